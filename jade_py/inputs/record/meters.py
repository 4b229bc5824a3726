"""The Electricity Authority's monthly meter files: a row a meter and day, with kWh in each half-hour trading period."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from datetime import date, datetime
from functools import lru_cache
from pathlib import Path

import numpy as np

from jade_py.inputs.files.table import Row, read_table
from jade_py.inputs.problems import Problems
from jade_py.inputs.record.year import DAYS_PER_YEAR, HOURS_PER_DAY, days_of
from jade_py.inputs.system import Floats

DATE_COLUMN = "Trading_Date"
_KWH_PER_MWH = 1000
_SUNDAY = 6
_CLOCK_CHANGE_HOUR = 2


def read_meters(
    months: Sequence[Path], year: int, code_column: str, groups: int, group_of: Callable[[Row], int | None]
) -> Floats:
    """Total MW by day, hour and group over the twelve files of `year`; NaN on the days a group has no row.

    Rows for which `group_of` gives None are skipped.
    """
    day_numbers = {day: number for number, day in enumerate(days_of(year))}
    total_mw = np.zeros((DAYS_PER_YEAR, HOURS_PER_DAY, groups))
    metered = np.zeros((DAYS_PER_YEAR, 1, groups), dtype=bool)
    problems = Problems()
    for month, path in enumerate(months, start=1):
        with problems.gather():
            table = read_table(path, code_column, DATE_COLUMN, "TP1")
            first_period = table.position("TP1") or 0
            lines: dict[tuple[str, ...], int] = {}
            for row in table.rows:
                with problems.gather():
                    if (group := group_of(row)) is None:
                        continue
                    if (first := lines.setdefault(tuple(row.cells[:first_period]), row.line)) != row.line:
                        raise row.error(f"this meter and day are already given on line {first}")
                    if (day := trading_day(row, year, month)) in day_numbers:
                        total_mw[day_numbers[day], :, group] += _hourly_mw(row, first_period, day)
                        metered[day_numbers[day], :, group] = True
    problems.raise_if_any()
    return np.where(metered, total_mw, np.nan)


def trading_day(row: Row, year: int, month: int) -> date:
    day = _parse_date(row.text(DATE_COLUMN))
    if day is None or (day.year, day.month) != (year, month):
        raise row.error(f"{DATE_COLUMN} is {row.cell(DATE_COLUMN)!r}, but must be a day of {year}-{month:02}")
    return day


@lru_cache(maxsize=64)
def _parse_date(text: str) -> date | None:
    for layout in ("%Y-%m-%d", "%d/%m/%Y"):
        with suppress(ValueError):
            return datetime.strptime(text, layout).date()
    return None


def _hourly_mw(row: Row, first_period: int, day: date) -> Floats:
    """The row's 24 hours by the clock, so that different years line up whenever their clocks change."""
    kwh = _readings_kwh(row, first_period)
    extra_periods = len(kwh) - 2 * HOURS_PER_DAY
    if extra_periods and (abs(extra_periods) != 2 or day.weekday() != _SUNDAY):
        raise row.error(f"{len(kwh)} trading periods; a day has 48, or 46 or 50 on a Sunday when the clocks change")
    mw = (kwh[0::2] + kwh[1::2]) / _KWH_PER_MWH
    hour = _CLOCK_CHANGE_HOUR
    if extra_periods < 0:
        return np.insert(mw, hour, mw[hour - 1 : hour + 1].mean())
    if extra_periods > 0:
        return np.concatenate([mw[:hour], [mw[hour : hour + 2].mean()], mw[hour + 2 :]])
    return mw


def _readings_kwh(row: Row, first_period: int) -> Floats:
    cells = row.cells[first_period:]
    while cells and not cells[-1].strip("\0"):  # some months fill the unused periods with NUL
        cells.pop()
    # A year holds four million readings, so the careful reading of each is kept for rows that need it.
    with suppress(ValueError):
        if row.table.decimal_mark == "." and np.isfinite(kwh := np.array(cells, dtype=float)).all():
            return kwh
    return np.array([row.number(first_period + period) for period in range(len(cells))])
