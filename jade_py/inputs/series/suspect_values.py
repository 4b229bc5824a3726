"""Cells that read as numbers, but not as the ones that were meant."""

import re
from collections.abc import Iterator, Sequence

import numpy as np

from jade_py.inputs.files.numerals import is_number
from jade_py.inputs.files.table import Row
from jade_py.inputs.problems import Location
from jade_py.inputs.system import Floats

_MARKER = re.compile(r"-(99+(\.9+)?|8888|3276[78])")
_THOUSANDS = re.compile(r"-?[1-9]\d{0,2},\d{3}(\.\d*)?")
_DROP_WHEN_SPLIT = 20  # about a thousandfold in truth, from a value that may be well above the median

Suspects = Iterator[tuple[Location, str]]


def missing_value_marks(values: Floats, rows: Sequence[Row], columns: Sequence[int]) -> Suspects:
    """A number such as -999 is taken for a true one where the column has others at least half as far below zero."""
    for series, column in zip(values.T, columns, strict=True):
        negatives = np.unique(series[series < 0]).tolist()
        markers = [value for value in negatives if _MARKER.fullmatch(f"{value:.10g}")]
        lowest = min(set(negatives) - set(markers), default=0.0)
        for index in np.flatnonzero(np.isin(series, markers) & (series < 2 * lowest)).tolist():
            row = rows[index]
            message = f"{row.table.label(column)} is {row.cell(column)}, which looks like the mark of a missing value"
            yield row.at(column), f"{message}; fill it in"


def split_numbers(values: Floats, rows: Sequence[Row], columns: Sequence[int]) -> Suspects:
    """1,234 without quotation marks is read as 1, and pushes a number into a column that is otherwise spare."""
    table = rows[0].table
    if table.delimiter != "," or not columns:
        return
    is_small = abs(values) < np.median(abs(values), axis=0) / _DROP_WHEN_SPLIT
    for spare in set(range(min(columns), len(table.headings))) - set(columns):
        numbered = [
            index for index, row in enumerate(rows) if row.cell(spare)[-1:].isdigit() and is_number(row.cell(spare))
        ]
        is_usual = 2 * len(numbered) > len(rows)
        for index in numbered if spare in table.notes or not is_usual else ():
            for position, column in enumerate(columns):
                text = f"{rows[index].cell(column)},{rows[index].cell(column + 1)}"
                if column < spare and (is_usual or is_small[index, position]) and _THOUSANDS.fullmatch(text):
                    yield (
                        rows[index].at(column),
                        f"{text} looks like one number, but is read as two; take the comma out",
                    )
