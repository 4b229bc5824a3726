"""Joins several stages, whose noise is known, into one linear program: the deterministic equivalent of a path.

The columns are the state at the start, and then each stage's own in turn. The rows are each stage's own, followed by
one for each bound on its columns that moves. A stage's incoming state is the columns that the stage before it set.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from jade_py.sddp.arrays import Bools, Floats, Ints
from jade_py.sddp.problem.stage import LinearProgram, Stage
from jade_py.sddp.solvers.highs import AT_LOWER, AT_UPPER, BASIC, Basis


@dataclass(frozen=True)
class PathProgram:
    """A path as a linear program. The columns of the starting state are free, for the caller to bound."""

    program: LinearProgram
    constant_cost: float  # which the program's objective leaves out
    state_columns: Ints  # stage, state: its column on arrival at each stage, and in a last row after them all


class StageAtItsNoise(NamedTuple):
    """A stage whose bounds no longer move, since the noise is known and the incoming state has terms in the rows."""

    program: LinearProgram
    on_state: Floats  # row, state


class _MovingColumnBounds(NamedTuple):
    """Those bounds on a stage's columns that the state or the noise moves. Each array has an entry for each."""

    sides: Ints  # its place in `stage.moving_columns`, where the lower sides come first
    columns: Ints
    is_lower: Bools


def path_program(stages: Sequence[Stage], noises: Sequence[Floats], weights: Floats) -> PathProgram:
    """Return the program of these stages, each at its own values of the noise and with its cost weighted."""
    state_count = len(stages[0].outgoing_columns)
    parts = [at_its_noise(stage, noise) for stage, noise in zip(stages, noises, strict=True)]
    programs = [part.program for part in parts]
    state_columns = _state_columns(stages)

    # This matrix picks, from all the columns, the incoming state of each stage in turn.
    column_count = state_count + sum(len(program.cost) for program in programs)
    incoming = _picking(np.concatenate(state_columns[:-1]), column_count)
    on_own_columns = sparse.block_diag(
        [sparse.csr_array((0, state_count)), *(program.matrix for program in programs)], format="csr"
    )
    on_states = sparse.csr_array(sparse.block_diag([sparse.csr_array(part.on_state) for part in parts]))

    own_costs = [np.zeros(state_count)]
    state_costs = []
    constant_cost = 0.0
    for stage, noise, weight in zip(stages, noises, weights, strict=True):
        own_costs.append(weight * stage.program.cost)
        state_costs.append(weight * stage.given_cost[:state_count])
        noise_cost = stage.given_cost @ stage.given(np.zeros(state_count), noise)
        constant_cost += weight * (stage.constant_cost + noise_cost)

    free = np.full(state_count, np.inf)
    whole = LinearProgram(
        cost=np.concatenate(own_costs) + np.concatenate(state_costs) @ incoming,
        column_lower=np.concatenate([-free, *(program.column_lower for program in programs)]),
        column_upper=np.concatenate([free, *(program.column_upper for program in programs)]),
        matrix=sparse.csr_array(on_own_columns + on_states @ incoming),
        row_lower=np.concatenate([program.row_lower for program in programs]),
        row_upper=np.concatenate([program.row_upper for program in programs]),
    )
    return PathProgram(whole, float(constant_cost), state_columns)


def path_basis(stages: Sequence[Stage], bases: Sequence[tuple[Basis, Basis]], fixed_states: Ints) -> Basis:
    """Return a rough basis of a path, from the statuses of each stage's own columns and rows at an optimum.

    A column that was at a moving bound becomes basic, and the row that stands for that bound binds instead. The columns
    of the `fixed_states` are left as they were, since the caller will fix those.
    """
    column_statuses = [np.full(len(stages[0].outgoing_columns), AT_LOWER)]
    row_statuses = []
    for stage, (own_columns, own_rows) in zip(stages, bases, strict=True):
        moving = _moving_column_bounds(stage)
        at_the_bound = np.where(moving.is_lower, AT_LOWER, AT_UPPER)
        is_fixed = np.isin(moving.columns, stage.outgoing_columns[fixed_states])
        binds = (own_columns[moving.columns] == at_the_bound) & ~is_fixed
        statuses = own_columns.copy()
        statuses[moving.columns[binds]] = BASIC
        column_statuses.append(statuses)
        row_statuses += [own_rows, np.where(binds, at_the_bound, BASIC)]
    return np.concatenate(column_statuses + row_statuses).astype(np.int8)


