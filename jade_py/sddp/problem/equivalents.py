"""An outcome, seen as a change in the stocks."""

import numpy as np

from jade_py.sddp.arrays import Floats
from jade_py.sddp.problem.stage import Stage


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
