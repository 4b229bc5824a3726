"""Judges how alike two solves of a stage are, so that each can start from the basis of one that is near it."""

import numpy as np
from scipy.spatial import distance

from jade_py.sddp.arrays import Floats, Ints
from jade_py.sddp.kernel.tours import nearest_first
from jade_py.sddp.problem.graph import PolicyGraph
from jade_py.sddp.problem.sampling import groups_of_neighbours, state_equivalents
from jade_py.sddp.problem.stage import Stage

# Noise that no store absorbs, such as the wind, moves the basis too. A standard deviation of all of it takes about as
# many pivots as this share of every store's range.
_UNSTORED_NOISE = 0.05
_MOST_GROUPS = 256  # of neighbouring outcomes, which count as alike; the table of distances grows with their square


class Likeness:
    """An inflow to a lake is as good as that much more water, so solves are compared by their stores after inflows."""

    def __init__(self, graph: PolicyGraph, stage: Stage) -> None:
        lower, upper = graph.state_box
        is_bounded = np.isfinite(upper - lower) & (upper > lower)
        self._stores = np.intersect1d(stage.decided, np.flatnonzero(is_bounded))
        self._scales = 1 / ((upper - lower)[self._stores] * len(self._stores))
        equivalents = state_equivalents(graph, stage)
        self._inflows = equivalents[:, self._stores]

        noise = stage.noise.values
        states = np.tile(graph.initial_state, (len(noise), 1))
        shift = stage.moving_bounds.shift.T
        moves = stage.given(states, noise) @ shift
        unstored = moves - stage.given(states + equivalents, 0 * noise) @ shift
        is_moved = np.ptp(moves, axis=0) > 0
        unstored = unstored[:, is_moved] / moves[:, is_moved].std(axis=0) / is_moved.sum()
        self._groups = groups_of_neighbours(len(noise), _MOST_GROUPS)
        firsts = unstored[np.unique(self._groups, return_index=True)[1]]
        self._group_distances = _UNSTORED_NOISE * distance.cdist(firsts, firsts, "cityblock").astype(np.float32)

    def order(self, states: Floats, outcomes: Ints) -> Ints:
        """Return a good order for the solves of these states, each in its outcome."""
        positions = (states[:, self._stores] + self._inflows[outcomes]) * self._scales
        roughly = positions.sum(axis=1).argsort(kind="stable")
        return roughly[nearest_first(positions[roughly], self._groups[outcomes[roughly]], self._group_distances)]
