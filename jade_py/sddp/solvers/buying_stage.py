"""A stage that buys its incoming storage at given prices, and values what it leaves by a policy's cost-to-go.

Its solution says at what prices the stage had best sell, given those at which it buys. No bound rests on it.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from jade_py.sddp.arrays import Floats, Ints
from jade_py.sddp.cost_to_go.policy import CostToGo
from jade_py.sddp.problem.graph import PolicyGraph
from jade_py.sddp.solvers.cost_to_go_models import cost_to_go_model
from jade_py.sddp.solvers.effort import Effort
from jade_py.sddp.solvers.kernel_solver import KernelSolver, KernelStage, kernel_for
from jade_py.sddp.solvers.priced_stage import with_incoming_storage_as_columns
from jade_py.sddp.solvers.solutions import Solutions
from jade_py.sddp.solvers.stage_solver import StageSolver


class Offer(NamedTuple):
    """The terms on which storage is bought."""

    prices: Floats  # by solve and storage state, as slopes of the cost-to-go: negative where storage is of use
    lower: Floats  # by storage state, the least that may arrive
    upper: Floats


class BuyingStage:
    """One node. Its program is built once, whatever costs-to-go it is solved with."""

    def __init__(self, graph: PolicyGraph, index: int, storage: Ints, *, with_the_kernel: bool) -> None:
        node = graph.nodes[index]
        self._graph = graph
        self._incoming = len(node.stage.program.cost) + np.arange(len(storage))
        self._node = replace(node, stage=with_incoming_storage_as_columns(node.stage, storage))
        self._kernel_stage = KernelStage(self._node.stage, graph.cost_unit, self._incoming) if with_the_kernel else None
        self._cost: CostToGo | None = None
        self._kernel: KernelSolver | None = None

    def forget(self) -> None:
        """Drop the last basis, so that what follows does not depend on earlier solves."""
        self._cost = self._kernel = None

    def solve(self, cost: CostToGo | None, states: Floats, noise: Floats, offer: Offer, effort: Effort) -> Solutions:
        """Solve at each state and noise. The storage in the states is ignored."""
        noise = np.hstack([noise, np.tile(np.append(offer.lower, offer.upper), (len(noise), 1))])
        costs = self._node.stage.program.cost[self._incoming] - offer.prices
        if cost is not self._cost:
            self._cost, self._kernel = cost, None
        if self._kernel_stage is None:
            return self._with_highs(states, noise, costs, effort)
        self._kernel = self._kernel or kernel_for(self._kernel_stage, self._node, cost, self._graph.floor)
        solutions, proved = self._kernel.solve(states, noise, self._incoming, costs)
        if len(doubtful := effort.count_the_kernels(proved)):
            solutions.overwrite(doubtful, self._with_highs(states[doubtful], noise[doubtful], costs[doubtful], effort))
        return solutions

    def _with_highs(self, states: Floats, noise: Floats, costs: Floats, effort: Effort) -> Solutions:
        solver = StageSolver(self._node.stage, self._graph.cost_unit, effort)
        solver.start(cost_to_go_model(self._graph, self._node, self._cost), None)
        solutions = []
        for k, own_costs in enumerate(costs):
            solver.set_costs(self._incoming, own_costs)
            solutions.append(solver.solve(states[k, None], noise[k, None]))
        return Solutions.join(solutions)
