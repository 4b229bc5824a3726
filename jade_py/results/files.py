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

from jade_py.results.held_files import held_open, move, replace_or_keep_beside

# A spreadsheet runs a cell that starts with one of these. The apostrophe is the guard, so it is guarded too.
_GUARDED = ("=", "+", "-", "@", "\t", "\r", "'")
_ROUNDING_NOISE = 1e-9

PARTIAL = ".partial"
# What reading a spoilt file of arrays can raise.
DAMAGE = (OSError, ValueError, LookupError, TypeError, EOFError, BadZipFile, zlib.error)


@contextmanager
def drafted(path: Path) -> Iterator[tuple[Path, IO[bytes]]]:
    """A new file beside `path`, which is deleted unless the block moves it."""
    partial = path.with_name(path.name + PARTIAL)
    try:
        partial.unlink(missing_ok=True)  # opening it would follow a link
        with partial.open("xb") as file:
            yield partial, file
    except OSError as error:
        error.filename = error.filename or os.fspath(path)  # a failed write names no file
        raise
    finally:
        partial.unlink(missing_ok=True)


def close_on_disk(file: IO[bytes]) -> None:
    file.flush()
    os.fsync(file.fileno())
    file.close()


@contextmanager
def atomically(path: Path, *, or_beside: bool = True) -> Iterator[IO[bytes]]:
    """A crash or a full disk leaves the old file as it was. If that is held open, the new one is kept beside it."""
    with drafted(path) as (partial, file):
        yield file
        close_on_disk(file)
        if or_beside:
            replace_or_keep_beside(partial, path)
        else:
            try:
                move(partial, path)
            except PermissionError:
                raise held_open(path) from None


def json_bytes(value: Any) -> bytes:
    return json.dumps(value, indent=2, ensure_ascii=False, allow_nan=False).encode() + b"\n"


def write_json(path: Path, value: Any) -> None:
    with atomically(path) as file:
        file.write(json_bytes(value))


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
