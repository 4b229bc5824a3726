"""Custom inflow sequences: each row names, for every week of the horizon, the year whose inflow it takes."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from jade_py.inputs.problems import Problems
from jade_py.inputs.system import Floats, InflowRecord, Week
from jade_py.inputs.table import Row, read_rows


def read_sequences(path: Path, weeks: Sequence[Week], history: InflowRecord) -> list[Floats]:
    """Each sequence's recorded cumecs, by week of the horizon and catchment."""
    problems = Problems()
    sequences = []
    for row in read_rows(path).rows:
        with problems.gather():
            if len(row.cells) != len(weeks):
                raise row.error(f"{len(row.cells)} years, but a sequence has one for each of the {len(weeks)} weeks")
            sequences.append(np.array([_cumecs(row, column, week, history) for column, week in enumerate(weeks)]))
    problems.raise_if_any()
    return sequences


def _cumecs(row: Row, column: int, week: Week, history: InflowRecord) -> Floats:
    year = row.integer(column)
    if year not in history.years or np.isnan(history.cumecs[year - history.first_year, week.number - 1]).any():
        raise row.error(f"the inflow record lacks {Week(year, week.number)}")
    return history.cumecs[year - history.first_year, week.number - 1]
