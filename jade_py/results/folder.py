"""Where a run's files are, and who may write them."""

import json
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from filelock import FileLock, Timeout

from jade_py.inputs.names import folder_name
from jade_py.inputs.problems import Location
from jade_py.model.readout import TABLES
from jade_py.results.files import write_json

FORMAT_VERSION = 1
RUNS = Path("runs")

CASE = "case.yaml"
WEATHER = "inputs/weather.npz"
SUMMARY = "summary.json"
INVESTMENTS = "investments.csv"
BOUNDS = "bounds.csv"
CHECKPOINT = "policy/checkpoint.npz"
MANIFEST = "policy/manifest.json"
FAILED_PROGRAM = "failed.mps"
SIMULATION = "simulation/simulation.json"
TRACES = {name: f"simulation/{name}.csv" for name in TABLES}
_RESULTS = (SUMMARY, INVESTMENTS, BOUNDS, CHECKPOINT, FAILED_PROGRAM, SIMULATION, *TRACES.values())
_LOCK = ".lock"


@dataclass(frozen=True)
class RunFolder:
    path: Path

    @classmethod
    def of_case(cls, name: str) -> "RunFolder":
        return cls(RUNS / folder_name(name))

    @classmethod
    def latest(cls) -> "RunFolder":
        summaries = list(RUNS.glob(f"*/{SUMMARY}"))
        if not summaries:
            raise Location(RUNS).error("holds no run; train one with `plan train`, or name a run folder")
        return cls(max(summaries, key=lambda summary: summary.stat().st_mtime_ns).parent)

    def __truediv__(self, name: str) -> Path:
        return self.path / name

    @property
    def holds_a_run(self) -> bool:
        return (self / MANIFEST).is_file()

    def input_files(self) -> list[str]:
        """From the manifest, which also says whether this release can read the run."""
        if not self.holds_a_run:
            raise Location(self.path).error("is not a run folder; train one with `plan train`")
        where = Location(self / MANIFEST)
        try:
            manifest = json.loads(where.file.read_text(encoding="utf-8"))
            if manifest["format_version"] > FORMAT_VERSION:
                found = manifest["format_version"]
                raise where.error(f"has format version {found}, and this release reads {FORMAT_VERSION}; upgrade plan")
            names = [str(name) for name in manifest["inputs"]]
        except (ValueError, KeyError, TypeError) as error:
            raise where.error(f"is damaged ({error})") from error
        if any(not (self / name).resolve().is_relative_to(self.path.resolve()) for name in names):
            raise where.error("names a file outside the run folder")
        return names

    @contextmanager
    def locked(self) -> Iterator[None]:
        """The system frees the lock however the command ends."""
        self.path.mkdir(parents=True, exist_ok=True)
        try:
            lock = FileLock(self / _LOCK, timeout=0).acquire()
        except Timeout:
            raise Location(self.path).error("is being written by another command") from None
        with lock:
            yield

    def start(self, staged: Path) -> None:
        """Replaces any run here with the inputs in `staged`. Files that no run wrote are never touched."""
        names = sorted(path.relative_to(staged).as_posix() for path in staged.rglob("*") if path.is_file())
        ours = [*self.input_files(), *_RESULTS] if self.holds_a_run else []
        for name in [*names, *_RESULTS]:
            if name not in ours and (self / name).exists():
                raise Location(self / name).error("was not written by plan, and would be overwritten; move it away")
        self.remove(ours)
        (self / MANIFEST).parent.mkdir(exist_ok=True)
        write_json(self / MANIFEST, {"format_version": FORMAT_VERSION, "inputs": names})
        for name in names:
            (self / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(staged / name, self / name)

    def forget_simulation(self) -> None:
        self.remove([SIMULATION, *TRACES.values()])

    def remove(self, names: list[str]) -> None:
        for name in names:
            (self / name).unlink(missing_ok=True)
            for folder in Path(name).parents[:-1]:
                with suppress(OSError):  # it holds something else
                    (self / str(folder)).rmdir()
