"""How much better or worse than expected an outcome is, judged without a solve.

A surprise has mean zero given the past, however poor the future cost that judges it. So subtracting it never biases.
"""

import numpy as np

from jade_py.sddp.arrays import Floats
from jade_py.sddp.problem.equivalents import state_equivalents
from jade_py.sddp.problem.graph import PolicyGraph
from jade_py.sddp.problem.paths import Visit
from jade_py.sddp.workers.bench import Policy

_ROUNDING = 1e-12


class Surprises:
    def __init__(self, graph: PolicyGraph, policy: Policy) -> None:
        self._graph, self._policy = graph, policy
        self._equivalents = [state_equivalents(node.stage) for node in graph.nodes]

    def along(self, path: list[Visit], states: Floats) -> Floats:
        """At each visit, the surprise in the future's value. `states` are those on arrival."""
        surprises = np.zeros(len(path))
        for step, visit in enumerate(path):
            values = self._values(visit, states[step])
            surprise = self._graph.nodes[visit.node].stage.noise.probabilities @ (values[visit.outcome] - values)
            # Rounding does not have mean zero, and a regression would take it for a signal.
            surprises[step] = surprise if abs(surprise) > _ROUNDING * np.abs(values).max() else 0.0
        return surprises

    def _values(self, visit: Visit, state: Floats) -> Floats:
        """By outcome."""
        if visit.node != self._graph.start_node:
            return self._policy[visit.future].values(state + self._equivalents[visit.node])
        node = self._graph.nodes[visit.node]
        assert node.future is not None
        drawn = np.tile(state, (len(node.stage.noise), 1))
        drawn[:, node.stage.decided] = node.stage.noise.values
        return self._policy[node.future].values(drawn)
