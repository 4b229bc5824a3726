"""A linear program in the kernel's form: minimise a sum of convex piecewise-linear costs, with `matrix @ z = 0`.

Each row's activity is a variable too, so all bounds are the ends of costs. Parallel columns, such as the tranches of
shedding at one node, become pieces of one variable, and a pivot can then pass any number of them (Fourer, "A simplex
algorithm for piecewise-linear programming", Mathematical Programming 33, 1985).
"""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from jade_py.sddp.arrays import Bools, Floats, Ints, rows_of
from jade_py.sddp.problem.stage import LinearProgram


class Curves(NamedTuple):
    """The cost of each variable. Variable `j` has the breakpoints from `first[j]` up to `first[j + 1]`.

    The other arrays have an entry for each breakpoint, which describes the piece that starts there. A variable's
    first and last breakpoints are its bounds, and may be infinite.
    """

    first: Ints
    breaks: Floats
    slopes: Floats  # infinite after a variable's last breakpoint
    intercepts: Floats  # on a piece, the cost is `intercept + slope * value`

    @classmethod
    def of_ranges(cls, cost: Floats, lower: Floats, upper: Floats) -> "Curves":
        """Return variables of one piece each."""
        count = len(cost)
        breaks = np.column_stack([lower, upper])
        slopes = np.column_stack([cost, np.full(count, np.inf)])
        return cls(2 * np.arange(count + 1, dtype=np.uint32), breaks.ravel(), slopes.ravel(), np.zeros(2 * count))

    @classmethod
    def of_pieces(cls, breaks: Floats, slopes: Floats, intercepts: Floats) -> "Curves":
        """Return one variable with these breakpoints, and a piece between each and the next."""
        first = np.array([0, len(breaks)], dtype=np.uint32)
        return cls(first, breaks, np.concatenate([slopes, [np.inf]]), np.concatenate([intercepts, [0.0]]))

    @classmethod
    def of_followers(cls, count: int) -> "Curves":
        """Return variables that have no piece, and so can never move by themselves."""
        return cls(np.arange(count + 1, dtype=np.uint32), np.zeros(count), np.full(count, np.inf), np.zeros(count))

    @classmethod
    def join(cls, parts: Sequence["Curves"]) -> "Curves":
        """Return the variables of all the parts, in order."""
        offsets = np.cumsum([0, *(len(part.breaks) for part in parts)])
        first = [part.first[:-1] + offset for part, offset in zip(parts, offsets, strict=False)]
        _, breaks, slopes, intercepts = map(np.concatenate, zip(*parts, strict=True))
        return cls(np.concatenate([*first, offsets[-1:]]).astype(np.uint32), breaks, slopes, intercepts)


class SparseRows(NamedTuple):
    """A matrix in compressed rows. Unsigned indices spare each read a test for a negative one."""

    starts: Ints
    indices: Ints
    values: Floats

    @classmethod
    def of(cls, matrix: sparse.sparray | Floats) -> "SparseRows":
        rows = sparse.csr_array(matrix).sorted_indices()
        return cls(rows.indptr.astype(np.uint32), rows.indices.astype(np.uint32), rows.data.astype(float))


class MovingBreaks(NamedTuple):
    """The bounds that differ from solve to solve: `base + shift @ given`. Each belongs to a variable of one piece."""

    variables: Ints
    is_upper: Bools
    base: Floats
    shift: SparseRows
    limits: Floats  # fixed bounds on the same sides, which stand in their place wherever they are the tighter


class Followers(NamedTuple):
    """Variables that are each a concave piecewise-linear function of another, their leader, with its breakpoints.

    A leader and its follower act as one variable whose column changes from piece to piece. That is convex so long as
    more of a follower never adds to the cost.
    """

    leaders: Ints
    of: Ints  # by variable, its follower; or itself, if it has none
    shares: Floats  # by breakpoint: on the piece that starts there, the follower is `offset + share * leader`
    offsets: Floats  # by breakpoint

    @classmethod
    def none(cls, curves: Curves) -> "Followers":
        variables = np.arange(len(curves.first) - 1, dtype=np.uint32)
        return cls(variables[:0], variables, np.zeros(len(curves.breaks)), np.zeros(len(curves.breaks)))


