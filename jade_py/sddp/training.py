"""The training loop: iterate until a stopping rule holds, then assess the result."""

import time
from dataclasses import dataclass
from typing import Literal

import numpy as np

from jade_py.sddp.evidence.allowance import Allowance
from jade_py.sddp.evidence.assessment import Assessment, assess, unassessed
from jade_py.sddp.solvers.highs import Effort
from jade_py.sddp.trainer import Trainer
from jade_py.sddp.workers.protocol import Workers

StopReason = Literal["iterations", "time_limit", "gap"]

_ASSESSING_SHARE = 0.5  # of the time, or of the solves
_FIRST_CHECK = 8  # iterations before the gap is first estimated
_FEWEST_STAGES = 5000  # of an assessment, so that a small problem gets a narrow interval in a second or two


@dataclass(frozen=True)
class Stopping:
    """Training stops on the first of these to hold."""

    iterations: int | None = None  # in all, counting those before a resume
    deadline: float = np.inf  # on the monotonic clock; the assessment too ends by then
    gap: float | None = None
    assesses: bool = True


@dataclass(frozen=True)
class Outcome:
    reason: StopReason
    assessment: Assessment
    effort: Effort  # of assessing


class Observer:
    """Hears how training goes."""

    def starting(self) -> None: ...

    def iterated(self, trainer: Trainer) -> None:
        """An iteration has ended, so the trainer may be saved."""

    def paused(self, trainer: Trainer) -> None:
        """Within a long iteration, the trainer may be saved."""

    def assessing(self, trainer: Trainer) -> None: ...

    def assessed(self, assessment: Assessment) -> None: ...


def train(trainer: Trainer, workers: Workers, stopping: Stopping, observer: Observer | None = None) -> Outcome:
    observer = observer or Observer()
    seconds = stopping.deadline - time.monotonic()
    training_ends = time.monotonic() + seconds * (1 - _ASSESSING_SHARE * stopping.assesses)
    effort = Effort()

    def assessed(stages: float, until: float) -> Assessment:
        if not stopping.assesses:
            return unassessed(trainer)
        observer.assessing(trainer)
        assessment = assess(trainer, workers, Allowance(stages / workers.count, until - time.monotonic()), effort)
        observer.assessed(assessment)
        return assessment

    observer.starting()
    while stopping.iterations is None or trainer.iterations < stopping.iterations:
        if trainer.iterations and time.monotonic() >= training_ends:
            return Outcome("time_limit", assessed(np.inf, stopping.deadline), effort)
        trainer.iterate(workers, training_ends, lambda: observer.paused(trainer))
        observer.iterated(trainer)
        if stopping.gap is not None and _check_is_due(trainer.iterations) and time.monotonic() < training_ends:
            assessment = assessed(_stages_to_assess(trainer), training_ends)
            if assessment.gap is not None and assessment.gap <= stopping.gap:
                return Outcome("gap", assessment, effort)
    # An iteration that the clock cut short is not the one that was asked for.
    reason: StopReason = "iterations" if time.monotonic() < training_ends else "time_limit"
    return Outcome(reason, assessed(_stages_to_assess(trainer), stopping.deadline), effort)


def _check_is_due(iterations: int) -> bool:
    """At doubling intervals: few checks cost little, and give chance few tries at stopping the run."""
    doublings, rest = divmod(iterations, _FIRST_CHECK)
    return rest == 0 and doublings.bit_count() == 1


def _stages_to_assess(trainer: Trainer) -> float:
    """In proportion to the work so far, and not to the time, so that the result repeats exactly."""
    return max(_ASSESSING_SHARE * trainer.effort.solves, _FEWEST_STAGES)
