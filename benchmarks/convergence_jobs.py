"""The runs behind the convergence tables. Each leaves a small JSON file, and is not run again while that exists."""

import json
import time
from collections.abc import Callable
from dataclasses import astuple, replace
from functools import partial
from pathlib import Path
from typing import Any

import psutil
from harness import BASE_CASES, CONFIGS, GIB, RESULTS, machine, plan, prepared

from jade_py import load_case, load_run
from jade_py.model.graph import build_graph
from jade_py.results.verdict import FINISHED
from jade_py.sddp.evidence.assessment import unassessed
from jade_py.sddp.trainer import FAST, TEXTBOOK, Speedups, Trainer
from jade_py.sddp.training import Stopping, train
from jade_py.sddp.workers.local import LocalWorkers
from jade_py.weather import prepare_weather

FOLDER = RESULTS / "convergence"
RUNS = Path("runs/benchmarks")
WORKERS = 2
SEEDS = (0, 1, 2)
LONG_SECONDS, LONG_SEED = 1800, 2  # a 60-minute command spends its second half on estimates, which change no decision
TEXTBOOK_SECONDS = 1800
BRIEF_SOLVES = 50_000  # about a minute's work
TEST1_SECONDS = 60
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
        for seed in SEEDS:
            found[f"{name}-10m-seed{seed}"] = partial(ten_minutes, name, record, seed)
        found[f"{name}-60m"] = partial(training, name, record, FAST, LONG_SECONDS, LONG_SEED)
        found[f"{name}-textbook"] = partial(training, name, record, TEXTBOOK, TEXTBOOK_SECONDS)
        for speedup in SPEEDUPS:
            without = replace(FAST, **{speedup: False})
            found[f"{name}-without-{speedup}"] = partial(brief, name, record, without)
    for method, speedups in (("fast", FAST), ("textbook", TEXTBOOK)):
        found[f"test1-{method}"] = partial(test1, jade, speedups)
    return found


def ten_minutes(name: str, record: Path, seed: int) -> Result:
    """`plan train`, estimates included. A finished run in its folder is used as it is."""
    folder = RUNS / f"{name}-10m-seed{seed}"
    if not (folder / "summary.json").is_file() or load_run(folder).summary["stop_reason"] not in FINISHED:
        settings = ["--time-limit", "10m", "--seed", seed, "--workers", WORKERS]
        plan("train", CONFIGS / f"{name}.yaml", "--record", record, "--out", folder, "--force", *settings)
    run = load_run(folder)
    history = run.bounds[["seconds", "lp_solves", "lower_bound", "trial_mw[wind]"]].to_numpy().tolist()
    return {"history": history, "gap": run.summary["gap"], "mw": run.summary["investments"]["wind"]}


def brief(name: str, record: Path, speedups: Speedups) -> Result:
    """Counted in solves, so that the machine's speed plays no part. Its seconds are all 0."""
    graph = build_graph(*prepared(name, record))
    trainer, history = Trainer(graph, speedups, LONG_SEED), []
    with LocalWorkers(graph, 1) as workers:
        while trainer.effort.solves < BRIEF_SOLVES:
            trainer.iterate(workers)
            history.append([0, trainer.effort.solves, trainer.cuts.bound, built_mw(trainer)])
    return {"history": history, "mw": built_mw(trainer)}


def built_mw(trainer: Trainer) -> float:
    return unassessed(trainer).start[trainer.graph.capacities[0]]


def training(name: str, record: Path, speedups: Speedups, seconds: float, seed: int = 0) -> Result:
    """Training alone, for the whole time."""
    started, process = time.monotonic(), psutil.Process()
    graph = build_graph(*prepared(name, record))
    trainer, history, peak = Trainer(graph, speedups, seed), [], 0
    with LocalWorkers(graph, WORKERS) as workers:
        while time.monotonic() < started + seconds:
            trainer.iterate(workers, started + seconds)
            history.append([time.monotonic() - started, trainer.effort.solves, trainer.cuts.bound, built_mw(trainer)])
            peak = max(peak, sum(each.memory_info().rss for each in [process, *process.children()]))
    return {"history": history, "mw": history[-1][3], "peak_gib": peak / GIB}


def test1(jade: Path, speedups: Speedups) -> Result:
    """Estimates included: with no known answer, the methods are judged by what their decisions cost."""
    deadline = time.monotonic() + TEST1_SECONDS
    case = load_case(jade / "test1" / "run4.csv", TEST1)
    graph = build_graph(case, prepare_weather(case))
    trainer = Trainer(graph, speedups, seed=0)
    with LocalWorkers(graph, WORKERS) as workers:
        found = train(trainer, workers, Stopping(deadline=deadline)).assessment
    assert found.cost is not None, "too few paths to estimate the cost"
    figures = {"bound": trainer.cuts.bound, "cost": astuple(found.cost), "gap": found.gap}
    return {"history": [], "mw": found.start[graph.capacities[0]], **figures}


def save(job: str, result: Result) -> None:
    FOLDER.mkdir(parents=True, exist_ok=True)
    history = [[round(float(seconds), 1), *map(round, rest)] for seconds, *rest in result["history"]]
    (FOLDER / f"{job}.json").write_text(json.dumps(result | {"history": history, "machine": machine()}) + "\n")


def saved(job: str) -> Result | None:
    path = FOLDER / f"{job}.json"
    return json.loads(path.read_text()) if path.is_file() else None
