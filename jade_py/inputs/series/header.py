"""The header of a series, among any notes above it, and the columns that hold what a case wants."""

import re
from collections.abc import Callable, Sequence
from itertools import islice
from pathlib import Path

from jade_py.inputs import limits
from jade_py.inputs.files.comments import heading_cells
from jade_py.inputs.files.grid import Grid, Record
from jade_py.inputs.files.table import MissingHeaderError, Table, grids
from jade_py.inputs.names import Names, fold
from jade_py.inputs.problems import InputError, Location
from jade_py.inputs.series.quantities import Quantity
from jade_py.inputs.series.time_columns import is_about_time

_NAME_AND_UNIT = (re.compile(r"(.{1,200}?)[\s_]?[(\[](.{1,20})[)\]]"), re.compile(r"(.{1,200})[\s_]([^\s_]+)"))
_ROWS_SEARCHED = 300
_MOST_WORDS_IN_A_HEADING = 5


def series_and_unit(heading: str, wanted: Names, quantity: Quantity) -> tuple[str, str | None] | None:
    """Of a heading such as `North` or `North (MW)`."""
    if heading in wanted:
        return wanted[heading], None
    for pattern in _NAME_AND_UNIT:
        if (found := pattern.fullmatch(heading)) and found[1] in wanted and quantity.knows(found[2]):
            return wanted[found[1]], found[2]
    return None


def find_table(path: Path, is_wanted: Callable[[str], bool]) -> Table:
    """A line of notes may mention a series or the time, but seldom has a cell for each."""
    candidates = [(grid, _first_rows(grid)) for grid in grids(path)]
    for tests in ((is_wanted, _is_a_time_heading), (is_wanted,), (_is_a_time_heading,)):
        found = [(grid, header) for grid, rows in candidates if (header := _first_passing(rows, tests))]
        if len(found) > 1 and not found[0][0].delimiter:
            first, second = (grid.path.name for grid, _ in found[:2])
            raise Location(path).error(f"several sheets could be the series; name one, as {first} or {second}")
        if found:
            grid, header = found[0]
            grid.check_size()
            headings = _distinct(heading_cells(header.cells), is_wanted)
            records = (record for record in grid.records() if record.cells != header.cells)
            return Table(grid, header._replace(cells=headings), records, {})
    for grid, rows in candidates:
        if not rows:
            next(grid.records(), None)  # raises whatever made it unreadable
    raise MissingHeaderError([Location(path).problem("no header row with a column for the time and one for a series")])


def _first_rows(grid: Grid) -> list[Record]:
    """Those that start with # come last, as they are probably notes."""
    rows: list[Record] = []
    try:
        rows += islice(grid.records(), _ROWS_SEARCHED)
    except InputError:
        if not grid.delimiter:  # at the wrong delimiter, quotation marks may not pair up
            raise
    return sorted(rows, key=lambda record: record.cells[0].startswith("#"))


def _first_passing(rows: list[Record], tests: Sequence[Callable[[str], bool]]) -> Record | None:
    for row in rows:
        cells = heading_cells(row.cells[: limits.TABLE_COLUMNS])
        if len(cells) > 1 and all(any(map(test, cells)) for test in tests):
            return row
    return None


def _is_a_time_heading(cell: str) -> bool:
    return len(cell.split()) <= _MOST_WORDS_IN_A_HEADING and is_about_time(cell)


def _distinct(cells: list[str], is_wanted: Callable[[str], bool]) -> list[str]:
    """A data frame's index has no heading, and columns such as flags may share one."""
    headings, seen = [], set()
    for number, cell in enumerate([cells[0] or "column 1", *cells[1:]], start=1):
        headings.append(f"{cell} {number}" if cell and fold(cell) in seen and not is_wanted(cell) else cell)
        seen.add(fold(cell))
    return headings
