"""What one worker holds: the graph, its own copy of each policy, and a solver for each node."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any, Literal

from jade_py.sddp.arrays import Floats
from jade_py.sddp.cost_to_go.policy import CUTS, CostsToGo, CostToGo
from jade_py.sddp.cost_to_go.pool import CutPool
from jade_py.sddp.problem.graph import PolicyGraph
from jade_py.sddp.problem.horizon import PeriodicHorizon, find_horizon
from jade_py.sddp.problem.stage import Stage
from jade_py.sddp.solvers.buying_stage import BuyingStage, Offer
from jade_py.sddp.solvers.cost_to_go_models import cost_to_go_model
from jade_py.sddp.solvers.effort import Effort
from jade_py.sddp.solvers.kernel_solver import KernelSolver, KernelStage, kernel_for
from jade_py.sddp.solvers.likeness import Likeness
from jade_py.sddp.solvers.priced_stage import PricedSolutions, PricedStage, Trade
from jade_py.sddp.solvers.solutions import Solutions
from jade_py.sddp.solvers.stage_solver import StageSolver

# The kernel's memory grows with the square of the rows, to 50 MB here, and its lead over HiGHS shrinks.
_MOST_KERNEL_ROWS = 2500

Solver = Literal["auto", "highs"]


def uses_the_kernel(stage: Stage, solver: Solver) -> bool:
    return solver == "auto" and len(stage.row_names) <= _MOST_KERNEL_ROWS


class Worker:
    """Tasks are functions that take one of these. They run within a `session`."""

    def __init__(self, graph: PolicyGraph, solver: Solver = "auto") -> None:
        self.graph = graph
        self.effort = Effort()
        self.policies: dict[str, dict[int, CostToGo]] = {}
        self.sample: Any = None  # whatever this session's tasks work on again and again
        self._solver = solver
        self._highs_solvers: dict[tuple[str, int], StageSolver] = {}  # by policy and node
        self._kernels: dict[tuple[str, int], KernelSolver] = {}
        self._outdated_kernels: dict[tuple[str, int], KernelSolver] = {}
        self._newest_kernel: KernelSolver | None = None
        self._kernel_stages: dict[int, KernelStage] = {}
        self._priced_stages: dict[int, PricedStage] = {}
        self._likenesses: dict[int, Likeness] = {}
        self._buying_stages: dict[int, BuyingStage] = {}

    @cached_property
    def horizon(self) -> PeriodicHorizon:
        """The graph's steps, for the tasks that need it to have some."""
        horizon = find_horizon(self.graph)
        assert horizon is not None
        return horizon

    def begin(self, policies: Mapping[str, CostsToGo], sample: Any = None) -> None:
        """Forget all else, so that what follows depends on these arguments alone. That makes resuming exact."""
        self.policies = {
            name: {number: cost.copy() if isinstance(cost, CutPool) else cost for number, cost in policy.items()}
            for name, policy in policies.items()
        }
        self.sample = sample
        self._highs_solvers.clear()
        self._kernels.clear()
        self._outdated_kernels.clear()
        self._newest_kernel = None
        for priced in self._priced_stages.values():
            priced.forget()
        for buying in self._buying_stages.values():
            buying.forget()

    def end(self) -> Effort:
        """Return the work done since the last session ended."""
        self.begin({})
        return self.effort.take()

    def pool(self, cost_to_go: int) -> CutPool:
        pool = self.policies[CUTS][cost_to_go]
        assert isinstance(pool, CutPool)
        return pool

    def add_cut(self, cost_to_go: int, intercept: float, slope: Floats) -> None:
        self.pool(cost_to_go).add(intercept, slope)

    def set_costs_to_go(self, policy: str, costs: CostsToGo) -> None:
        """Replace some of a policy's costs-to-go."""
        self.policies.setdefault(policy, {}).update(costs)
        for key in [(policy, node) for number in costs for node in self._nodes_before.get(number, ())]:
            self._highs_solvers.pop(key, None)
            if key in self._kernels:
                self._outdated_kernels[key] = self._kernels.pop(key)

    def solve(self, policy: str, node: int, states: Floats, noise: Floats) -> Solutions:
        """Solve with the kernel where it suits, and with HiGHS wherever that proves nothing."""
        solutions = self._solve(policy, node, states, noise)
        if not (self.graph.targets or solutions.excesses.size):
            return solutions
        excesses = solutions.excesses @ self.graph.targets_of_excesses[node]
        return replace(solutions, excesses=excesses + solutions.stage_slope @ self.graph.targets_of_slopes[node])

    def _solve(self, policy: str, node: int, states: Floats, noise: Floats) -> Solutions:
        if not uses_the_kernel(self.graph.nodes[node].stage, self._solver):
            return self.solver(policy, node).solve(states, noise)
        solutions, proved = self._kernel(policy, node).solve(states, noise)
        if len(doubtful := self.effort.count_the_kernels(proved)):
            solutions.overwrite(doubtful, self.solver(policy, node).solve(states[doubtful], noise[doubtful]))
            self.release(policy, node)
        return solutions

    def solve_priced(self, node: int, states: Floats, noise: Floats, trade: Trade) -> PricedSolutions:
        """Solve a node with its storage bought and sold at prices."""
        with_the_kernel = uses_the_kernel(self.graph.nodes[node].stage, self._solver)
        return self.priced_stage(node).solve(states, noise, trade, with_the_kernel=with_the_kernel)

    def priced_stage(self, node: int) -> PricedStage:
        if node not in self._priced_stages:
            self._priced_stages[node] = PricedStage(self.graph, node, self.horizon, self.effort)
        return self._priced_stages[node]

    def solve_buying(self, policy: str, node: int, states: Floats, noise: Floats, offer: Offer) -> Solutions:
        """Solve a node under a policy, with its incoming storage bought at prices."""
        if node not in self._buying_stages:
            with_the_kernel = uses_the_kernel(self.graph.nodes[node].stage, self._solver)
            self._buying_stages[node] = BuyingStage(
                self.graph, node, self.horizon.storage, with_the_kernel=with_the_kernel
            )
        return self._buying_stages[node].solve(self._cost_to_go(policy, node), states, noise, offer, self.effort)

    def likeness(self, node: int) -> Likeness:
        if node not in self._likenesses:
            self._likenesses[node] = Likeness(self.graph, self.graph.nodes[node].stage)
        return self._likenesses[node]

    def solver(self, policy: str, index: int) -> StageSolver:
        """Return HiGHS, loaded with a node and the policy's cost-to-go."""
        if (policy, index) not in self._highs_solvers:
            node = self.graph.nodes[index]
            solver = StageSolver(node.stage, self.graph.cost_unit, self.effort)
            solver.start(cost_to_go_model(self.graph, node, self._cost_to_go(policy, index)), None)
            self._highs_solvers[policy, index] = solver
        return self._highs_solvers[policy, index]

    def release(self, policy: str, node: int) -> None:
        """Free the memory that HiGHS holds for a node."""
        del self._highs_solvers[policy, node]

    def _cost_to_go(self, policy: str, node: int) -> CostToGo | None:
        number = self.graph.nodes[node].cost_to_go
        return None if number is None else self.policies[policy][number]

    @cached_property
    def _nodes_before(self) -> dict[int | None, list[int]]:
        """By cost-to-go, the nodes that have it."""
        nodes: dict[int | None, list[int]] = {}
        for index, node in enumerate(self.graph.nodes):
            nodes.setdefault(node.cost_to_go, []).append(index)
        return nodes

    def _kernel(self, policy: str, index: int) -> KernelSolver:
        if (policy, index) in self._kernels:
            return self._kernels[policy, index]
        node = self.graph.nodes[index]
        if index not in self._kernel_stages:
            self._kernel_stages[index] = KernelStage(node.stage, self.graph.cost_unit)
        kernel = kernel_for(self._kernel_stages[index], node, self._cost_to_go(policy, index), self.graph.floor)
        # Even the basis of the week before takes far fewer pivots than a cold start.
        if like := self._outdated_kernels.pop((policy, index), None) or self._newest_kernel:
            kernel.start_from(like)
        self._kernels[policy, index] = self._newest_kernel = kernel
        return kernel
