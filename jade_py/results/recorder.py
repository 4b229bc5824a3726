"""Keeps a run's folder up to date while it trains."""

import time
from typing import NamedTuple

import numpy as np

from jade_py.inputs.case import Case
from jade_py.results.checkpoint import Checkpoint
from jade_py.results.cuts import cuts_file, is_steady, values_file
from jade_py.results.files import Files, csv_bytes
from jade_py.results.folder import BOUNDS, CHECKPOINT, MADE_FROM_THE_POLICY, RunFolder
from jade_py.results.summary import Summary, summarise, summary_files
from jade_py.results.transaction import transaction
from jade_py.results.verdict import judge
from jade_py.results.water_value_curves import WaterValueCurves
from jade_py.sddp.bounds.assessment import Assessment
from jade_py.sddp.bounds.gap import Gap
from jade_py.sddp.clock import Deadline
from jade_py.sddp.loop import Observer, Outcome
from jade_py.sddp.trainer import Trainer
from jade_py.sddp.workers.protocol import Workers
from jade_py.weather.weather import Weather

_SECONDS_BETWEEN_CHECKPOINTS = 20


class _Snapshot(NamedTuple):
    """Training as it stood at a pause."""

    checkpoint: Checkpoint
    summary: Summary
    gap: Gap | None


class Recorder(Observer):
    """Holds a copy of the trainer as it last paused, so that it can be saved whatever happens next.

    Each save is one transaction, which also removes all that was made from the policy before. Given `new_inputs`, the
    first save replaces the whole run in the folder, which stays as it was until then.
    """

    def __init__(
        self,
        folder: RunFolder,
        case: Case,
        weather: Weather,
        earlier: Checkpoint | None,
        started: float,
        shown: Observer,
        new_inputs: Files | None = None,
    ) -> None:
        self._folder = folder
        self._case = case
        self._weather = weather
        self._shown = shown
        self._new_inputs = new_inputs
        self._history: list[list[float]] = earlier.history.tolist() if earlier else []
        self._started = started - (earlier.seconds if earlier else 0.0)
        self._last: _Snapshot | None = None
        self._last_written: _Snapshot | None = None
        self._written = -np.inf
        self._has_finished = False
        self.has_saved = False

    def starting(self) -> None:
        self._shown.starting()

    def started(self, trainer: Trainer) -> None:
        self._shown.started(trainer)

    def iterated(self, trainer: Trainer) -> None:
        guess = trainer.policies[0]
        capacities = trainer.graph.capacities[: len(self._case.settings.candidates)]
        progress = [self._seconds(), trainer.effort.solves, trainer.cuts.bound]
        self._history.append([*progress, *guess.start[capacities], *trainer.cuts.choice[capacities]])
        self.paused(trainer)
        self._shown.iterated(trainer)

    def paused(self, trainer: Trainer) -> None:
        self._remember(trainer, Assessment(trainer.policies[0]))
        if time.monotonic() - self._written > _SECONDS_BETWEEN_CHECKPOINTS:
            self.write("unfinished")

    def assessing(self, trainer: Trainer, doing: str, so_far: Assessment) -> None:
        """Remember the estimates so far, so that an interruption keeps them. Training's end is saved at once."""
        if so_far.cost:
            self._remember(trainer, so_far)
        elif self._last is not self._last_written:
            self.write("unfinished")
        self._shown.assessing(trainer, doing, so_far)

    def assessed(self, assessment: Assessment) -> None:
        self._shown.assessed(assessment)

    def finish(self, trainer: Trainer, outcome: Outcome, workers: Workers, deadline: Deadline) -> None:
        """Save the finished run, with the tables that only a finished run has."""
        case = self._case
        policy = outcome.assessment.policy
        snapshot = self._remember(trainer, outcome.assessment)
        summary = snapshot.summary
        summary["lp_solves"] += outcome.effort.solves
        summary["fallback_solves"] += outcome.effort.fallbacks
        curves = WaterValueCurves(case, self._weather, trainer.graph, policy, workers, deadline)
        tables = curves.file()
        if is_steady(case) and case.settings.horizon.stage == "week":  # only weekly cases can end with them
            tables |= cuts_file(case, trainer, policy.start, summary)
            tables |= values_file(case, trainer, policy, curves.errors_per_mm3(), summary)
        finished = snapshot._replace(summary=summary | {"first_water_values": curves.at_the_start()})
        self._save(finished, outcome.reason, tables)

    def write(self, stop_reason: str) -> None:
        """Save the run as it last paused, unless it has yet to pause or is already saved as finished."""
        if self._last and not self._has_finished:
            self._save(self._last, stop_reason, {})

    def _save(self, snapshot: _Snapshot, stop_reason: str, final_tables: Files) -> None:
        summary = snapshot.summary | {"seconds": self._seconds(), "stop_reason": stop_reason}
        summary |= judge(summary, snapshot.gap, self._case.settings.training.gap)
        files = {CHECKPOINT: snapshot.checkpoint.to_bytes(), BOUNDS: self._bounds_table(snapshot), **final_tables}

        def note_the_commit() -> None:
            self._has_finished = bool(final_tables)
            self._new_inputs = None
            self._last_written = snapshot
            self._written = time.monotonic()
            self.has_saved = True

        with transaction(self._folder.path, on_commit=note_the_commit) as change:
            if self._new_inputs is None:
                self._folder.remove(change, MADE_FROM_THE_POLICY)
                self._folder.mark_as_current(change)
            else:
                self._folder.replace_run(change, self._new_inputs)
            self._folder.write(change, files | summary_files(summary))

    def _bounds_table(self, snapshot: _Snapshot) -> bytes:
        candidates = self._case.settings.candidates.items()
        sizes = [f"{each.key(stem)}[{name}]" for stem in ("trial", "cuts") for name, each in candidates]
        header = ["iteration", "seconds", "lp_solves", "lower_bound", *sizes, "record"]
        history = enumerate(snapshot.checkpoint.history.tolist(), start=1)
        return csv_bytes(header, ([number, *row, snapshot.summary["record"]] for number, row in history))

    def _remember(self, trainer: Trainer, assessment: Assessment) -> _Snapshot:
        policy = assessment.policy
        history = np.array(self._history)
        checkpoint = Checkpoint(trainer.save(), history, policy.name, policy.start.copy(), self._seconds())
        self._last = _Snapshot(checkpoint, summarise(self._case, self._weather, trainer, assessment), assessment.gap)
        return self._last

    def _seconds(self) -> float:
        return time.monotonic() - self._started
