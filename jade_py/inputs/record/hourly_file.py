"""A plain CSV file of one year: a row an hour from the start of 1 January, and a column a series."""

import math
from calendar import isleap
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np

from jade_py.inputs.problems import Problems
from jade_py.inputs.record.year import HOURS_PER_DAY, HOURS_PER_YEAR, LEAP_DAY_INDEX
from jade_py.inputs.system import Floats
from jade_py.inputs.table import Row, Table, read_table

# Output for each MW built. A meter can stray a little outside 0 to 1; a column in MW or per cent strays far.
PROFILE_RANGE = (-0.2, 1.2)

# An hour for daylight saving, and one more where hours are labelled by their end.
_CLOCK_TOLERANCE = timedelta(hours=2)


def read_hourly_file(path: Path, low: float = -math.inf, high: float = math.inf) -> dict[str, Floats]:
    """Each column's 8760 hours, by its heading. The TIME column shows that they are complete and in order."""
    table = read_table(path, "TIME")
    columns = table.columns_besides("TIME")
    if not table.rows:
        raise table.where.error("no rows: expected one for each hour of a year")
    problems = Problems()
    with problems.gather():
        _check_times(table)
    values = np.zeros((len(table.rows), len(columns)))
    for hour, row in enumerate(table.rows):
        with problems.gather():
            row.check_width()
            values[hour] = [row.number(index, low=low, high=high) for index in columns.values()]
    problems.raise_if_any()
    if len(values) > HOURS_PER_YEAR:
        values = np.delete(values, LEAP_DAY_INDEX * HOURS_PER_DAY + np.arange(HOURS_PER_DAY), axis=0)
    return dict(zip(columns, values.T, strict=True))


def _check_times(table: Table) -> None:
    """Stop at the first row that is out of step, since all those after it will be too."""
    start = datetime(_time(table.rows[0]).year, 1, 1)
    hours = HOURS_PER_YEAR + HOURS_PER_DAY * isleap(start.year)
    if len(table.rows) != hours:
        raise table.where.error(f"{len(table.rows)} rows, but {start.year} has {hours} hours")
    for hour, row in enumerate(table.rows):
        expected = start + timedelta(hours=hour)
        if abs(_time(row) - expected) > _CLOCK_TOLERANCE:
            raise row.error(f"TIME is {row.cell('TIME')}, but hour {hour + 1} of the year is {expected:%Y-%m-%d %H:%M}")


def _time(row: Row) -> datetime:
    try:
        return datetime.fromisoformat(row.text("TIME")).replace(tzinfo=None)
    except ValueError:
        raise row.error(f"TIME is {row.cell('TIME')!r}, but must be written like 2023-01-31 18:00") from None
