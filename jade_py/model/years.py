"""The inflows that a simulation runs through: recorded years, or sampled ones."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from jade_py.inputs.case import Case
from jade_py.inputs.problems import Location
from jade_py.inputs.system import Floats
from jade_py.weather.weather import Weather


@dataclass(frozen=True)
class InflowYear:
    """One pass over the horizon."""

    label: int  # the recorded year that it starts in, or the sample's number
    cumecs: Floats  # week of the horizon, catchment


def historical_years(case: Case, weather: Weather, years: range) -> list[InflowYear]:
    """Unadjusted inflows. A horizon that crosses New Year goes on into the record's next year."""
    history, weeks = weather.history, case.system.weeks
    recorded = history.cumecs.reshape(-1, len(history.catchments))

    def inflows(year: int) -> Floats | None:
        first = (year - history.first_year) * history.cumecs.shape[1] + weeks[0].number - 1
        cumecs = recorded[max(first, 0) : max(first + len(weeks), 0)].copy()
        return cumecs if len(cumecs) == len(weeks) and not np.isnan(cumecs).any() else None

    found = []
    for year in years:
        if (cumecs := inflows(year)) is None:
            whole = [year for year in history.years if inflows(year) is not None]
            offer = f"years {whole[0]} to {whole[-1]} can be simulated" if whole else "simulate samples instead"
            raise Location(case.source).error(f"the inflow record does not cover the horizon from {year}; {offer}")
        if case.settings.inflows.first_week_known:
            cumecs[0] = weather.outcomes[0].cumecs[0]
        found.append(InflowYear(year, cumecs))
    return found


def sampled_years(weather: Weather, count: int, seed: int) -> Iterator[InflowYear]:
    """Each week draws one of the adjusted outcomes that training used."""
    rng = np.random.default_rng(seed)
    for number in range(1, count + 1):
        yield InflowYear(number, np.array([week.cumecs[rng.integers(len(week.years))] for week in weather.outcomes]))
