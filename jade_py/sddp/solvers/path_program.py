"""Several stages in a row, with their noise known, as one linear program."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from jade_py.sddp.arrays import Bools, Floats, Ints
from jade_py.sddp.problem.stage import LinearProgram, Stage
from jade_py.sddp.solvers.highs import AT_LOWER, AT_UPPER, BASIC, Basis


@dataclass(frozen=True)
class PathProgram:
    """Its first columns are the state at the start, and are free."""

    program: LinearProgram
    constant_cost: float
    state_columns: Ints  # step, state: on arrival, and after the last step


def path_program(stages: Sequence[Stage], noises: Sequence[Floats], weights: Floats) -> PathProgram:
    count = len(stages[0].outgoing_columns)
    free = np.full(count, np.inf)
    costs, lowers, uppers = [np.zeros(count)], [-free], [free]
    blocks, links, row_lowers, row_uppers = [], [], [], []
    state_columns = [np.arange(count)]
    first, constant = count, 0.0
    for stage, noise, weight in zip(stages, noises, weights, strict=True):
        program, link = _with_state_in_rows(stage, noise)
        costs.append(weight * program.cost)
        lowers.append(program.column_lower)
        uppers.append(program.column_upper)
        blocks.append(program.matrix)
        links.append(sparse.csr_array(link))
        row_lowers.append(program.row_lower)
        row_uppers.append(program.row_upper)
        constant += weight * (stage.constant_cost + stage.given_cost @ stage.given(np.zeros(count), noise))
        state_columns.append(np.where(stage.outgoing_columns < 0, state_columns[-1], first + stage.outgoing_columns))
        first += len(program.cost)

    arrivals = np.concatenate(state_columns[:-1])
    entries = (np.ones(len(arrivals)), (np.arange(len(arrivals)), arrivals))
    to_columns = sparse.csr_array(entries, shape=(len(arrivals), first))
    state_terms = sparse.csr_array(sparse.block_diag(links))
    matrix = sparse.block_diag([sparse.csr_array((0, count)), *blocks], format="csr") + state_terms @ to_columns
    state_costs = np.concatenate([w * stage.given_cost[:count] for stage, w in zip(stages, weights, strict=True)])
    whole = LinearProgram(
        np.concatenate(costs) + state_costs @ to_columns,
        *(np.concatenate(lowers), np.concatenate(uppers)),
        sparse.csr_array(matrix),
        *(np.concatenate(row_lowers), np.concatenate(row_uppers)),
    )
    return PathProgram(whole, float(constant), np.array(state_columns))


def path_basis(stages: Sequence[Stage], bases: Sequence[tuple[Basis, Basis]], fixed_states: Ints) -> Basis:
    """A rough basis for the path, from each stage's own statuses of its columns and rows."""
    columns, rows = [np.full(len(stages[0].outgoing_columns), AT_LOWER)], []
    for stage, (own_columns, own_rows) in zip(stages, bases, strict=True):
        limited, is_lower = _moving_column_sides(stage)[1:]
        side = np.where(is_lower, AT_LOWER, AT_UPPER)
        binds = (own_columns[limited] == side) & ~np.isin(limited, stage.outgoing_columns[fixed_states])
        columns.append(own_columns.copy())
        columns[-1][limited[binds]] = BASIC
        rows += [own_rows, np.where(binds, side, BASIC)]
    return np.concatenate(columns + rows).astype(np.int8)


def moving_duals(stages: Sequence[Stage], row_duals: Floats) -> list[Floats]:
    """From the duals of a path's rows, those of each stage's moving bounds."""
    first = 0
    found: list[Floats] = []
    for stage in stages:
        sides, columns = _moving_column_sides(stage)[0], len(stage.moving_columns.indices)
        own, limits, _ = np.split(row_duals[first:], np.cumsum([len(stage.row_names), len(sides)]))
        by_column = np.bincount(sides % (columns or 1), limits, columns).astype(float)
        found.append(np.append(own[stage.moving_rows.indices], by_column))
        first += len(own) + len(limits)
    return found


def _moving_column_sides(stage: Stage) -> tuple[Ints, Ints, Bools]:
    """Each bound on a column that moves: its place among the moving bounds, its column, and whether it is lower."""
    columns = stage.moving_columns
    sides = np.flatnonzero(columns.shift.any(axis=1))
    return sides, np.tile(columns.indices, 2)[sides], sides < len(columns.indices)


def _with_state_in_rows(stage: Stage, noise: Floats) -> tuple[LinearProgram, Floats]:
    """The stage at this noise, and the incoming state's terms in its rows."""
    program, rows, columns = stage.program, stage.moving_rows, stage.moving_columns
    count = len(stage.outgoing_columns)
    given = stage.given(np.zeros(count), noise)

    row_lower, row_upper = program.row_lower.copy(), program.row_upper.copy()
    row_lower[rows.indices], row_upper[rows.indices] = rows.at(given)
    on_lower, on_upper = np.split(stage.by_state(rows.shift[:, stage.state_terms], noise), 2)
    link = np.zeros((len(row_lower), count))
    link[rows.indices] = -np.where(np.isfinite(row_lower[rows.indices, None]), on_lower, on_upper)

    # A column's bound that moves becomes a row.
    sides, limited, is_lower = _moving_column_sides(stage)
    bounds = np.concatenate(columns.at(given))[sides]
    entries = (np.ones(len(sides)), (np.arange(len(sides)), limited))
    limits = sparse.csr_array(entries, shape=(len(sides), len(program.cost)))
    fixed = LinearProgram(
        program.cost, program.column_lower, program.column_upper, program.matrix, row_lower, row_upper
    )
    whole = fixed.with_rows(limits, np.where(is_lower, bounds, -np.inf), np.where(is_lower, np.inf, bounds))
    return whole, np.concatenate([link, -stage.by_state(columns.shift[np.ix_(sides, stage.state_terms)], noise)])
