"""Trains a case at each point of a grid, and gathers the results in one table."""

import hashlib
import json
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path
from typing import Any

from jade_py.api.preparation import prepare
from jade_py.api.training import TrainingJob
from jade_py.api.warm_start import obstacles_to_reuse
from jade_py.inputs import Case, check_supply, load_case
from jade_py.inputs.names import fold, folder_name, suggestion
from jade_py.inputs.problems import Location
from jade_py.results.folder import RUNS, SUMMARY, RunFolder
from jade_py.results.inputs import require_same_inputs, staged_inputs
from jade_py.results.run import Run
from jade_py.results.sweep_table import SWEEP_TABLE, SweptPoint, write_sweep_table
from jade_py.results.verdict import FINISHED
from jade_py.sddp.observer import Observer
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
        """From the values alone, so that a sweep can be resumed on a finer or wider grid."""
        code = hashlib.sha256(json.dumps(self.values, sort_keys=True).encode()).hexdigest()[:8]
        return f"{folder_name('_'.join(map(_shown, self.values.values())))}-{code}"


def grid_points(
    case_file: Path,
    overrides: Mapping[str, Any],
    sizes: Mapping[str, Sequence[float]],
    varied: Mapping[str, Sequence[Any]],
    record: Path | None,
) -> list[Point]:
    """Every combination, loaded and checked before any is trained. Capacities change fastest, as they share cuts."""
    known = {fold(name): name for name in load_case(case_file, overrides).settings.candidates}
    for name in sizes:
        if fold(name) not in known:
            raise Location(case_file).error(f"has no candidate {name!r}{suggestion(name, known.values())}")
    names = [known[fold(name)] for name in sizes]
    points = []
    for values in _combinations(varied):
        case, weather = prepare(load_case(case_file, {**overrides, **values}), record)  # limits leave the weather alone
        for built in (dict(zip(names, each, strict=True)) for each in product(*sizes.values())):
            columns = {f"{case.settings.candidates[name].key('fixed')}[{name}]": size for name, size in built.items()}
            points.append(Point(values | columns, _with_sizes(case, weather, built), weather))
    return points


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
        self.folder = RUNS / f"{folder_name(points[0].case.settings.name)}-sweep" if out is None else out

    def run(
        self,
        *,
        workers: int | None,
        scheduler: str | None,
        resume: bool,
        force: bool,
        watch: Callable[[int, Point, TrainingJob], Observer],
    ) -> list[SweptPoint]:
        """The table is rewritten after each point."""
        swept: list[SweptPoint] = []
        with RunFolder(self.folder).locked():
            if (self.folder / SWEEP_TABLE).exists() and not (resume or force):
                raise Location(self.folder).error("holds a sweep; go on with --resume, or replace it with --force")
            for number, point in enumerate(self._points, start=1):
                started, folder = time.monotonic(), RunFolder(self.folder / point.folder_name)
                if not (resume and _is_finished(folder, point)):
                    case = _reusing_cuts(point, self._points[: number - 1], self.folder)
                    job = TrainingJob(case, point.weather, folder.path, self._options)
                    shown = watch(number, point, job)
                    job.run(started, workers=workers, scheduler=scheduler, resume=resume, force=force, shown=shown)
                swept.append(SweptPoint(point.values, folder.path.name, Run(folder.path).summary))
                write_sweep_table(self.folder, swept)
        return swept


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
