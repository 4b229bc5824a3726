"""The inverse of the basis, held explicitly, with the exact weights of dual steepest-edge pricing.

The basis of a stage is nearly a forest, so only a few per cent of its inverse is not zero. The values lie in a dense
array, and bitsets say where they may be. Every operation then takes time in proportion to the entries that it touches.
An entry that cancels keeps its bits until it is next read, which keeps branches out of the update.
"""

from math import ceil
from typing import NamedTuple

import numpy as np

from jade_py.sddp.arrays import Floats, Ints
from jade_py.sddp.kernel.bitsets import (
    Bits,
    add_member,
    add_members,
    clear,
    empty_bitsets,
    list_members,
    trailing_zeros,
)
from jade_py.sddp.kernel.jit import subroutine
from jade_py.sddp.kernel.program import SparseRows

NEGLIGIBLE = 1e-11  # below this an entry is rounding, which would in time fill the inverse
_DENSE_SHARE = 0.25  # of the rows; a pivot row with more entries is quicker to take whole, with vector instructions
_ENTRIES_A_CACHE_LINE = 8


class SparseVector(NamedTuple):
    """The first `count[0]` of the `indices` and `values` are its entries. `pattern` holds the same indices."""

    indices: Ints
    values: Floats
    count: Ints
    pattern: Bits

    @classmethod
    def empty(cls, size: int) -> "SparseVector":
        return cls(np.zeros(size + 1, np.uint32), np.zeros(size + 1), np.zeros(1, np.int64), empty_bitsets(1, size)[0])


class Inverse(NamedTuple):
    """A row of the program and a position in the basis index each entry."""

    entries: Floats  # position, row
    positions_of_row: Bits
    rows_of_position: Bits
    weights: Floats  # by position, the sum of its squared entries
    pivot_row: SparseVector  # one position's entries, by row
    pivot_column: SparseVector  # one variable's column in terms of the basis, by position
    dense: Floats  # all zero between operations
    listed: Ints

    @classmethod
    def empty(cls, size: int) -> "Inverse":
        """Return room for a basis of up to this many rows."""
        patterns = empty_bitsets(size, size), empty_bitsets(size, size)
        vectors = SparseVector.empty(size), SparseVector.empty(size)
        # With an even number of cache lines to a position, one row's entries would all compete for a few places there.
        width = _ENTRIES_A_CACHE_LINE * (ceil(size / _ENTRIES_A_CACHE_LINE) | 1)
        return cls(
            np.zeros((size, width)), *patterns, np.ones(size), *vectors, np.zeros(size), np.zeros(size, np.uint32)
        )


@subroutine
def reset(inverse: Inverse) -> None:
    """Make it the inverse of the basis that holds each row's own activity, which is minus the identity."""
    for row in range(len(inverse.weights)):
        for k in range(list_members(inverse.positions_of_row[row], inverse.listed)):
            inverse.entries[inverse.listed[k], row] = 0.0
        clear(inverse.positions_of_row[row])
        clear(inverse.rows_of_position[row])
        add_member(inverse.positions_of_row[row], row)
        add_member(inverse.rows_of_position[row], row)
        inverse.entries[row, row] = -1.0
        inverse.weights[row] = 1.0


@subroutine
def add_row_times(inverse: Inverse, row: int, amount: float, by_position: Floats, touched: Bits) -> None:
    """Add a multiple of one row's entries to a dense vector, and their positions to `touched`."""
    pattern = inverse.positions_of_row[row]
    for word in range(len(pattern)):
        remaining = pattern[word]
        kept = np.uint64(0)
        while remaining:
            bit = trailing_zeros(remaining)
            remaining &= remaining - np.uint64(1)
            position = np.uint64(64 * word) + bit
            entry = inverse.entries[position, np.uint64(row)]
            by_position[position] += amount * entry
            kept |= np.uint64(entry != 0) << bit
        pattern[word] = kept
        touched[word] |= kept


