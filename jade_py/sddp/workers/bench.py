"""What one worker holds: the graph, its own copy of each policy, and a solver for each node."""

from collections.abc import Mapping

from jade_py.sddp.arrays import Floats
from jade_py.sddp.futures.pool import CutPool
from jade_py.sddp.futures.smooth import SmoothValue
from jade_py.sddp.problem.graph import Node, PolicyGraph
from jade_py.sddp.solvers.highs import Effort
from jade_py.sddp.solvers.lazy_cuts import LazyCuts
from jade_py.sddp.solvers.pieces import SmoothPieces
from jade_py.sddp.solvers.stage_solver import FutureModel, Solutions, StageSolver, WarmStart

# The two policies, by name.
CUTS = "cuts"
SMOOTH = "smooth"

FutureCost = CutPool | SmoothValue
Policy = Mapping[int, FutureCost]  # by future
WarmStarts = dict[tuple[str, int], WarmStart]  # by policy and node


class Bench:
    def __init__(self, graph: PolicyGraph) -> None:
        self.graph = graph
        self.effort = Effort()
        self.policies: dict[str, dict[int, FutureCost]] = {}
        self._solvers: dict[tuple[str, int], StageSolver] = {}
        self._started: set[tuple[str, int]] = set()
        self._warm: WarmStarts = {}

    def begin(self, policies: Mapping[str, Policy], warm: WarmStarts) -> None:
        """Forgets all else, so that what follows depends on these arguments alone. That makes resuming exact."""
        self.policies = {
            name: {future: cost.copy() if isinstance(cost, CutPool) else cost for future, cost in policy.items()}
            for name, policy in policies.items()
        }
        self._warm = dict(warm)
        self._started.clear()

    def end(self) -> tuple[WarmStarts, Effort]:
        """The warm starts that have changed since `begin`, and the work done since the last `end`."""
        return {key: self._solvers[key].warm_start() for key in sorted(self._started)}, self.effort.take()

    def add_cut(self, future: int, intercept: float, slope: Floats) -> None:
        pool = self.policies[CUTS][future]
        assert isinstance(pool, CutPool)
        pool.add(intercept, slope)

    def set_smooth_value(self, future: int, value: SmoothValue) -> None:
        self.policies[SMOOTH][future] = value
        for index, node in enumerate(self.graph.nodes):
            if node.future == future and (SMOOTH, index) in self._started:
                self._solvers[SMOOTH, index].revalue(self._future_model(SMOOTH, node, None))

    def solver(self, policy: str, node: int) -> StageSolver:
        key = (policy, node)
        if key not in self._started:
            if key not in self._solvers:
                self._solvers[key] = StageSolver(self.graph.nodes[node].stage, self.graph.cost_unit, self.effort)
            warm = self._warm.get(key)
            future = self._future_model(policy, self.graph.nodes[node], warm)
            self._solvers[key].start(future, None if warm is None else warm.basis)
            self._started.add(key)
        return self._solvers[key]

    def solve(self, policy: str, node: int, states: Floats, noise: Floats) -> Solutions:
        return self.solver(policy, node).solve(states, noise)

    def _future_model(self, policy: str, node: Node, warm: WarmStart | None) -> FutureModel:
        if node.future is None:
            return FutureModel()
        cost = self.policies[policy][node.future]
        if isinstance(cost, CutPool):
            return LazyCuts(node, cost, self.graph.floor, self.graph.cost_unit, warm)
        return SmoothPieces(node, cost, self.graph.cost_unit)
