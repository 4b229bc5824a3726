"""One window of a path, solved with its noise known, at the policy's capacities and around them."""

import time
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from jade_py.sddp.arrays import Floats
from jade_py.sddp.problem.graph import PolicyGraph
from jade_py.sddp.problem.paths import Visit
from jade_py.sddp.solvers.highs import Basis, Effort, Highs
from jade_py.sddp.solvers.path_program import path_basis, path_program

_PROBES = (1, 3, 9)  # in steps; the last only while the window's total cost is still falling


@dataclass(frozen=True)
class PricedRun:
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
    def __init__(
        self, graph: PolicyGraph, run: PricedRun, start_box: tuple[Floats, Floats], scale: float, effort: Effort
    ) -> None:
        """`scale` takes the window's amounts to the whole horizon's."""
        self._graph, self._scale, self._built = graph, scale, run.states[0, graph.capacities]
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

    def planes(self, steps: Floats, deadline: float) -> Planes | None:
        """Below the window's least operating cost, less the policy's. None if time runs out first."""
        first = self._plane(np.zeros(len(steps)), deadline)
        if first is None:
            return None
        found, basis = [first], self._highs.remember()
        for changes in self._probe_lines(steps):
            self._highs.recall(basis)
            for number, change in enumerate(changes, start=1):
                if number == len(_PROBES) and (found[-1][1] + self._graph.capacity_costs) @ change >= 0:
                    break
                if plane := self._plane(change, deadline):  # a missing plane only loosens the bound
                    found.append(plane)
        return Planes(np.array([intercept for intercept, _ in found]), np.array([slope for _, slope in found]))

    def _probe_lines(self, steps: Floats) -> Iterator[list[Floats]]:
        for step in [*np.diag(steps), *-np.diag(steps)]:
            changes = [np.clip(self._built + size * step, *self._graph.capacity_box) - self._built for size in _PROBES]
            yield list({change.tobytes(): change for change in changes if change.any()}.values())

    def _plane(self, change: Floats, deadline: float) -> tuple[float, Floats] | None:
        graph, highs, capacities = self._graph, self._highs, self._built + change
        highs.set_column_bounds(graph.capacities.astype(np.int32), capacities, capacities)
        if time.monotonic() > deadline or not highs.solve_large(deadline - time.monotonic()):
            return None
        duals = np.array(highs.solution().col_dual[: len(graph.state_names)])
        slope = self._scale * graph.cost_unit * duals[graph.capacities]
        value = self._scale * (graph.cost_unit * highs.objective() - self._policy_objective)
        return value - slope @ change, slope
