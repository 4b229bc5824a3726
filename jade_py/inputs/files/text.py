"""A file's text, however it was compressed or encoded."""

import codecs
import gzip
import unicodedata
import zlib
from pathlib import Path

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


def read_text(path: Path, limit_bytes: int) -> str:
    """The text of a plain or gzipped file, with every line ending as a line feed."""
    data = _read_bytes(path, limit_bytes)
    if data.startswith(_WORKBOOK_MARKS):
        raise Location(path).error("this is a workbook or an archive, not text; save it as CSV")
    try:
        text = data.decode(_encoding(data))
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise Location(path, line).error("the text is in an unknown encoding; save the file as UTF-8") from None
    text = text.replace("\r\n", "\n").replace("\r", "\n").replace("\ufeff", "").rstrip(_DOS_END_OF_FILE)
    return unicodedata.normalize("NFC", text)


def is_unicode(path: Path, limit_bytes: int) -> bool:
    """False for a file in a code page, which `read_text` can only assume to be Western European."""
    return _encoding(_read_bytes(path, limit_bytes)) != _CODE_PAGE


def _read_bytes(path: Path, limit_bytes: int) -> bytes:
    try:
        with path.open("rb") as file:
            zipped = file.peek(2).startswith(_GZIP_MARK)
            data = (gzip.GzipFile(fileobj=file) if zipped else file).read(limit_bytes + 1)
    except FileNotFoundError:
        raise Location(path).error("no such file") from None
    except (OSError, EOFError, zlib.error) as error:
        raise Location(path).error(f"cannot be read: {getattr(error, 'strerror', None) or error}") from None
    if len(data) > limit_bytes:
        raise Location(path).error(f"larger than the limit of {limit_bytes / 2**20:g} MiB")
    return data


def _encoding(data: bytes) -> str:
    for marks, encoding in _MARKED_ENCODINGS:
        if data.startswith(marks):
            return encoding
    # Unmarked UTF-16 shows as a zero in every other byte.
    if data[1:8:2] == bytes(4):
        return "utf-16-le"
    if data[0:8:2] == bytes(4):
        return "utf-16-be"
    try:
        data.decode("utf-8")
    except UnicodeDecodeError:
        return _CODE_PAGE
    return "utf-8"
