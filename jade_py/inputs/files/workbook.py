"""The sheets of an .xlsx workbook, as cells of text. Stored values are read, and nothing is evaluated."""

import re
import unicodedata
import warnings
from collections.abc import Iterator
from contextlib import closing, contextmanager
from datetime import date, datetime, time, timedelta
from functools import lru_cache
from itertools import repeat
from pathlib import Path
from typing import Any

from jade_py.inputs import limits
from jade_py.inputs.files.grid import Enclosed, Record, too_many_cells, trimmed
from jade_py.inputs.files.numerals import StoredNumber
from jade_py.inputs.files.sheet_paths import cell_name, sheet_path
from jade_py.inputs.files.workbook_survey import Survey, survey
from jade_py.inputs.names import fold, suggestion
from jade_py.inputs.problems import InputError, Location

_FIXED_DIGITS = re.compile(r"(0+)(?:\.(0+))?")  # a number format such as 000 or 0.00
_COULD_BE_THOUSANDS = re.compile(r"-?\d{1,3}\.\d{3}")
_MOST_EMPTY_CELLS_PER_CELL = 8  # formatting far to the right pads every row


class Sheet:
    """A `Grid` of a workbook."""

    delimiter = ""
    is_unicode = True

    def __init__(self, workbook: Path, name: str) -> None:
        self._workbook, self.name = workbook, name
        self.path = sheet_path(workbook, name)

    def check_size(self) -> None:
        """The survey has done so."""

    def records(self) -> Iterator[Record]:
        padded_cells = 0
        for line, values in enumerate(self._rows(), start=1):
            padded_cells += len(values) + 1
            if line > limits.TABLE_LINES or padded_cells > _MOST_EMPTY_CELLS_PER_CELL * limits.TABLE_CELLS:
                raise too_many_cells(self.path)
            if cells := trimmed(values):
                text = "".join(cells)
                yield Record(line, cells, len(cells), not ("%" in text or "#" in text))

    def _rows(self) -> Iterator[list[str]]:
        with _opened(self._workbook, stored_values=True) as book:
            found, sheet = _survey(self._workbook), book[self.name]
            facts = found.sheets[sheet._worksheet_path]  # openpyxl has no public name for a sheet's part
            formulas = self._formulas() if facts.has_formulas else repeat(())
            merged = _Merged(facts.merged)
            for line, (cells, columns) in enumerate(zip(_cells(sheet), formulas, strict=False), start=1):
                for column in columns:
                    if _lacks_a_value(cells[column], found):
                        raise Location(self.path, line, cell_name(line, column)).error(
                            "the formula has no stored value; recalculate and save the workbook in a spreadsheet"
                        )
                yield merged.filled(line, ["" if cell.value is None else _text(cell) for cell in cells])

    def _formulas(self) -> Iterator[list[int]]:
        """The columns of each row that hold one. openpyxl gives a cell's formula or its value, never both."""
        with _opened(self._workbook, stored_values=False) as book:
            for cells in _cells(book[self.name]):
                yield [column for column, cell in enumerate(cells) if cell.data_type == "f"]


def sheet_names(workbook: Path) -> tuple[str, ...]:
    return _sheet_names(workbook, _version(workbook))


def sheets_for(workbook: Path, name: str | None) -> list[Sheet]:
    """The sheet of that name. Without a name: the one named as the file is, or else all."""
    names = sheet_names(workbook)
    named = [each for each in names if table_name(each) == table_name(name or workbook.stem)]
    if name and not named:
        raise Location(workbook).error(f"has no sheet {name!r}{suggestion(name, names)}")
    return [Sheet(workbook, each) for each in ([name] if name in names else named or names)]


def table_name(sheet: str) -> str:
    """What a sheet is named for: one made by opening demand.csv may keep the suffix."""
    return fold(sheet).removesuffix(".csv")


def _version(workbook: Path) -> tuple[int, int]:
    try:
        status = workbook.stat()
    except OSError:
        raise Location(workbook).error("no such file") from None
    return status.st_mtime_ns, status.st_size


@lru_cache(maxsize=16)
def _sheet_names(workbook: Path, version: tuple[int, int]) -> tuple[str, ...]:
    with _opened(workbook, stored_values=True) as book:
        return tuple(sheet.title for sheet in book.worksheets)


