"""Weekly means from a series of days, of parts of days, or of dated weeks."""

from calendar import isleap
from datetime import date

import numpy as np

from jade_py.inputs.problems import Problems
from jade_py.inputs.record.year import DAYS_PER_WEEK, DAYS_PER_YEAR, LEAP_DAY_INDEX
from jade_py.inputs.series.clocks import FURTHEST_ZONE_MINUTES, MINUTES_PER_DAY, MINUTES_PER_HOUR, duration
from jade_py.inputs.series.reading import Series
from jade_py.inputs.series.stamps import Integers
from jade_py.inputs.series.timeline import Timeline, midnight, moment, out_of_step
from jade_py.inputs.series.unbroken import unbroken
from jade_py.inputs.system import WEEKS_PER_YEAR, Floats

_MINUTES_PER_WEEK = DAYS_PER_WEEK * MINUTES_PER_DAY
_LONGEST_LAST_WEEK_DAYS = 9


def weekly_means(series: Series) -> tuple[int, Floats, str]:
    """The first year; the means by year, week and column, with NaN in weeks that are not whole; and a description.

    The weeks are those of hourly data: they start on 1 January, 29 February is dropped, and the last has eight days.
    """
    step = series.timeline.step_minutes
    if step == _MINUTES_PER_WEEK:
        days, values = _days_of_dated_weeks(series)
    elif MINUTES_PER_DAY % step == 0:
        days, values = _daily_means(series)
    else:
        raise series.timeline.rows[1].error(f"the rows are {duration(step)} apart, but must be weeks, days or hours")
    years = range(date.fromordinal(days[0]).year, date.fromordinal(days[-1]).year + 1) if len(days) else range(0)
    by_day = np.full((len(years), DAYS_PER_YEAR, values.shape[1]), np.nan)
    for position, year in enumerate(years):
        of_year = days - date(year, 1, 1).toordinal()
        kept = (of_year >= 0) & (of_year < DAYS_PER_YEAR + isleap(year)) & ~(isleap(year) & (of_year == LEAP_DAY_INDEX))
        by_day[position, (of_year - (isleap(year) & (of_year > LEAP_DAY_INDEX)))[kept]] = values[kept]
    firsts = DAYS_PER_WEEK * np.arange(WEEKS_PER_YEAR)
    means = np.add.reduceat(by_day, firsts, axis=1) / np.diff([*firsts, DAYS_PER_YEAR])[:, None]
    whole = np.argwhere(np.isfinite(means[:, :, 0]))
    if not len(whole):
        raise series.timeline.rows[-1].error("the rows hold no whole week")
    (first, first_week), (last, last_week) = whole[0], whole[-1]
    span = f"{years[first]} week {first_week + 1} to {years[last]} week {last_week + 1}"
    return (
        years[first],
        means[first : last + 1],
        series.description([f"averaged to weeks, {span}, without 29 February"]),
    )


def _daily_means(series: Series) -> tuple[Integers, Floats]:
    """Of the days that are whole."""
    timeline, step = series.timeline, series.timeline.step_minutes
    starts = _dates(timeline) * MINUTES_PER_DAY if step == MINUTES_PER_DAY else timeline.starts
    if step < MINUTES_PER_DAY and timeline.offsets is not None:
        starts = starts - timeline.offsets + timeline.offsets[0]
    rows, times, problems = [], [], Problems()
    first, end = int(starts[0]), int(starts[-1]) + step
    for year in np.unique([moment(day * MINUTES_PER_DAY).year for day in np.unique(starts // MINUTES_PER_DAY)]):
        with problems.gather():
            year_start, year_end = (each + (first - each) % step for each in (midnight(year), midnight(year + 1)))
            stretch = unbroken(series, starts, max(first, year_start), min(end, year_end))
            rows += stretch.rows
            times.append(stretch.starts)
    for index in np.flatnonzero(np.diff(starts) > DAYS_PER_YEAR * MINUTES_PER_DAY) + 1:  # a whole year has no rows
        with problems.gather():
            raise out_of_step(timeline.rows[index], None, starts[index], int(starts[index] - starts[index - 1]), step)
    problems.raise_if_any()
    days, firsts, counts = np.unique(np.concatenate(times) // MINUTES_PER_DAY, return_index=True, return_counts=True)
    means = np.add.reduceat(series.values(rows), firsts) / counts[:, None]
    is_whole = counts == MINUTES_PER_DAY // step
    return days[is_whole], means[is_whole]


def _days_of_dated_weeks(series: Series) -> tuple[Integers, Floats]:
    """A row holds until the next. Weeks may run on through New Year, or start again on it."""
    timeline = series.timeline
    days, problems = _dates(timeline), Problems()
    last = date.fromordinal(days[-1])
    days_left = date(last.year + 1, 1, 1).toordinal() - days[-1]
    is_week_52 = days_left <= _LONGEST_LAST_WEEK_DAYS and date(last.year, 1, 1).toordinal() in days
    lengths = np.diff([*days, days[-1] + (days_left if is_week_52 else DAYS_PER_WEEK)])
    for index in np.flatnonzero(lengths[:-1] != DAYS_PER_WEEK) + 1:
        day, since = date.fromordinal(days[index]), int(lengths[index - 1])
        ends_year = (day.month, day.day) == (1, 1) and 0 < since <= _LONGEST_LAST_WEEK_DAYS
        spans_leap_day = isleap(day.year) and day.month == 3 and day.day < since == DAYS_PER_WEEK + 1
        if not (ends_year or spans_leap_day):
            with problems.gather():
                row, before = timeline.rows[index], timeline.rows[index - 1]
                raise out_of_step(
                    row, before, days[index] * MINUTES_PER_DAY, since * MINUTES_PER_DAY, _MINUTES_PER_WEEK
                )
    problems.raise_if_any()
    return days[0] + np.arange(lengths.sum()), np.repeat(series.values(timeline.rows), lengths, axis=0)


def _dates(timeline: Timeline) -> Integers:
    """The day of each row of a day or longer. Its time may be a local midnight in UTC, and move with the seasons."""
    if timeline.offsets is None:
        return timeline.starts // MINUTES_PER_DAY
    first = int(timeline.starts[0])
    is_eve_of_new_year = moment(first + FURTHEST_ZONE_MINUTES).year > moment(first).year
    first_day = first // MINUTES_PER_DAY + is_eve_of_new_year
    return first_day + (timeline.starts - first + 2 * MINUTES_PER_HOUR) // MINUTES_PER_DAY