class Program(NamedTuple):
    """The last variables are the rows' activities. Each has an entry of -1 in `columns`, and none in `rows`."""

    rows: SparseRows
    columns: SparseRows
    curves: Curves
    is_equality: Bools  # by row: whether its activity can never move
    moving: MovingBreaks
    followers: Followers


class Stretches(NamedTuple):
    """A weighted sum of variables, each of which counts only so far as it lies between two limits."""

    variables: Ints
    lower: Floats
    upper: Floats
    weights: Floats


class MergedColumns(NamedTuple):
    """A linear program's columns as the kernel's variables."""

    matrix: sparse.csc_array
    curves: Curves
    columns: Stretches  # an entry for each: a column is its weighted stretch of a variable, plus its offset
    offsets: Floats

    def sum_of_columns(self, weights: Floats) -> tuple[Stretches, float]:
        """Return a weighted sum of the columns as one of stretches, and a constant."""
        used = np.flatnonzero(weights)
        variables, lower, upper, scales = rows_of(self.columns, used)
        return Stretches(variables, lower, upper, scales * weights[used]), float(weights[used] @ self.offsets[used])


def merge_parallel_columns(program: LinearProgram, kept_apart: Ints) -> MergedColumns:
    """Make each set of parallel columns one variable of several pieces.

    Columns that are `kept_apart` stay variables of one piece, so their values can be read and their bounds moved.
    """
    matrix = sparse.csc_array(program.matrix)
    matrix.eliminate_zeros()
    lower = program.column_lower
    upper = program.column_upper
    counts = np.diff(matrix.indptr)
    leading = np.append(matrix.data, 1.0)[matrix.indptr[:-1]]
    can_merge = (counts > 0) & np.isfinite(lower) & (lower <= upper) & (np.isfinite(upper) | (leading > 0))
    can_merge[kept_apart] = False

    rows = matrix.indices.tolist()
    shapes = (matrix.data / np.repeat(leading, counts)).tolist()
    starts = matrix.indptr.tolist()
    alike = defaultdict(list)
    for column in np.flatnonzero(can_merge).tolist():
        entries = slice(starts[column], starts[column + 1])
        alike[(*rows[entries], *shapes[entries])].append(column)
    groups = [group for group in alike.values() if len(group) > 1]

    alone = np.setdiff1d(np.arange(len(lower)), [column for group in groups for column in group])
    variables = np.zeros(len(lower), dtype=np.int64)
    variables[alone] = np.arange(len(alone))
    columns = Stretches(variables, np.full(len(lower), -np.inf), np.full(len(lower), np.inf), np.ones(len(lower)))
    offsets = np.zeros(len(lower))
    curves = [Curves.of_ranges(program.cost[alone], lower[alone], upper[alone])]
    for variable, members in enumerate(map(np.array, groups), start=len(alone)):
        group = members[(program.cost[members] / leading[members]).argsort(kind="stable")]  # the cheapest is used first
        least, most = np.sort(leading[group] * [lower[group], upper[group]], axis=0)
        breaks = least.sum() + np.append(0.0, (most - least).cumsum())
        slopes = program.cost[group] / leading[group]
        used = np.isfinite(breaks[:-1]).sum()  # nothing dearer than an unlimited piece is ever used
        heights = slopes @ least + np.append(0.0, (slopes[: used - 1] * np.diff(breaks[:used])).cumsum())
        curves.append(Curves.of_pieces(breaks[: used + 1], slopes[:used], heights - slopes[:used] * breaks[:used]))

        variables[group] = variable
        columns.lower[group], columns.upper[group] = np.where(np.isfinite(breaks[:-1]), [breaks[:-1], breaks[1:]], 0.0)
        columns.weights[group] = 1 / leading[group]
        offsets[group] = (least - columns.lower[group]) / leading[group]
    heads = np.array([group[0] for group in groups], dtype=int)
    scales = sparse.diags_array(np.append(np.ones(len(alone)), 1 / leading[heads]))
    merged = sparse.csc_array(matrix[:, np.append(alone, heads)] @ scales)
    return MergedColumns(merged, Curves.join(curves), columns, offsets)
