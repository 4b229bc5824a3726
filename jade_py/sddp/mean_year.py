"""A first guess at the capacities and the value of stocks: one lap of mean noise that ends where it starts."""

from dataclasses import dataclass, replace

import numpy as np

from jade_py.sddp.arrays import Floats
from jade_py.sddp.cycle import Cycle
from jade_py.sddp.graph import PolicyGraph
from jade_py.sddp.highs import Effort, Highs, sparse_rows
from jade_py.sddp.path_program import path_program


@dataclass(frozen=True)
class MeanYear:
    start: Floats  # the initial state, with the capacities chosen
    slopes: Floats  # step, stock
    cost: float  # of the capacities and of every lap


def solve_mean_year(graph: PolicyGraph, cycle: Cycle, effort: Effort, seconds: float) -> MeanYear | None:
    """None if there is no such lap, or no time to find it."""
    stages = [graph.nodes[node].stage for node in cycle.nodes]
    path = path_program(stages, [stage.noise.probabilities @ stage.noise.values for stage in stages], cycle.weights)
    program, carried = path.program, cycle.capacities
    program.column_lower[carried] = program.column_upper[carried] = graph.initial_state[carried]
    program.column_lower[graph.capacities], program.column_upper[graph.capacities] = graph.capacity_box
    program.cost[graph.capacities] += (1 - cycle.discount) * graph.capacity_costs
    for first, last in path.state_columns[[0, -1]][:, cycle.stocks].T:
        closing = sparse_rows(np.array([first, last]), np.array([[1.0, -1.0]]), len(program.cost))
        program = program.with_rows(closing, np.zeros(1), np.zeros(1))

    highs = Highs(effort)
    highs.load(replace(program, cost=program.cost / graph.cost_unit))
    if not highs.solve_large(seconds):
        return None
    solution = highs.solution()
    start = graph.initial_state.copy()
    start[carried] = np.array(solution.col_value)[carried]
    duals = graph.cost_unit * np.array(solution.row_dual)[: path.state_terms.shape[0]]
    slopes = -(duals @ path.state_terms).reshape(len(cycle), -1)[:, cycle.stocks] / cycle.weights[:, None]
    return MeanYear(start, slopes, (graph.cost_unit * highs.objective() + path.constant_cost) / (1 - cycle.discount))
