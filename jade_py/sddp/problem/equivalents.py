"""An outcome, seen as a change in the stocks."""

import numpy as np

from jade_py.sddp.arrays import Floats
from jade_py.sddp.problem.graph import PolicyGraph
from jade_py.sddp.problem.stage import Stage


def state_equivalents(stage: Stage) -> Floats:
    """For each outcome, the change of incoming state that moves the bounds most as the outcome does."""
    count = len(stage.outgoing_columns)
    shift = np.concatenate([stage.moving_rows.shift, stage.moving_columns.shift])
    equivalents = np.zeros((len(stage.noise), count))
    if len(shift):
        by_noise = shift[:, count : count + stage.noise.values.shape[1]]
        fit = np.linalg.lstsq(shift[:, stage.decided], by_noise @ stage.noise.values.T, rcond=None)[0]
        equivalents[:, stage.decided] = fit.T
    return equivalents


def plenty(graph: PolicyGraph) -> Floats:
    """By branch, what it adds to the total of the stocks."""
    by_node = [state_equivalents(node.stage) @ graph.total_weights for node in graph.nodes]
    return np.concatenate([by_node[child] for future in graph.futures for child in future.children])
