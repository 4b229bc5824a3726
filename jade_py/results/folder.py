"""Where a run's files are, and who may write them."""

import hashlib
import json
import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from filelock import FileLock, Timeout

from jade_py.inputs.names import CUTS, MANIFEST, RUNS, VALUES, folder_name
from jade_py.inputs.problems import InputError, Location
from jade_py.model.readout import TABLES
from jade_py.results.files import PARTIAL, atomically, json_bytes
from jade_py.results.held_files import SET_ASIDE, all_removed_or_none, newest, spares_of

FORMAT_VERSION = 2

CASE = "case.yaml"
WEATHER = "inputs/weather.npz"
SUMMARY = "summary.json"
INVESTMENTS = "investments.csv"
BOUNDS = "bounds.csv"
WATER_VALUE_CURVES = "water_value_curves.csv"
ALTERNATIVES = "alternatives.json"
ALTERNATIVES_TABLE = "alternatives.csv"
CHECKPOINT = "policy/checkpoint.npz"
FAILED_PROGRAM = "failed.mps"
SIMULATION = "simulation/simulation.json"
TRACES = {name: f"simulation/{name}.csv" for name in TABLES}
# In the order of removal: a crash part of the way must not leave a policy without its inputs.
_COMPARISON = (ALTERNATIVES, ALTERNATIVES_TABLE)
_MADE_FROM_THE_POLICY = (CUTS, VALUES, WATER_VALUE_CURVES, FAILED_PROGRAM, *_COMPARISON, SIMULATION, *TRACES.values())
_RESULTS = (CHECKPOINT, SUMMARY, INVESTMENTS, BOUNDS, *_MADE_FROM_THE_POLICY)
_LOCK = ".lock"


