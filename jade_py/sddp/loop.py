"""The training loop: iterate until a stopping rule holds, and then assess the result."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from jade_py.sddp.alternatives.race import race_large_projects
from jade_py.sddp.bounds.assessment import Assessment, assess
from jade_py.sddp.bounds.budget import FEWEST_SOLVES, Budget
from jade_py.sddp.bounds.exact_cost import walk
from jade_py.sddp.clock import NEVER, Deadline, Stopwatch
from jade_py.sddp.cost_to_go.policy import CUTS, CostsToGo
from jade_py.sddp.errors import naming_states
from jade_py.sddp.plugins.forward_passes import tilted
from jade_py.sddp.plugins.stopping_rules import StoppingRule, TimeLimit
from jade_py.sddp.solvers.effort import Effort
from jade_py.sddp.tolerances import ACCURACY
from jade_py.sddp.trainer import Trainer
from jade_py.sddp.workers.protocol import Workers, session

# Of a time limit: when training should end, and when it must. From then on, more samples narrow the gap most.
_TRAINING_SHARE, _MOST_TRAINING_SHARE = 0.45, 0.65
_FURTHER_TRAINING_SHARE = 0.25  # of the time that is left, when the policy turns out to miss a target


class Observer:
    """How the rest of the product hears of training. This base ignores it all."""

    def starting(self) -> None:
        """Training is about to begin."""

    def started(self, trainer: Trainer) -> None:
        """The expected value problem has given a first bound. The trainer may not yet be saved."""

    def iterated(self, trainer: Trainer) -> None:
        """An iteration has ended, so the trainer may be saved."""

    def paused(self, trainer: Trainer) -> None:
        """Within a long iteration, the trainer may be saved."""

    def assessing(self, trainer: Trainer, doing: str, so_far: Assessment) -> None:
        """A step of an assessment is about to begin."""

    def assessed(self, assessment: Assessment) -> None:
        """An assessment has ended."""


@dataclass(frozen=True)
class Outcome:
    reason: str  # of the rule that ended training
    assessment: Assessment
    effort: Effort  # of assessing


def train(
    trainer: Trainer, workers: Workers, rules: Sequence[StoppingRule], observer: Observer, deadline: Deadline = NEVER
) -> Outcome:
    """Train until a rule holds or the time is short. The assessment too ends by the deadline."""
    training = Training(trainer, workers, observer, deadline)
    reason = training.run(rules)
    return Outcome(reason, training.final_assessment(reason), training.effort)


class Training:
    """One call's worth of training. It is the `Progress` that stopping rules see."""

    def __init__(self, trainer: Trainer, workers: Workers, observer: Observer, deadline: Deadline) -> None:
        self._trainer = trainer
        self._workers = workers
        self._observer = observer
        self._final_deadline = deadline
        self._stopwatch = Stopwatch()
        self._training_seconds = 0.0  # of the iterations alone
        self._solves_before = trainer.effort.solves  # which were made before a resume
        self._attempts = 0
        self._assessment: Assessment | None = None  # the last since the trainer changed
        self.deadline = deadline.share(_MOST_TRAINING_SHARE)
        self.lower_bounds: list[float] = []
        self.effort = Effort()  # of assessing

    @property
    def iterations(self) -> int:
        return self._trainer.iterations

    @property
    def seconds(self) -> float:
        return self._stopwatch.seconds

    def run(self, rules: Sequence[StoppingRule]) -> str:
        """Iterate until a rule holds, and return its reason."""
        trainer = self._trainer
        rules = [*rules, TimeLimit(self._final_deadline.share(_TRAINING_SHARE))]
        self._observer.starting()
        with naming_states(trainer.graph.state_names):
            while not trainer.iterations or not (
                rule := next((each for each in rules if each.should_stop(self)), None)
            ):
                self._assessment = None
                stopwatch = Stopwatch()
                trainer.iterate(self._workers, self.deadline, self._observer.paused, self._observer.started)
                race_large_projects(trainer, self._workers, self.deadline)
                self._training_seconds += stopwatch.seconds
                self.lower_bounds.append(trainer.cuts.bound)
                self._observer.iterated(trainer)
                if self.deadline.has_passed:  # an iteration that the clock cut short is not the one that was asked for
                    return TimeLimit.reason
        return rule.reason

    def is_solved(self) -> bool:
        """Listing the policy's states takes time, so it is tried only at doubling intervals after the bound stalls."""
        trainer = self._trainer
        if trainer.idle_iterations.bit_count() != 1 or trainer.graph.prices_targets:
            return False
        # A simulation settles ties by storing, so the cuts must be right on that side too.
        storing = tilted(trainer.graph, trainer.cuts.pools, -np.ones(len(trainer.graph.state_names)))
        return all(map(self._costs_the_bound, (trainer.cuts.pools, storing)))

    def _costs_the_bound(self, pools: CostsToGo) -> bool:
        trainer = self._trainer
        with session(self._workers, {CUTS: pools}, self.effort, count=1):
            (exact,) = self._workers.ask(walk, [(CUTS, trainer.cuts.choice, self.deadline)])
        if exact is None:
            return False
        cost = trainer.graph.capital(trainer.cuts.choice) + exact.operating_cost
        return abs(cost - trainer.cuts.bound) <= ACCURACY * abs(cost)

    def assess(self, effort: float = 1.0) -> Assessment:
        self._attempts += 1
        self._assessment = self._assess(Budget(effort * self._solves_in_proportion(), self.deadline), self._attempts)
        return self._assessment

    def final_assessment(self, reason: str) -> Assessment:
        """Use all the time that is left if the clock ended training. Else repeat exactly from run to run."""
        if reason == TimeLimit.reason:
            assessment = self._assess(Budget(deadline=self._final_deadline), 0)
            # A policy that misses a target has no gap to narrow, so the time is better spent on its prices.
            while assessment.gap and assessment.gap.misses_a_target and self._can_train_further():
                self.deadline = self._final_deadline.share(_MOST_TRAINING_SHARE)
                self.run([TimeLimit(self._final_deadline.share(_FURTHER_TRAINING_SHARE))])
                self._attempts += 1
                assessment = self._assess(Budget(deadline=self._final_deadline), self._attempts)
            return assessment
        if reason == "gap" and self._assessment:
            return self._assessment
        return self._assess(Budget(self._solves_in_proportion(), self._final_deadline), 0)

    def _can_train_further(self) -> bool:
        seconds_an_iteration = self._training_seconds / max(len(self.lower_bounds), 1)
        return 0 < seconds_an_iteration < _FURTHER_TRAINING_SHARE * self._final_deadline.seconds_left

    def _solves_in_proportion(self) -> float:
        return max(self._trainer.effort.solves, FEWEST_SOLVES) / self._workers.count

    def _assess(self, budget: Budget, attempt: int) -> Assessment:
        trainer = self._trainer
        if (solves := trainer.effort.solves - self._solves_before) >= FEWEST_SOLVES:  # fewer say little of the speed
            budget = replace(budget, solves_a_second=solves / self._workers.count / self._training_seconds)

        def progress(doing: str, so_far: Assessment) -> None:
            self._observer.assessing(trainer, doing, so_far)

        with naming_states(trainer.graph.state_names):
            assessment = assess(trainer.trained_model, self._workers, budget, self.effort, attempt, progress)
        self._observer.assessed(assessment)
        return assessment
