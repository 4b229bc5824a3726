"""One row of a table: its cells as names and numbers, and where each of them is."""

import math
from typing import TYPE_CHECKING

from jade_py.inputs.files.numerals import StoredNumber, parse_number
from jade_py.inputs.files.sheet_paths import cell_name
from jade_py.inputs.problems import InputError, Location

if TYPE_CHECKING:
    from jade_py.inputs.files.table import Table

_NOT_GIVEN = {"", "na", "n/a", "default"}
_UNLIMITED = {"inf", "+inf", "infinity"}


class Row:
    """Its methods take a column's name or position, and raise `InputError` for a bad cell."""

    __slots__ = ("cells", "line", "table", "width")

    def __init__(self, table: "Table", line: int, cells: list[str], width: int = 0) -> None:
        self.table, self.line, self.cells = table, line, cells
        self.width = width  # as written, with trailing empty cells

    @property
    def where(self) -> Location:
        return Location(self.table.path, self.line, hint=self.table.hints.get(self.line))

    def at(self, column: str | int) -> Location:
        """Where one cell is. A sheet's has a name."""
        index = column if isinstance(column, int) else self.table.position(column)
        if self.table.delimiter or index is None:
            return self.where
        return self.where._replace(cell=cell_name(self.line, index))

    def located(self, column: str | int) -> tuple[str, Location]:
        """A name and its place, as `Names` takes them."""
        return self.text(column), self.at(column)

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
            raise self.at(column).error(f"{self.table.label(column)} is empty")
        return str(cell)

    def number(
        self, column: str | int, default: float | None = None, *, low: float = -math.inf, high: float = math.inf
    ) -> float:
        if default is not None and not self.given(column):
            return default
        text = self.cell(column) or self.text(column)
        if default == math.inf and text.lower() in _UNLIMITED:
            return math.inf
        try:
            value = parse_number(text, "." if isinstance(text, StoredNumber) else self.table.decimal_mark)
        except ValueError as error:
            raise self.at(column).error(f"{self.table.label(column)}: {error}") from None
        if not low <= value <= high:
            limit = f"at least {low:g}" if value < low else f"at most {high:g}"
            raise self.at(column).error(f"{self.table.label(column)} is {text}, but must be {limit}")
        return value

    def integer(
        self, column: str | int, default: int | None = None, *, low: float = -math.inf, high: float = math.inf
    ) -> int:
        value = self.number(column, default, low=low, high=high)
        if value != int(value):
            message = f"{self.table.label(column)} is {self.cell(column)}, but must be a whole number"
            raise self.at(column).error(message)
        return int(value)

    def check_width(self) -> None:
        """Refuse a value under no heading: the cells before it have probably shifted."""
        headings = self.table.headings
        for index in (*self.table.unnamed, *range(len(headings), len(self.cells))):
            if self.cell(index):
                raise self.at(index).error(
                    f"{self.cell(index)!r} in column {index + 1} has no heading; is there a comma inside a number?"
                )
