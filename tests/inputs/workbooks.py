"""Writing tables as a spreadsheet would hold them."""

import csv
import zipfile
from contextlib import suppress

from openpyxl import Workbook


def rows_of(text):
    return list(csv.reader(text.splitlines()))


def typed(cell):
    for kind in (int, float):
        with suppress(ValueError):
            return kind(cell)
    return cell or None


def save_workbook(path, **sheets):
    """Each sheet is CSV text, whose numbers are stored as numbers, or else rows of values."""
    book = Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in [map(typed, row) for row in rows_of(rows)] if isinstance(rows, str) else rows:
            sheet.append(list(row))
    book.save(path)
    return path


def rewrite_part(path, part, old, new):
    """For what openpyxl cannot write, such as a formula's stored value."""
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name).decode().replace(" />", "/>") for name in archive.namelist()}
    (name,) = (name for name in parts if name.endswith(f"/{part}"))
    parts[name] = parts[name].replace("<v></v>", "<v/>")
    assert old in parts[name]
    parts[name] = parts[name].replace(old, new)
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in parts.items():
            archive.writestr(name, text)
