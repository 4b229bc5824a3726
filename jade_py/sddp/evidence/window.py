"""One window of a path, solved with its noise known, at the policy's capacities and around them."""

import time
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from jade_py.sddp.arrays import Floats
from jade_py.sddp.problem.graph import PolicyGraph
from jade_py.sddp.problem.paths import Visit
from jade_py.sddp.solvers.effort import Effort
from jade_py.sddp.solvers.highs import Basis, Highs
from jade_py.sddp.solvers.path_program import path_basis, path_program


class PricedRun(NamedTuple):
    """What a policy did in a window."""

    visits: list[Visit]
    states: Floats  # on arrival at each visit, and after the last
    costs: Floats
    prices: Floats  # paid for holding more of each of those states than the policy did
    bases: list[tuple[Basis, Basis]]  # of each visit's columns and rows


@dataclass(frozen=True)
class Planes:
    """Planes below a convex function of the change in capacity."""

    intercepts: Floats
    slopes: Floats


class Window:
    def __init__(self, graph: PolicyGraph, run: PricedRun, start_box: Floats, scale: float, effort: Effort) -> None:
        """`scale` takes the window's amounts to the whole horizon's."""
        self._graph, self._scale = graph, scale
        self._built = run.states[0, graph.capacities]
        stages = [graph.nodes[visit.node].stage for visit in run.visits]
        noises = [stage.noise.values[visit.outcome] for stage, visit in zip(stages, run.visits, strict=True)]
        weights = np.array([visit.weight for visit in run.visits])
        path = path_program(stages, noises, weights)
        program, count = path.program, len(graph.state_names)
        np.add.at(program.cost, path.state_columns, run.prices)
        program.column_lower[:count], program.column_upper[:count] = start_box
        self._policy_objective = weights @ run.costs + np.sum(run.prices * run.states) - path.constant_cost
        self._highs = Highs(effort)
        # Starting from what the policy did is about three times as fast as starting cold.
        self._highs.load(
            replace(program, cost=program.cost / graph.cost_unit), path_basis(stages, run.bases), rough=True
        )

    def planes(self, probes: list[Floats], deadline: float) -> Planes | None:
        """Below the window's least total cost, less the policy's, by change in capacity. None if it is not solved."""
        if (first := self._plane(0 * self._built, deadline)) is None:
            return None
        found, basis = [first], self._highs.remember()
        for changes in probes:
            self._highs.recall(basis)
            for change in changes:
                if (plane := self._plane(change, deadline)) is None:
                    break  # a missing plane only loosens the bound
                found.append(plane)
                if plane[0] + plane[1] @ change > -first[0]:
                    break  # it has risen so far that this plane alone rules out what lies beyond
        return Planes(np.array([intercept for intercept, _ in found]), np.array([slope for _, slope in found]))

    def _plane(self, change: Floats, deadline: float) -> tuple[float, Floats] | None:
        graph, highs, capacities = self._graph, self._highs, self._built + change
        highs.set_column_bounds(graph.capacities.astype(np.int32), capacities, capacities)
        if time.monotonic() > deadline or not highs.solve_large(deadline - time.monotonic()):
            return None
        duals = np.array(highs.solution().col_dual[: len(graph.state_names)])
        slope = self._scale * graph.cost_unit * duals[graph.capacities]
        value = self._scale * (graph.cost_unit * highs.objective() - self._policy_objective)
        return value - slope @ change, slope + graph.capacity_costs
