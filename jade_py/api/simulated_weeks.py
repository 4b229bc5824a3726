"""Solves a simulation's weeks on the workers, and reads their solutions out as rows."""

from collections.abc import Generator, Iterable
from itertools import islice

import numpy as np

from jade_py.inputs import Case
from jade_py.model.doubts import doubtful_lakes
from jade_py.model.graph import initial_state, join_weeks
from jade_py.model.readout import Row, WeekReadout
from jade_py.model.years import Passage
from jade_py.results.checkpoint import read_checkpoint
from jade_py.results.folder import RunFolder
from jade_py.results.imported_policy import imported_policy
from jade_py.sddp.arrays import Floats
from jade_py.sddp.errors import SolverError
from jade_py.sddp.problem.graph import PolicyGraph
from jade_py.sddp.problem.paths import draw
from jade_py.sddp.solvers.stage_solver import Detail
from jade_py.sddp.workers.bench import Bench
from jade_py.sddp.workers.opening import open_workers
from jade_py.weather import Weather

Week = tuple[tuple[int, int, int], list[tuple[str, list[Row]]]]  # when it is, and its rows in each table


def simulated_weeks(
    folder: RunFolder,
    case: Case,
    weather: Weather,
    passages: Iterable[Passage],
    *,
    seed: int,
    resets: bool,
    scheduler: str | None,
) -> Generator[Week, None, None]:
    """Passages that start afresh are shared among a cluster's workers. Those that carry storage over take turns."""
    names = list(initial_state(case, weather))
    readouts = [WeekReadout(case, weather, index, names) for index in range(len(case.system.weeks))]
    graph = join_weeks(case, weather, [readout.stage for readout in readouts])
    policy = imported_policy(folder, case, graph) or read_checkpoint(folder, graph)[2]
    doubtful = doubtful_lakes(case, weather)
    rng, waiting = np.random.default_rng([seed, 1]), iter(passages)
    carried: Floats | None = None
    # Here, writing the traces takes longer than solving, so a second process would gain little.
    with open_workers(graph, None if scheduler and resets else 1, scheduler) as workers:
        workers.ask(Bench.begin, [({policy.name: policy.futures}, {})] * workers.count)
        while batch := list(islice(waiting, workers.count)):
            starts = [
                _start(graph, policy.start, rng) if carried is None or each.starts_afresh else carried for each in batch
            ]
            shares = [
                (policy.name, each.label, each.steps(case, weather, start[graph.signals]), start)
                for each, start in zip(batch, starts, strict=True)
            ]
            for passage, details in zip(batch, workers.ask(_solve_in_detail, shares), strict=True):
                carried = None if resets else details[-1].outgoing
                for index, week in enumerate(case.system.weeks):
                    rows = list(readouts[index].rows(passage.draws[index], details[index], doubtful))
                    yield (passage.label, index + 1, week.number), rows


def _start(graph: PolicyGraph, decided: Floats, rng: np.random.Generator) -> Floats:
    state = decided.copy()
    if graph.start_node is not None:
        stage = graph.nodes[graph.start_node].stage
        state[stage.decided] = stage.noise.values[draw(stage.noise.probabilities, rng)]
    return state


def _solve_in_detail(
    bench: Bench, policy: str, label: int, steps: list[tuple[int, Floats]], state: Floats
) -> list[Detail]:
    details = []
    for node, noise in steps:
        try:
            details.append(bench.solver(policy, node).solve_in_detail(state, noise))
        except SolverError as error:
            raise SolverError(f"In simulated year {label}: {error}", error.program) from None
        state = details[-1].outgoing
    return details
