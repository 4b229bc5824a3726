"""Measures the solver path on the Peakers case. Takes about six minutes, and needs the machine to itself."""

import multiprocessing
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pyomo.environ as pyo
from harness import CONFIGS, machine, markdown, parser, plan, prepared, publish
from pyomo.contrib.appsi.solvers import Highs as PersistentHighs

from jade_py import load_run
from jade_py.inputs import Case
from jade_py.model.graph import build_graph
from jade_py.model.week import build_week
from jade_py.sddp.arrays import Arrays, Floats
from jade_py.sddp.checkpoint import load_trainer, save_trainer
from jade_py.sddp.futures.policy import CUTS
from jade_py.sddp.problem.graph import PolicyGraph
from jade_py.sddp.problem.paths import sample_laps
from jade_py.sddp.trainer import FAST, TEXTBOOK, Speedups, Trainer
from jade_py.sddp.workers.bench import Bench
from jade_py.sddp.workers.local import LocalWorkers
from jade_py.sddp.workers.tasks import follow
from jade_py.weather import Weather

WEEKS_COMPARED = range(0, 52, 4)
ITERATIONS_BEFORE = {TEXTBOOK: 1, FAST: 16}
ROUNDS, SECONDS = 3, 7


def trained_for_a_while(graph: PolicyGraph, speedups: Speedups) -> Arrays:
    """Timing starts from here, as the first laps of `fast` are far smaller than those that fill a run."""
    trainer = Trainer(graph, speedups, seed=0)
    with LocalWorkers(graph, 2) as pool:
        for _ in range(ITERATIONS_BEFORE[speedups]):
            trainer.iterate(pool)
    return save_trainer(trainer)


def timed_training(graph: PolicyGraph, saved: Arrays, workers: int) -> list[float]:
    """Seconds, seconds inside HiGHS, and solves."""
    trainer = load_trainer(graph, saved)
    with LocalWorkers(graph, workers) as pool:
        trainer.iterate(pool, deadline=0)  # waits for the workers to start, and loads the kernels
        trainer.effort.take()
        started = time.monotonic()
        while time.monotonic() < started + SECONDS:
            trainer.iterate(pool, np.inf if trainer.smooth else started + SECONDS)
        return [time.monotonic() - started, trainer.effort.seconds, trainer.effort.solves]


def machine_ceiling(graph: PolicyGraph, saved: Arrays) -> list[float]:
    """In each round, the solves a second of two unconnected processes over those of one: the most that two can gain."""
    ratios = []
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        for _ in range(ROUNDS):
            batches = [list(pool.map(timed_training, [graph] * n, [saved] * n, [1] * n)) for n in (1, 2)]
            alone, together = (sum(solves / seconds for seconds, _, solves in batch) for batch in batches)
            ratios.append(together / alone)
    return ratios


def ours_against_pyomo(case: Case, weather: Weather, trainer: Trainer) -> tuple[float, float]:
    """Seconds a solve. Both solve the same weeks, cuts, states and outcomes in the same order, and read the slopes."""
    graph, bench = trainer.graph, Bench(trainer.graph)
    bench.begin(trainer.policies, {})
    assert trainer.cycle
    lap = sample_laps(graph, trainer.cycle, 1, np.random.default_rng(0))
    states = follow(bench, CUTS, lap, trainer.cuts.choice).states
    ours = theirs = 0.0
    solves = 0
    for week in WEEKS_COMPARED:
        noise = graph.nodes[week + 1].stage.noise.values
        solve = pyomo_solver(case, weather, trainer, week)
        solve(states[week], noise[0])  # loading is not counted
        started = time.perf_counter()
        objectives = bench.solve(CUTS, week + 1, np.tile(states[week], (len(noise), 1)), noise).objective
        halfway = time.perf_counter()
        expected = [solve(states[week], outcome) for outcome in noise]
        ours, theirs, solves = ours + halfway - started, theirs + time.perf_counter() - halfway, solves + len(noise)
        np.testing.assert_allclose(objectives, expected, rtol=1e-6)
    return ours / solves, theirs / solves


