"""How much sampling one worker may do."""

import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

Sample = TypeVar("Sample")

_MOST_SAMPLES = 2000


@dataclass(frozen=True)
class Allowance:
    """Counted in stages, sampling repeats exactly from run to run; counted in seconds, it ends on time."""

    stages: float = np.inf
    seconds: float = np.inf
    fewest: int = 0  # samples to take even beyond `stages`

    def share(self, fraction: float, fewest: int = 0) -> "Allowance":
        return replace(self, stages=self.stages * fraction, seconds=self.seconds * fraction, fewest=fewest)

    def collect(self, sample: Callable[[float], tuple[Sample, int] | None]) -> list[Sample]:
        """`sample` takes the deadline, and gives a sample with the stages that it used, or None if time ran out."""
        started = time.monotonic()
        deadline = started + self.seconds
        samples: list[Sample] = []
        used = 0
        while len(samples) < self.fewest or (used < self.stages and len(samples) < _MOST_SAMPLES):
            now = time.monotonic()
            # Stopping early is fairer than being cut off, which happens most to the longest samples.
            if now + 1.5 * (now - started) / max(len(samples), 1) > deadline or (taken := sample(deadline)) is None:
                break
            samples.append(taken[0])
            used += taken[1]
        return samples
