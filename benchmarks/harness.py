"""What the benchmarks share: their options, running `plan` as a user would, and writing a table."""

import argparse
import json
import os
import platform
import re
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import asdict, dataclass
from functools import cache
from importlib.metadata import version
from math import inf
from pathlib import Path
from typing import Any

import psutil

from jade_py import load_case
from jade_py.inputs import Case
from jade_py.model.graph import build_graph
from jade_py.results.verdict import percent
from jade_py.sddp.problem.graph import PolicyGraph
from jade_py.weather import Weather, prepare_weather

CHECKOUT = Path(__file__).resolve().parents[1]
CONFIGS = CHECKOUT / "configs"
RESULTS = CHECKOUT / "benchmarks" / "results"
RUNS = Path("runs/benchmarks")
BASE_CASES = ("onslow", "peakers", "wind-only")
STAND_IN = Path("stand-in")
GIB = 2**30

_MEASUREMENT = "measurement.json"
_SECONDS_BETWEEN_LOOKS = 0.25
_INTERRUPTED = 130  # the exit status after Ctrl-C


def parser(description: str | None) -> argparse.ArgumentParser:
    """Return a parser with the paths of the outside data. Every benchmark takes them, and uses those that it needs."""
    options = argparse.ArgumentParser(description=description, formatter_class=argparse.RawDescriptionHelpFormatter)
    data = options.add_argument_group("outside data")
    data.add_argument("--record", type=existing_folder, metavar="DIR", help="New Zealand's real weather record")
    data.add_argument("--brazil", type=existing_folder, metavar="DIR", help="the source folder of brazil.py")
    data.add_argument("--authority", type=existing_folder, metavar="DIR", help="the Authority's JADE folder for 2024")
    return options


def add_a_case(options: argparse.ArgumentParser) -> None:
    """Add `--case`, for a benchmark that measures one."""
    options.add_argument("--case", type=Path, default=CONFIGS / "peakers.yaml", metavar="FILE", help="default: Peakers")


def existing_folder(text: str) -> Path:
    """Read an option that names a folder."""
    if not Path(text).is_dir():
        raise argparse.ArgumentTypeError(f"{text} is not a folder")
    return Path(text).resolve()


def positive(text: str) -> float:
    """Read an option that is a number above zero."""
    if not float(text) > 0:
        raise argparse.ArgumentTypeError(f"{text} is not above zero")
    return float(text)


def count(text: str) -> int:
    """Read an option that is a whole number above zero."""
    positive(text)
    return int(text)


def prepared(case: Path, record: Path | None, overrides: Mapping[str, object] | None = None) -> tuple[Case, Weather]:
    """Load a case with its weather. With no record, a case that needs one gets the stand-in."""
    loaded = load_case(case, overrides)
    return loaded, prepare_weather(loaded, record or STAND_IN)


def graph_of(case: Path, record: Path | None, overrides: Mapping[str, object] | None = None) -> PolicyGraph:
    """Build the policy graph of a case."""
    return build_graph(*prepared(case, record, overrides))


@dataclass(frozen=True)
class Measurement:
    """What one command took."""

    seconds: float
    peak_gib: float  # resident memory, summed over its processes
    failure: str | None  # its exit status and last words, if it did not succeed
    first_bound_seconds: float | None = None  # until it printed one, if it did


def measure(*arguments: object, tree: Path = CHECKOUT, most_seconds: float = inf) -> Measurement:
    """Run `plan` from a source tree, and watch its time and memory. After `most_seconds`, press Ctrl-C."""
    # Without -P, a package in the working directory would be run in place of the tree's.
    command = [sys.executable, "-P", "-m", "jade_py", *map(str, arguments)]
    environment = os.environ | {"PYTHONPATH": str(tree)}
    peak_bytes = 0
    successes = [0]
    started = time.monotonic()
    with (
        subprocess.Popen(command, env=environment, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE) as process,
        ThreadPoolExecutor(1) as listener,
    ):
        heard = listener.submit(_timed_lines, process.stderr, started)
        while process.returncode is None:
            peak_bytes = max(peak_bytes, _resident_bytes(process.pid))
            if time.monotonic() - started > most_seconds and _INTERRUPTED not in successes:
                process.send_signal(signal.SIGINT)
                successes.append(_INTERRUPTED)
            with suppress(subprocess.TimeoutExpired):
                process.wait(_SECONDS_BETWEEN_LOOKS)
        seconds = time.monotonic() - started
    lines = heard.result()
    last_line = lines[-1][1] if lines else ""
    failure = None if process.returncode in successes else f"exit status {process.returncode}: {last_line}"
    first_bound_seconds = next((when for when, line in lines if re.search(r", bound -?\d", line)), None)
    return Measurement(seconds, peak_bytes / GIB, failure, first_bound_seconds)


