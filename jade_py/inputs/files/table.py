"""The one reader of tables. It takes CSV files and sheets as people save them, and keeps their line numbers."""

from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property, partial
from itertools import dropwhile, islice
from pathlib import Path

from jade_py.inputs import limits
from jade_py.inputs.files.comments import data_cells, heading_cells
from jade_py.inputs.files.delimited import DELIMITERS, Delimited
from jade_py.inputs.files.grid import Grid, Record, on_one_line, trimmed
from jade_py.inputs.files.numerals import decimal_marks, is_number
from jade_py.inputs.files.row import Row
from jade_py.inputs.files.sheet_paths import file_and_sheet
from jade_py.inputs.files.text import TextFile, is_a_workbook
from jade_py.inputs.files.workbook import sheets_for
from jade_py.inputs.names import fold
from jade_py.inputs.problems import InputError, Location, Problem

_NOTES = ("note", "notes", "remark", "remarks", "comment", "comments", "description")
_OTHER_COMMENT_MARKS = ("#", "//", "/*", ";", "!", "*", "'", "REM ")  # a name may start so, and JADE reads it
_TOTALS = {"total", "totals", "grand total", "subtotal", "sum", "average"}
_CODE_FENCE = "```"  # copied along with an example
_ROWS_SEARCHED_FOR_HEADER = 50


class MissingHeaderError(InputError):
    """No row holds the columns that were looked for."""


class Table:
    """The rows under a header, and in `above` those over it: a title, or the rest of a stacked header."""

    def __init__(
        self,
        grid: Grid,
        header: Record,
        records: Iterable[Record],
        aliases: Mapping[str, str],
        most_rows: int | None = None,
    ) -> None:
        self.path, self.delimiter, self.is_unicode = grid.path, grid.delimiter, grid.is_unicode
        self._aliases = aliases
        self.where = Location(self.path, header.line)
        self.width = header.width
        self.doubts: list[tuple[Location, str]] = []  # what may have been misread, for the reader to warn of
        self.hints: dict[int, str] = {}  # by line, for the messages about it
        self.above: list[Row] = []
        self.rows: list[Row] = []
        self._set_headings(heading_cells(header.cells), self.where)
        for record in records:
            if record.line <= header.line:
                if record.line < header.line and (cells := heading_cells(record.cells)):
                    self.above.append(Row(self, record.line, cells))
                continue
            cells = record.cells if record.is_plain else self._uncommented(record)
            # Files that were joined end to end repeat their header.
            if cells and cells != self.headings and not cells[0].startswith(_CODE_FENCE):
                self.rows.append(Row(self, record.line, cells, record.width))
                if most_rows is not None and len(self.rows) > most_rows:
                    raise self.where.error(f"more than {most_rows} rows")
        self._note_odd_rows()

    def _note_odd_rows(self) -> None:
        """Those that are probably not data. One that reads without error is warned of."""
        for row in self.rows:
            if (first := row.cells[0]).startswith(_OTHER_COMMENT_MARKS) or first.lower() in _TOTALS:
                self.hints[row.line] = "to leave a row out, start it with %"
                self._doubt(row.line, f"{first!r} is read as data; {self.hints[row.line]}")
        if self.where.line and any(is_number(cell) for row in self.rows[:2] for cell in row.cells):
            for row, kind in ((self.rows[0], "units"), (self.rows[-1], "a footnote")):
                if not any(map(is_number, row.cells)):
                    self.hints.setdefault(row.line, f"if the row is {kind}, start it with %")

    def _uncommented(self, record: Record) -> list[str]:
        doubt = partial(self._doubt, record.line)
        cells = data_cells(record.cells, self.headings, self.notes, doubt)
        if 0 < len(cells) < min(len(record.cells), len(self.headings)) and "%" in record.cells[len(cells) - 1]:
            self.hints[record.line] = "a % in the row starts a comment"
        for cell in cells:
            for line in cell.split("\n")[1:]:
                if line.count(self.delimiter) >= max(len(self.headings) - 1, 1):
                    doubt(f"a quotation mark here makes {line!r} part of one cell, though it looks like a row")
        return trimmed([on_one_line(cell) for cell in cells])

    def _doubt(self, line: int, message: str) -> None:
        self.doubts.append((Location(self.path, line), message))

    def _set_headings(self, headings: list[str], where: Location) -> None:
        if len(headings) > limits.TABLE_COLUMNS:
            raise where.error(f"more than the limit of {limits.TABLE_COLUMNS:,} columns")
        self.headings = headings
        self.notes = {index for index, heading in enumerate(headings) if fold(heading) in _NOTES}
        self.unnamed = [index for index, heading in enumerate(headings) if not heading]
        self._positions: dict[str, int] = {}
        for index, heading in enumerate(headings):
            if heading and self._positions.setdefault(_key(heading, self._aliases), index) != index:
                raise where.error(f"the column {heading!r} appears twice")

    def rename_columns(self, headings: Sequence[str]) -> None:
        self._set_headings(list(headings), self.where)

    def take_headings_from(self, row: Row) -> None:
        """Name the columns that the header leaves blank from a row above it."""
        own = Row(self, 0, self.headings)
        width = max(len(self.headings), len(row.cells))
        pairs = [(own.cell(index), row.cell(index)) for index in range(width)]
        self._set_headings([above if fold(above) in _NOTES else below or above for below, above in pairs], row.where)

    def require(self, *columns: str) -> None:
        if missing := [column for column in columns if self.position(column) is None]:
            raise self.where.error(f"the header lacks {', '.join(missing)}")

    def position(self, column: str) -> int | None:
        return self._positions.get(fold(column))

    def label(self, column: str | int) -> str:
        if isinstance(column, str):
            return column
        return "".join(self.headings[column : column + 1]) or f"column {column + 1}"

    def columns_besides(self, *known: str) -> dict[str, int]:
        """The heading and position of every other column, but for one of notes."""
        taken = {self.position(column) for column in (*known, *_NOTES)}
        return {self.headings[index]: index for index in self._positions.values() if index not in taken}

    @cached_property
    def decimal_mark(self) -> str | None:
        """The mark that the table's own numbers show, or None where they leave it in doubt."""
        rows = (*self.above, *self.rows)
        with_commas = (cell for row in rows for cell in row.cells if "," in cell)
        if not self.delimiter:  # a sheet's own numbers say nothing of those that were typed as text
            return None if any(map(is_number, with_commas)) else "."
        if self.delimiter == "," and not any(map(is_number, with_commas)):
            return "."
        shown = decimal_marks(cell for row in rows for cell in row.cells)
        return shown.pop() if len(shown) == 1 else None


