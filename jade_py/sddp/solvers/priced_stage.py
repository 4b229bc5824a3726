"""A stage whose storage is bought and sold at given prices, in place of arriving and leaving.

This is the stage's part of the Lagrangian relaxation of the links between stages. The dual bound and the pooled
relaxation are both sums of such optima.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from jade_py.sddp.arrays import Floats, Ints
from jade_py.sddp.problem.graph import PolicyGraph
from jade_py.sddp.problem.horizon import PeriodicHorizon
from jade_py.sddp.problem.stage import LinearProgram, MovingBounds, Stage
from jade_py.sddp.solvers.effort import Effort
from jade_py.sddp.solvers.kernel_solver import KernelSolver, KernelStage
from jade_py.sddp.solvers.stage_solver import CostToGoModel, StageSolver


class Trade(NamedTuple):
    """The terms of each solve, by storage state. The stage's cost gains `leaving @ outgoing - arriving @ incoming`."""

    arriving: Floats  # prices, as slopes of the cost-to-go: negative where storage is of use
    leaving: Floats  # the same, discounted to this stage
    lower: Floats  # the least that may arrive
    upper: Floats
    target_prices: Floats  # by target, not by state: what each unit of its excess costs


class PricedSolutions(NamedTuple):
    """Each array has a row for each solve."""

    objective: Floats
    slope: Floats  # in each state; zero for storage
    incoming: Floats  # by storage state
    outgoing: Floats


def can_be_priced(stage: Stage, horizon: PeriodicHorizon) -> bool:
    """Return whether the incoming storage can be made a decision. It cannot where the noise multiplies it."""
    return not np.isin(stage.products[:, 0], horizon.storage).any()


class PricedStage:
    """Any orders that the stage places are left out, with their costs and limits."""

    def __init__(self, graph: PolicyGraph, node: int, horizon: PeriodicHorizon, effort: Effort) -> None:
        stage = graph.nodes[node].stage
        self._stage = with_incoming_storage_as_columns(_without_orders(stage, horizon.changing), horizon.storage)
        self.incoming_columns = len(stage.program.cost) + np.arange(len(horizon.storage))
        self.outgoing_columns = stage.outgoing_columns[horizon.storage]
        self._traded = np.concatenate([stage.excess_columns, self.incoming_columns, self.outgoing_columns])
        self._targets_of_excesses = graph.targets_of_excesses[node]
        self._cost_unit = graph.cost_unit
        self._effort = effort
        self._kernel_stage: KernelStage | None = None
        self._kernel: KernelSolver | None = None

    def forget(self) -> None:
        """Drop the last basis, so that what follows does not depend on earlier solves."""
        self._kernel = None

    def solve(self, states: Floats, noise: Floats, trade: Trade, *, with_the_kernel: bool) -> PricedSolutions:
        """Solve at each state and noise. The storage in the states is ignored."""
        noise, costs = self._terms(noise, trade)
        objective = np.zeros(len(states))
        slope = np.zeros(states.shape)
        traded = np.zeros(costs.shape)
        unsolved: Ints = np.arange(len(states))
        if with_the_kernel:
            self._kernel_stage = self._kernel_stage or KernelStage(self._stage, self._cost_unit, self._traded)
            self._kernel = self._kernel or KernelSolver(self._kernel_stage)
            solutions, answers = self._kernel.solve_with(states, noise, repriced=self._traded, costs=costs)
            objective, slope = solutions.objective, solutions.slope
            traded = answers.values[:, len(self._stage.decided) + len(self._stage.excesses) :]
            unsolved = self._effort.count_the_kernels(answers.proved)
        if len(unsolved):
            solver = StageSolver(self._stage, self._cost_unit, self._effort)
            solver.start(CostToGoModel(), None)
        for k in unsolved.tolist():
            solver.set_costs(self._traded, costs[k])
            solutions = solver.solve(states[k, None], noise[k, None])
            objective[k] = solutions.objective[0]
            slope[k] = solutions.slope[0]
            traded[k] = solver.column_values()[self._traded]
        return PricedSolutions(objective, slope, *np.split(traded[:, len(self._stage.excesses) :], 2, axis=1))

    def program(self, state: Floats, noise: Floats, trade: Trade) -> LinearProgram:
        """Return the linear program of one solve, with its costs in the graph's unit and less a constant."""
        noise, traded_costs = self._terms(noise, trade)
        program = self._stage.program_at(self._stage.given(state, noise))
        cost = program.cost.copy()
        cost[self._traded] = traded_costs
        return replace(program, cost=cost / self._cost_unit)

    def _terms(self, noise: Floats, trade: Trade) -> tuple[Floats, Floats]:
        """Return the noise with the limits on what arrives, and the costs of the traded columns."""
        on_excesses = trade.target_prices @ self._targets_of_excesses.T
        costs = self._stage.program.cost[self._traded] + np.hstack([on_excesses, -trade.arriving, trade.leaving])
        return np.hstack([noise, trade.lower, trade.upper]), costs


