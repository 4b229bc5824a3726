"""The regular shapes of the year, week and day. Each function gives a row a time step and a column a term."""

import numpy as np

from jade_py.inputs.record.year import HOURS_PER_DAY, HOURS_PER_YEAR, days_of
from jade_py.inputs.system import WEEKS_PER_YEAR, Floats

_SATURDAY = 5


def inflow_terms() -> Floats:
    """A level and three yearly harmonics."""
    return np.column_stack([np.ones(WEEKS_PER_YEAR), _harmonics(WEEKS_PER_YEAR, WEEKS_PER_YEAR, 3)])


def wind_terms() -> Floats:
    """A level, three yearly harmonics and one daily."""
    yearly = _harmonics(HOURS_PER_YEAR, HOURS_PER_YEAR, 3)
    return np.column_stack([np.ones(HOURS_PER_YEAR), yearly, _harmonics(HOURS_PER_YEAR, HOURS_PER_DAY, 1)])


def demand_terms(year: int) -> Floats:
    """A level, three yearly harmonics and six daily, then how the day changes with the season and at weekends."""
    yearly = _harmonics(HOURS_PER_YEAR, HOURS_PER_YEAR, 3)
    daily = _harmonics(HOURS_PER_YEAR, HOURS_PER_DAY, 6)
    weekend = np.repeat([day.weekday() >= _SATURDAY for day in days_of(year)], HOURS_PER_DAY)[:, None]
    season = yearly[:, :1]
    return np.column_stack([np.ones(HOURS_PER_YEAR), yearly, daily, season * daily, weekend, weekend * daily[:, :6]])


def _harmonics(steps: int, period: int, count: int) -> Floats:
    """The cosine and sine of each harmonic in turn."""
    angle = 2 * np.pi * (np.arange(steps) + 0.5) / period
    return np.column_stack([wave(order * angle) for order in range(1, count + 1) for wave in (np.cos, np.sin)])
