"""One sheet of a workbook is named as `system.xlsx#demand`, in a case file and in messages."""

import re
from pathlib import Path

WORKBOOK_SUFFIXES = (".xlsx", ".xlsm")
_SHEET = re.compile(r"(.+?\.xls[xm])#(.+)", re.IGNORECASE)


def sheet_path(workbook: Path, sheet: str) -> Path:
    return workbook.with_name(f"{workbook.name}#{sheet}")


def file_and_sheet(path: Path) -> tuple[Path, str | None]:
    match = _SHEET.fullmatch(path.name)
    return (path.with_name(match[1]), match[2]) if match else (path, None)


def file_of(path: Path) -> Path:
    """The file on disk that holds a table."""
    return file_and_sheet(path)[0]


def has_workbook_suffix(path: Path) -> bool:
    return path.suffix.lower() in WORKBOOK_SUFFIXES


def cell_name(line: int, column: int) -> str:
    """Such as C5, from a column counted from 0."""
    letters = ""
    while column >= 0:
        column, letter = divmod(column, 26)
        letters, column = chr(ord("A") + letter) + letters, column - 1
    return f"{letters}{line}"
