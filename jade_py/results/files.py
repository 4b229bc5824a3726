"""The forms of our own files, and the writing of a lone file whole or not at all.

Files that must agree with one another are written by a `transaction` instead.
"""

import csv
import io
import json
import os
import zlib
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import lru_cache
from pathlib import Path
from typing import IO, Any
from zipfile import BadZipFile

import numpy as np

from jade_py.inputs.problems import Location
from jade_py.results.held_files import move, refusing_if_held, replace_or_keep_beside

# A spreadsheet runs a cell that starts with one of these. The apostrophe is the guard, so it is guarded too.
_GUARDED = ("=", "+", "-", "@", "\t", "\r", "'")
_ROUNDING_NOISE = 1e-9

PARTIAL = ".partial"
# What reading a spoilt file of arrays can raise.
DAMAGE = (OSError, ValueError, LookupError, TypeError, EOFError, BadZipFile, zlib.error)

Files = dict[str, bytes]  # the contents of some files, by their names within a folder


@contextmanager
def atomically(path: Path, *, or_beside: bool = True) -> Iterator[IO[bytes]]:
    """Open a file to write, such that a crash or a full disk leaves the old one as it was.

    If the old one is held open by another program, the new one is kept beside it, or else refused.
    """
    draft = path.with_name(path.name + PARTIAL)
    try:
        with naming(path):
            draft.unlink(missing_ok=True)  # opening it would follow a link
            with draft.open("xb") as file:
                yield file
                close_on_disk(file)
            with refusing_if_held(path):
                (replace_or_keep_beside if or_beside else move)(draft, path)
    finally:
        draft.unlink(missing_ok=True)


@contextmanager
def naming(path: Path) -> Iterator[None]:
    """Put the file's name in an error that has none, as that of a full disk does not."""
    try:
        yield
    except OSError as error:
        error.filename = error.filename or os.fspath(path)
        raise


def close_on_disk(file: IO[bytes]) -> None:
    """Close a file once its contents would survive a power cut."""
    file.flush()
    os.fsync(file.fileno())
    file.close()


def json_bytes(value: Any) -> bytes:
    """Return a JSON file's contents. A number that JSON lacks, such as infinity, is an error."""
    return json.dumps(value, indent=2, ensure_ascii=False, allow_nan=False, default=_plain).encode() + b"\n"


def _plain(value: object) -> object:
    """Return one of numpy's scalars as Python's own. Any comparison of two of its numbers gives one."""
    if not isinstance(value, np.generic):
        raise TypeError(f"{type(value).__name__} cannot be written as JSON")
    return value.item()


def csv_bytes(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> bytes:
    """Return a CSV file's contents."""
    return "".join(csv_cells(tuple(row)) + "\n" for row in [header, *rows]).encode()


def number_cell(value: float | None) -> str:
    """Write a number to twelve figures, the solver's noise as 0, and None as an empty cell."""
    if value is None:
        return ""
    return "0" if abs(value) < _ROUNDING_NOISE else f"{value:.12g}"


@lru_cache(maxsize=100_000)  # traces repeat the same keys every week
def csv_cells(cells: tuple[Any, ...]) -> str:
    """Join cells by commas, with text quoted and kept from becoming a formula."""
    line = io.StringIO()
    safe = [_guarded(cell) if isinstance(cell, str) else number_cell(cell) for cell in cells]
    csv.writer(line, lineterminator="\r\n").writerow(safe)
    return line.getvalue().removesuffix("\r\n")


def _guarded(text: str) -> str:
    return f"'{text}" if text.startswith(_GUARDED) else text


def unguarded(cell: str) -> str:
    """Return the text that `csv_cells` was given for a cell."""
    return cell.removeprefix("'")


def read_column(path: Path, heading: str) -> list[str]:
    """Read a column of text from a CSV file of ours, exactly as it was written.

    The readers of inputs would not do, as they take some characters of a name for the start of a comment.
    """
    try:
        with path.open(encoding="utf-8-sig", newline="") as file:
            header, *rows = filter(None, csv.reader(file, strict=True))
    except (ValueError, csv.Error) as error:
        raise Location(path).error(f"is damaged ({error})") from error
    if heading not in header:
        raise Location(path, 1).error(f"is damaged (it lacks the column {heading})")
    for line, row in enumerate(rows, start=2):
        if len(row) != len(header):
            raise Location(path, line).error(f"is damaged (this row has {len(row)} cells, and not {len(header)})")
    return [unguarded(row[header.index(heading)]) for row in rows]
