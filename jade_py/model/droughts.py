"""How widely inflow energy varies over a quarter, a year and three years: in the record, and in the samples."""

from dataclasses import dataclass

import numpy as np

from jade_py.inputs.case import Case
from jade_py.inputs.schema.keys import Settings
from jade_py.model.energy import mw_per_cumec_below
from jade_py.model.regimes import regime_count, regime_of
from jade_py.sddp.arrays import Floats
from jade_py.sddp.problem.paths import draw
from jade_py.weather.inflows import sampled_inflows
from jade_py.weather.weather import Weather

_QUARTERS = {"a quarter": 1, "a year": 4, "three years": 12}
_FEWEST_SPANS = 4  # end to end in the record; fewer say nothing of their spread
_SAMPLED_RECORDS = 400  # ten then lie beyond each end of the 95% range


@dataclass(frozen=True)
class Spread:
    """Standard deviations of a span's inflow energy about its season's mean, as shares of the mean of all spans."""

    span: str
    recorded: float
    sampled: float
    low: float  # 95% of sampled records, as long as the real one, lie between these
    high: float
    fits_the_horizon: bool


def drought_spreads(case: Case, weather: Weather) -> list[Spread]:
    """Of the sampled years that are recorded in full. A span is left out if they are too few for it."""
    system, history, sampling = case.system, weather.history, case.settings.inflows
    below = mw_per_cumec_below(system, history.catchments)
    mw_per_cumec = np.array([below[place] for place in history.catchments])
    years = np.array(sampling.years)
    recorded_mw = history.cumecs[years - history.first_year] @ mw_per_cumec
    outcomes_mw = sampled_inflows(history, sampling, system.regimes) @ mw_per_cumec
    is_whole = np.isfinite(recorded_mw).all(axis=1)
    years, recorded_mw, outcomes_mw = years[is_whole], recorded_mw[is_whole], outcomes_mw[is_whole]
    regimes = np.array([regime_of(case, year) for year in years.tolist()])
    if len(set(regimes)) < regime_count(case) or recorded_mw.mean() <= 0:
        return []

    real_mw = np.full((1, years[-1] + 1 - years[0], system.calendar.per_year), np.nan)
    real_mw[0, years - years[0]] = recorded_mw
    is_recorded = np.isfinite(real_mw[0, :, 0])
    drawn_mw = _drawn_records(case, outcomes_mw, regimes, len(is_recorded))
    drawn_mw[:, ~is_recorded] = np.nan
    spreads = []
    for span, quarters in _QUARTERS.items():
        length = quarters * system.calendar.per_year // 4
        if recorded_mw.size < _FEWEST_SPANS * length or not len(real := _spreads(real_mw, length)):
            continue
        drawn = _spreads(drawn_mw, length)
        fits = case.settings.horizon.discount is not None or length <= len(system.weeks)
        low, high = np.percentile(drawn, [2.5, 97.5]).tolist()
        spreads.append(Spread(span, float(real[0]), float(np.sqrt(np.mean(drawn**2))), low, high, fits))
    return spreads


def drought_warning(settings: Settings, spreads: list[Spread]) -> str | None:
    """For spans that the horizon holds, and whose spread differs by more than chance allows."""
    spreads = [each for each in spreads if each.fits_the_horizon and not np.isclose(each.recorded, each.sampled)]
    milder = [each.span for each in spreads if each.recorded > each.high]
    harsher = [each.span for each in spreads if each.recorded < each.low]
    if not (milder or harsher):
        return None
    kind, spans, error = ("milder", milder, "understated") if milder else ("harsher", harsher, "overstated")
    fault = f"Sampled droughts are {kind} than the record's over {_listed(spans)}, by more than chance allows"
    if milder and harsher:
        advice = "No widening fits every span, so judge the plan by `plan simulate` on the recorded years."
        return f"{fault}, and harsher over {_listed(harsher)}. {advice}"
    return f"{fault}, so costs and the worth of storage may be {error}. {remedy(settings, widen=bool(milder))}"


def remedy(settings: Settings, *, widen: bool) -> str:
    """What to try where the samples are milder than the record, or harsher."""
    key, length = f"inflows.correlation_{settings.horizon.stage}s", settings.inflows.correlation_stages
    if widen:
        return (
            f"Try a longer {key} (now {length})" + ", or wet and dry years as `regimes`" * (not settings.regimes) + "."
        )
    return f"Try a shorter {key} (now {length})." if length > 1 else "Check that the sampled years are typical."


def _listed(spans: list[str]) -> str:
    return " and ".join(filter(None, (", ".join(spans[:-1]), spans[-1])))


def _drawn_records(case: Case, outcomes_mw: Floats, regime_of_outcome: Floats, years: int) -> Floats:
    """By record, year and week, drawn as training draws them."""
    rng, weeks = np.random.default_rng(0), np.arange(outcomes_mw.shape[1])
    regimes = np.zeros((_SAMPLED_RECORDS, years), dtype=int)
    if chain := case.system.regimes:
        for record, year in np.ndindex(regimes.shape):
            regimes[record, year] = draw(chain.transitions[regimes[record, year - 1]] if year else chain.start, rng)
    drawn_mw = np.empty((*regimes.shape, len(weeks)))
    for regime in range(regime_count(case)):
        own_mw, is_in = outcomes_mw[regime_of_outcome == regime], regimes == regime
        drawn_mw[is_in] = own_mw[rng.integers(len(own_mw), size=(is_in.sum(), len(weeks))), weeks]
    return drawn_mw


def _spreads(records_mw: Floats, length: int) -> Floats:
    """By record, over every unbroken run of `length` weeks. Empty if there is no such run."""
    seasonal_mw = np.nanmean(records_mw, axis=(0, 1))
    surprises_mw = (records_mw - seasonal_mw).reshape(len(records_mw), -1)
    is_unbroken = _running_totals(np.isnan(surprises_mw[:1]).astype(float), length)[0] == 0
    if not is_unbroken.any():
        return np.zeros(0)
    totals = _running_totals(np.nan_to_num(surprises_mw), length)[:, is_unbroken]
    return np.sqrt(np.mean(totals**2, axis=1)) / (length * seasonal_mw.mean())


def _running_totals(series: Floats, length: int) -> Floats:
    totals = np.pad(series.cumsum(axis=1), ((0, 0), (1, 0)))
    return totals[:, length:] - totals[:, :-length]
