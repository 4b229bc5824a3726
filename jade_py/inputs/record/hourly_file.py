"""A plain CSV file of one year: a row an hour from the start of 1 January, and a column a series."""

import math
from calendar import isleap
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np

from jade_py.inputs.files.table import Row, Table, read_table
from jade_py.inputs.problems import InputError, Problems
from jade_py.inputs.record.timestamps import Spelling, spellings
from jade_py.inputs.record.year import HOURS_PER_DAY, HOURS_PER_YEAR, LEAP_DAY_INDEX
from jade_py.inputs.system import Floats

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
    spelling = max(spellings(), key=lambda spelling: _rows_in_step(table, spelling))
    start = _new_year(table, spelling)
    hours = HOURS_PER_YEAR + HOURS_PER_DAY * isleap(start.year)
    if len(table.rows) != hours:
        raise table.where.error(f"{len(table.rows)} rows, but {start.year} has {hours} hours")
    for hour, row in enumerate(table.rows):
        expected = start + timedelta(hours=hour)
        if abs(_time(row, spelling) - expected) > _CLOCK_TOLERANCE:
            raise row.error(f"TIME is {row.cell('TIME')}, but hour {hour + 1} of the year is {expected:%Y-%m-%d %H:%M}")


def _rows_in_step(table: Table, spelling: Spelling) -> int:
    """Of the first two days, which show whether the day or the month is written first; -1 if they cannot be read."""
    try:
        start = _new_year(table, spelling)
        times = [_time(row, spelling) for row in table.rows[: 2 * HOURS_PER_DAY]]
    except InputError:
        return -1
    return sum(abs(time - start - timedelta(hours=hour)) <= _CLOCK_TOLERANCE for hour, time in enumerate(times))


def _new_year(table: Table, spelling: Spelling) -> datetime:
    return datetime(_time(table.rows[0], spelling).year, 1, 1)


def _time(row: Row, spelling: Spelling) -> datetime:
    try:
        return spelling(row.text("TIME"))
    except ValueError:
        raise row.error(f"TIME is {row.cell('TIME')!r}, but must be a time such as 2023-01-31 18:00") from None
