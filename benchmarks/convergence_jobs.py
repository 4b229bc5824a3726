"""The runs behind the convergence tables. Each leaves a small JSON file, and is not run again while that exists."""

import json
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from harness import BASE_CASES, CONFIGS, RESULTS, machine, plan

from jade_py import load_case, load_run
from jade_py.model.graph import build_graph
from jade_py.results.verdict import FINISHED
from jade_py.sddp.assessment import unassessed
from jade_py.sddp.trainer import FAST, TEXTBOOK, Speedups, Trainer
from jade_py.sddp.workers import LocalWorkers
from jade_py.weather import prepare_weather

FOLDER = RESULTS / "convergence"
RUNS = Path("runs/benchmarks")
WORKERS = 2
SEEDS = (0, 1, 2)
SPEEDUPS = ("repricing", "smooth_values", "steering", "mean_year")

# JADE's test1 as a cycle on all its inflow years, with a peaker to size.
TEST1 = {
    "horizon.discount": 0.9,
    "inflows.first_year": 1970,
    "inflows.last_year": 2009,
    "candidates.peaker": {"kind": "plant", "node": "NI", "cost_per_mwh": 160, "capital_per_mw": 100_000},
}

Result = dict[str, Any]  # `history` has a row an iteration: seconds, solves, certain bound, first candidate's MW


def jobs(record: Path, jade: Path) -> dict[str, Callable[[], Result]]:
    found: dict[str, Callable[[], Result]] = {}
    for name in BASE_CASES:
        case = CONFIGS / f"{name}.yaml"
        for seed in SEEDS:
            found[f"{name}-10m-seed{seed}"] = partial(command, f"{name}-10m-seed{seed}", case, record, "10m", seed)
        found[f"{name}-60m"] = partial(command, f"{name}-60m", case, record, "60m", len(SEEDS))
        found[f"{name}-textbook"] = partial(iterations, case, {}, record, TEXTBOOK, 1800)
        for speedup in SPEEDUPS:
            found[f"{name}-without-{speedup}"] = partial(
                iterations, case, {}, record, replace(FAST, **{speedup: False}), 120
            )
    for method, speedups in (("fast", FAST), ("textbook", TEXTBOOK)):
        found[f"test1-{method}"] = partial(iterations, jade / "test1" / "run4.csv", TEST1, None, speedups, 120)
    return found


def command(job: str, case: Path, record: Path, time_limit: str, seed: int) -> Result:
    """`plan train`, estimates included. A finished run in its folder is used as it is."""
    folder, peak_gib = RUNS / job, None
    if not (folder / "summary.json").is_file() or load_run(folder).summary["stop_reason"] not in FINISHED:
        options = ("--time-limit", time_limit, "--seed", seed, "--workers", WORKERS)
        peak_gib = plan("train", case, "--record", record, "--out", folder, "--force", *options).peak_gib
    run = load_run(folder)
    history = run.bounds[["seconds", "lp_solves", "lower_bound", "trial_mw[wind]"]].to_numpy().tolist()
    return {
        "history": history,
        "gap": run.summary["gap"],
        "mw": run.summary["investments"]["wind"],
        "peak_gib": peak_gib,
    }


def iterations(path: Path, overrides: Result, record: Path | None, speedups: Speedups, seconds: float) -> Result:
    """Training alone, for the whole time."""
    started = time.monotonic()
    case = load_case(path, overrides)
    graph = build_graph(case, prepare_weather(case, record))
    trainer, history = Trainer(graph, speedups, seed=0), []
    with LocalWorkers(graph, WORKERS) as workers:
        while time.monotonic() < started + seconds:
            trainer.iterate(workers, started + seconds)
            built_mw = unassessed(trainer).start[graph.capacities[0]]
            history.append([time.monotonic() - started, trainer.effort.solves, trainer.lower_bound, built_mw])
    return {"history": history, "mw": history[-1][3]}


def save(job: str, result: Result) -> None:
    FOLDER.mkdir(parents=True, exist_ok=True)
    history = [[round(float(seconds), 1), *map(round, rest)] for seconds, *rest in result["history"]]
    (FOLDER / f"{job}.json").write_text(json.dumps(result | {"history": history, "machine": machine()}) + "\n")


def saved(job: str) -> Result | None:
    path = FOLDER / f"{job}.json"
    return json.loads(path.read_text()) if path.is_file() else None
