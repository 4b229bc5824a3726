"""Trains a case into a run folder."""

import time
import warnings
from contextlib import ExitStack, nullcontext
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal

import numpy as np

from jade_py.api.failures import explained
from jade_py.api.preparation import PathName, prepare
from jade_py.api.sequence_passes import WithSequences
from jade_py.api.start_values import saved_values
from jade_py.api.warm_start import saved_cuts
from jade_py.inputs import Case
from jade_py.inputs.problems import Location
from jade_py.inputs.schema.keys import Training
from jade_py.model.futures import in_each_future
from jade_py.model.graph import build_graph
from jade_py.model.years import custom_years
from jade_py.results.checkpoint import Checkpoint, read_checkpoint
from jade_py.results.files import Files
from jade_py.results.folder import CHECKPOINT, RunFolder, files_in
from jade_py.results.inputs import require_same_inputs, staged_inputs
from jade_py.results.recorder import Recorder
from jade_py.results.run import Run
from jade_py.sddp import loop
from jade_py.sddp.clock import Deadline
from jade_py.sddp.errors import SolverError
from jade_py.sddp.kernel.ahead import compiling_meanwhile
from jade_py.sddp.loop import Observer
from jade_py.sddp.plugins.stopping_rules import GapLimit, IterationLimit, Solved, StoppingRule
from jade_py.sddp.problem.graph import PolicyGraph
from jade_py.sddp.trainer import FAST, TEXTBOOK, Trainer
from jade_py.sddp.workers.opening import open_workers
from jade_py.sddp.workers.protocol import Workers
from jade_py.weather import Weather

METHODS = {"fast": FAST, "textbook": TEXTBOOK}

_DEFAULT_SECONDS = 600.0
_MOST_SECONDS_FOR_A_GAP = 3600.0  # it may never be reached
_SECONDS_TO_WRITE_AND_EXIT = 1.0
# For the curves of water values, which come last.
_SHARE_FOR_CURVES = 0.05
_MOST_SECONDS_FOR_CURVES = 10.0


def train(
    case: Case | PathName,
    *,
    out: PathName | None = None,
    iterations: int | None = None,
    time_limit_seconds: float | None = None,
    gap: float | None = None,
    seed: int | None = None,
    method: Literal["fast", "textbook"] | None = None,
    solver: Literal["auto", "highs"] | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    record: PathName | None = None,
    resume: bool = False,
    force: bool = False,
) -> Run:
    """Train a case into a run folder, as `plan train` does. Doubts about the inputs are issued as warnings.

    Args:
        case: A case, or the path of its file.
        out: The run folder. By default it is `runs/<case name>`.
        iterations: Stop after so many iterations in all. Any of the three rules to stop replaces all the case's own.
        time_limit_seconds: End within this time, estimates included.
        gap: Stop once the gap is at most this fraction.
        seed: The seed of every random draw.
        method: `textbook` is plain SDDP, and `fast` adds the relaxations and the fitted policy.
        solver: `highs` solves every stage with HiGHS, and never with the compiled kernel.
        workers: The number of processes. By default there is one for each core.
        scheduler: The address of a dask cluster to work on.
        record: The folder of the weather record, or `stand-in`.
        resume: Go on with the run that is in the folder.
        force: Replace the run that is in the folder.

    Raises:
        InputError: The input is bad.
        SolverError: A stage cannot be solved.
    """
    started = time.monotonic()
    case, weather = prepare(case, record, resume=resume, out=out)
    for warning in case.warnings:
        warnings.warn(warning, stacklevel=2)
    options = {"iterations": iterations, "time_limit_seconds": time_limit_seconds, "gap": gap}
    job = TrainingJob(case, weather, out, options | {"seed": seed, "method": method, "solver": solver})
    run = job.run(started, workers=workers, scheduler=scheduler, resume=resume, force=force)
    for warning in job.folder.out_of_date():
        warnings.warn(warning, stacklevel=2)
    return run


