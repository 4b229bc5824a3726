"""The linear program of one cycle at its mean noise, and a quick guess at its optimum.

From a cold start, the simplex method spends nearly all of its pivots on finding each stage's dispatch. A few steps from
around the cycle give the plan and the price of storage closely enough for each stage to find that alone.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from jade_py.sddp.arrays import Floats
from jade_py.sddp.clock import Deadline
from jade_py.sddp.errors import SolverError
from jade_py.sddp.problem.graph import PolicyGraph
from jade_py.sddp.problem.horizon import PeriodicHorizon, Step
from jade_py.sddp.problem.stage import LinearProgram, Stage
from jade_py.sddp.solvers.effort import Effort
from jade_py.sddp.solvers.highs import AT_LOWER, BASIC, Basis, Highs, sparse_rows
from jade_py.sddp.solvers.path_program import PathProgram, path_basis, path_program
from jade_py.sddp.solvers.stage_solver import CostToGoModel, StageSolver

_STEPS_OF_A_GUESS = 6


class MeanCycle(NamedTuple):
    """Each field has an entry for each step."""

    steps: Sequence[Step]
    stages: Sequence[Stage]
    noises: Sequence[Floats]
    weights: Floats


class Guess(NamedTuple):
    """A plan that is near the best, and a basis of the path at it."""

    sizes: Floats
    basis: Basis
    path_columns: int

    def basis_of(self, program: LinearProgram) -> Basis:
        """Return a rough basis of the cycle's program, which has a few more columns and rows than its path."""
        row_count, column_count = program.matrix.shape
        basis = np.insert(self.basis, [self.path_columns] * (column_count - self.path_columns), AT_LOWER)
        return np.pad(basis, (0, column_count + row_count - len(basis)), constant_values=BASIC)


def cycle_program(
    graph: PolicyGraph, horizon: PeriodicHorizon, path: PathProgram, carried_over: float
) -> LinearProgram:
    """Return the program of a path that chooses its capacities, with its costs in the graph's unit.

    It starts with the share `carried_over` of the storage that it ends with, and the rest is the initial storage. Its
    last rows say so, one for each state that changes.
    """
    program = _with_the_rules(graph, _with_the_investment(graph, horizon, path.program))
    mean_storage = horizon.starts.probabilities @ horizon.starts.values
    initial_levels = np.append(mean_storage, graph.initial_state[graph.exogenous])
    for state, level in zip(horizon.changing, initial_levels, strict=True):
        row = sparse_rows(path.state_columns[[0, -1], state], np.array([[1.0, -carried_over]]), len(program.cost))
        restarted = np.array([(1 - carried_over) * level])
        program = program.with_rows(row, restarted, restarted)
    return replace(program, cost=program.cost / graph.cost_unit)


def guess_the_optimum(
    graph: PolicyGraph, horizon: PeriodicHorizon, cycle: MeanCycle, effort: Effort, deadline: Deadline
) -> Guess | None:
    """Return None if the cycle is so short that a guess would save nothing, or if it has no solution."""
    count = len(cycle.steps)
    if count <= 2 * _STEPS_OF_A_GUESS:
        return None
    chosen = ((np.arange(_STEPS_OF_A_GUESS) + 0.5) * count / _STEPS_OF_A_GUESS).astype(int)
    weight = cycle.weights.sum() / len(chosen)
    stages, noises = [cycle.stages[k] for k in chosen], [cycle.noises[k] for k in chosen]
    path = path_program(stages, noises, np.full(len(chosen), weight))
    highs = Highs(effort)
    highs.load(cycle_program(graph, horizon, path, carried_over=1.0))
    if not highs.solve_large(deadline):
        return None
    state = highs.column_values()[path.state_columns[0]]
    duals = np.array(highs.solution().row_dual)
    slopes = graph.cost_unit / weight * duals[len(duals) - len(horizon.changing) :][: len(horizon.storage)]
    try:
        bases = _stage_bases(graph, horizon, cycle, state, slopes, effort)
    except SolverError:  # a plan that suits a few steps may be too small for another
        return None
    column_count = len(state) + sum(len(columns) for columns, _ in bases)
    return Guess(state[graph.capacities], path_basis(cycle.stages, bases, np.zeros(0, dtype=int)), column_count)


def _stage_bases(
    graph: PolicyGraph, horizon: PeriodicHorizon, cycle: MeanCycle, state: Floats, slopes: Floats, effort: Effort
) -> list[tuple[Basis, Basis]]:
    """Solve each stage from half-full stores, with what it leaves in them valued at these slopes."""
    state = state.copy()
    last_by_shape: dict[tuple[int, int], Basis] = {}
    bases = []
    for step, stage, noise in zip(cycle.steps, cycle.stages, cycle.noises, strict=True):
        state[horizon.storage] = (step.lower + step.upper) / 2
        solver = StageSolver(stage, graph.cost_unit, effort)
        solver.start(CostToGoModel(), last_by_shape.get(stage.program.matrix.shape), rough=True)
        outgoing = stage.outgoing_columns[horizon.storage]
        solver.set_costs(outgoing, stage.program.cost[outgoing] + slopes)
        bases.append(solver.stage_basis(state, noise))
        last_by_shape[stage.program.matrix.shape] = solver.basis()
    return bases


def _with_the_investment(graph: PolicyGraph, horizon: PeriodicHorizon, program: LinearProgram) -> LinearProgram:
    """Let the capacities be chosen, at one cycle's share of their cost, and fix the other carried states.

    Projects may be built in fractions, which is enough to put the cuts near the best plan.
    """
    lower = program.column_lower.copy()
    upper = program.column_upper.copy()
    lower[horizon.held] = upper[horizon.held] = graph.initial_state[horizon.held]
    lower[graph.capacities], upper[graph.capacities] = graph.capacity_box
    unit_costs = graph.investment.in_fractions().costs[: len(graph.capacities)]
    cost = program.cost.copy()
    cost[graph.capacities] += (1 - horizon.cycle_discount) * unit_costs
    return replace(program, cost=cost, column_lower=lower, column_upper=upper)


def _with_the_rules(graph: PolicyGraph, program: LinearProgram) -> LinearProgram:
    """Add the limits that orders share, with a column of no cost for each later order that they cover."""
    orders = graph.investment.in_fractions()
    rules = orders.rules
    if not len(rules.most):
        return program
    later_count = len(orders.later)
    columns = np.append(graph.capacities, len(program.cost) + np.arange(later_count))
    program = program.with_columns(np.zeros(later_count), np.zeros(later_count), orders.upper[orders.later])
    rows = sparse_rows(columns, rules.on_sizes, len(program.cost))
    return program.with_rows(rows, np.full(len(rules.most), -np.inf), rules.most)
