"""How much sampling one worker may do."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

Sample = TypeVar("Sample")

_MOST_SAMPLES = 2000


@dataclass(frozen=True)
class Allowance:
    """Counted in stages, sampling repeats exactly from run to run; counted in seconds, it ends on time."""

    stages: float = np.inf
    seconds: float = np.inf
    share: float = 1.0  # of both, that is meant to be used
    fewest: int = 0  # samples to take even beyond the share, if the seconds allow

    def collect(self, sample: Callable[[float], tuple[Sample, int] | None]) -> list[Sample]:
        """`sample` takes the deadline, and gives a sample with the stages that it used, or None if time ran out."""
        started = time.monotonic()
        samples: list[Sample] = []
        stages = 0
        while len(samples) < _MOST_SAMPLES:
            # Stopping early is fairer than being cut off, which happens most to the longest samples.
            seconds = (time.monotonic() - started) * (1 + 1 / max(len(samples), 1))
            has_room = stages < self.share * self.stages and seconds < self.share * self.seconds
            if not (has_room or len(samples) < self.fewest) or (taken := sample(started + self.seconds)) is None:
                break
            samples.append(taken[0])
            stages += taken[1]
        return samples