class TrainingJob:
    """The training of one case into one run folder."""

    def __init__(self, case: Case, weather: Weather, out: PathName | None, options: dict[str, Any]) -> None:
        """`options` override the case's `training` keys, unless they are None."""
        self._asked = {key: value for key, value in options.items() if value is not None}
        self._case = _with_training(case, self._asked)
        self._weather = weather
        self._recorder: Recorder | None = None
        self._is_resuming = False
        self.folder = RunFolder.of_case(case.settings.name) if out is None else RunFolder(Path(out))

    @property
    def settings(self) -> Training:
        return self._case.settings.training

    @property
    def has_a_checkpoint(self) -> bool:
        """Whether the folder holds a checkpoint of this training, as opposed to one of a run that it was to replace."""
        return self._is_resuming or (self._recorder is not None and self._recorder.has_saved)

    def require_same_choices(self, seed: int, method: str) -> None:
        """Refuse to go on with a run whose seed or method is not the one that was asked for."""
        for key, value in {"seed": seed, "method": method}.items():
            if self._asked.get(key, value) != value:
                raise Location(self.folder.path).error(f"was trained with the {key} {value}, which a resume must keep")

    def run(
        self,
        started: float,
        *,
        workers: int | None,
        scheduler: str | None,
        resume: bool,
        force: bool,
        shown: Observer | None = None,
    ) -> Run:
        """Train, and save the run as it goes. The time limit counts from `started`, on the monotonic clock."""
        if resume and force:
            raise ValueError("a run can be resumed or replaced, but not both")
        if workers is not None and workers < 1:
            raise ValueError("training needs at least one worker")
        with self.folder.locked(), ExitStack() as stack:
            if self.folder.holds_a_run and not (resume or force):
                raise Location(self.folder.path).error("holds a run; go on with --resume, or replace it with --force")
            resuming = resume and (self.folder / CHECKPOINT).is_file()
            self._is_resuming = resuming
            with staged_inputs(self._case, self._weather) as staged:
                if resuming:
                    require_same_inputs(self.folder, staged)
                with compiling_meanwhile() if self.settings.solver == "auto" else nullcontext():
                    graph = build_graph(self._case, self._weather)
                # The case's files, and the cuts of a warm start, may lie in the run that is being replaced.
                earlier, trainer = self._resumed(graph) if resuming else (None, self._new_trainer(graph))
                self._add_the_sequences(trainer)
                pool = stack.enter_context(open_workers(graph, workers, scheduler, self.settings.solver))
                new_inputs = None if resuming else self._start(staged)
            shown = shown or Observer()
            self._recorder = Recorder(self.folder, self._case, self._weather, earlier, started, shown, new_inputs)
            self._train(trainer, pool, started, self._recorder)
        return Run(self.folder.path)

    def _start(self, staged: Path) -> Files | None:
        """Start a run in an empty folder. If another is there, return the inputs for the first save to put in."""
        if not self.folder.holds_a_run:
            self.folder.start(staged)
            return None
        inputs = files_in(staged)
        self.folder.require_free(self.folder.inputs_to_replace(inputs))
        return inputs

    def _new_trainer(self, graph: PolicyGraph) -> Trainer:
        trainer = Trainer(graph, METHODS[self.settings.method], self.settings.seed, saved_values(self._case, graph))
        trainer.cuts.adopt(saved_cuts(self._case, self._weather, graph))
        return trainer

    def _add_the_sequences(self, trainer: Trainer) -> None:
        settings = self.settings
        if settings.sequences:
            years = custom_years(self._case, self._weather, settings.sequences, settings.seed)
            futures = in_each_future(self._case, self._weather).values()
            paths = [each.steps(*future) for each in years for future in futures]
            trainer.forward_pass = WithSequences(trainer.forward_pass, paths, settings.sequence_share)

    def _resumed(self, graph: PolicyGraph) -> tuple[Checkpoint, Trainer]:
        checkpoint, trainer, _ = read_checkpoint(self.folder, graph)
        method = "textbook" if trainer.speedups == TEXTBOOK else "fast"
        self.require_same_choices(trainer.seed, method)
        self._case = _with_training(self._case, {"seed": trainer.seed, "method": method})
        return checkpoint, trainer

    def _train(self, trainer: Trainer, workers: Workers, started: float, recorder: Recorder) -> None:
        settings = self.settings
        seconds = settings.time_limit_seconds or np.inf
        deadline = Deadline(started + seconds - _SECONDS_TO_WRITE_AND_EXIT)
        rules: list[StoppingRule] = [Solved()]
        if settings.gap:
            rules.append(GapLimit(settings.gap))
        if settings.iterations:
            rules.append(IterationLimit(settings.iterations))
        before_the_curves = deadline.earlier_by(min(seconds * _SHARE_FOR_CURVES, _MOST_SECONDS_FOR_CURVES))
        try:
            outcome = loop.train(trainer, workers, rules, recorder, before_the_curves)
            recorder.finish(trainer, outcome, workers, deadline)
        except KeyboardInterrupt:
            recorder.write("interrupted")
            raise
        except SolverError as error:
            recorder.write("solver_failure")
            raise explained(error, self._case, self.folder) from None


def _with_training(case: Case, asked: dict[str, Any]) -> Case:
    """A stopping rule that is asked for replaces all of the case's, so that no hidden limit cuts it short."""
    rules = {"iterations": None, "time_limit_seconds": None, "gap": None}
    values = case.settings.training.model_dump() | (rules if rules.keys() & asked.keys() else {}) | asked
    if values["iterations"] is None and values["time_limit_seconds"] is None:
        values["time_limit_seconds"] = _MOST_SECONDS_FOR_A_GAP if values["gap"] else _DEFAULT_SECONDS
    return replace(case, settings=case.settings.model_copy(update={"training": Training.model_validate(values)}))
