"""A year by a clock that goes forward an hour on one night and back on another."""

import numpy as np

from jade_py.inputs.series.clocks import MINUTES_PER_HOUR
from jade_py.inputs.series.stamps import Integers
from jade_py.inputs.series.timeline import moment

# When clocks change, somewhere in the world. Numbered periods show the change at the end of the day.
_SEASONS = ({2, 3, 4, 5}, {8, 9, 10, 11})
_NIGHT_HOURS = {22, 23, 0, 1, 2, 3, 4}


def without_clock_changes(starts: Integers, step_minutes: int) -> tuple[Integers, str] | None:
    """A year's sorted times as its first day's clock would show them, if they skip one hour and repeat another."""
    moves = np.diff(starts)
    skips = np.flatnonzero(moves == MINUTES_PER_HOUR + step_minutes) + 1
    repeats = np.flatnonzero(moves == 0) + 1
    if len(skips) != 1 or not len(repeats):
        return None
    skipped, repeated = starts[skips[0]] - MINUTES_PER_HOUR, starts[repeats[0]]
    is_one_hour = np.array_equal(starts[repeats], np.arange(repeated, repeated + MINUTES_PER_HOUR, step_minutes))
    if not (is_one_hour and is_a_night_of_change(skipped) and is_a_night_of_change(repeated)):
        return None
    # Some programs move the hour that does not exist on to its neighbour.
    is_moved = abs(skipped - repeated) == MINUTES_PER_HOUR
    if not is_moved and _season(skipped) == _season(repeated):
        return None
    is_after_repeat = starts >= repeated + MINUTES_PER_HOUR
    is_after_repeat[repeats] = True
    steady = starts + MINUTES_PER_HOUR * (is_after_repeat.astype(int) - (starts > skipped))
    return (
        steady,
        f"daylight saving skips an hour on {moment(skipped):%d %B} and repeats one on {moment(repeated - 1):%d %B}",
    )


def is_a_night_of_change(start: int) -> bool:
    return _season(start) is not None and moment(start).hour in _NIGHT_HOURS


def _season(start: int) -> int | None:
    return next((index for index, months in enumerate(_SEASONS) if moment(start).month in months), None)
