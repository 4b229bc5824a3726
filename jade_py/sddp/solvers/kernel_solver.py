"""Solves a stage with the kernel, a whole batch at a call."""

import threading
from dataclasses import replace
from functools import lru_cache

import numpy as np

from jade_py.sddp.arrays import Bools, Floats, Ints
from jade_py.sddp.cost_to_go.approximation import ValueApproximation
from jade_py.sddp.cost_to_go.policy import CostToGo
from jade_py.sddp.cost_to_go.pool import CutPool
from jade_py.sddp.kernel import batch
from jade_py.sddp.kernel.batch import Answers, Batch, LazyCuts, Workspace
from jade_py.sddp.kernel.program import Curves, Followers, MovingBreaks, Program, SparseRows, merge_parallel_columns
from jade_py.sddp.kernel.simplex import Basis
from jade_py.sddp.problem.graph import Node
from jade_py.sddp.problem.stage import Stage
from jade_py.sddp.solvers.presolve import presolve
from jade_py.sddp.solvers.solutions import Solutions, cuts_listed

_NONE = np.zeros(0, dtype=np.int64)
_NO_CURVES = Curves.of_ranges(*np.zeros((3, 0)))
_NO_CUTS = LazyCuts.none()


class KernelStage:
    """A stage's own program in the kernel's form, with its costs in units of `cost_unit`. It never changes."""

    def __init__(self, stage: Stage, cost_unit: float, kept_apart: Ints = _NONE) -> None:
        """The columns that are `kept_apart` keep a variable each, as do the outgoing states and the excesses."""
        kept_apart = np.concatenate([kept_apart, stage.decided_columns, stage.excess_columns])
        self.stage = stage
        self.cost_unit = cost_unit
        stage, limits = presolve(stage, kept_apart)  # which is not kept, since its dense arrays are large
        self.row_count = len(stage.row_names)
        program = replace(stage.program, cost=stage.program.cost / cost_unit)
        merged = merge_parallel_columns(program, np.append(kept_apart, stage.moving_columns.indices))
        matrix = merged.matrix
        self._columns = merged.curves
        self.variable_of_column = merged.columns.variables
        self.penalised, self.fixed_penalty = merged.sum_of_columns(stage.penalty_cost)
        self.variable_count = int(matrix.shape[1])
        self.outgoing = self.variable_of_column[stage.decided_columns]
        self.excesses = self.variable_of_column[stage.excess_columns]
        self._rows = SparseRows.of(matrix)
        self._activities = Curves.of_ranges(np.zeros(len(program.row_lower)), program.row_lower, program.row_upper)

        rows = stage.moving_rows
        self._is_equality = program.row_lower == program.row_upper
        self._is_equality[rows.indices] = np.equal(*np.split(np.column_stack([rows.base, rows.shift]), 2)).all(axis=1)
        owners = np.append(rows.indices, self.variable_of_column[stage.moving_columns.indices])
        self._is_of_a_row = np.tile(np.arange(len(owners)) < len(rows.indices), 2)
        is_upper = np.arange(2 * len(owners)) >= len(owners)
        bounds = stage.moving_bounds
        self._moving = MovingBreaks(np.tile(owners, 2), is_upper, bounds.base, SparseRows.of(bounds.shift), limits)

    def has_the_shape_of(self, other: "KernelStage") -> bool:
        """Return whether it has as many rows, and as many pieces in each variable, as one week has with the next."""
        has_the_rows = len(self._is_equality) == len(other._is_equality)
        return has_the_rows and np.array_equal(self._columns.first, other._columns.first)

    def program(self, new_rows: Floats, new_variables: Curves, new_activities: Curves) -> Program:
        """Return the stage with more rows, on the outgoing states, the new variables and the excesses.

        The rows may stop short of the excesses.
        """
        first_activity = self.variable_count + len(new_variables.first) - 1
        rows, places = np.nonzero(new_rows)
        variables = np.concatenate([self.outgoing, np.arange(self.variable_count, first_activity), self.excesses])
        ends = self._rows.starts[-1] + np.bincount(rows, minlength=len(new_rows)).cumsum()
        by_rows = SparseRows(
            np.append(self._rows.starts, ends).astype(np.uint32),
            np.append(self._rows.indices, variables[places]).astype(np.uint32),
            np.append(self._rows.values, new_rows[rows, places]),
        )
        moving_variables = (self._moving.variables + first_activity * self._is_of_a_row).astype(np.uint32)
        curves = Curves.join([self._columns, new_variables, self._activities, new_activities])
        return Program(
            rows=by_rows,
            columns=_by_columns(by_rows, first_activity),
            curves=curves,
            is_equality=np.append(self._is_equality, new_activities.breaks[::2] == new_activities.breaks[1::2]),
            moving=self._moving._replace(variables=moving_variables),
            followers=Followers.none(curves),
        )


