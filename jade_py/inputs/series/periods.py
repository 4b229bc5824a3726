"""Times of day that are given as numbers: hours, trading periods and their parts."""

import re
from collections import Counter
from collections.abc import Sequence
from statistics import median

from jade_py.inputs.files.table import Row
from jade_py.inputs.problems import InputError
from jade_py.inputs.series.clocks import MINUTES_PER_DAY, MINUTES_PER_HOUR

# 02X and 2B mark the hour that daylight saving repeats.
_PERIOD = re.compile(r"(?:[a-z]{1,7}[ _]?)?(\d{1,4})(?:\.0*)?\s?(?:[abx*]|dst)?", re.IGNORECASE | re.ASCII)
_DECIMAL = re.compile(r"\d{1,2}(?:[.,]\d+)?", re.ASCII)
_PERIODS_A_DAY = (24, 48, 96, 144, 288)
_LAST_HOUR_OF_THE_NIGHT = 4


def as_clocks(rows: Sequence[Row], column: int) -> tuple[list[str], bool]:
    """Each row's time as text, and whether the rows are numbered. Those, from 0 or 1, get the time of their start."""
    texts = [row.cell(column) for row in rows]
    distinct = dict.fromkeys(texts)
    if "" in distinct:
        raise _bad(rows[texts.index("")], column, "but must give the time of day")
    numbers = {text: int(found[1]) for text in distinct if (found := _PERIOD.fullmatch(text))}
    if len(numbers) < len(distinct) and (clocks := _of_decimals(list(distinct))):
        return [clocks[text] for text in texts], False
    if 2 * len(numbers) <= len(distinct):
        return texts, False
    if stray := next((text for text in distinct if text not in numbers), None):
        raise _bad(rows[texts.index(stray)], column, "but must be the number of an hour or a period")
    if median(numbers.values()) > max(_PERIODS_A_DAY):  # 0030 to 2400
        return [f"{numbers[text]:04}" for text in texts], False
    return _starts_of_periods([numbers[text] for text in texts], rows, column), True


def minutes_past_the_hour(rows: Sequence[Row], column: int) -> list[int]:
    """From minutes, or from parts of the hour that are numbered from 1."""
    numbers = [row.integer(column, low=0, high=MINUTES_PER_HOUR) for row in rows]
    parts = max(numbers)
    are_parts = set(numbers) == set(range(1, parts + 1)) and 1 < parts < MINUTES_PER_HOUR
    return [(number - 1) * MINUTES_PER_HOUR // parts for number in numbers] if are_parts else numbers


def _starts_of_periods(numbers: list[int], rows: Sequence[Row], column: int) -> list[str]:
    uses = Counter(numbers)
    usual = [number for number, count in uses.items() if 2 * count > max(uses.values())]
    first, periods = min(*usual, 1), min(_PERIODS_A_DAY, key=lambda periods: abs(periods - max(usual)))
    clocks = {}
    for number in uses:
        start = (number - first) * MINUTES_PER_DAY // periods
        if not 0 <= start < MINUTES_PER_DAY + MINUTES_PER_HOUR:
            cause = f"but a day's periods run from {first} to {first + periods - 1}"
            raise _bad(rows[numbers.index(number)], column, cause)
        clocks[number] = _clock(start)
    # Some markets number the repeated hour 25, but list it in its place.
    for index in range(1, len(numbers) - 1):
        if numbers[index] == periods + 1 and numbers[index - 1] + 1 == numbers[index + 1] <= _LAST_HOUR_OF_THE_NIGHT:
            numbers[index] = numbers[index - 1]
    return [clocks[number] for number in numbers]


def _of_decimals(texts: list[str]) -> dict[str, str] | None:
    """Fractions of a day, as a spreadsheet stores times; or hours, such as 13.5. But 13.30 is a clock."""
    if not all(map(_DECIMAL.fullmatch, texts)):
        return None
    numbers = {text: float(text.replace(",", ".")) for text in texts}
    if max(numbers.values()) <= 1:
        return {text: _clock(round(days * MINUTES_PER_DAY)) for text, days in numbers.items()}
    if any(round(hours % 1, 2) == 0.3 for hours in numbers.values()):
        return {text: f"{hours:.2f}" for text, hours in numbers.items()}
    return {text: _clock(round(hours * MINUTES_PER_HOUR)) for text, hours in numbers.items()}


def _clock(minutes: int) -> str:
    return "{:02}:{:02}".format(*divmod(minutes, MINUTES_PER_HOUR))


def _bad(row: Row, column: int, cause: str) -> InputError:
    return row.at(column).error(f"{row.table.label(column)} is {row.cell(column)!r}, {cause}")
