"""How much better or worse than expected an outcome is, judged without a solve.

A surprise has mean zero given the past, however poor the future cost that judges it. So subtracting it never biases.
"""

import numpy as np

from jade_py.sddp.arrays import Floats
from jade_py.sddp.bench import Policy
from jade_py.sddp.graph import PolicyGraph
from jade_py.sddp.paths import Visit
from jade_py.sddp.stage import Stage


def state_equivalents(stage: Stage) -> Floats:
    """For each outcome, the change of incoming state that moves the bounds most as its distance from the mean does."""
    count = len(stage.outgoing_columns)
    shift = np.concatenate([stage.moving_rows.shift, stage.moving_columns.shift])
    deviations = stage.noise.values - stage.noise.probabilities @ stage.noise.values
    equivalents = np.zeros((len(stage.noise), count))
    if len(shift):
        fit = np.linalg.lstsq(shift[:, stage.decided], shift[:, count:] @ deviations.T, rcond=None)[0]
        equivalents[:, stage.decided] = fit.T
    return equivalents


class Surprises:
    def __init__(self, graph: PolicyGraph, policy: Policy) -> None:
        self._graph, self._policy = graph, policy
        self._equivalents = [state_equivalents(node.stage) for node in graph.nodes]

    def along(self, path: list[Visit], states: Floats) -> tuple[Floats, Floats]:
        """At each visit, the surprise in the future's value and in its slope. `states` are those on arrival."""
        in_value, in_slope = np.zeros(len(path)), np.zeros((len(path), states.shape[1]))
        for step, visit in enumerate(path):
            values, slopes = self._policy[visit.future].evaluate(states[step] + self._equivalents[visit.node])
            probabilities = self._graph.nodes[visit.node].stage.noise.probabilities
            in_value[step] = values[visit.outcome] - probabilities @ values
            in_slope[step] = slopes[visit.outcome] - probabilities @ slopes
        return in_value, in_slope
