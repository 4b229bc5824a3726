"""Values by week, filled from rows whose YEAR and WEEK are selectors."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby

import numpy as np
from numpy.typing import ArrayLike

from jade_py.inputs import limits
from jade_py.inputs.files.table import Row, Table
from jade_py.inputs.jade.selectors import select_names, select_numbers
from jade_py.inputs.names import Names
from jade_py.inputs.problems import InputError
from jade_py.inputs.readers.leniency import Leniency
from jade_py.inputs.readers.reading import Reading
from jade_py.inputs.stages import Calendar, Week

_YEARS = range(limits.LAST_YEAR + 1)
_DATE = re.compile(r"\d{4}-\d\d-\d\d|\d\d?-[A-Z][a-z]{2}$|[A-Z][a-z]{2}-\d\d$|\d\d?/\d\d?/\d+")


def selected(row: Row, column: str, among: range | Names) -> frozenset[int]:
    """The numbers, or the positions of the names, that a cell selects."""
    text = row.text(column)
    try:
        return select_numbers(text, among) if isinstance(among, range) else select_names(text, tuple(among))
    except ValueError as error:
        hint = "; a spreadsheet has turned it into a date, so format the cell as text" if _DATE.match(text) else ""
        raise row.at(column).error(f"{column}: {error}{hint}") from None


@dataclass(frozen=True)
class Period:
    years: frozenset[int]
    numbers: frozenset[int]

    @classmethod
    def of(cls, row: Row, calendar: Calendar) -> "Period":
        return cls(selected(row, "YEAR", _YEARS), selected(row, calendar.column, range(1, calendar.per_year + 1)))

    def within(self, weeks: tuple[Week, ...]) -> list[int]:
        """The positions of its weeks in a horizon."""
        first, per_year = weeks[0], weeks[0].calendar.per_year
        years = self.years.intersection(range(first.year, weeks[-1].year + 1))
        positions = (per_year * (year - first.year) + n - first.number for year in years for n in self.numbers)
        return sorted(position for position in positions if 0 <= position < len(weeks))


def always(calendar: Calendar) -> Period:
    return Period(frozenset(_YEARS), frozenset(range(1, calendar.per_year + 1)))


class Schedule:
    """Values by week and column. A later row overrides an earlier one, but may not hide all of it."""

    def __init__(self, weeks: tuple[Week, ...], width: int) -> None:
        self._weeks = weeks
        self._scopes: dict[int, tuple[frozenset[int], ...]] = {}
        self.values = np.zeros((len(weeks), width))
        self.lines = np.zeros((len(weeks), width), dtype=int)  # zero where no row has given a value

    def put(
        self,
        row: Row,
        period: Period,
        values: ArrayLike,
        columns: frozenset[int] = frozenset(),
        nodes: frozenset[int] = frozenset(),
        leniency: Leniency | None = None,
    ) -> None:
        """Set some columns, or by default all. `nodes` is for a row that is put in several nodes' schedules."""
        if not (weeks := period.within(self._weeks)):
            return
        columns = columns or frozenset(range(self.values.shape[1]))
        scope = (period.years, period.numbers, columns, nodes)
        cells = np.ix_(weeks, sorted(columns))
        for line in sorted(set(self.lines[cells].flat) - {0}):
            if scope == self._scopes[line]:
                if leniency is None:
                    raise row.error(f"this repeats line {line}")
                leniency.as_jade_does(row.where, f"this repeats line {line}", "the later row is used")
            elif all(old <= new for old, new in zip(self._scopes[line], scope, strict=True)):
                raise row.error(f"this overrides all of line {line}; put the general row first, then its exceptions")
        self._scopes[row.line] = scope
        self.values[cells] = values
        self.lines[cells] = row.line

    def gaps(self) -> str:
        """The weeks that no row covers, in words; empty if there are none."""
        return describe_weeks(self._weeks, [not week.all() for week in self.lines])


def describe_weeks(weeks: Sequence[Week], chosen: Sequence[bool]) -> str:
    runs = []
    for is_chosen, pairs in groupby(zip(weeks, chosen, strict=True), key=lambda pair: pair[1]):
        first, *rest = (week for week, _ in pairs)
        if is_chosen:
            runs.append(f"{first} to {rest[-1]}" if rest else str(first))
    return ", ".join(runs[:3]) + (" and others" if len(runs) > 3 else "")


def doubt_dates(reading: Reading, table: Table, lacking: str, *, every_year: bool = False) -> None:
    """A table that need not cover the horizon would otherwise be dropped unseen for being of another year."""
    covered = np.zeros(len(reading.weeks), dtype=bool)
    for row in {tuple(map(row.cell, reading.when)): row for row in table.rows}.values():
        try:
            covered[Period.of(row, reading.calendar).within(reading.weeks)] = True
        except InputError:
            return  # reported where the row is read
    years = {week.year for week, is_covered in zip(reading.weeks, covered, strict=True) if is_covered}
    gaps = describe_weeks(reading.weeks, [week.year not in years for week in reading.weeks])
    if table.rows and gaps and (every_year or not years):
        reading.problems.warn(table.where, f"no row applies in {gaps}, so there is {lacking} then")


def read_weekly(
    reading: Reading, table: Table, columns: Sequence[int], *, low: float = 0.0, complete: bool = True
) -> Schedule:
    """Read a table with a row for each week. Raises if it is spoilt or, where it must be complete, has gaps."""
    schedule = Schedule(reading.weeks, len(columns))

    def read(row: Row) -> None:
        period = Period.of(row, reading.calendar)
        if period.within(reading.weeks):
            schedule.put(row, period, [row.number(column, low=low) for column in columns])

    reading.every(table, read)
    if complete and columns and (gaps := schedule.gaps()):
        raise table.where.error(f"no row for {gaps}")
    return schedule
