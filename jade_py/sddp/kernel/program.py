"""A linear program in the kernel's form: minimise a sum of convex piecewise-linear costs, with `matrix @ z = 0`.

Each row's activity is a variable too, so all bounds are the ends of costs. Parallel columns, such as the tranches of
shedding at one node, become pieces of one variable, and a pivot can then pass any number of them.
"""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from jade_py.sddp.arrays import Floats, Ints
from jade_py.sddp.problem.stage import LinearProgram


class Curves(NamedTuple):
    """Each variable's cost. Its breakpoints run from `first[j]` up to `first[j + 1]`, and its ends may be infinite."""

    first: Ints
    breaks: Floats
    slopes: Floats  # from each breakpoint to the next; infinite after a variable's last
    heights: Floats  # the cost at each finite breakpoint

    @classmethod
    def of_ranges(cls, cost: Floats, lower: Floats, upper: Floats) -> "Curves":
        """Variables of one piece each."""
        breaks = np.column_stack([lower, upper])
        slopes = np.column_stack([cost, np.full(len(cost), np.inf)])
        heights = cost[:, None] * np.where(np.isfinite(breaks), breaks, 0.0)
        return cls(2 * np.arange(len(cost) + 1), breaks.ravel(), slopes.ravel(), heights.ravel())

    @classmethod
    def of_pieces(cls, breaks: Floats, slopes: Floats, height: float) -> "Curves":
        """One variable, which costs `height` at its first breakpoint."""
        heights = height + np.append(0.0, np.cumsum(slopes * np.where(np.isinf(breaks[1:]), 0.0, np.diff(breaks))))
        return cls(np.array([0, len(breaks)]), breaks, np.append(slopes, np.inf), heights)

    @classmethod
    def join(cls, parts: Sequence["Curves"]) -> "Curves":
        offsets = np.cumsum([0, *(len(part.breaks) for part in parts)])
        first = [part.first[:-1] + offset for part, offset in zip(parts, offsets, strict=False)]
        _, breaks, slopes, heights = map(np.concatenate, zip(*parts, strict=True))
        return cls(np.concatenate([*first, offsets[-1:]]), breaks, slopes, heights)


class Matrix(NamedTuple):
    """By rows and by columns. Unsigned indices spare each read a test for a negative one."""

    row_starts: Ints
    row_variables: Ints
    row_values: Floats
    column_starts: Ints
    column_rows: Ints
    column_values: Floats

    @classmethod
    def of(cls, matrix: sparse.sparray) -> "Matrix":
        by_rows, by_columns = sparse.csr_array(matrix).sorted_indices(), sparse.csc_array(matrix).sorted_indices()
        parts = [(m.indptr.astype(np.uint32), m.indices.astype(np.uint32), m.data) for m in (by_rows, by_columns)]
        return cls(*parts[0], *parts[1])


class Merged(NamedTuple):
    matrix: sparse.csc_array
    curves: Curves
    places: Ints  # by column of the program, its variable; -1 for one that was merged


def merge_parallel_columns(program: LinearProgram, kept_apart: Ints) -> Merged:
    """Columns that are `kept_apart` stay variables of one piece, so their values can be read and their bounds moved."""
    matrix, lower, upper = sparse.csc_array(program.matrix), program.column_lower, program.column_upper
    matrix.eliminate_zeros()
    counts = np.diff(matrix.indptr)
    leading = np.append(matrix.data, 1.0)[matrix.indptr[:-1]]
    mergeable = (counts > 0) & np.isfinite(lower) & (lower <= upper) & (np.isfinite(upper) | (leading > 0))
    mergeable[kept_apart] = False
    rows, shapes = matrix.indices.tolist(), (matrix.data / np.repeat(leading, counts)).tolist()
    starts, alike = matrix.indptr.tolist(), defaultdict(list)
    for column in np.flatnonzero(mergeable).tolist():
        entries = slice(starts[column], starts[column + 1])
        alike[(*rows[entries], *shapes[entries])].append(column)
    groups = [group for group in alike.values() if len(group) > 1]

    alone = np.setdiff1d(np.arange(len(lower)), [column for group in groups for column in group])
    places = np.full(len(lower), -1)
    places[alone] = np.arange(len(alone))
    ends = np.sort(leading * [lower, upper], axis=0)
    slopes = program.cost / leading
    curves = [Curves.of_ranges(program.cost[alone], lower[alone], upper[alone])]
    curves += [_cheapest_first(slopes[group], *ends[:, group]) for group in groups]
    heads = np.array([group[0] for group in groups], dtype=int)
    scales = sparse.diags_array(np.append(np.ones(len(alone)), 1 / leading[heads]))
    return Merged(sparse.csc_array(matrix[:, np.append(alone, heads)] @ scales), Curves.join(curves), places)


def _cheapest_first(slopes: Floats, lower: Floats, upper: Floats) -> Curves:
    order = slopes.argsort(kind="stable")
    breaks = lower.sum() + np.append(0.0, (upper - lower)[order].cumsum())
    used = np.isfinite(breaks[:-1]).sum()  # nothing dearer than an unlimited piece is ever used
    return Curves.of_pieces(breaks[: used + 1], slopes[order[:used]], float(slopes @ lower))