def _timed_lines(stream: Iterable[bytes], started: float) -> list[tuple[float, str]]:
    """Return each line that is not blank, with the seconds at which it came."""
    return [(time.monotonic() - started, line.decode(errors="replace").strip()) for line in stream if line.strip()]


def _resident_bytes(process_id: int) -> int:
    with suppress(psutil.NoSuchProcess):
        parent = psutil.Process(process_id)
        return sum(each.memory_info().rss for each in [parent, *parent.children(recursive=True)])
    return 0


def plan(*arguments: object, tree: Path = CHECKOUT) -> Measurement:
    """Run `plan` as `measure` does, and end the benchmark if it fails."""
    measured = measure(*arguments, tree=tree)
    if measured.failure:
        sys.exit(f"plan {' '.join(map(str, arguments))} ended with {measured.failure}")
    return measured


@cache
def compile_the_kernel(tree: Path) -> None:
    """Train the tutorial briefly, so that compiling counts against no timed run."""
    with tempfile.TemporaryDirectory() as folder:
        plan("train", tree / "configs/tutorial.yaml", "--out", folder, "--iterations", 2, "--workers", 1, tree=tree)


@dataclass(frozen=True)
class KeptRun:
    """A run of `plan train` that has ended, well or badly, and is kept for later tables."""

    folder: Path
    measured: Measurement
    commit: str

    @classmethod
    def found_in(cls, folder: Path) -> "KeptRun | None":
        """Return the run in a folder, unless there is none or it was interrupted."""
        if not (folder / _MEASUREMENT).is_file():
            return None
        saved = json.loads((folder / _MEASUREMENT).read_text(encoding="utf-8"))
        return cls(folder, Measurement(**saved["measured"]), saved["commit"])

    @property
    def summary(self) -> dict[str, Any]:
        """Its `summary.json`, which a failed run may lack."""
        return json.loads((self.folder / "summary.json").read_text(encoding="utf-8"))

    @property
    def gap(self) -> float | None:
        """The gap that it claims, if any."""
        if self.measured.failure:
            return None
        summary = self.summary
        return summary["cautious_gap"] if summary["gap"] is None else summary["gap"]


def train_once(folder: Path, case: Path, *options: object, tree: Path = CHECKOUT, most_seconds: float = inf) -> KeptRun:
    """Train a case into a folder, unless that already holds a run that succeeded."""
    kept = KeptRun.found_in(folder)
    if kept and not kept.measured.failure:
        return kept
    compile_the_kernel(tree)
    (folder / _MEASUREMENT).unlink(missing_ok=True)
    measured = measure("train", case, "--out", folder, "--force", *options, tree=tree, most_seconds=most_seconds)
    folder.mkdir(parents=True, exist_ok=True)
    kept = KeptRun(folder, measured, commit_of(tree))
    saved = {"measured": asdict(measured), "commit": kept.commit}
    (folder / _MEASUREMENT).write_text(json.dumps(saved), encoding="utf-8")
    outcome = measured.failure or f"gap {gap_in_words(kept.gap)}"
    print(f"{folder}: {measured.seconds:.0f} s, {outcome}", file=sys.stderr, flush=True)
    return kept


def commit_of(tree: Path) -> str:
    """Return the commit that a source tree is at, so that a table can say which code it measured."""
    with suppress(OSError, subprocess.CalledProcessError):
        command = ["git", "describe", "--always", "--dirty"]
        return subprocess.run(command, cwd=tree, capture_output=True, text=True, check=True).stdout.strip()
    return "unknown"


def machine() -> str:
    """Describe the machine and the libraries that times depend on."""
    versions = f"Python {platform.python_version()}, highspy {version('highspy')}"
    return f"{os.cpu_count()} cores, {platform.machine()}, {versions}"


def weather_in_words(arguments: argparse.Namespace) -> str:
    """Say which weather New Zealand's cases are given."""
    return "the real record" if arguments.record else "the synthetic stand-in"


def heading_of(arguments: argparse.Namespace) -> str:
    """Say what a benchmark of one case was measured on."""
    case = "/".join(arguments.case.parts[-2:])
    weather = f"Any weather record is {weather_in_words(arguments)}"
    return f"{machine()}. Commit: {commit_of(CHECKOUT)}. Case: {case}. {weather}.\n"


def gap_in_words(gap: float | None) -> str:
    """Write a gap as `plan` does, or say that there is none."""
    return "none" if gap is None else percent(gap)


def markdown(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """Lay out a table in Markdown."""
    lines = [header, ["---"] * len(header), *rows]
    return "".join(f"| {' | '.join(map(str, line))} |\n" for line in lines)


def publish(name: str, text: str) -> None:
    """Print a benchmark's result, and save it in `benchmarks/results`."""
    RESULTS.mkdir(exist_ok=True)
    (RESULTS / f"{name}.md").write_text(text, encoding="utf-8")
    print(text)
