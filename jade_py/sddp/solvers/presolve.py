"""Makes a stage smaller for the kernel, by turning each row that limits just one column into that column's bounds.

A run-of-river station is such a row: its release and its spill add up to the inflow. As a row, it takes a pivot each
time that the inflow passes what the turbines can take. As a bound, it takes none.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from jade_py.sddp.arrays import Floats, Ints
from jade_py.sddp.problem.stage import MovingBounds, Stage


class Presolved(NamedTuple):
    """A stage with the same optimum and the same columns, though a slack that has lost its row means nothing."""

    stage: Stage
    limits: Floats  # by side of its `moving_bounds`: a fixed bound that holds as well


class _Singletons(NamedTuple):
    """Moving rows that hold one column besides their slacks. Each array has an entry for each."""

    places: Ints  # among the moving rows
    columns: Ints
    entries: Floats
    least_slack: Floats  # that the slacks can add to the row
    most_slack: Floats


def presolve(stage: Stage, kept_apart: Ints) -> Presolved:
    """The values of the columns that are `kept_apart` are wanted, or their costs change, so none counts as a slack."""
    program = stage.program
    rows, columns = stage.moving_rows, stage.moving_columns
    found = _find_singletons(stage, kept_apart)

    # A negative entry makes the row's upper side the column's lower one.
    sides = np.array([found.places, len(rows.indices) + found.places])
    bases = rows.base[sides] - [found.most_slack, found.least_slack]
    sides, bases = (np.where(found.entries < 0, each[::-1], each) for each in (sides, bases))
    bases = bases / found.entries
    shifts = rows.shift[sides] / found.entries[:, None] * np.isfinite(bases)[:, :, None]
    moving_columns = MovingBounds(
        np.append(columns.indices, found.columns).astype(np.int32),
        np.hstack([np.split(columns.base, 2), bases]).ravel(),
        np.concatenate(np.hstack([np.split(columns.shift, 2), shifts])),
    )

    kept = np.delete(np.arange(len(program.row_lower)), rows.indices[found.places])
    renumbered = kept.searchsorted(np.delete(rows.indices, found.places)).astype(np.int32)
    moving_rows = MovingBounds(renumbered, np.delete(rows.base, sides), np.delete(rows.shift, sides.ravel(), axis=0))
    smaller = replace(
        program, matrix=program.matrix[kept], row_lower=program.row_lower[kept], row_upper=program.row_upper[kept]
    )
    names = tuple(stage.row_names[row] for row in kept.tolist())
    unlimited = np.full(len(renumbered) + len(columns.indices), np.inf)
    return Presolved(
        replace(stage, program=smaller, moving_rows=moving_rows, moving_columns=moving_columns, row_names=names),
        np.concatenate(
            [-unlimited, program.column_lower[found.columns], unlimited, program.column_upper[found.columns]]
        ),
    )


def _find_singletons(stage: Stage, kept_apart: Ints) -> _Singletons:
    """A slack is a column that costs nothing and is in one row. A column takes its bounds from one row at most."""
    program = stage.program
    matrix = program.matrix.copy()
    matrix.eliminate_zeros()
    moves = np.isin(np.arange(len(program.cost)), stage.moving_columns.indices)
    is_a_slack = (np.bincount(matrix.indices, minlength=len(program.cost)) == 1) & (program.cost == 0) & ~moves
    is_a_slack &= program.column_lower <= program.column_upper
    is_a_slack[kept_apart] = False

    terms = sparse.coo_array(matrix[stage.moving_rows.indices])
    count = terms.shape[0]
    of_a_slack = is_a_slack[terms.col]
    is_alone = ~of_a_slack & (np.bincount(terms.row[~of_a_slack], minlength=count)[terms.row] == 1)
    alone = np.flatnonzero(is_alone & ~moves[terms.col])
    alone = alone[np.unique(terms.col[alone], return_index=True)[1]]

    slacks = terms.col[of_a_slack]
    ends = np.sort(terms.data[of_a_slack] * [program.column_lower[slacks], program.column_upper[slacks]], axis=0)
    least, most = (np.bincount(terms.row[of_a_slack], end, count)[terms.row[alone]].astype(float) for end in ends)
    return _Singletons(terms.row[alone], terms.col[alone], terms.data[alone], least, most)
