"""How much better or worse than expected an outcome is, judged without a solve.

A surprise has mean zero given the past, however poor the future cost that judges it. So subtracting it never biases.
"""

from functools import cache

import numpy as np

from jade_py.sddp.arrays import Floats, Ints
from jade_py.sddp.futures.policy import FutureCosts
from jade_py.sddp.problem.equivalents import state_equivalents
from jade_py.sddp.problem.graph import PolicyGraph
from jade_py.sddp.tolerances import ROUNDING


class Surprises:
    def __init__(self, graph: PolicyGraph, futures: FutureCosts) -> None:
        self._graph, self._futures = graph, futures
        self._equivalents = cache(lambda node: state_equivalents(graph.nodes[node].stage))

    def at(self, future: int, index: int, states: Floats, outcomes: Ints) -> Floats:
        """The surprise in the future's value, for states that arrive from it at this node."""
        node = self._graph.nodes[index]
        ahead = states[:, None] + self._equivalents(index)
        if index == self._graph.start_node:
            assert node.future is not None
            future, ahead[:, :, node.stage.decided] = node.future, node.stage.noise.values
        values = self._futures[future].values(ahead.reshape(len(states) * len(node.stage.noise), -1))
        values = values.reshape(len(states), -1)
        surprises = (values[np.arange(len(states)), outcomes, None] - values) @ node.stage.noise.probabilities
        # Rounding does not have mean zero, and a regression would take it for a signal.
        return np.where(np.abs(surprises) > ROUNDING * np.abs(values).max(axis=1), surprises, 0.0)
