"""The one reader of CSV files. It takes them as people save them, and keeps their line numbers."""

import csv
import math
import re
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from itertools import dropwhile, islice
from pathlib import Path

from jade_py.inputs import limits
from jade_py.inputs.files.numerals import decimal_marks, parse_number
from jade_py.inputs.files.text import read_text
from jade_py.inputs.names import fold
from jade_py.inputs.problems import InputError, Location, Problem

_DELIMITERS = ",;\t|"
_NOT_GIVEN = {"", "na", "n/a", "default"}
_NOTES = ("note", "notes", "remark", "remarks", "comment", "comments", "description")
_ROWS_SEARCHED_FOR_HEADER = 50
# "5%" alone in a cell is a percentage. Read as 5 and a comment, it would be wrong a hundredfold.
_COMMENT = re.compile(r'(?<!\d)(?<!\d )%|%(?! *(?:[,;\t|"]|$))')

Record = tuple[int, list[str]]  # line number and cells


class MissingHeaderError(InputError):
    """No row holds the columns that were looked for."""


class Row:
    """One row of a table. Its methods take a column's name or position, and raise `InputError` for a bad cell."""

    __slots__ = ("cells", "line", "table")

    def __init__(self, table: "Table", line: int, cells: list[str]) -> None:
        self.table, self.line, self.cells = table, line, cells

    @property
    def where(self) -> Location:
        return Location(self.table.path, self.line)

    def error(self, message: str) -> InputError:
        return self.where.error(message)

    def cell(self, column: str | int) -> str:
        """The cell as written; empty where the row or the table lacks it."""
        index = column if isinstance(column, int) else self.table.position(column)
        return self.cells[index] if index is not None and index < len(self.cells) else ""

    def given(self, column: str | int) -> bool:
        return self.cell(column).lower() not in _NOT_GIVEN

    def text(self, column: str | int) -> str:
        if not (cell := self.cell(column)):
            raise self.error(f"{self.table.label(column)} is empty")
        return cell

    def number(
        self, column: str | int, default: float | None = None, *, low: float = -math.inf, high: float = math.inf
    ) -> float:
        if default is not None and not self.given(column):
            return default
        text = self.text(column)
        try:
            value = parse_number(text, self.table.decimal_mark)
        except ValueError as error:
            raise self.error(f"{self.table.label(column)}: {error}") from None
        if not low <= value <= high:
            limit = f"at least {low:g}" if value < low else f"at most {high:g}"
            raise self.error(f"{self.table.label(column)} is {text}, but must be {limit}")
        return value

    def integer(
        self, column: str | int, default: int | None = None, *, low: float = -math.inf, high: float = math.inf
    ) -> int:
        value = self.number(column, default, low=low, high=high)
        if value != int(value):
            raise self.error(f"{self.table.label(column)} is {self.cell(column)}, but must be a whole number")
        return int(value)

    def check_width(self) -> None:
        """Refuse a value under no heading: the cells before it have probably shifted."""
        headings = self.table.headings
        for index in (*self.table.unnamed, *range(len(headings), len(self.cells))):
            if self.cell(index):
                raise self.error(
                    f"{self.cell(index)!r} in column {index + 1} has no heading; is there a comma inside a number?"
                )


class Table:
    """The rows under a header, and in `above` those over it: a title, or the rest of a stacked header."""

    def __init__(self, path: Path, delimiter: str, records: list[Record], start: int, aliases: Mapping[str, str]):
        self.path = path
        self.delimiter = delimiter
        self._aliases = aliases
        line, header = records[start]
        self.where = Location(path, line)
        self.above = [Row(self, *record) for record in records[:start]]
        # Files that were joined end to end repeat their header.
        self.rows = [Row(self, *record) for record in records[start + 1 :] if record[1] != header]
        self._set_headings(header, self.where)

    def _set_headings(self, headings: list[str], where: Location) -> None:
        self.headings = headings
        self.unnamed = [index for index, heading in enumerate(headings) if not heading]
        self._positions: dict[str, int] = {}
        for index, heading in enumerate(headings):
            if heading and self._positions.setdefault(_key(heading, self._aliases), index) != index:
                raise where.error(f"the column {heading!r} appears twice")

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
        cells = [cell for row in (*self.above, *self.rows) for cell in row.cells]
        if self.delimiter == "," and not any("," in cell for cell in cells):
            return "."
        shown = decimal_marks(cells)
        return shown.pop() if len(shown) == 1 else None