def _by_columns(rows: SparseRows, first_activity: int) -> SparseRows:
    """Return the transpose, with an entry of -1 for each row's activity."""
    every_row = np.arange(len(rows.starts) - 1, dtype=np.uint32)
    order = rows.indices.argsort(kind="stable")
    counts = np.append(np.bincount(rows.indices, minlength=first_activity), np.ones(len(every_row), dtype=int))
    return SparseRows(
        np.append(0, counts.cumsum()).astype(np.uint32),
        np.append(every_row.repeat(np.diff(rows.starts))[order], every_row),
        np.append(rows.values[order], -np.ones(len(every_row))),
    )


@lru_cache(maxsize=4)
def _inverse_for(rows: int, thread: int) -> batch.Inverse:
    """The inverse is the only large part of a workspace, so the programs of one size take turns with one."""
    return batch.Inverse.empty(rows)


class KernelSolver:
    """Solves a stage that has no cost-to-go. Its subclasses add one."""

    def __init__(self, stage: KernelStage, program: Program | None = None) -> None:
        self._stage = stage
        self._program = program or stage.program(np.zeros((0, len(stage.outgoing))), _NO_CURVES, _NO_CURVES)
        row_count = len(self._program.is_equality)
        variable_count = len(self._program.curves.first) - 1
        self._new_row_count = row_count - stage.row_count
        self._basis = Basis.cold(variable_count)
        self._workspace = Workspace.sharing(_inverse_for(row_count, threading.get_ident()), variable_count)

    def start_from(self, other: "KernelSolver") -> None:
        """Start with the stage's part of another solver's basis, if that is of its shape. The kernel adds the rest."""
        if not (other._basis.is_warm[0] and self._stage.has_the_shape_of(other._stage)):
            return
        first = self._program.curves.first
        self._basis.at[:] = first[:-1]
        self._basis.position[:] = -1
        ours, theirs = self._stage_variables(), other._stage_variables()
        self._basis.at[ours] += other._basis.at[theirs] - other._program.curves.first[theirs]
        self._basis.position[ours] = other._basis.position[theirs]
        self._basis.is_warm[0] = True

    def _stage_variables(self) -> Ints:
        """Return the variables of the stage's own columns, and then those of its rows' activities."""
        first_activity = len(self._basis.at) - len(self._program.is_equality)
        activities = first_activity + np.arange(self._stage.row_count)
        return np.append(np.arange(self._stage.variable_count), activities)

    def solve(
        self, states: Floats, noise: Floats, repriced: Ints = _NONE, costs: Floats | None = None
    ) -> tuple[Solutions, Bools]:
        """Return the solutions, and which of them are proved. The others are not to be used."""
        solutions, answers = self.solve_with(states, noise, repriced=repriced, costs=costs)
        return solutions, answers.proved

    def solve_with(
        self,
        states: Floats,
        noise: Floats,
        *,
        repriced: Ints = _NONE,
        costs: Floats | None = None,
        cuts: LazyCuts = _NO_CUTS,
        cut_levels: Floats | None = None,
    ) -> tuple[Solutions, Answers]:
        """Solve with any `costs`, by solve and in money, in place of those of the `repriced` columns.

        The solutions leave out all that the cost-to-go adds to their slopes and prices.
        """
        stage = self._stage.stage
        unit = self._stage.cost_unit
        count = len(states)
        given = stage.given(states, noise)
        problems = Batch(
            given=given,
            cut_levels=np.zeros((1, 0)) if cut_levels is None else cut_levels,
            repriced=self._stage.variable_of_column[repriced],
            costs=np.zeros((count, 0)) if costs is None else np.ascontiguousarray(costs / unit),
        )
        watched = np.concatenate([self._stage.outgoing, self._stage.excesses, problems.repriced])
        answers = Answers(
            stage_variables=self._stage.variable_count,
            watched=watched,
            penalised=self._stage.penalised,
            proved=np.zeros(count, dtype=bool),
            objective=np.zeros(count),
            stage_cost=np.zeros(count),
            penalty_cost=np.full(count, self._stage.fixed_penalty),
            values=np.zeros((count, len(watched))),
            slopes=np.zeros(given.shape),
            duals=np.zeros((count, self._new_row_count)),
            held=np.zeros((count, len(cuts.held)), dtype=np.int64),
        )
        batch.solve_batch(self._program, self._basis, cuts, problems, self._workspace, answers)

        fixed_cost = stage.constant_cost + given @ stage.given_cost
        slope = stage.by_state(unit * answers.slopes[:, stage.state_terms], noise) + stage.given_cost[: states.shape[1]]
        solutions = Solutions(
            objective=unit * answers.objective + fixed_cost,
            stage_cost=unit * answers.stage_cost + fixed_cost,
            penalty_cost=answers.penalty_cost,
            outgoing=stage.outgoing(states, answers.values[:, : len(self._stage.outgoing)]),
            slope=slope,
            stage_slope=slope,
            next_prices=np.zeros(states.shape),
            cuts=answers.held,
            cut_duals=np.zeros(answers.held.shape),
            excesses=answers.values[:, len(self._stage.outgoing) :][:, : len(self._stage.excesses)],
        )
        return solutions, answers


