"""How much better or worse than expected an outcome is, judged without a solve.

A surprise has mean zero given the past, however poor the future cost that judges it. So subtracting it never biases.
"""

import numpy as np

from jade_py.sddp.arrays import Floats
from jade_py.sddp.bench import Policy
from jade_py.sddp.graph import PolicyGraph
from jade_py.sddp.paths import Visit
from jade_py.sddp.stage import Stage

_ROUNDING = 1e-12


def state_equivalents(stage: Stage) -> Floats:
    """For each outcome, the change of incoming state that moves the bounds most as its distance from the mean does."""
    count = len(stage.outgoing_columns)
    shift = np.concatenate([stage.moving_rows.shift, stage.moving_columns.shift])
    deviations = stage.noise.values - stage.noise.probabilities @ stage.noise.values
    equivalents = np.zeros((len(stage.noise), count))
    if len(shift):
        by_noise = shift[:, count : count + deviations.shape[1]]
        fit = np.linalg.lstsq(shift[:, stage.decided], by_noise @ deviations.T, rcond=None)[0]
        equivalents[:, stage.decided] = fit.T
    return equivalents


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
