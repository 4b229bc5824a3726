"""Keeps a run's folder up to date while it trains."""

import time

import numpy as np

from jade_py.inputs.case import Case
from jade_py.results.checkpoint import Checkpoint
from jade_py.results.cuts import is_steady, write_cuts
from jade_py.results.files import write_csv
from jade_py.results.folder import BOUNDS, RunFolder
from jade_py.results.summary import Summary, record_label, summarise, write_summary
from jade_py.results.verdict import judge
from jade_py.sddp.checkpoint import save_trainer
from jade_py.sddp.evidence.assessment import Assessment, unassessed
from jade_py.sddp.trainer import Trainer
from jade_py.sddp.training import Observer, Outcome
from jade_py.weather.weather import Weather

_SECONDS_BETWEEN_CHECKPOINTS = 20


class Recorder(Observer):
    """Holds a copy of the trainer as it last paused, so that it can be saved whatever happens next."""

    def __init__(
        self,
        folder: RunFolder,
        case: Case,
        weather: Weather,
        earlier: Checkpoint | None,
        started: float,
        shown: Observer,
    ) -> None:
        self._folder, self._case, self._weather, self._shown = folder, case, weather, shown
        self._history: list[list[float]] = earlier.history.tolist() if earlier else []
        self._started = started - (earlier.seconds if earlier else 0.0)
        self._last: tuple[Checkpoint, Summary] | None = None
        self._written = -np.inf

    def starting(self) -> None:
        self._shown.starting()

    def iterated(self, trainer: Trainer) -> None:
        guess, capacities = unassessed(trainer), trainer.graph.capacities
        progress = [self._seconds(), trainer.effort.solves, trainer.lower_bound]
        self._history.append([*progress, *guess.start[capacities], *trainer.cuts_choice[capacities]])
        self.paused(trainer)
        self._shown.iterated(trainer)

    def paused(self, trainer: Trainer) -> None:
        self._remember(trainer, unassessed(trainer))
        if time.monotonic() - self._written > _SECONDS_BETWEEN_CHECKPOINTS:
            self.write("unfinished")

    def assessing(self, trainer: Trainer) -> None:
        self.write("unfinished")
        self._shown.assessing(trainer)

    def assessed(self, assessment: Assessment) -> None:
        self._shown.assessed(assessment)

    def finish(self, trainer: Trainer, outcome: Outcome) -> None:
        self._remember(trainer, outcome.assessment)["lp_solves"] += outcome.effort.solves
        self.write(outcome.reason)
        if is_steady(self._case):
            write_cuts(self._folder, self._case, trainer, outcome.assessment.start, record_label(self._weather))

    def write(self, stop_reason: str) -> None:
        """Does nothing before the first pause."""
        if self._last is None:
            return
        checkpoint, summary = self._last
        self._folder.forget_policy_outputs()
        checkpoint.write(self._folder)
        candidates = self._case.settings.candidates.items()
        header = ["iteration", "seconds", "lp_solves", "lower_bound"]
        header += [*(f"{each.key(stem)}[{name}]" for stem in ("trial", "cuts") for name, each in candidates), "record"]
        rows = [[number, *row, summary["record"]] for number, row in enumerate(checkpoint.history.tolist(), start=1)]
        write_csv(self._folder / BOUNDS, header, rows)
        summary = summary | {"seconds": self._seconds(), "stop_reason": stop_reason}
        write_summary(self._folder, summary | judge(summary, self._case.settings.training.gap))
        self._written = time.monotonic()

    def _remember(self, trainer: Trainer, assessment: Assessment) -> Summary:
        history, start = np.array(self._history), assessment.start.copy()
        checkpoint = Checkpoint(save_trainer(trainer), history, assessment.policy, start, self._seconds())
        self._last = checkpoint, summarise(self._case, self._weather, trainer, assessment)
        return self._last[1]

    def _seconds(self) -> float:
        return time.monotonic() - self._started
