"""A smooth value: future cost as a sum of convex piecewise-linear functions of a few directions in the state.

Only its slopes mean anything. It is no bound, and never enters a cut.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from jade_py.sddp.arrays import Floats, Ints


@dataclass(frozen=True)
class SmoothValue:
    directions: Floats  # direction, state
    owners: Ints  # by piece, its direction; a direction's pieces follow one another, lowest first
    starts: Floats  # by piece
    widths: Floats
    slopes: Floats

    @cached_property
    def first_pieces(self) -> Ints:
        return np.flatnonzero(np.diff(self.owners, prepend=-1))

    @cached_property
    def _reach(self) -> tuple[Floats, Floats]:
        """How far each piece runs from its start. The end pieces run on for ever."""
        lower, upper = np.zeros_like(self.widths), self.widths.copy()
        lower[self.first_pieces], upper[self.first_pieces - 1] = -np.inf, np.inf
        return lower, upper

    def offsets(self, states: Floats) -> Floats:
        """How far each state lies beyond the start of each piece."""
        return (states @ self.directions.T)[:, self.owners] - self.starts

    def values(self, states: Floats) -> Floats:
        return np.clip(self.offsets(states), *self._reach) @ self.slopes

    def evaluate(self, states: Floats) -> tuple[Floats, Floats]:
        """The value and slope at each state."""
        offsets = self.offsets(states)
        lower, upper = self._reach
        inside = (offsets >= lower) & (offsets < upper)
        return np.clip(offsets, lower, upper) @ self.slopes, (inside * self.slopes) @ self.directions[self.owners]
