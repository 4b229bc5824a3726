"""The stage problems that the step on the investment solves again at other plans.

They are drawn from all the passes whose slopes the step goes by. A peaking plant may earn a great deal in one pass and
nothing in the next. Only if the sample holds the stages in which it did so can the step see at what size that ends.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from jade_py.sddp.arrays import Floats, Ints, rows_of
from jade_py.sddp.problem.orders import Orders
from jade_py.sddp.problem.sampling import draw_evenly


class StageSample(NamedTuple):
    """Some stage problems, in the order of their steps. Their weighted sum estimates a sum over the whole horizon."""

    steps: Ints
    branches: Ints
    states: Floats  # which hold the plan of their pass
    weights: Floats
    slopes: Floats  # as its pass found them: in each order, and then in the price of each target that has one
    passes: Ints  # the number of each one's forward pass

    @classmethod
    def join(cls, parts: Sequence["StageSample"]) -> "StageSample":
        return cls(*map(np.concatenate, zip(*parts, strict=True)))

    def times(self, factor: float) -> "StageSample":
        return self._replace(weights=factor * self.weights)

    def shared_among(self, workers: int) -> list["StageSample"]:
        """Deal the problems out, so that the mean of the workers' sums is the sum of the whole."""
        return [rows_of(self, slice(first, None, workers)).times(workers) for first in range(workers)]

    def thinned(self, orders: Orders, count: int, rng: np.random.Generator) -> "StageSample":
        """Draw some of the problems, half by their weight and half by what the orders earn and the targets miss there.

        A peaking plant earns all its keep in a few stages, which a plain sample would miss. The steps that place orders
        are left out, since their limits would not hold at other sizes.
        """
        weights = self.weights * ~np.isin(self.steps, orders.steps)
        if not (count and weights.any()):
            return rows_of(self, slice(0))
        earned = weights[:, None] * np.abs(self.slopes)
        shares = (earned / np.maximum(earned.sum(axis=0), 1e-300)).sum(axis=1)
        chances = weights / weights.sum() + shares / (shares.sum() or 1.0)
        chances /= chances.sum()
        order = np.argsort(self.steps, kind="stable")
        places, times = np.unique(draw_evenly(chances[order], count, rng), return_counts=True)
        drawn = order[places]
        weights = weights[drawn] * times / (count * chances[drawn])
        return rows_of(self, drawn)._replace(weights=weights)._without_repeats()

    def _without_repeats(self) -> "StageSample":
        """Merge the problems that are the same, as most of a pass's are where there is little noise or no storage."""
        keys = np.column_stack([self.steps, self.branches, self.passes, self.states])
        _, firsts, places = np.unique(keys, axis=0, return_index=True, return_inverse=True)
        return rows_of(self, firsts)._replace(weights=np.bincount(places.ravel(), self.weights).astype(float))
