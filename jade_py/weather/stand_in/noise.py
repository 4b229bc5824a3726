"""Gaussian noise that persists in time and is correlated between series."""

from collections.abc import Collection, Sequence

import numpy as np

from jade_py.inputs.system import Floats
from jade_py.weather.stand_in.statistics import FACTORS, Noise


def draw_noise(rng: np.random.Generator, series: Collection[Noise], memory: Sequence[float], terms: Floats) -> Floats:
    """Noise by step and series, with unit variance and no part along `terms` (step, term).

    Taking that part out leaves the regular shape as it was fitted, whatever the seed.
    """
    loadings = np.array([each.loadings for each in series])
    own_share = np.maximum(1 - np.square(loadings).sum(axis=1), 0.0)
    size = (len(terms), len(memory))
    shocks = rng.standard_normal((*size, FACTORS)) @ loadings.T
    shocks += np.sqrt(own_share) * rng.standard_normal((*size, len(series)))

    kept = np.exp(-1 / np.array(memory))[:, None]
    processes = shocks * np.sqrt(1 - kept**2)
    processes[0] = shocks[0]
    for step in range(1, len(processes)):
        processes[step] += kept * processes[step - 1]

    noise = np.einsum("tms,sm->ts", processes, np.sqrt([each.persistence for each in series]))
    noise -= terms @ np.linalg.lstsq(terms, noise, rcond=None)[0]
    return noise / noise.std(axis=0)
