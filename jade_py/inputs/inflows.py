"""inflows.csv: weekly cumecs by catchment."""

from itertools import pairwise
from pathlib import Path

import numpy as np

from jade_py.inputs import limits
from jade_py.inputs.files.table import Row, read_table
from jade_py.inputs.names import Names, fold
from jade_py.inputs.problems import Problems
from jade_py.inputs.system import WEEKS_PER_YEAR, InflowRecord, Week


def read_inflows(path: Path) -> InflowRecord:
    """Read an unbroken run of weeks, under JADE's three-row header or a single row `YEAR,WEEK,<catchments>`."""
    table = read_table(path, "YEAR", "WEEK")
    for row in table.above:
        if "catchment" in map(fold, row.cells):
            table.take_headings_from(row)
    columns = table.columns_besides("YEAR", "WEEK")
    if not columns or not table.rows:
        raise table.where.error("no inflows: expected a column for each catchment and a row for each week")
    catchments = Names("catchment")
    for heading in columns:
        catchments.define(heading, table.where)

    problems = Problems()
    rows: dict[Week, Row] = {}
    values = {}
    for row in table.rows:
        with problems.gather():
            year = row.integer("YEAR", low=0, high=limits.LAST_YEAR)
            week = Week(year, row.integer("WEEK", low=1, high=WEEKS_PER_YEAR))
            if rows.setdefault(week, row) is not row:
                raise row.error(f"{week} is already given on line {rows[week].line}")
            row.check_width()
            values[week] = [row.number(index, low=0) for index in columns.values()]
    weeks = sorted(rows)
    for before, after in pairwise(weeks):
        if after != before.plus(1):
            problems.add(rows[after].where, f"no rows between {before} and {after}")
    problems.raise_if_any()

    first_year = weeks[0].year
    cumecs = np.full((weeks[-1].year - first_year + 1, WEEKS_PER_YEAR, len(columns)), np.nan)
    for week, flows in values.items():
        cumecs[week.year - first_year, week.number - 1] = flows
    return InflowRecord(tuple(catchments), first_year, cumecs)
