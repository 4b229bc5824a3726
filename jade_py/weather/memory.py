"""Inflows with memory. A stage's wetness is its inflow energy over the usual for that time of year.

Two states remember it: the wetness that is expected next, and a running mean. `docs/weather.md` gives the equations.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import optimize

from jade_py.inputs.schema.keys import Inflows
from jade_py.inputs.system import Floats, InflowRecord, Week
from jade_py.weather.seasons import weekly_floor, weekly_mean

ORDINARY = np.ones(2)  # the states after a long run of usual inflows

_HALF_LIFE_YEARS = 0.5  # of the running mean; choosing it for each record matches droughts no better
_MOST_GAIN = 0.95  # a record with a trend would otherwise fit a wetness that never returns to the usual


@dataclass(frozen=True)
class Memory:
    """Stages are numbered within the year, from 0. The last axis of `states` is the expected wetness and the mean."""

    transition: Floats  # state, then a stage's wetness and the running mean before it; all as departures from 1
    usual_cumecs: Floats  # stage, catchment
    floor_cumecs: Floats  # the same: zero, or the lowest on record
    wetness_per_cumec: Floats  # the same
    responses: Floats  # by catchment: how far its inflow follows the expected wetness
    extremes: Floats  # the least and the most that each state has been
    start: Floats

    def inflows(self, stage: int, states: Floats, outcomes: Floats) -> Floats:
        """An outcome is what flows in when the expected wetness is 1."""
        return self.floor_cumecs[stage] + (outcomes - self.floor_cumecs[stage]) * self._multipliers(states)

    def outcomes(self, stage: int | slice, states: Floats, cumecs: Floats) -> Floats:
        """Those that would bring these inflows."""
        return self.floor_cumecs[stage] + (cumecs - self.floor_cumecs[stage]) / self._multipliers(states)

    def after(self, stage: int, states: Floats, cumecs: Floats) -> Floats:
        departure = (cumecs - self.usual_cumecs[stage]) @ self.wetness_per_cumec[stage]
        return 1 + np.stack([departure, states[..., 1] - 1], axis=-1) @ self.transition.T

    def extra_wetness(self, stages: int) -> Floats:
        """Summed over so many stages, and expected from one unit more of each state."""
        return sum((np.linalg.matrix_power(self.transition, ahead)[0] for ahead in range(stages)), np.zeros(2))

    def _multipliers(self, states: Floats) -> Floats:
        return 1 + (states[..., :1] - 1) * self.responses


def fit_memory(history: InflowRecord, sampling: Inflows, mw_per_cumec: Floats, first: Week) -> Memory | None:
    """To the sampled years alone. None if wetness does not persist in them."""
    cumecs, sampled = history.cumecs, [year - history.first_year for year in sampling.years]
    usual, floor = weekly_mean(cumecs[sampled]), weekly_floor(cumecs)
    per_cumec = _shares(mw_per_cumec, (usual - floor) @ mw_per_cumec[:, None])
    departures = np.sum((cumecs - usual) * per_cumec, axis=2)
    transition = _fit_transition(departures, sampled, 1 - 0.5 ** (1 / (_HALF_LIFE_YEARS * first.calendar.per_year)))
    if not transition[0].any():
        return None
    states = _states(departures, transition)
    on_arrival = states[:-1].reshape(*departures.shape, 2)[sampled]
    # Seasons count as they do in the wetness, so that all the catchments together respond by 1.
    expected, seasons = on_arrival[..., :1] - 1, per_cumec.sum(axis=1, keepdims=True)
    moved = np.nansum(seasons * expected * (cumecs[sampled] - usual), axis=(0, 1))
    responses = _shares(moved, np.sum(seasons * expected**2 * (usual - floor), axis=(0, 1)))
    # The expected wetness is at least 1 - gain, so a response of 1 / gain could stop a river. Half way is the most.
    responses = responses.clip(0, (1 + 1 / transition[0].sum()) / 2)
    extremes = np.array([on_arrival.min(axis=(0, 1)), on_arrival.max(axis=(0, 1))])
    memory = Memory(transition, usual, floor, per_cumec, responses, extremes, ORDINARY)
    if sampling.starting_wetness == "latest":
        start = states[_stages_before(history, first)]
    else:
        start = 1 + (sampling.starting_wetness - 1) * transition.sum(axis=1)
    # Inflows that are known need no forecast.
    return replace(memory, start=np.array([1.0 if sampling.is_first_stage_certain else start[0], start[1]]))


def remembered_outcomes(memory: Memory, history: InflowRecord, sampling: Inflows) -> Floats:
    """By sampled year, stage and catchment: the inflow, over what the wetness before it led one to expect.

    They are scaled to the usual inflows, so that memory changes no mean.
    """
    departures = np.sum((history.cumecs - memory.usual_cumecs) * memory.wetness_per_cumec, axis=2)
    states = _states(departures, memory.transition)[:-1].reshape(*departures.shape, 2)
    sampled, floor = np.subtract(sampling.years, history.first_year), memory.floor_cumecs
    above = memory.outcomes(slice(None), states[sampled], history.cumecs[sampled]) - floor
    return floor + above * _shares(memory.usual_cumecs - floor, weekly_mean(above))


def latest_stage(history: InflowRecord, first: Week) -> Week | None:
    """The last that is recorded before the horizon."""
    year, stage = divmod(_stages_before(history, first) - 1, first.calendar.per_year)
    return first.calendar.stage(history.first_year + year, stage + 1) if year >= 0 else None


def _stages_before(history: InflowRecord, first: Week) -> int:
    position = (first.year - history.first_year) * first.calendar.per_year + first.number - 1
    recorded = np.flatnonzero(np.isfinite(history.cumecs).all(axis=2))
    return int(recorded[recorded < position].max(initial=-1)) + 1


def _fit_transition(departures: Floats, sampled: list[int], rate: float) -> Floats:
    """Regresses each stage's wetness on the last one and on their running mean."""
    remembering = np.array([[1.0, 0.0], [rate, 1 - rate]])
    known = (_states(departures, remembering)[:-1] - 1).reshape(*departures.shape, 2)[sampled]
    is_recorded = np.isfinite(departures[sampled])
    gains = optimize.nnls(known[is_recorded], departures[sampled][is_recorded])[0]
    return np.array([gains * _MOST_GAIN / max(gains.sum(), _MOST_GAIN) @ remembering, remembering[1]])


def _states(departures: Floats, transition: Floats) -> Floats:
    """Before each stage of the record, and after the last. A stage that is not recorded counts as usual."""
    states = np.zeros((departures.size + 1, 2))
    for stage, departure in enumerate(np.nan_to_num(departures).ravel()):
        states[stage + 1] = transition @ (departure, states[stage, 1])
    return 1 + states


def _shares(parts: Floats, wholes: Floats) -> Floats:
    """Zero where the whole is."""
    return parts * (wholes > 0) / np.where(wholes > 0, wholes, 1.0)
