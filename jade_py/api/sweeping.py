"""Trains a case at each point of a grid, and gathers the results in one table."""

import hashlib
import json
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any

from jade_py.api.preparation import prepare
from jade_py.api.side_by_side import Job, run_side_by_side
from jade_py.api.simulation import simulate
from jade_py.api.training import TrainingJob
from jade_py.api.warm_start import obstacles_to_reuse
from jade_py.inputs import Case, check_supply, load_case
from jade_py.inputs.names import fold, folder_name, suggestion
from jade_py.inputs.problems import Location
from jade_py.results.folder import CHECKPOINT, RUNS, SUMMARY, RunFolder
from jade_py.results.inputs import is_an_earlier_reading, require_same_inputs, staged_inputs
from jade_py.results.run import Run
from jade_py.results.sweep_table import SWEEP_TABLE, SweptPoint, write_sweep_table
from jade_py.results.verdict import FINISHED
from jade_py.sddp.observer import Observer
from jade_py.sddp.workers.opening import available_cores
from jade_py.sddp.workers.tasks import share
from jade_py.weather import Weather


@dataclass(frozen=True)
class Point:
    values: dict[str, Any]  # by the table's column
    case: Case
    weather: Weather

    @property
    def label(self) -> str:
        return ", ".join(f"{key}={_shown(value)}" for key, value in self.values.items())

    @property
    def folder_name(self) -> str:
        return _folder_name(self.values)


def _folder_name(values: Mapping[str, Any]) -> str:
    """From the values alone, so that a sweep can be resumed on a finer or wider grid."""
    code = hashlib.sha256(json.dumps(values, sort_keys=True).encode()).hexdigest()[:8]
    return f"{folder_name('_'.join(map(_shown, values.values())))}-{code}"


def _sweep_folder(first: Case, out: Path | None) -> Path:
    return RUNS / f"{folder_name(first.settings.name)}-sweep" if out is None else out


def grid_points(
    case_file: Path,
    overrides: Mapping[str, Any],
    sizes: Mapping[str, Sequence[float]],
    varied: Mapping[str, Sequence[Any]],
    record: Path | None,
    *,
    resume: bool = False,
    out: Path | None = None,
) -> list[Point]:
    """Every combination, loaded and checked before any is trained. Capacities change fastest, as they share cuts."""
    known = {fold(name): name for name in load_case(case_file, overrides).settings.candidates}
    for name in sizes:
        if fold(name) not in known:
            raise Location(case_file).error(f"has no candidate {name!r}{suggestion(name, known.values())}")
    names = [known[fold(name)] for name in sizes]
    builds = [dict(zip(names, each, strict=True)) for each in product(*sizes.values())]
    points: list[Point] = []
    for values in _combinations(varied):
        case = load_case(case_file, {**overrides, **values})
        out = _sweep_folder(case, out)
        labels = [values | _size_columns(case, built) for built in builds]
        runs = [RunFolder(out / _folder_name(label)) for label in labels]
        # Limits leave the weather alone, so points that have yet to start take that of one that has.
        begun = next((at for at, run in enumerate(runs) if resume and (run / CHECKPOINT).is_file()), None)
        case, weather = prepare(case, record, resume=begun is not None, out=runs[begun or 0].path)
        cases = [_with_sizes(case, weather, built) for built in builds]
        if begun is not None:  # else a new point could be trained on changed files and the old weather
            with staged_inputs(cases[begun], weather) as staged:
                require_same_inputs(runs[begun], staged)
        points += [Point(label, sized, weather) for label, sized in zip(labels, cases, strict=True)]
    return points


def mixed_readings(points: Sequence[Point]) -> list[str]:
    """A warning, if some points go on with the weather that an earlier release saved, and others cannot."""
    afresh = [point.label for point in points if not is_an_earlier_reading(point.case, point.weather)]
    if len(afresh) in (0, len(points)):
        return []
    return [f"some points, such as {afresh[0]}, read the hourly files afresh; to compare like with like, use --force"]


