"""A run's own copy of its inputs."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from zipfile import BadZipFile

import numpy as np
import yaml

from jade_py.inputs import Case, InputError, Problem, load_case, save_case
from jade_py.inputs.problems import Location
from jade_py.results.folder import CASE, WEATHER, RunFolder
from jade_py.weather import Weather, load_weather, save_weather

_FREE_TO_CHANGE = ("name", "currency", "training", "simulation", "unoptimised_capital")  # none changes the policy


@contextmanager
def staged_inputs(case: Case, weather: Weather) -> Iterator[Path]:
    """The files that a run folder would hold. Staging comes first, as the case may live in the run that it replaces."""
    with tempfile.TemporaryDirectory() as folder:
        save_case(case, folder)
        save_weather(weather, Path(folder, WEATHER))
        yield Path(folder)


def saved_inputs(folder: RunFolder) -> tuple[Case, Weather]:
    folder.input_files()
    try:
        weather = load_weather(folder / WEATHER)
    except (OSError, ValueError, KeyError, EOFError, BadZipFile) as error:
        raise Location(folder / WEATHER).error(f"cannot be read ({error})") from error
    return load_case(folder / CASE), weather


def require_same_inputs(folder: RunFolder, staged: Path) -> None:
    """Cuts hold only for the inputs that they were made from."""
    old_names = set(folder.input_files())
    new_names = {path.relative_to(staged).as_posix() for path in staged.rglob("*") if path.is_file()}
    old, new = (yaml.safe_load(path.read_text(encoding="utf-8")) for path in (folder / CASE, staged / CASE))
    changes = [(CASE, text) for key, text in _changed_keys(old, new, "") if key.split(".")[0] not in _FREE_TO_CHANGE]
    for name in sorted((old_names | new_names) - {CASE, WEATHER}):
        if name not in old_names & new_names or (folder / name).read_bytes() != (staged / name).read_bytes():
            changes.append((name, "this file has changed"))
    if not changes and not _same_weather(folder / WEATHER, staged / WEATHER):
        changes.append((WEATHER, "the weather record has changed"))
    if changes:
        advice = "since the run was trained, so it cannot be resumed; use --force to start again"
        raise InputError(Problem(folder / name, None, f"{text} {advice}") for name, text in changes)


def _changed_keys(old: Any, new: Any, key: str) -> Iterator[tuple[str, str]]:
    if isinstance(old, dict) and isinstance(new, dict):
        for name in old | new:
            yield from _changed_keys(old.get(name), new.get(name), f"{key}.{name}" if key else name)
        if old == new and list(old) != list(new):  # the order numbers the states and columns
            yield key, f"the order of {key} has changed"
    elif old != new:
        yield key, f"{key} has changed from {old} to {new}"


def _same_weather(old_path: Path, new_path: Path) -> bool:
    with np.load(old_path) as old, np.load(new_path) as new:
        pairs = [(old[name], new[name]) for name in new.files if name != "labels"]
    return all(a.shape == b.shape and np.allclose(a, b, rtol=1e-12, atol=0, equal_nan=True) for a, b in pairs)