@subroutine
def read_pivot_row(inverse: Inverse, position: int) -> None:
    """Copy one position's entries to `pivot_row`."""
    rows, values, count, pattern = inverse.pivot_row
    entries = inverse.entries[position]
    for word in range(len(pattern)):
        remaining = inverse.rows_of_position[position, word]
        kept = np.uint64(0)
        while remaining:
            bit = trailing_zeros(remaining)
            remaining &= remaining - np.uint64(1)
            kept |= np.uint64(entries[np.uint64(64 * word) + bit] != 0) << bit
        pattern[word] = kept
        inverse.rows_of_position[position, word] = kept
    count[0] = list_members(pattern, rows)
    for j in range(count[0]):
        values[j] = entries[rows[j]]


@subroutine
def read_pivot_column(inverse: Inverse, columns: SparseRows, variable: int, follower: int, share: float) -> None:
    """Express a variable's column, plus a share of its follower's, in terms of the basis, in `pivot_column`."""
    positions, values, count, pattern = inverse.pivot_column
    clear(pattern)
    for part in range(1 + (share != 0)):
        column = follower if part else variable
        scale = share if part else 1.0
        for k in range(columns.starts[column], columns.starts[column + 1]):
            add_row_times(inverse, columns.indices[k], scale * columns.values[k], inverse.dense, pattern)
    found = np.uint64(0)
    for word in range(len(pattern)):
        remaining = pattern[word]
        kept = np.uint64(0)
        while remaining:
            bit = trailing_zeros(remaining)
            remaining &= remaining - np.uint64(1)
            position = np.uint64(64 * word) + bit
            value = inverse.dense[position]
            inverse.dense[position] = 0.0
            positions[found] = position
            values[found] = value
            found += np.uint64(abs(value) > NEGLIGIBLE)
            kept |= np.uint64(abs(value) > NEGLIGIBLE) << bit
        pattern[word] = kept
    count[0] = found


@subroutine
def exchange(inverse: Inverse, position: int, pivot: float) -> None:
    """Put the variable of `pivot_column` at the position of `pivot_row`. Their common entry is the `pivot`."""
    rows, row_values, row_count, row_pattern = inverse.pivot_row
    positions, column_values, column_count, column_pattern = inverse.pivot_column
    weights = inverse.weights
    factors = inverse.dense  # the pivot row over the pivot
    squared_length = 0.0
    scale = 1 / pivot
    for j in range(row_count[0]):
        factors[rows[j]] = scale * row_values[j]
        squared_length += (scale * row_values[j]) ** 2
        add_members(inverse.positions_of_row[rows[j]], column_pattern)
    is_dense = row_count[0] > _DENSE_SHARE * len(factors)
    for k in range(column_count[0]):
        changed = positions[k]
        add_members(inverse.rows_of_position[changed], row_pattern)
        # With this entry, the general update also divides the pivot row by the pivot.
        multiple = column_values[k] - (changed == position)
        entries = inverse.entries[changed]
        product = 0.0
        if is_dense:
            for row in range(len(factors)):
                product += _subtract(entries, row, multiple, factors[row])
        else:
            for j in range(row_count[0]):
                product += _subtract(entries, rows[j], multiple, scale * row_values[j])
        weights[changed] = max(weights[changed] + multiple * (multiple * squared_length - 2 * product), NEGLIGIBLE)
    weights[position] = squared_length
    for j in range(row_count[0]):
        factors[rows[j]] = 0.0


@subroutine
def _subtract(entries: Floats, row: int, multiple: float, factor: float) -> float:
    """Take a multiple of the factor from an entry. Return the factor times the entry as it was."""
    old = entries[row]
    new = old - multiple * factor
    entries[row] = new if abs(new) > NEGLIGIBLE else 0.0
    return old * factor


@subroutine
def replace_position(inverse: Inverse, position: int) -> None:
    """Make `dense`, read by row, the entries of one position."""
    weight = 0.0
    for row in range(len(inverse.dense)):
        value = inverse.dense[row] if abs(inverse.dense[row]) > NEGLIGIBLE else 0.0
        if value != 0:
            add_member(inverse.positions_of_row[row], position)
            add_member(inverse.rows_of_position[position], row)
        inverse.entries[position, row] = value
        inverse.dense[row] = 0.0
        weight += value * value
    inverse.weights[position] = weight
