"""Starts training from one linear program: a lap of mean noise, whose stocks begin at their discounted mean.

The mean of any policy's laps is a solution of it, so its optimum is a lower bound, and its duals are valid cuts.
It also gives a first guess at the capacities and the value of stocks.
"""

import time
from dataclasses import dataclass, replace

import numpy as np

from jade_py.sddp.arrays import Floats
from jade_py.sddp.problem.cycle import Cycle
from jade_py.sddp.problem.graph import PolicyGraph
from jade_py.sddp.solvers.effort import Effort
from jade_py.sddp.solvers.highs import Highs, sparse_rows
from jade_py.sddp.solvers.path_program import path_program

# The cuts at the best capacities say only that none is better. Those at less say that much less is worse.
_FRACTION_OF_THE_BEST = 0.93


@dataclass(frozen=True)
class MeanYear:
    """A cut for each step. Each rests wholly on the next."""

    states: Floats  # step, state
    values: Floats
    slopes: Floats  # step, state


def solve_mean_years(graph: PolicyGraph, cycle: Cycle, effort: Effort, deadline: float) -> list[MeanYear]:
    """At the capacities that suit the mean year best, and then at less; as many as there is time for."""
    problem = _Problem(graph, cycle, effort)
    best = problem.solve(deadline)
    if best is None:
        return []
    least, built = graph.capacity_box[0], best.states[0, graph.capacities]
    less = problem.solve(deadline, least + _FRACTION_OF_THE_BEST * (built - least)) if (built > least).any() else None
    return [best, less] if less else [best]


class _Problem:
    def __init__(self, graph: PolicyGraph, cycle: Cycle, effort: Effort) -> None:
        self._graph, self._cycle = graph, cycle
        self._stages = [graph.nodes[node].stage for node in cycle.nodes]
        self._noises = [stage.noise.probabilities @ stage.noise.values for stage in self._stages]
        self._path = path_program(self._stages, self._noises, cycle.weights)
        program, carried = self._path.program, cycle.capacities
        program.column_lower[carried] = program.column_upper[carried] = graph.initial_state[carried]
        program.column_lower[graph.capacities], program.column_upper[graph.capacities] = graph.capacity_box
        program.cost[graph.capacities] += (1 - cycle.discount) * graph.capacity_costs
        starts = cycle.starts
        begun = graph.initial_state[cycle.stocks] if starts is None else starts.probabilities @ starts.values
        for level, first, last in zip(begun, *self._path.state_columns[[0, -1]][:, cycle.stocks], strict=True):
            closing = sparse_rows(np.array([first, last]), np.array([[1.0, -cycle.discount]]), len(program.cost))
            restarted = np.array([(1 - cycle.discount) * level])
            program = program.with_rows(closing, restarted, restarted)
        self._highs = Highs(effort)
        self._highs.load(replace(program, cost=program.cost / graph.cost_unit))

    def solve(self, deadline: float, capacities: Floats | None = None) -> MeanYear | None:
        graph, cycle, path = self._graph, self._cycle, self._path
        if capacities is not None:
            self._highs.set_column_bounds(graph.capacities.astype(np.int32), capacities, capacities)
        if not self._highs.solve_large(deadline - time.monotonic()):
            return None
        solution = self._highs.solution()
        columns, count = np.array(solution.col_value), len(graph.state_names)
        states = columns[path.state_columns]
        duals = graph.cost_unit * np.array(solution.row_dual)[: path.state_terms.shape[0]]
        slopes = -(duals @ path.state_terms).reshape(len(cycle), count) / cycle.weights[:, None]
        slopes += [stage.given_cost[:count] for stage in self._stages]

        own_columns = np.split(columns[count:], np.cumsum([len(stage.program.cost) for stage in self._stages]))
        costs = np.array(
            [
                stage.program.cost @ own + stage.given_cost @ stage.given(state, noise) + stage.constant_cost
                for stage, own, state, noise in zip(self._stages, own_columns, states, self._noises, strict=False)
            ]
        )
        # The lap ends at other stocks than it began with, and the first cut prices the difference.
        costs[-1] += cycle.discount / cycle.weights[-1] * slopes[0] @ (states[-1] - states[0])
        slopes[:, cycle.capacities] = _for_ever(cycle, slopes[:, cycle.capacities])
        return MeanYear(states[:-1], _for_ever(cycle, costs[:, None])[:, 0], slopes)


def _for_ever(cycle: Cycle, amounts: Floats) -> Floats:
    """From each step on, the discounted sum of amounts that recur every lap."""
    rest_of_lap = np.cumsum((cycle.weights[:, None] * amounts)[::-1], axis=0)[::-1]
    return (rest_of_lap + cycle.discount / (1 - cycle.discount) * rest_of_lap[0]) / cycle.weights[:, None]