def read_table(
    path: Path, *columns: str, aliases: Mapping[str, str] | None = None, most_rows: int | None = None
) -> Table:
    """Read the table whose header holds `columns`, in any order. `aliases` maps other headings to ours.

    With no columns the header is the first row of several cells.
    """
    folded = {fold(alias): fold(column) for alias, column in (aliases or {}).items()}
    found: list[tuple[Grid, Record]] = []
    nearest: tuple[Location, Sequence[str]] = (Location(path), columns)
    damage: list[InputError] = []
    for grid in grids(path):
        for record in _possible_headers(grid, damage):
            cells = heading_cells(record.cells[: limits.TABLE_COLUMNS])
            keys = {_key(cell, folded) for cell in cells}
            missing = [column for column in columns if fold(column) not in keys]
            if not missing and (columns or len(cells) > 1):
                found.append((grid, record))
                break
            if len(missing) < len(nearest[1]):
                nearest = (Location(grid.path, record.line), missing)
        if found and grid.delimiter:
            break
    if not found and damage and not nearest[0].line:
        raise damage[0]
    if not found:
        where, lacking = nearest[0], ", ".join(nearest[1])
        message = f"the header lacks {lacking}" if where.line else f"no header row with {lacking or 'several columns'}"
        raise MissingHeaderError([Problem(where.file, where.line, message)])
    _refuse_several(path, [grid for grid, _ in found])
    grid, header = found[0]
    grid.check_size()
    return Table(grid, header, grid.records(), folded, most_rows)


def read_pairs(path: Path, name: str) -> Table:
    """Read a file without a header whose rows are a name and a value. One of the names is `name`."""
    for grid in grids(path, limits.CASE_FILE_BYTES):
        if any(fold(record.cells[0]) == fold(name) for record in grid.records()):
            return Table(grid, Record(0, ["the name", "the value"], 2, True), grid.records(), {})
    raise Location(path).error(f"no row for {name!r}")


def read_rows(path: Path) -> Table:
    """Read a file that has neither a header nor names, but perhaps a title."""
    found = []
    for grid in grids(path):
        first = next(dropwhile(_is_a_title, grid.records()), None)
        if first and not any(other in cell for cell in heading_cells(first.cells) for other in DELIMITERS):
            found.append(grid)
            if grid.delimiter:
                break
    if not found:
        raise Location(path).error("no rows of values")
    _refuse_several(path, found)
    found[0].check_size()
    return Table(found[0], Record(0, [], 0, True), dropwhile(_is_a_title, found[0].records()), {})


def grids(path: Path, limit_bytes: int | None = None) -> Sequence[Grid]:
    """The ways to take a file as rows: at each delimiter in turn, or each sheet that may be meant."""
    file, sheet = file_and_sheet(path)
    if is_a_workbook(file):
        return sheets_for(file, sheet)
    text = TextFile(file, limit_bytes or limits.TABLE_BYTES)
    return [Delimited(text, delimiter) for delimiter in DELIMITERS]


def _possible_headers(grid: Grid, damage: list[InputError]) -> list[Record]:
    """Those that start with # come last, as they are probably notes."""
    first_rows: list[Record] = []
    try:
        first_rows += islice((each for each in grid.records() if each.cells[0][:1] != "%"), _ROWS_SEARCHED_FOR_HEADER)
    except InputError as error:  # perhaps only of the wrong delimiter, or of another sheet
        damage.append(error)
    return sorted(first_rows, key=lambda record: record.cells[0].startswith("#") and record.cells[0] != "#")


def _refuse_several(path: Path, sheets: Sequence[Grid]) -> None:
    if len(sheets) > 1:
        names = " and ".join(repr(file_and_sheet(sheet.path)[1]) for sheet in sheets)
        raise Location(path).error(
            f"the sheets {names} could each be the table; name one as the table is named, or as {sheets[0].path.name}"
        )


def _is_a_title(record: Record) -> bool:
    cells = heading_cells(record.cells)
    return not cells or cells[0].startswith("#") or (len(cells) == 1 and not cells[0][0].isdigit())


def _key(heading: str, aliases: Mapping[str, str]) -> str:
    return aliases.get(fold(heading), fold(heading))