def read_table(path: Path, *columns: str, aliases: Mapping[str, str] | None = None) -> Table:
    """Read the table whose header holds `columns`, in any order. `aliases` maps other headings to ours.

    With no columns the header is the first row of several cells.
    """
    lines = read_text(path, limits.TABLE_BYTES).split("\n")
    folded = {fold(alias): fold(column) for alias, column in (aliases or {}).items()}
    nearest: tuple[int | None, Sequence[str]] = (None, columns)
    for delimiter in _DELIMITERS:
        for start, (line, cells) in enumerate(islice(_split(path, lines, delimiter), _ROWS_SEARCHED_FOR_HEADER)):
            found = {_key(cell, folded) for cell in cells}
            missing = [column for column in columns if fold(column) not in found]
            if not missing and (columns or len(cells) > 1):
                return Table(path, delimiter, list(_split(path, lines, delimiter)), start, folded)
            if len(missing) < len(nearest[1]):
                nearest = (line, missing)
    if nearest[0] is not None:
        raise MissingHeaderError([Problem(path, nearest[0], f"the header lacks {', '.join(nearest[1])}")])
    raise MissingHeaderError([Problem(path, None, f"no header row with {', '.join(columns) or 'several columns'}")])


def read_pairs(path: Path, name: str) -> Table:
    """Read a file without a header whose rows are a name and a value. One of the names is `name`."""
    lines = read_text(path, limits.CASE_FILE_BYTES).split("\n")
    for delimiter in _DELIMITERS:
        records = list(_split(path, lines, delimiter))
        if any(fold(cells[0]) == fold(name) for _, cells in records):
            return Table(path, delimiter, [(0, ["the name", "the value"]), *records], 0, {})
    raise Location(path).error(f"no row for {name!r}")


def read_rows(path: Path) -> Table:
    """Read a file that has neither a header nor names, but perhaps a title."""
    lines = read_text(path, limits.TABLE_BYTES).split("\n")
    for delimiter in _DELIMITERS:
        records = list(dropwhile(_is_a_title, _split(path, lines, delimiter)))
        if records and not any(other in cell for cell in records[0][1] for other in _DELIMITERS):
            return Table(path, delimiter, [(0, []), *records], 0, {})
    raise Location(path).error("no rows of values")


def _is_a_title(record: Record) -> bool:
    cells = record[1]
    return len(cells) == 1 and not cells[0][0].isdigit()


def _key(heading: str, aliases: Mapping[str, str]) -> str:
    return aliases.get(fold(heading), fold(heading))


def _split(path: Path, lines: list[str], delimiter: str) -> Iterator[Record]:
    """The rows that hold anything, without comments, padding or trailing empty cells."""
    numbered = enumerate(lines, start=1)
    for number, line in numbered:
        if "%" in line and (comment := _COMMENT.search(line)):
            line = line[: comment.start()]
            line += '"' * (line.count('"') % 2)  # a spreadsheet quotes a comment that holds a comma
        cells = (
            _split_quoted(Location(path, number), line, numbered, delimiter) if '"' in line else line.split(delimiter)
        )
        cells = [cell.strip() for cell in cells]
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            yield number, cells


def _split_quoted(where: Location, line: str, following: Iterator[tuple[int, str]], delimiter: str) -> list[str]:
    parts, quotes = [line], line.count('"')
    while quotes % 2 and (more := next(following, None)):  # a quoted cell may hold line breaks
        parts.append(more[1])
        quotes += more[1].count('"')
    if quotes % 2:
        raise where.error("a quotation mark is never closed")
    try:
        return next(csv.reader([" ".join(parts)], delimiter=delimiter, skipinitialspace=True))
    except csv.Error as error:
        raise where.error(f"the row cannot be split into cells: {error}") from None