def _without_orders(stage: Stage, changing: Ints) -> Stage:
    """Fix the stage's orders at zero, and free the rows that limit them."""
    columns = stage.outgoing_columns[np.setdiff1d(stage.decided, changing)]
    if not len(columns):
        return stage
    program = stage.program
    is_an_order = np.isin(np.arange(len(program.cost)), columns)
    is_a_limit = abs(program.matrix) @ is_an_order > 0
    program = replace(
        program,
        column_lower=np.where(is_an_order, 0.0, program.column_lower),
        column_upper=np.where(is_an_order, 0.0, program.column_upper),
        row_lower=np.where(is_a_limit, -np.inf, program.row_lower),
        row_upper=np.where(is_a_limit, np.inf, program.row_upper),
    )
    rows = stage.moving_rows
    kept = ~is_a_limit[rows.indices]
    moving_rows = MovingBounds(rows.indices[kept], rows.base[np.tile(kept, 2)], rows.shift[np.tile(kept, 2)])
    return replace(stage, program=program, moving_rows=moving_rows)


def with_incoming_storage_as_columns(stage: Stage, storage: Ints) -> Stage:
    """Add a column for each incoming storage state. Their lower and then upper bounds are appended to the noise.

    A row's terms in the storage move from its bounds into the matrix. A column's bound that has any becomes a row.
    """
    program = stage.program
    count = len(storage)
    row_count, column_count = program.matrix.shape
    end_of_noise = len(stage.outgoing_columns) + stage.noise.values.shape[1]

    def widened(shift: Floats) -> Floats:
        shift = np.insert(shift, [end_of_noise] * (2 * count), 0.0, axis=-1)
        shift[..., storage] = 0.0
        return shift

    rows = stage.moving_rows
    on_lower, on_upper = np.split(rows.shift[:, storage], 2)
    in_rows = np.zeros((row_count, count))
    in_rows[rows.indices] = -np.where(np.isfinite(rows.base[: len(rows.indices), None]), on_lower, on_upper)

    columns = stage.moving_columns
    sides = np.flatnonzero(columns.shift[:, storage].any(axis=1))
    is_lower = sides < len(columns.indices)
    limited = sparse.eye_array(column_count, format="csr")[np.tile(columns.indices, 2)[sides]]
    matrix = sparse.block_array([[program.matrix, in_rows], [limited, -columns.shift[np.ix_(sides, storage)]]])

    row_bases = np.split(rows.base, 2)
    row_shifts = np.split(widened(rows.shift), 2)
    side_shifts = widened(columns.shift[sides])
    moving_rows = MovingBounds(
        indices=np.append(rows.indices, row_count + np.arange(len(sides))).astype(np.int32),
        base=np.concatenate(
            [
                row_bases[0],
                np.where(is_lower, columns.base[sides], -np.inf),
                row_bases[1],
                np.where(is_lower, np.inf, columns.base[sides]),
            ]
        ),
        shift=np.vstack(
            [row_shifts[0], side_shifts * is_lower[:, None], row_shifts[1], side_shifts * ~is_lower[:, None]]
        ),
    )

    column_base = columns.base.copy()
    column_base[sides] = np.where(is_lower, -np.inf, np.inf)
    column_shift = widened(columns.shift)
    column_shift[sides] = 0.0
    from_the_noise = np.eye(2 * count, column_shift.shape[1], end_of_noise)
    places = np.repeat([len(columns.indices), 2 * len(columns.indices)], count)
    moving_columns = MovingBounds(
        indices=np.append(columns.indices, column_count + np.arange(count)).astype(np.int32),
        base=np.insert(column_base, places, 0.0),
        shift=np.insert(column_shift, places, from_the_noise, axis=0),
    )

    free_columns = np.full(count, np.inf)
    free_rows = np.full(len(sides), np.inf)
    return replace(
        stage,
        program=LinearProgram(
            cost=np.append(program.cost, stage.given_cost[storage]),
            column_lower=np.append(program.column_lower, -free_columns),
            column_upper=np.append(program.column_upper, free_columns),
            matrix=sparse.csr_array(matrix),
            row_lower=np.append(program.row_lower, -free_rows),
            row_upper=np.append(program.row_upper, free_rows),
        ),
        moving_rows=moving_rows,
        moving_columns=moving_columns,
        given_cost=widened(stage.given_cost),
        noise=replace(stage.noise, values=np.pad(stage.noise.values, ((0, 0), (0, 2 * count)))),
        column_names=(*stage.column_names, *(f"arriving[{state}]" for state in storage.tolist())),
        row_names=(*stage.row_names, *(f"limit[{side}]" for side in sides.tolist())),
    )
