"""Writing files whole or not at all, and CSV cells that stay what they are."""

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

# A spreadsheet runs a cell that starts with one of these. The apostrophe is the guard, so it is guarded too.
_GUARDED = ("=", "+", "-", "@", "\t", "\r", "'")
_ROUNDING_NOISE = 1e-9

PARTIAL = ".partial"
# What reading a spoilt file of arrays can raise.
DAMAGE = (OSError, ValueError, LookupError, TypeError, EOFError, BadZipFile, zlib.error)


@contextmanager
def atomically(path: Path) -> Iterator[IO[bytes]]:
    """A crash or a full disk leaves the old file as it was."""
    partial = path.with_name(path.name + PARTIAL)
    try:
        partial.unlink(missing_ok=True)  # opening it would follow a link
        with partial.open("xb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        partial.replace(path)
    except OSError as error:
        error.filename = error.filename or os.fspath(path)  # a failed write names no file
        raise
    finally:
        partial.unlink(missing_ok=True)


def write_json(path: Path, value: Any) -> None:
    with atomically(path) as file:
        file.write(json.dumps(value, indent=2, ensure_ascii=False, allow_nan=False).encode() + b"\n")


def write_csv(path: Path, header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    with atomically(path) as file:
        file.write("".join(csv_cells(tuple(row)) + "\n" for row in [header, *rows]).encode())


def number_cell(value: float | None) -> str:
    return "" if value is None else "0" if abs(value) < _ROUNDING_NOISE else f"{value:.12g}"


@lru_cache(maxsize=100_000)  # traces repeat the same keys every week
def csv_cells(cells: tuple[Any, ...]) -> str:
    """Cells joined by commas, with text quoted and kept from becoming a formula."""
    line = io.StringIO()
    safe = [("'" * cell.startswith(_GUARDED) + cell) if isinstance(cell, str) else number_cell(cell) for cell in cells]
    csv.writer(line, lineterminator="\r\n").writerow(safe)
    return line.getvalue().removesuffix("\r\n")


def unguarded(cell: str) -> str:
    return cell.removeprefix("'")
