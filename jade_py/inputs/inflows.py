"""inflows.csv: flows by catchment, in numbered weeks or months, or by date."""

from collections.abc import Collection, Iterable
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np

from jade_py.inputs import limits
from jade_py.inputs.files.table import MissingHeaderError, Row, Table, read_table
from jade_py.inputs.names import Names, fold, suggestion
from jade_py.inputs.problems import Location, Problems
from jade_py.inputs.record.year import DAYS_PER_WEEK
from jade_py.inputs.series.quantities import INFLOW
from jade_py.inputs.series.reading import read_series
from jade_py.inputs.series.suspect_values import missing_value_marks, split_numbers
from jade_py.inputs.series.weeks import weekly_means
from jade_py.inputs.stages import WEEKLY, Calendar, Week
from jade_py.inputs.system import InflowRecord

_NOT_RECORDED = ("", "na", "n/a")


class PlacedInflows(NamedTuple):
    record: InflowRecord
    unused: list[str]  # the headings that are no place
    description: str | None  # of a file of dates
    doubts: list[tuple[Location, str]]


def read_inflows(path: Path) -> InflowRecord:
    """Read an unbroken run of weeks, under JADE's three-row header or a single row `YEAR,WEEK,<catchments>`."""
    return _read_weeks(read_table(path, "YEAR", "WEEK"), None, WEEKLY, ()).record


def read_inflows_at(
    path: Path, places: Iterable[str], calendar: Calendar = WEEKLY, missing_years: Collection[int] = ()
) -> PlacedInflows:
    """Read the columns of these places, from numbered weeks or from dated rows."""
    names = Names("place", places)
    if calendar != WEEKLY:
        return _read_weeks(read_table(path, "YEAR", calendar.column), names, calendar, missing_years)
    try:
        table = read_table(path, "YEAR", "WEEK")
    except MissingHeaderError as not_weekly:
        try:
            return _read_dates(path, names)
        except MissingHeaderError:
            fault = not_weekly.problems[0]
            raise Location(fault.file, fault.line).error(f"{fault.message}, and no column holds dates") from None
    first_weeks = {(row.cell("YEAR"), row.cell("WEEK")) for row in table.rows[:DAYS_PER_WEEK]}
    has_rows_within_weeks = table.position("DATE") is not None and 2 * len(first_weeks) < len(
        table.rows[:DAYS_PER_WEEK]
    )
    return _read_dates(path, names) if has_rows_within_weeks else _read_weeks(table, names, calendar, missing_years)


def _read_dates(path: Path, places: Names) -> PlacedInflows:
    series = read_series(path, places, INFLOW)
    if not series.columns:
        hint = suggestion(next(iter(series.unused), ""), places)
        raise series.table.where.error(f"no column is headed with a lake or junction, for its inflow in cumecs{hint}")
    first_year, cumecs, description = weekly_means(series)
    return PlacedInflows(InflowRecord(tuple(series.columns), first_year, cumecs), list(series.unused), description, [])


def _read_weeks(
    table: Table, places: Names | None, calendar: Calendar, missing_years: Collection[int]
) -> PlacedInflows:
    for row in table.above:
        if "catchment" in map(fold, row.cells):
            table.take_headings_from(row)
    columns = table.columns_besides("YEAR", calendar.column)
    if not columns or not table.rows:
        raise table.where.error(f"no inflows: expected a column for each catchment and a row for each {calendar.noun}")
    unused = [heading for heading in columns if places is not None and heading not in places]
    if len(unused) < len(columns):  # one column must be left, to show which weeks are recorded
        columns = {heading: index for heading, index in columns.items() if heading not in unused}
    catchments = Names("catchment")
    for heading in columns:
        catchments.define(heading, table.where)

    problems = Problems()
    rows: dict[Week, Row] = {}
    values = {}
    for row in table.rows:
        with problems.gather():
            year = row.integer("YEAR", low=0, high=limits.LAST_YEAR)
            if year in missing_years:
                continue
            week = calendar.stage(year, row.integer(calendar.column, low=1, high=calendar.per_year))
            if rows.setdefault(week, row) is not row:
                raise row.error(f"{week} is already given on line {rows[week].line}")
            row.check_width()
            if blank := [index for index in columns.values() if row.cell(index).lower() in _NOT_RECORDED]:
                fault = f"{table.label(blank[0])} is {row.cell(blank[0]) or 'empty'}"
                raise row.at(blank[0]).error(f"{fault}; fill it in, or list {year} in inflows.missing_years")
            values[week] = [row.number(index) for index in columns.values()]
    weeks = sorted(rows)
    for before, after in pairwise(weeks):
        years = range(before.plus(1).year, after.plus(-1).year + 1)
        if after != before.plus(1) and any(year not in missing_years for year in years):
            remedy = "; list years that are not recorded in inflows.missing_years" * (after.year > before.year)
            problems.add(rows[after].where, f"no rows between {before} and {after}{remedy}")
    if values:
        cells = np.array(list(values.values())), [rows[week] for week in values], [*columns.values()]
        problems.errors += [where.problem(message) for where, message in missing_value_marks(*cells)]
        table.doubts += split_numbers(*cells)  # only a warning, as a run's own copy of this file must still open
    problems.raise_if_any()
    if not weeks:
        raise table.where.error("no inflows: every row is of one of inflows.missing_years")

    first_year = weeks[0].year
    cumecs = np.full((weeks[-1].year - first_year + 1, calendar.per_year, len(columns)), np.nan)
    for week, flows in values.items():
        cumecs[week.year - first_year, week.number - 1] = flows
    return PlacedInflows(InflowRecord(tuple(catchments), first_year, cumecs), unused, None, table.doubts)
