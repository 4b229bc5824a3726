"""Days that a meter record lacks."""

import numpy as np

from jade_py.inputs.problems import Location, Problems
from jade_py.inputs.record.year import DAYS_PER_WEEK, days_of
from jade_py.inputs.system import Floats

_MOST_MISSING_DAYS = 14


def fill_missing_days(mw: Floats, name: str, year: int, where: Location, problems: Problems) -> Floats:
    """The hours of `mw` (day, hour) in one series. A missing day is copied from the nearest on the same weekday."""
    absent = np.isnan(mw).any(axis=1)
    missing, recorded = np.flatnonzero(absent), np.flatnonzero(~absent)
    if len(missing) > _MOST_MISSING_DAYS:
        raise where.error(f"{name} lacks {len(missing)} days of {year}; at most {_MOST_MISSING_DAYS} can be filled in")
    filled = mw.copy()
    for day in missing:
        alike = recorded[(recorded - day) % DAYS_PER_WEEK == 0]
        filled[day] = mw[alike[np.abs(alike - day).argmin()]]
    if len(missing):
        dates = ", ".join(str(days_of(year)[day]) for day in missing)
        problems.warn(where, f"{name} lacks {dates}; each is copied from the nearest week")
    return filled.ravel()
