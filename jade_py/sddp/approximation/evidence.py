"""What the forward passes have shown of the cost near the plan. The step on the investment works from this.

A *point* holds the sizes of the orders, and then the prices of any targets.
"""

from typing import NamedTuple

import numpy as np
from scipy import linalg

from jade_py.sddp.arrays import Floats, Ints, rows_of
from jade_py.sddp.tolerances import ACCURACY


class Evidence(NamedTuple):
    """What some forward passes measured. Each array has a first axis for the passes."""

    numbers: Ints  # by which the stage sample knows them
    plans: Floats  # the points that they were made at
    slopes: Floats  # of the operating cost there
    couplings: Floats  # by era, how those slopes change as all of that era's storage is made dearer
    elasticities: Floats  # era, era: how much more is then kept in the first, or carried into it, in money

    @classmethod
    def none(cls, width: int, eras: int) -> "Evidence":
        plans, slopes = np.zeros((2, 0, width))
        return cls(np.zeros(0, dtype=int), plans, slopes, np.zeros((0, eras, width)), np.zeros((0, eras, eras)))

    def with_pass(self, number: int, *measured: Floats) -> "Evidence":
        pairs = zip(self, (np.array(number), *measured), strict=True)
        return Evidence(*(np.concatenate([old, new[None]]) for old, new in pairs))

    @property
    def next_number(self) -> int:
        return int(self.numbers.max(initial=-1)) + 1

    def later_half(self, to_come: int = 0) -> "Evidence":
        """Return the passes that are in the later half, once so many more have been added."""
        return rows_of(self, slice((len(self.plans) + to_come) // 2, None))

    def price_responses(self, stake: float) -> Floats:
        """Return, by era, the relative change in the price of storage for one more unit of each coordinate."""
        modes = self._modes(stake)
        return modes @ modes.T @ self.couplings.mean(axis=0)

    def slow_response(self, stake: float) -> Floats:
        """Return a matrix R. As the prices of storage settle, a change in the point adds half of |R @ change|²."""
        return self._modes(stake).T @ self.couplings.mean(axis=0)

    def _modes(self, stake: float) -> Floats:
        """Return a square root of the inverse of the elasticities. What does not answer a price is left out."""
        values, vectors = linalg.eigh(self.elasticities.mean(axis=0))
        is_more_than_rounding = values > ACCURACY * stake
        return vectors * is_more_than_rounding / np.sqrt(np.where(is_more_than_rounding, values, 1.0))
