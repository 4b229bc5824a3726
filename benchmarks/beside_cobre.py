"""Races Cobre to a certain bound on one core, on a finite horizon at two sizes. Takes six minutes.

PYTHON is that of an environment with cobre-python, numpy and pyarrow. WRITER is a script that takes OUT and
--outcomes N, and writes one system as OUT/plan/case.yaml and as OUT/cobre.
"""

import argparse
import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
from harness import machine, markdown, publish

OUTCOMES = (25, 100)
SECONDS_TO_SCREEN, OUR_SECONDS, MARKS = 15, 25, (1, 5, 60)
_PASSES, _SELECTION = "training.selection.forward_passes", "training.cut_selection.selection"
SETTINGS = {
    "defaults": {},
    "4 passes": {_PASSES: 4},
    "lml1": {_SELECTION: {"method": "lml1"}},
    "dynamic": {_SELECTION: {"method": "dynamic"}},
    "lml1, 2 passes": {_SELECTION: {"method": "lml1"}, _PASSES: 2},
}


def cobres_bounds(python: Path, case: Path, seconds: float, settings: dict) -> np.ndarray:
    """A row an iteration: the seconds, and the bound."""
    command = [python, Path(__file__).with_name("cobre_bounds.py"), case, str(seconds), json.dumps(settings)]
    printed = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    return np.loadtxt(printed.splitlines(), ndmin=2)


def our_bounds(case: Path, out: Path) -> np.ndarray:
    options = ["--out", out, "--workers", "1", "--iterations", "100000"]
    with subprocess.Popen([sys.executable, "-m", "jade_py", "train", case, *options], stderr=subprocess.DEVNULL) as run:
        time.sleep(OUR_SECONDS)
        run.terminate()
    return pd.read_csv(out / "bounds.csv")[["seconds", "lower_bound"]].to_numpy()


def bound_after(bounds: np.ndarray, seconds: float) -> float:
    return bounds[bounds[:, 0] <= seconds, 1].max(initial=0.0)


def seconds_to(bounds: np.ndarray, bound: float) -> float:
    return bounds[bounds[:, 1] >= bound, 0].min(initial=np.inf)


def race(python: Path, folder: Path) -> list[list[str]]:
    screened = {name: cobres_bounds(python, folder / "cobre", SECONDS_TO_SCREEN, own) for name, own in SETTINGS.items()}
    best = max(screened, key=lambda name: bound_after(screened[name], SECONDS_TO_SCREEN))
    print({name: round(bound_after(own, SECONDS_TO_SCREEN)) for name, own in screened.items()}, flush=True)
    theirs = cobres_bounds(python, folder / "cobre", MARKS[-1], SETTINGS[best])
    ours, rows = our_bounds(folder / "plan/case.yaml", folder / "run"), []
    for bound in filter(None, (bound_after(theirs, mark) for mark in MARKS)):
        their_seconds, our_seconds = seconds_to(theirs, bound), seconds_to(ours, bound)
        figures = (
            f"{bound / 1e6:.1f}",
            f"{their_seconds:.1f}",
            f"{our_seconds:.1f}",
            f"{their_seconds / our_seconds:.1f}",
        )
        rows.append([best, *figures])
    return rows


def main() -> None:
    options = argparse.ArgumentParser(description=__doc__)
    options.add_argument("python", type=Path)
    options.add_argument("writer", type=Path)
    arguments, rows = options.parse_args(), []
    for count in OUTCOMES:
        with tempfile.TemporaryDirectory() as folder:
            subprocess.run([arguments.python, arguments.writer, folder, "--outcomes", str(count)], check=True)
            rows += [[count, *row] for row in race(arguments.python, Path(folder))]
    header = ["Outcomes", "Cobre's best settings", "Bound, millions", "Cobre, s", "plan, s", "Ratio"]
    publish("beside_cobre", f"{machine()}\n\n" + markdown(header, rows))


if __name__ == "__main__":
    main()
