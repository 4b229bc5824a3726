"""Orders a batch of solves so that each is like the one before, since that saves up to half of the pivots."""

import numpy as np

from jade_py.sddp.arrays import Floats, Ints
from jade_py.sddp.kernel.jit import compiled

_MOST_RIVALS = 256  # for the next place; the search takes time in proportion to them


@compiled
def nearest_first(positions: Floats, outcomes: Ints, outcome_distances: Floats) -> Ints:
    """Return an order in which each solve is followed by the nearest of those left, starting with the first.

    `positions` are by solve and coordinate. Two solves are as far apart as their coordinates are in all, plus the
    distance between their outcomes. Only the first few hundred that are left are tried, so sort them roughly first.
    """
    count, width = positions.shape
    order = np.empty(count, np.int64)
    size = min(count, _MOST_RIVALS)
    rivals = np.empty(size, np.int64)
    coordinates = np.empty((width, size), np.float32)
    distances = np.empty(size, np.float32)
    for k in range(size):
        rivals[k] = k
        for axis in range(width):
            coordinates[axis, k] = positions[k, axis]
    nearest = 0
    for place in range(count):
        order[place] = last = rivals[nearest]
        # Its room goes to the next solve that is waiting, or else to the last of the rivals.
        if place + _MOST_RIVALS < count:
            rivals[nearest] = place + _MOST_RIVALS
        else:
            size -= 1
            rivals[nearest] = rivals[size]
        for axis in range(width):
            coordinates[axis, nearest] = positions[rivals[nearest], axis]

        from_its_outcome = outcome_distances[outcomes[last]]
        for k in range(size):
            distances[k] = from_its_outcome[outcomes[rivals[k]]]
        for axis in range(width):
            here = np.float32(positions[last, axis])
            along = coordinates[axis]
            for k in range(size):
                distances[k] += abs(along[k] - here)
        nearest = 0
        least = np.float32(np.inf)
        for k in range(size):
            if distances[k] < least:
                nearest, least = k, distances[k]
    return order
