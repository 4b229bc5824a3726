"""What the benchmarks share: loading a case, timing a command, and saving a table."""

import argparse
import os
import platform
import subprocess
import sys
import time
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path

import psutil

from jade_py import load_case
from jade_py.inputs import Case
from jade_py.weather import Weather, prepare_weather

CONFIGS = Path(__file__).resolve().parents[1] / "configs"
RESULTS = Path(__file__).resolve().parent / "results"
BASE_CASES = ("onslow", "peakers", "wind-only")
GIB = 2**30


def parser(description: str | None) -> argparse.ArgumentParser:
    options = argparse.ArgumentParser(description=description, formatter_class=argparse.RawDescriptionHelpFormatter)
    options.add_argument("record", type=Path, help="the real weather record")
    return options


def prepared(name: str, record: Path, overrides: Mapping[str, object] | None = None) -> tuple[Case, Weather]:
    case = load_case(CONFIGS / f"{name}.yaml", overrides)
    return case, prepare_weather(case, record)


@dataclass(frozen=True)
class Watched:
    seconds: float
    peak_gib: float  # resident, summed over the command's processes


def plan(*arguments: object) -> Watched:
    """Runs the command as a user would."""
    started, peak = time.monotonic(), 0
    command = [sys.executable, "-m", "jade_py", *map(str, arguments)]
    with psutil.Popen(command, stdout=subprocess.DEVNULL) as process:
        while process.poll() is None:
            with suppress(psutil.NoSuchProcess):
                peak = max(peak, sum(each.memory_info().rss for each in [process, *process.children(recursive=True)]))
            time.sleep(0.25)
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, command)
    return Watched(time.monotonic() - started, peak / GIB)


def machine() -> str:
    versions = f"Python {platform.python_version()}, highspy {version('highspy')}"
    return f"{os.cpu_count()} cores, {platform.machine()}, {versions}"


def markdown(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "".join(f"| {' | '.join(map(str, line))} |\n" for line in lines)


def publish(name: str, text: str) -> None:
    RESULTS.mkdir(exist_ok=True)
    (RESULTS / f"{name}.md").write_text(text, encoding="utf-8")
    print(text)
