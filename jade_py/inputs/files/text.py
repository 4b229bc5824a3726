"""A file's text, however it was compressed or encoded. Its size is checked before any of it is kept."""

import codecs
import gzip
import io
import unicodedata
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import IO, cast

from jade_py.inputs import limits
from jade_py.inputs.problems import Location

# UTF-32 comes first, since its little-endian mark starts with UTF-16's.
_MARKED_ENCODINGS = (
    ((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE), "utf-32"),
    ((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE), "utf-16"),
    ((codecs.BOM_UTF8,), "utf-8-sig"),
)
# Code pages agree on digits and ASCII, so the wrong one can misspell a name but never change a number.
_CODE_PAGE = "cp1252"
_GZIP_MARK = b"\x1f\x8b"
_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_DOS_END_OF_FILE = "\x1a"
_UNDECODABLE = "\udfff"  # no decoder gives half a surrogate pair
_CHUNK_BYTES = 2**20

codecs.register_error("jade_py.mark", lambda error: (_UNDECODABLE, cast(UnicodeDecodeError, error).end))


class TextFile:
    """A plain or gzipped file that is within its limits, and can be read any number of times."""

    def __init__(self, path: Path, limit_bytes: int) -> None:
        self.path = path
        self.size_bytes = 0
        feeds = returns = 0
        utf8, is_utf8 = codecs.getincrementaldecoder("utf-8")(), True
        with _opened(path) as file:
            start = chunk = file.read(_CHUNK_BYTES)
            if start.startswith(_WORKBOOK_MARKS):
                raise Location(path).error("this is a workbook or an archive, not text; save it as CSV")
            while chunk:
                self.size_bytes += len(chunk)
                if self.size_bytes > limit_bytes:
                    raise Location(path).error(f"larger than the limit of {limit_bytes / 2**20:g} MiB")
                feeds, returns = feeds + chunk.count(b"\n"), returns + chunk.count(b"\r")
                is_utf8 = is_utf8 and _decodes(utf8, chunk)
                chunk = file.read(_CHUNK_BYTES)
        if (count := max(feeds, returns)) > limits.TABLE_LINES:
            raise Location(path).error(f"{count:,} lines; the limit is {limits.TABLE_LINES:,}")
        self.encoding = _wide_or_marked_encoding(start) or ("utf-8" if is_utf8 and _decodes(utf8, b"") else _CODE_PAGE)

    @property
    def is_unicode(self) -> bool:
        """False for a file in a code page, which can only be assumed to be Western European."""
        return self.encoding != _CODE_PAGE

    def lines(self) -> Iterator[tuple[int, str]]:
        """Each with its number, and with a line feed for whatever ended it."""
        with _opened(self.path) as file, io.TextIOWrapper(file, self.encoding, "jade_py.mark") as text:
            for number, line in enumerate(iter(partial(text.readline, limits.LINE_CHARACTERS + 1), ""), start=1):
                if len(line) > limits.LINE_CHARACTERS:
                    message = f"longer than the limit of {limits.LINE_CHARACTERS:,} characters"
                    raise Location(self.path, number).error(message)
                if not line.isascii():
                    if _UNDECODABLE in line:
                        message = "the text is in an unknown encoding; save the file as UTF-8"
                        raise Location(self.path, number).error(message)
                    line = unicodedata.normalize("NFC", line.replace("\ufeff", ""))
                yield number, line.replace(_DOS_END_OF_FILE, "")


def read_text(path: Path, limit_bytes: int) -> str:
    """The text of a plain or gzipped file, with every line ending as a line feed."""
    return "".join(line for _, line in TextFile(path, limit_bytes).lines())


def is_a_workbook(path: Path) -> bool:
    """By its content, since files get renamed."""
    with _opened(path) as file:
        return file.read(4).startswith(_WORKBOOK_MARKS)


@contextmanager
def _opened(path: Path) -> Iterator[IO[bytes]]:
    try:
        with path.open("rb") as file:
            yield cast(IO[bytes], gzip.GzipFile(fileobj=file)) if file.peek(2).startswith(_GZIP_MARK) else file
    except FileNotFoundError:
        raise Location(path).error("no such file") from None
    except (OSError, EOFError, zlib.error) as error:
        raise Location(path).error(f"cannot be read: {getattr(error, 'strerror', None) or error}") from None


def _decodes(decoder: codecs.IncrementalDecoder, chunk: bytes) -> bool:
    try:
        decoder.decode(chunk, final=not chunk)
    except UnicodeDecodeError:
        return False
    return True


def _wide_or_marked_encoding(start: bytes) -> str | None:
    for marks, encoding in _MARKED_ENCODINGS:
        if start.startswith(marks):
            return encoding
    # Unmarked UTF-16 shows as a zero in every other byte.
    if start[1:8:2] == bytes(4):
        return "utf-16-le"
    return "utf-16-be" if start[0:8:2] == bytes(4) else None