class _DamagedManifestError(InputError):
    """Nothing says which inputs the run has."""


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
        return (self / MANIFEST).is_file() or self._has_a_runs_own_files

    @property
    def _has_a_runs_own_files(self) -> bool:
        """No other program writes these."""
        return (self / CHECKPOINT).is_file() or (self / WEATHER).is_file()

    def input_files(self) -> dict[str, str]:
        """Each one's digest, from the manifest, which also says whether this release can read the run."""
        if not self.holds_a_run:
            raise Location(self.path).error("is not a run folder; train one with `plan train`")
        where = Location(self / MANIFEST)
        try:
            manifest = json.loads(where.file.read_text(encoding="utf-8"))
            if (found := manifest["format_version"]) > FORMAT_VERSION:
                raise where.error(f"has format version {found}, and this release reads {FORMAT_VERSION}; upgrade plan")
            digests = dict(manifest["inputs"].items())
        except (FileNotFoundError, ValueError, KeyError, TypeError, AttributeError, RecursionError) as error:
            fault = "is missing" if isinstance(error, FileNotFoundError) else f"is damaged ({error})"
            remedy = "train again with --force" if self._has_a_runs_own_files else "delete the folder"
            raise _DamagedManifestError(where.error(f"{fault}; restore it, or {remedy}").problems) from error
        if strays := [name for name in digests if not _is_an_input(name)]:
            raise where.error(f"names {strays[0]!r}, which is not among a run's inputs; delete the folder")
        self._refuse_links(digests)
        return digests

    @contextmanager
    def locked(self) -> Iterator[None]:
        """The system frees the lock however the command ends."""
        self.path.mkdir(parents=True, exist_ok=True)
        self._refuse_links([_LOCK, MANIFEST, *_RESULTS])
        try:
            lock = FileLock(self / _LOCK, timeout=0).acquire()
        except Timeout:
            raise Location(self.path).error("is being written by another command") from None
        with lock:
            yield

    def start(self, staged: Path) -> None:
        """Replaces any run here with the inputs in `staged`. Files that no run wrote are never touched."""
        digests = digests_in(staged)
        self._refuse_links(digests)
        inputs = self._inputs_to_replace(digests) if self.holds_a_run else []
        ours = [*_RESULTS, *inputs] if self.holds_a_run else []
        tables = [path.relative_to(self.path).as_posix() for path in self.path.glob("inputs/*.csv")]
        for name in [*digests, *_RESULTS, *tables]:
            if name not in ours and (self / name).exists():
                raise Location(self / name).error("was not written by plan, and is in the run's way; move it away")
        # An input that is the same again is left in place, so it may be held open.
        kept = [name for name in inputs if (self / name).is_file() and digest(self / name) == digests.get(name)]
        changed = [name for name in inputs if name not in kept]
        with all_removed_or_none(self / name for name in (CHECKPOINT, SIMULATION, *changed)):
            (self / MANIFEST).parent.mkdir(exist_ok=True)
            with atomically(self / MANIFEST, or_beside=False) as file:
                file.write(json_bytes({"format_version": FORMAT_VERSION, "inputs": digests}))
        self.remove([name for name in ours if name not in kept])
        for name in digests.keys() - kept:
            (self / name).parent.mkdir(parents=True, exist_ok=True)
            with atomically(self / name, or_beside=False) as file:
                file.write((staged / name).read_bytes())

    def _inputs_to_replace(self, new: Iterable[str]) -> list[str]:
        try:
            return list(self.input_files())
        except _DamagedManifestError:
            if not self._has_a_runs_own_files:
                raise
            return list(new)

    def out_of_date(self) -> list[str]:
        """A warning for each result that training could not replace or remove."""
        simulation = [self / name for name in (SIMULATION, *TRACES.values())]
        left = [path for path in simulation if path.is_file()]
        stale = dict.fromkeys(left if left != simulation else [], "it is of an earlier policy")
        stale |= {self / name: "it is of an earlier policy" for name in _COMPARISON if (self / name).is_file()}
        for path in (self / name for name in _RESULTS):
            if newest(path) != path:
                stale[path] = f"the new one is {newest(path).name}"
        return [f"{path}: is out of date, as another program held it open; {what}" for path, what in stale.items()]

    def forget_policy_outputs(self) -> None:
        """Removes what was made from a policy that is about to be replaced."""
        self.remove(list(_MADE_FROM_THE_POLICY))

    def remove(self, names: list[str]) -> None:
        """But for any that another program holds open, which `out_of_date` then lists."""
        for name in names:
            left_by_a_crash = [self / (name + PARTIAL), self / (name + SET_ASIDE)]
            for path in (self / name, *spares_of(self / name), *left_by_a_crash):
                with suppress(PermissionError):
                    path.unlink(missing_ok=True)
            for folder in Path(name).parents[:-1]:
                with suppress(OSError):  # it holds something else
                    (self / str(folder)).rmdir()

    def mark_as_current(self) -> None:
        """Before a resumed run is written in today's format, so that an older release refuses it plainly."""
        manifest = json.loads((self / MANIFEST).read_bytes())
        if manifest["format_version"] < FORMAT_VERSION:
            with atomically(self / MANIFEST, or_beside=False) as file:
                file.write(json_bytes(manifest | {"format_version": FORMAT_VERSION}))

    def _refuse_links(self, names: Iterable[str]) -> None:
        """A folder from elsewhere could otherwise have us write or delete outside it."""
        root = Path(os.path.realpath(self.path))
        for name in names:
            for part in (*reversed(Path(name).parents[:-1]), Path(name)):
                if (root / part).is_symlink() or Path(os.path.realpath(root / part)) != root / part:
                    raise Location(self.path / part).error("is a link, which a run never holds; remove it")


def digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def digests_in(folder: Path) -> dict[str, str]:
    return {path.relative_to(folder).as_posix(): digest(path) for path in sorted(folder.rglob("*")) if path.is_file()}


def _is_an_input(name: str) -> bool:
    parts = name.replace("\\", "/").split("/")
    return name == CASE or (parts[0] == "inputs" and len(parts) > 1 and ".." not in parts and "\0" not in name)