def moving_duals(stages: Sequence[Stage], row_duals: Floats) -> list[Floats]:
    """Return the duals of each stage's `moving_bounds`, given those of all the rows of their path."""
    first_row = 0
    by_stage: list[Floats] = []
    for stage in stages:
        sides = _moving_column_bounds(stage).sides
        first_added_row = first_row + len(stage.row_names)
        of_own_rows = row_duals[first_row:first_added_row]
        of_added_rows = row_duals[first_added_row : first_added_row + len(sides)]
        # A column has one dual, whichever of its two sides binds.
        count = len(stage.moving_columns.indices)
        of_columns = np.bincount(sides % (count or 1), of_added_rows, count).astype(float)
        by_stage.append(np.append(of_own_rows[stage.moving_rows.indices], of_columns))
        first_row = first_added_row + len(sides)
    return by_stage


def _state_columns(stages: Sequence[Stage]) -> Ints:
    """Return each state's column on arrival at each stage, and after the last. A carried state keeps its column."""
    first_column = len(stages[0].outgoing_columns)
    columns = [np.arange(first_column)]
    for stage in stages:
        columns.append(np.where(stage.outgoing_columns < 0, columns[-1], first_column + stage.outgoing_columns))
        first_column += len(stage.program.cost)
    return np.array(columns)


def _picking(columns: Ints, column_count: int) -> sparse.csr_array:
    """Return the matrix that has a row for each of these columns, with a single 1 in that column."""
    count = len(columns)
    return sparse.csr_array((np.ones(count), (np.arange(count), columns)), shape=(count, column_count))


def _moving_column_bounds(stage: Stage) -> _MovingColumnBounds:
    bounds = stage.moving_columns
    sides = np.flatnonzero(bounds.shift.any(axis=1))
    return _MovingColumnBounds(sides, np.tile(bounds.indices, 2)[sides], is_lower=sides < len(bounds.indices))


def at_its_noise(stage: Stage, noise: Floats) -> StageAtItsNoise:
    """Put this noise into a stage's bounds, and move the incoming state out of them and into terms of the rows."""
    state_count = len(stage.outgoing_columns)
    given = stage.given(np.zeros(state_count), noise)

    rows = stage.moving_rows
    at_no_state = stage.program_at(given)
    row_lower, row_upper = at_no_state.row_lower, at_no_state.row_upper
    # Both sides of a row move together, so either finite one gives its terms.
    on_lower, on_upper = np.split(stage.by_state(rows.shift[:, stage.state_terms], noise), 2)
    in_own_rows = np.zeros((len(row_lower), state_count))
    in_own_rows[rows.indices] = -np.where(np.isfinite(row_lower[rows.indices, None]), on_lower, on_upper)

    # A column's bound cannot hold another column, so each one that moves becomes a row.
    moving = _moving_column_bounds(stage)
    limits = np.concatenate(stage.moving_columns.at(given))[moving.sides]
    in_added_rows = -stage.by_state(stage.moving_columns.shift[np.ix_(moving.sides, stage.state_terms)], noise)
    program = replace(stage.program, row_lower=row_lower, row_upper=row_upper).with_rows(
        _picking(moving.columns, len(stage.program.cost)),
        lower=np.where(moving.is_lower, limits, -np.inf),
        upper=np.where(moving.is_lower, np.inf, limits),
    )
    return StageAtItsNoise(program, np.concatenate([in_own_rows, in_added_rows]))
