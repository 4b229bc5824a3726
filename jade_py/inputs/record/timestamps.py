"""Dates and times, as ISO writes them and as spreadsheets do."""

import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from datetime import datetime, timedelta
from functools import partial

Spelling = Callable[[str], datetime]  # raises ValueError for text of another spelling

_DATES = ("%Y %m %d", "%d %m %Y", "%m %d %Y", "%d %m %y", "%m %d %y", "%d %b %Y", "%d %b %y", "%d %B %Y", "%b %d %Y")
_CLOCKS = (" %H:%M", " %H:%M:%S", " %I:%M %p", " %I:%M:%S %p", "")  # a spreadsheet may leave midnight out
_SPREADSHEET_DAY_ZERO = datetime(1899, 12, 30)
_LAST_SERIAL = 100_000


def spellings() -> Iterator[Spelling]:
    """Several may fit one cell, as in 01/02/2023. Only a whole column can tell them apart."""
    yield lambda text: datetime.fromisoformat(text).replace(tzinfo=None)
    yield _serial
    yield from (partial(_written, date) for date in _DATES)


def _serial(text: str) -> datetime:
    days = float(text.replace(",", "."))
    if not 0 < days < _LAST_SERIAL:
        raise ValueError(text)
    return _SPREADSHEET_DAY_ZERO + timedelta(days=days)


def _written(date: str, text: str) -> datetime:
    words = re.sub(r"[-/.,\s]+", " ", text)
    for clock in _CLOCKS:
        with suppress(ValueError):
            return datetime.strptime(words, date + clock)
    raise ValueError(text)