def _size_columns(case: Case, built: dict[str, float]) -> dict[str, float]:
    return {f"{case.settings.candidates[name].key('fixed')}[{name}]": size for name, size in built.items()}


def _with_sizes(case: Case, weather: Weather, built: dict[str, float]) -> Case:
    """After loading, since a candidate at each site has no key of its own in the file."""
    candidates = dict(case.settings.candidates)
    for name, size in built.items():
        limits = map(candidates[name].key, ("min", "max"))
        candidates[name] = candidates[name].model_copy(update=dict.fromkeys(limits, float(size)))
    fixed = replace(case, settings=case.settings.model_copy(update={"candidates": candidates}))
    check_supply(fixed, weather.load)
    return fixed


class SweepJob:
    def __init__(self, points: list[Point], out: Path | None, options: dict[str, Any]) -> None:
        """`options` are each point's, as for `TrainingJob`."""
        self._points, self._options = points, options
        self.folder = _sweep_folder(points[0].case, out)

    def run(
        self,
        *,
        workers: int | None,
        scheduler: str | None,
        resume: bool,
        force: bool,
        watch: Callable[[int, Point, TrainingJob], Observer],
        together: int = 1,
        simulates: bool = False,
    ) -> list[SweptPoint]:
        """The table is rewritten after each point. `together` of them train at once, on equal shares of the workers."""
        swept: dict[int, SweptPoint] = {}
        together = min(together, len(self._points))
        if together > 1:
            workers = max((workers or available_cores()) // together, 1)
        how = {"workers": workers, "scheduler": scheduler, "resume": resume, "force": force}

        def jobs(places: list[int]) -> Iterator[Job]:
            """Neighbours share a queue, as they share cuts."""
            for place in places:
                point, folder = self._points[place], RunFolder(self.folder / self._points[place].folder_name)
                if not (resume and _is_finished(folder, point)):
                    case = _reusing_cuts(point, self._points[places[0] : place], self.folder)
                    job = TrainingJob(case, point.weather, folder.path, self._options)
                    shown = watch(place + 1, point, job)
                    yield partial(_train, job, shown=shown if together == 1 else None, **how)
                run = Run(folder.path)
                if simulates and run.simulation is None:
                    yield partial(simulate, folder.path, scheduler=scheduler)
                swept[place] = SweptPoint(point.values, folder.path.name, run.summary, run.simulation)
                write_sweep_table(self.folder, [swept[each] for each in sorted(swept)])

        with RunFolder(self.folder).locked():
            if (self.folder / SWEEP_TABLE).exists() and not (resume or force):
                raise Location(self.folder).error("holds a sweep; go on with --resume, or replace it with --force")
            queues = list(map(jobs, share(range(len(self._points)), together)))
            if together > 1:
                run_side_by_side(queues)
            else:
                for job in queues[0]:
                    job()
        return [swept[place] for place in sorted(swept)]


def _train(job: TrainingJob, **how: Any) -> None:
    job.run(time.monotonic(), **how)


def _is_finished(folder: RunFolder, point: Point) -> bool:
    if not (folder / SUMMARY).is_file() or Run(folder.path).summary["stop_reason"] not in FINISHED:
        return False
    with staged_inputs(point.case, point.weather) as staged:
        require_same_inputs(folder, staged)
    return True


def _reusing_cuts(point: Point, earlier: list[Point], sweep_folder: Path) -> Case:
    """Starts from the latest point whose cuts hold here. It has those of the points before it."""
    case = point.case
    for source in reversed(earlier):
        if not obstacles_to_reuse(source.case, source.weather, case, point.weather):
            warm_start = (sweep_folder / source.folder_name).resolve()
            training = case.settings.training.model_copy(update={"warm_start": warm_start})
            return replace(case, settings=case.settings.model_copy(update={"training": training}))
    return case


def _combinations(varied: Mapping[str, Sequence[Any]]) -> Iterator[dict[str, Any]]:
    return (dict(zip(varied, values, strict=True)) for values in product(*varied.values()))


def _shown(value: Any) -> str:
    return f"{value:.12g}" if isinstance(value, float) else str(value)