class ApproximationKernel(KernelSolver):
    """The cost-to-go is a value function approximation. Finer pieces cost next to nothing."""

    def __init__(self, stage: KernelStage, node: Node, approximation: ValueApproximation) -> None:
        on_states, on_usable, curves = approximation.rows
        on_excesses, tariffs = approximation.tariff_rows(node)
        curves = [*tariffs, *curves]
        scale = node.discount / stage.cost_unit
        stores = approximation.stores
        # Each row has a variable for its value. Those of the stores lead the variables of their usable amounts.
        above = (len(tariffs), 0), (0, 0)
        below = (0, len(on_states)), (0, 0)
        on_states = np.pad(on_states, above)
        on_values = -np.eye(len(curves))
        rows = np.hstack(
            [on_states[:, stage.stage.decided], on_values, np.pad(on_usable, above), np.pad(on_excesses, below)]
        )
        costs = [Curves.of_pieces(curve.knots, scale * curve.slopes, scale * curve.intercepts) for curve in curves]
        variables = Curves.join([*costs, Curves.of_followers(len(stores))])
        program = stage.program(rows, variables, Curves.of_ranges(*np.zeros((3, len(rows)))))
        leaders = stage.variable_count + np.arange(len(curves) - len(stores), len(curves), dtype=np.uint32)
        _, followers, shares, offsets = program.followers
        followers[leaders] = leaders + len(stores)
        for first, (_, usable, _) in zip(program.curves.first[leaders].tolist(), stores, strict=True):
            last = first + len(usable.slopes)
            shares[first:last], offsets[first:last] = usable.slopes, usable.intercepts
            shares[last], offsets[last] = shares[last - 1], offsets[last - 1]
        super().__init__(stage, program._replace(followers=Followers(leaders, followers, shares, offsets)))
        self._prices_of_duals = -on_states / scale

    def solve(
        self, states: Floats, noise: Floats, repriced: Ints = _NONE, costs: Floats | None = None
    ) -> tuple[Solutions, Bools]:
        solutions, answers = self.solve_with(states, noise, repriced=repriced, costs=costs)
        solutions.next_prices[:] = answers.duals @ self._prices_of_duals
        return solutions, answers.proved


class CutKernel(KernelSolver):
    """The cost-to-go is one variable, with a few rows that hold whichever cuts of a pool matter."""

    def __init__(self, stage: KernelStage, discount: float, pool: CutPool, floor: float) -> None:
        self._pool = pool
        self._discount = discount
        decided = stage.stage.decided
        count = cuts_listed(len(decided))
        cost_to_go = Curves.of_ranges(np.full(1, discount), np.full(1, floor / stage.cost_unit), np.full(1, np.inf))
        activities = Curves.of_ranges(np.zeros(count), np.zeros(count), np.full(count, np.inf))
        # Every row needs an entry for every state, as the kernel writes other cuts over them. All start with cut 0.
        program = stage.program(np.ones((count, len(decided) + 1)), cost_to_go, activities)
        first_slopes = -pool.slopes[0, decided] / stage.cost_unit
        program.rows.values[-count * (len(decided) + 1) :] = np.tile(np.append(first_slopes, 1.0), count)
        ends = program.columns.starts[stage.outgoing + 1].astype(int)
        program.columns.values[ends[:, None] + np.arange(-count, 0)] = first_slopes[:, None]
        super().__init__(stage, program)
        held = np.zeros(count, dtype=np.int64)
        self._cuts = LazyCuts(stage.outgoing, stage.variable_count, np.zeros((0, 0)), held, held.copy(), np.zeros(0))

    def solve(
        self, states: Floats, noise: Floats, repriced: Ints = _NONE, costs: Floats | None = None
    ) -> tuple[Solutions, Bools]:
        pool = self._pool
        stage = self._stage.stage
        unit = self._stage.cost_unit
        if len(self._cuts.heights) != len(pool):
            slopes = np.ascontiguousarray(pool.slopes[:, stage.decided].T / unit)
            self._cuts = self._cuts._replace(slopes=slopes, heights=np.empty(len(pool)))
        carried = states[:, stage.carried]
        distinct = carried[:1] if (carried == carried[0]).all() else carried
        levels = (pool.intercepts + distinct @ pool.slopes[:, stage.carried].T) / unit
        solutions, answers = self.solve_with(
            states, noise, repriced=repriced, costs=costs, cuts=self._cuts, cut_levels=levels
        )

        duals = np.maximum(answers.duals, 0)
        prices = np.einsum("sr,srk->sk", duals, pool.slopes[answers.held])
        slope = solutions.slope.copy()
        slope[:, stage.carried] += prices[:, stage.carried]
        return replace(solutions, slope=slope, next_prices=prices / self._discount, cut_duals=duals), answers.proved


def kernel_for(stage: KernelStage, node: Node, cost: CostToGo | None, floor: float) -> KernelSolver:
    """Return the solver that suits a node's cost-to-go, which is never below the `floor`."""
    if isinstance(cost, CutPool):
        return CutKernel(stage, node.discount, cost, floor)
    if cost is None or cost.adds_nothing_to(node):
        return KernelSolver(stage)
    return ApproximationKernel(stage, node, cost)
