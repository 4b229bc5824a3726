"""Means of samples, with their 95% intervals."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from jade_py.sddp.arrays import Floats

FEWEST_SAMPLES = 8  # below this an interval on a skewed cost would be a guess
_SAMPLES_A_CONTROL = 6


@dataclass(frozen=True)
class Estimate:
    """A mean and its 95% interval."""

    mean: float
    low: float
    high: float

    @classmethod
    def around(cls, mean: float, margin: float) -> "Estimate":
        return cls(float(mean), float(mean - margin), float(mean + margin))

    @property
    def margin(self) -> float:
        return (self.high - self.low) / 2

    def plus(self, amount: float) -> "Estimate":
        return Estimate(self.mean + amount, self.low + amount, self.high + amount)

    def less(self, other: "Estimate") -> "Estimate":
        """The difference from an independent estimate."""
        return Estimate.around(self.mean - other.mean, float(np.hypot(self.margin, other.margin)))


def estimate_mean(samples: Floats, controls: Floats | None = None) -> Estimate:
    """`controls` has a column for each quantity known to have mean zero, the most useful first.

    The estimate is the regression's intercept. Its variance is the jackknife's, which allows for uneven spread.
    """
    count = len(samples)
    design = np.ones((count, 1))
    if controls is not None:
        varying = controls[:, controls.std(axis=0) > 1e-9 * np.abs(controls).max(axis=0)]
        varying = varying[:, : count // _SAMPLES_A_CONTROL]
        design = np.column_stack([design, varying / varying.std(axis=0)])
    solver = np.linalg.pinv(design, rcond=1e-8)
    leverage = np.einsum("ij,ji->i", design, solver)
    if leverage.max() > 1 - 1e-6 and design.shape[1] > 1:  # one sample alone would set a coefficient
        return estimate_mean(samples)
    residuals = samples - design @ (solver @ samples)
    variance = np.sum((solver[0] * residuals / (1 - leverage)) ** 2) * (count - 1) / count
    return Estimate.around(solver[0] @ samples, special.stdtrit(count - design.shape[1], 0.975) * np.sqrt(variance))
