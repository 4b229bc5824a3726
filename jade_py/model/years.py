"""The inflows that a simulation runs through: recorded years, sampled ones, or the user's own sequences."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from jade_py.inputs.case import Case
from jade_py.inputs.problems import Location
from jade_py.inputs.sequences import read_sequences
from jade_py.inputs.system import WEEKS_PER_YEAR, Floats
from jade_py.weather.weather import Weather


@dataclass(frozen=True)
class InflowYear:
    """One pass over the horizon."""

    label: int  # the recorded year that it starts in, or the number of the sample or sequence
    cumecs: Floats  # week of the horizon, catchment


def covered_years(case: Case, weather: Weather) -> list[int]:
    """Those from which the record holds the whole horizon."""
    return [year for year in weather.history.years if _recorded(case, weather, year) is not None]


def historical_years(case: Case, weather: Weather, years: range) -> list[InflowYear]:
    """Unadjusted inflows. A horizon that crosses New Year goes on into the record's next year."""
    found = []
    for year in years:
        if (cumecs := _recorded(case, weather, year)) is None:
            whole = covered_years(case, weather)
            offer = f"years {whole[0]} to {whole[-1]} can be simulated" if whole else "simulate samples instead"
            raise Location(case.source).error(f"the inflow record does not cover the horizon from {year}; {offer}")
        found.append(InflowYear(year, _from_the_known_week(case, weather, cumecs)))
    return found


def custom_years(case: Case, weather: Weather, path: Path) -> list[InflowYear]:
    """Unadjusted inflows, in the sequences of a file."""
    sequences = enumerate(read_sequences(path, case.system.weeks, weather.history), start=1)
    return [InflowYear(number, _from_the_known_week(case, weather, cumecs)) for number, cumecs in sequences]


def sampled_years(weather: Weather, count: int, seed: int) -> Iterator[InflowYear]:
    """Each week draws one of the adjusted outcomes that training used."""
    rng = np.random.default_rng(seed)
    for number in range(1, count + 1):
        yield InflowYear(number, np.array([week.cumecs[rng.integers(len(week.years))] for week in weather.outcomes]))


def _from_the_known_week(case: Case, weather: Weather, cumecs: Floats) -> Floats:
    return np.vstack([weather.outcomes[0].cumecs, cumecs[1:]]) if case.settings.inflows.first_week_known else cumecs


def _recorded(case: Case, weather: Weather, year: int) -> Floats | None:
    history, weeks = weather.history, case.system.weeks
    first = (year - history.first_year) * WEEKS_PER_YEAR + weeks[0].number - 1
    recorded = history.cumecs.reshape(len(history.years) * WEEKS_PER_YEAR, len(history.catchments))
    cumecs = recorded[max(first, 0) : max(first + len(weeks), 0)]
    return cumecs if len(cumecs) == len(weeks) and not np.isnan(cumecs).any() else None
