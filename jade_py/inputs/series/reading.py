"""The one reader of dated tables: it finds the header, the columns that a case uses, and the time of each row."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from jade_py.inputs.files.numerals import is_number
from jade_py.inputs.files.table import MissingHeaderError, Row, Table
from jade_py.inputs.names import Names
from jade_py.inputs.problems import Problems
from jade_py.inputs.series.header import find_table, series_and_unit
from jade_py.inputs.series.quantities import Quantity
from jade_py.inputs.series.suspect_values import missing_value_marks, split_numbers
from jade_py.inputs.series.time_columns import TimeColumns, fill_dates_down, find_time_columns
from jade_py.inputs.series.timeline import Timeline, read_timeline
from jade_py.inputs.system import Floats

_MOST_LISTED = 8


@dataclass(frozen=True)
class Column:
    index: int
    unit: str | None


@dataclass(frozen=True)
class Series:
    table: Table
    quantity: Quantity
    columns: dict[str, Column]  # those wanted that the file has, as the case spells them
    unused: dict[str, int]
    timeline: Timeline
    remarks: tuple[str, ...]  # on how it was understood

    def is_blank(self, row: Row) -> bool:
        return _is_blank(row, self.columns.values())

    def values(self, rows: Sequence[Row]) -> Floats:
        """By row and column, in the quantity's unit. A fault in a row that is not asked for does no harm."""
        indexes = [column.index for column in self.columns.values()]
        low, high, problems = self.quantity.low, self.quantity.high, Problems()
        values = np.full((len(rows), len(indexes)), np.nan)
        self.table.rows = list(rows)  # they alone are searched for the decimal mark, which is slow
        for position, row in enumerate(rows):
            with problems.gather():
                row.check_width()
                values[position] = [row.number(index, low=low, high=high) for index in indexes]
        problems.raise_if_any()
        for where, message in (*missing_value_marks(values, rows, indexes), *split_numbers(values, rows, indexes)):
            problems.add(where, message)
        problems.raise_if_any()
        step = self.timeline.step_minutes
        return values * [self.quantity.factor(each.unit, step) if each.unit else 1 for each in self.columns.values()]

    def description(self, remarks: Iterable[str]) -> str:
        unused = [f"not used: {listed(self.unused)}"] if self.unused else []
        return f"{self.table.path.name}: {'; '.join([*self.remarks, *remarks, *unused])}"


def read_series(path: Path, wanted: Iterable[str], quantity: Quantity) -> Series:
    """Raises `MissingHeaderError` if the file has no column of dates."""
    names = Names("series", wanted)
    table = find_table(path, lambda heading: series_and_unit(heading, names, quantity) is not None)
    if not table.rows:
        raise table.where.error("no rows under the header")
    columns: dict[str, Column] = {}
    others = {}
    for index, heading in enumerate(table.headings):
        if named := series_and_unit(heading, names, quantity):
            if columns.setdefault(named[0], Column(index, named[1])).index != index:
                raise table.where.error(f"there are two columns for {named[0]!r}")
        elif heading:
            others[index] = heading
    if not (time := find_time_columns(others, table.rows)):
        raise MissingHeaderError([table.where.problem("no column holds dates, such as 2023-01-31 18:00")])

    fill_dates_down(table.rows, time)
    rows, skipped = _rows_of_data(table.rows, time, list(columns.values()))
    if not rows:
        raise table.where.error(f"there are no values for {listed(columns)}")
    for row in (row for row in skipped if row.line < rows[0].line):
        columns = {name: _with_unit(column, row, time, quantity) for name, column in columns.items()}
    timeline = read_timeline(rows, time)
    remarks = list(timeline.remarks)
    if skipped:
        remarks.append(f"no data on line{'s' * (len(skipped) > 1)} {listed(row.line for row in skipped)}")
    units = {
        each.unit for each in columns.values() if each.unit and quantity.factor(each.unit, timeline.step_minutes) != 1
    }
    remarks += [f"{unit} turned into {quantity.unit}" for unit in sorted(units)]
    unused = {heading: index for index, heading in others.items() if index not in time.all}
    return Series(table, quantity, columns, unused, timeline, tuple(remarks))


def listed(things: Iterable[object]) -> str:
    texts = [repr(thing) for thing in things]
    return ", ".join(texts[:_MOST_LISTED]) + f" and {len(texts) - _MOST_LISTED} more" * (len(texts) > _MOST_LISTED)


def _is_blank(row: Row, columns: Iterable[Column]) -> bool:
    cells = [row.cell(column.index).lower() for column in columns]
    return bool(cells) and all(cell in ("", "-", "na", "n/a", "n/e", "nan") for cell in cells)


def _rows_of_data(rows: list[Row], time: TimeColumns, columns: list[Column]) -> tuple[list[Row], list[Row]]:
    """And the other rows: units and totals at either end, dates that are yet to come, and notes anywhere."""

    def is_data(row: Row) -> bool:
        is_dated = time.stamp(row) is not None or re.match(r"\d+[-/.]", row.cell(time.date[0])) is not None
        return is_dated and not _is_blank(row, columns)

    first = next((index for index, row in enumerate(rows) if is_data(row)), len(rows))
    end = next((index for index in range(len(rows), first, -1) if is_data(rows[index - 1])), first)
    kept: list[Row] = []
    skipped = rows[:first]
    for row in rows[first:end]:
        (skipped if len(row.cells) == 1 and not row.cells[0][0].isdigit() else kept).append(row)
    return kept, skipped + rows[end:]


def _with_unit(column: Column, row: Row, time: TimeColumns, quantity: Quantity) -> Column:
    """From a row between the header and the data."""
    cell, label = row.cell(column.index), row.cell(time.date[0])
    if quantity.knows(cell):
        return Column(column.index, cell)
    is_a_unit = not label or "unit" in label.lower() or re.search(r"yy|/|^[(\[]", f"{cell} {label}".lower())
    if cell and is_a_unit and not time.stamp(row) and not is_number(cell):
        raise row.error(f"{row.table.label(column.index)} is in {cell!r}, but must be in {quantity.unit}")
    return column