def pyomo_solver(case: Case, weather: Weather, trainer: Trainer, week: int) -> Callable[[Floats, Floats], float]:
    """Pyomo at its quickest: it is told which variables changed, and looks for nothing else."""
    graph, stage = trainer.graph, build_week(case, weather, week)[0]
    node, model, unit = graph.nodes[week + 1], stage.model, graph.cost_unit
    assert node.future is not None
    pool = trainer.cuts.pools[node.future]
    leaving = [stage.outgoing.get(name, stage.incoming[name]) for name in graph.state_names]
    model.future, model.cuts = pyo.Var(), pyo.ConstraintList()
    for intercept, slope in zip(pool.intercepts / unit, pool.slopes / unit, strict=True):
        model.cuts.add(model.future >= intercept + sum(a * x for a, x in zip(slope.tolist(), leaving, strict=True)))
    model.cost.expr = model.cost.expr / unit + node.discount * model.future
    incoming = [stage.incoming[name] for name in graph.state_names]
    given = [*incoming, *stage.noise]

    solver = PersistentHighs()
    solver.config.load_solution = False
    for option in list(solver.update_config):
        solver.update_config[option] = False
    solver.set_instance(model)

    def solve(state: Floats, noise: Floats) -> float:
        for variable, value in zip(given, [*state.tolist(), *noise.tolist()], strict=True):
            variable.bounds = (value, value)
        solver.update_variables(given)
        objective = solver.solve(model).best_feasible_objective
        solver.get_reduced_costs(incoming)
        solver.get_primals(leaving)
        return unit * objective

    return solve


def main() -> None:
    record = parser(__doc__).parse_args().record
    case, weather = prepared("peakers", record)  # which also caches the record
    graph = build_graph(case, weather)
    rows = []
    for method, speedups in (("textbook", TEXTBOOK), ("fast", FAST)):
        saved = trained_for_a_while(graph, speedups)
        # Taking turns evens out a machine whose speed drifts.
        rounds = np.array([[timed_training(graph, saved, workers) for workers in (1, 2)] for _ in range(ROUNDS)])
        (seconds, inside, solves), (paired_seconds, _, paired_solves) = rounds.sum(axis=0)
        rates = rounds[:, :, 2] / rounds[:, :, 0]
        spread = f"rounds {min(rates[:, 1] / rates[:, 0]):.2f} to {max(rates[:, 1] / rates[:, 0]):.2f}"
        speedup = f"{(paired_solves / paired_seconds) / (solves / seconds):.2f} times ({spread})"
        rows.append([f"One worker's training time inside HiGHS, `{method}`", f"{inside / seconds:.0%}", "75% or more"])
        rows.append([f"Solves a second, two workers against one, `{method}`", speedup, "1.6 or more"])
        if speedups == TEXTBOOK:
            ratios = machine_ceiling(graph, saved)
            ceiling = f"{np.mean(ratios):.2f} times (rounds {min(ratios):.2f} to {max(ratios):.2f})"
            rows.append(["The same for two unconnected processes: this machine's ceiling", ceiling, ""])
    ours, theirs = ours_against_pyomo(case, weather, load_trainer(graph, saved))
    rows.insert(
        0, ["A solve through Pyomo's persistent HiGHS", f"{1000 * theirs:.2f} ms ({theirs / ours:.1f} times)", ""]
    )
    rows.insert(0, ["A solve", f"{1000 * ours:.2f} ms", ""])

    with tempfile.TemporaryDirectory() as folder:
        run = Path(folder, "run")
        watched = plan("train", CONFIGS / "peakers.yaml", "--record", record, "--out", run, "--time-limit", "60s")
        first = load_run(run).bounds["seconds"].iloc[0]
    rows.append(
        ["From the command to the start of the first iteration", f"{until_training(record):.1f} s", "under 10 s"]
    )
    rows.append(["From the command to its end", f"{first:.1f} s", ""])
    rows.append(["Peak memory of a one-minute run, all processes", f"{watched.peak_gib:.2f} GiB", "under 1.5 GiB"])
    rows.append(["Length of that run", f"{watched.seconds:.1f} s", "60 s"])
    helped = min(plan_help() for _ in range(5))
    rows.append(["`plan --help`", f"{helped:.2f} s", "under 0.3 s"])
    publish("solver_path", f"{machine()}\n\n" + markdown(["", "Measured", "Target"], rows))


def until_training(record: Path) -> float:
    """Seconds until the command says that it is training."""
    with tempfile.TemporaryDirectory() as folder:
        command = [
            sys.executable,
            "-m",
            "jade_py",
            "train",
            CONFIGS / "peakers.yaml",
            "--record",
            record,
            "--out",
            folder,
        ]
        started = time.monotonic()
        with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
            assert process.stderr and any("training" in line for line in process.stderr)
            seconds = time.monotonic() - started
            process.terminate()
    return seconds


def plan_help() -> float:
    started = time.monotonic()
    subprocess.run([sys.executable, "-m", "jade_py", "--help"], check=True, stdout=subprocess.DEVNULL)
    return time.monotonic() - started


if __name__ == "__main__":
    main()