def _survey(workbook: Path) -> Survey:
    return _survey_of_version(workbook, _version(workbook))


@lru_cache(maxsize=16)
def _survey_of_version(workbook: Path, version: tuple[int, int]) -> Survey:
    return survey(workbook)


@contextmanager
def _opened(workbook: Path, stored_values: bool) -> Iterator[Any]:
    import openpyxl  # slow to import, and most cases have no workbook

    try:
        _survey(workbook)
        with workbook.open("rb") as file:
            with warnings.catch_warnings(action="ignore"):  # of features that it would lose on saving
                book = openpyxl.load_workbook(file, read_only=True, data_only=stored_values, keep_links=False)
            with closing(book):
                yield book
    except InputError:
        raise
    except Exception as error:  # a damaged workbook can raise almost anything in the parser
        remedy = "save it as CSV, or as .xlsx without a password"
        raise Location(workbook).error(f"cannot be read as a workbook ({error}); {remedy}") from None


def _cells(sheet: Any) -> Iterator[Any]:
    sheet.reset_dimensions()  # some writers understate them, which would drop rows
    rows = sheet.iter_rows()
    while True:
        with warnings.catch_warnings(action="ignore"):
            cells = next(rows, None)
        if cells is None:
            return
        yield cells


def _lacks_a_value(cell: Any, found: Survey) -> bool:
    if cell.value is None:
        return bool(cell.data_type != "str")  # a formula may give empty text
    return found.awaits_calculation and cell.value == 0


def _text(cell: Any) -> str:
    value = cell.value
    if isinstance(value, str):
        text = unicodedata.normalize("NFC", value).replace("\n", " ").strip()
        return Enclosed(text) if "%" in text else text
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, int | float):
        text = _number_text(value, cell.number_format)
        return StoredNumber(text) if _COULD_BE_THOUSANDS.fullmatch(text) else text
    return _time_text(value, cell.number_format)


def _number_text(value: float, number_format: str) -> str:
    """As it is shown where that loses nothing, since 1.10 or 007 may be a name."""
    if digits := _FIXED_DIGITS.fullmatch(number_format):
        shown = f"{value:0{len(number_format)}.{len(digits[2] or '')}f}"
        if float(shown) == value:
            return shown
    return repr(value).removesuffix(".0")


def _time_text(value: date | time | timedelta, number_format: str) -> str:
    """To the nearest second: times are stored as fractions of a day."""
    if isinstance(value, datetime):
        value = (value + timedelta(seconds=0.5)).replace(microsecond=0)
        if value.year < 1901 and value.month == value.day == 1 and value.time() == time():
            return "24:00:00"  # a whole day, under a format for times
        is_a_day = value.time() == time() and "h" not in number_format.lower()
        return str(value.date() if is_a_day else value)
    if isinstance(value, date):
        return str(value)
    if isinstance(value, time):
        value = datetime.combine(date.min, value) - datetime.min
    minutes, seconds = divmod(round(value.total_seconds()), 60)
    return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"


class _Merged:
    """A merged cell is stored once, but is meant for each of its rows. A number is meant for each column too."""

    def __init__(self, ranges: list[str]) -> None:
        from openpyxl.utils import range_boundaries

        self._starting: dict[int, list[tuple[int, int, int]]] = {}
        for left, top, right, bottom in map(range_boundaries, ranges):
            self._starting.setdefault(top, []).append((left - 1, right, bottom))
        self._open: dict[int, tuple[str, int]] = {}  # by column: the text, and its last line

    def filled(self, line: int, cells: list[str]) -> list[str]:
        for left, right, bottom in self._starting.get(line, ()):
            text = "".join(cells[left : left + 1])
            is_numeric = text.lstrip("-").replace(".", "", 1).isdigit()
            self._open |= dict.fromkeys(range(left, right if is_numeric else left + 1), (text, bottom))
        if self._open and any(cells):
            self._open = {column: each for column, each in self._open.items() if line <= each[1]}
            for column, (text, _) in self._open.items():
                cells += [""] * (column + 1 - len(cells))
                cells[column] = text
        return cells
