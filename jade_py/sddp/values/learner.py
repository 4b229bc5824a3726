"""Learns the smooth policy, and the capacities that suit it, one lap at a time."""

import time

import numpy as np

from jade_py.sddp.arrays import Arrays, Floats, prefixed, section
from jade_py.sddp.futures.policy import SMOOTH, Policy
from jade_py.sddp.problem.cycle import Cycle
from jade_py.sddp.problem.graph import PolicyGraph
from jade_py.sddp.problem.paths import starting_stocks
from jade_py.sddp.values.averaging import LaterHalf
from jade_py.sddp.values.fitting import Fitter
from jade_py.sddp.values.population import next_members, run_lap
from jade_py.sddp.values.steering import Steering
from jade_py.sddp.workers.bench import Bench
from jade_py.sddp.workers.protocol import Workers

# Of each worker. Early laps are small, as there is far to go; later ones are large, as only noise is left.
_FIRST_MEMBERS = 16
_MEMBERS_ADDED_A_LAP = 2
_MOST_MEMBERS = 200
_MOST_MEMBERS_AN_OUTCOME = 10


class NoValues:
    """Stands in where smooth values are not fitted."""

    def start_from(self, state: Floats, slopes: Floats, operating_cost: float) -> None: ...

    def improve(self, workers: Workers, cuts_choice: Floats, rng: np.random.Generator, deadline: float) -> None: ...

    def policies(self, cuts_choice: Floats) -> list[Policy]:
        return []

    def save(self) -> Arrays:
        return {}

    def load(self, arrays: Arrays) -> None: ...


class ValueLearner:
    """Each worker takes its own members round, and fits its own values, so workers meet only twice a lap."""

    def __init__(self, graph: PolicyGraph, cycle: Cycle, steers: bool, unavoidable_cost: float) -> None:
        self._graph, self._cycle, self._fitter = graph, cycle, Fitter.of(graph, cycle)
        self._unavoidable_cost = unavoidable_cost
        self._steering = Steering(graph, cycle) if steers and graph.invests else None
        self._ends = graph.initial_state[None]
        self._most_members = min(_MOST_MEMBERS, _MOST_MEMBERS_AN_OUTCOME * cycle.most_outcomes)
        self.start_at(graph.initial_state, self._fitter.linear(np.zeros(cycle.lower.shape)))

    def start_from(self, state: Floats, slopes: Floats, operating_cost: float) -> None:
        """From a guess at the capacities, at each step's slopes, and at the cost."""
        self.start_at(state, self._fitter.linear(slopes[:, self._cycle.stocks]))
        if self._steering:
            self._steering.size_first_steps(self._at_stake(state, operating_cost))

    def start_at(self, state: Floats, coefficients: Floats) -> None:
        self._latest, self._fits = coefficients, LaterHalf.guessing(coefficients)
        if self._steering:
            self._steering.start_from(state)

    def policies(self, cuts_choice: Floats) -> list[Policy]:
        """The mean of the later laps' fits, which is far less noisy than the last."""
        fits, values = self._fits, self._fitter.values
        start = self._steering.decision(cuts_choice) if self._steering else cuts_choice
        return [Policy(SMOOTH, values(fits.mean), start, lambda: list(map(values, fits.means)))]

    def improve(self, workers: Workers, cuts_choice: Floats, rng: np.random.Generator, deadline: float) -> Floats:
        """Goes forward round the cycle, steers by what that earned, and refits the values on the way back.

        Returns the states of each worker's first member, by step.
        """
        cycle, fitter = self._cycle, self._fitter
        count = min(_FIRST_MEMBERS + _MEMBERS_ADDED_A_LAP * self._fits.count, self._most_members)
        members = next_members(self._ends, self._trial(cuts_choice), cycle, count * workers.count, rng)
        if self._fits.count == 0:
            members[:, cycle.stocks] = starting_stocks(cycle, len(members), rng)
        workers.tell(_follow, fitter, self._latest)
        shares = zip(np.split(members, workers.count), rng.spawn(workers.count), strict=True)
        laps = workers.ask(run_lap, [(cycle, own, fitter.scarcest_first, draws) for own, draws in shares])
        self._ends = np.concatenate([lap.states[-1] for lap in laps])
        if self._steering:
            yearly_cost = cycle.weights @ np.mean([lap.mean_costs for lap in laps], axis=0)
            self._steering.size_first_steps(self._at_stake(members[0], yearly_cost / (1 - cycle.discount)))
            self._steering.step(np.concatenate([lap.stage_slopes for lap in laps], axis=1))
            for lap in laps:
                lap.states[:, :, cycle.capacities] = self._trial(cuts_choice)[cycle.capacities]

        seconds = deadline - time.monotonic()
        pairs = zip(laps, rng.spawn(workers.count), strict=True)
        answers = workers.ask(_refit, [(fitter, lap.states, draws, seconds) for lap, draws in pairs])
        if len(fits := [fit for fit in answers if fit is not None]) == workers.count:
            self._latest = np.mean(fits, axis=0)
            self._fits = self._fits.with_term(self._latest)
        return np.array([lap.states[:-1, 0] for lap in laps])

    def save(self) -> Arrays:
        arrays = {"ends": self._ends, "latest": self._latest} | prefixed("fits", vars(self._fits))
        return arrays | prefixed("steering", self._steering.save() if self._steering else {})

    def load(self, arrays: Arrays) -> None:
        if not arrays:  # nothing was saved, so it starts afresh
            return
        self._ends, self._latest = arrays["ends"], arrays["latest"]
        self._fits = LaterHalf(arrays["fits/means"], arrays["fits/sizes"], int(arrays["fits/count"]))
        if self._steering:
            self._steering.load(section(arrays, "steering"))

    def _at_stake(self, start: Floats, operating_cost: float) -> float:
        return abs(self._graph.capital(start) + operating_cost - self._unavoidable_cost)

    def _trial(self, cuts_choice: Floats) -> Floats:
        return self._steering.trial(cuts_choice) if self._steering else cuts_choice


def _follow(bench: Bench, fitter: Fitter, coefficients: Floats) -> None:
    bench.set_futures(SMOOTH, fitter.values(coefficients))


def _refit(bench: Bench, fitter: Fitter, visited: Floats, rng: np.random.Generator, seconds: float) -> Floats | None:
    """Machines' clocks differ, so they are told seconds and not a deadline."""
    return fitter.refit(bench, visited, rng, time.monotonic() + seconds)
