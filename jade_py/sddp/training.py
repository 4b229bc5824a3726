"""The training loop: iterate until a stopping rule holds, then assess the result."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from jade_py.sddp.allowance import Allowance
from jade_py.sddp.assessment import Assessment, assess, unassessed
from jade_py.sddp.trainer import Trainer
from jade_py.sddp.workers import Workers

StopReason = Literal["iterations", "time_limit", "gap"]

_ASSESSING_SHARE = 0.4  # of the time, or of the solves
_SOLVES_BETWEEN_CHECKS_GROW_BY = 2.0
_ITERATIONS_BEFORE_A_CHECK = 5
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


class Observer:
    """Hears how training goes."""

    def iterated(self, trainer: Trainer) -> None:
        """An iteration has ended, so the trainer may be saved."""

    def assessing(self, trainer: Trainer) -> None: ...

    def assessed(self, assessment: Assessment) -> None: ...


def train(trainer: Trainer, workers: Workers, stopping: Stopping, observer: Observer | None = None) -> Outcome:
    observer = observer or Observer()
    now = time.monotonic()
    training_ends = now + (stopping.deadline - now) * (1 - _ASSESSING_SHARE * stopping.assesses)
    assess_for = _assessor(trainer, workers, stopping, observer)
    next_check = 0.0

    while stopping.iterations is None or trainer.iterations < stopping.iterations:
        if trainer.iterations and time.monotonic() >= training_ends:
            return Outcome("time_limit", assess_for(np.inf))
        trainer.iterate(workers, training_ends)
        observer.iterated(trainer)

        due = trainer.iterations >= _ITERATIONS_BEFORE_A_CHECK and trainer.effort.solves >= next_check
        if stopping.gap is not None and due and time.monotonic() < training_ends:
            assessment = assess_for(trainer.effort.solves, until=training_ends)
            if assessment.gap is not None and assessment.gap <= stopping.gap:
                return Outcome("gap", assessment)
            next_check = _SOLVES_BETWEEN_CHECKS_GROW_BY * trainer.effort.solves
    return Outcome("iterations", assess_for(trainer.effort.solves))


def _assessor(trainer: Trainer, workers: Workers, stopping: Stopping, observer: Observer) -> Callable[..., Assessment]:
    def assess_for(solves_so_far: float, until: float = stopping.deadline) -> Assessment:
        """Sized by the work so far, which repeats exactly, unless that is infinite; then by the time left."""
        if not stopping.assesses:
            return unassessed(trainer)
        observer.assessing(trainer)
        stages = max(_ASSESSING_SHARE * solves_so_far, _FEWEST_STAGES) / workers.count
        assessment = assess(trainer, workers, Allowance(stages, until - time.monotonic()))
        observer.assessed(assessment)
        return assessment

    return assess_for
