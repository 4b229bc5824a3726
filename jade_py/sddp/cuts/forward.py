"""The forward pass: follows the cuts' own policy, to find the states at which to make more."""

from collections.abc import Sequence
from itertools import repeat, zip_longest

import numpy as np

from jade_py.sddp.arrays import Floats
from jade_py.sddp.futures.policy import CUTS
from jade_py.sddp.problem.cycle import Cycle
from jade_py.sddp.problem.graph import PolicyGraph
from jade_py.sddp.problem.paths import Visit, sample_laps, sample_lead_in, sample_path
from jade_py.sddp.workers.bench import Bench
from jade_py.sddp.workers.protocol import Workers
from jade_py.sddp.workers.tasks import Trial

_LEAST_RESTART_CHANCE = 0.3  # of a lap; the bound is read at the initial state


def trials_to_the_end(
    graph: PolicyGraph, workers: Workers, start: Floats, rng: np.random.Generator
) -> list[list[Trial]]:
    """A path for each worker, which ends at random with the discount."""
    # The paths end together, so that each worker has a whole trial to itself at every depth.
    endings = map(np.random.default_rng, repeat(int(rng.integers(2**63)), workers.count))
    paths = [sample_path(graph, graph.operating_future, rng, ending=ending) for ending in endings]
    runs = workers.ask(follow, [(path, start, rng.normal(size=len(start))) for path in paths])
    return [_trials(path, states) for path, states in zip(paths, runs, strict=True)]


def trials_of_a_lap(
    graph: PolicyGraph, cycle: Cycle, workers: Workers, start: Floats, last_end: Floats, rng: np.random.Generator
) -> tuple[list[Trial], Floats]:
    """The lead-in, then one lap that usually goes on from the last one's stocks; and where it ends."""
    lead_in, lean = sample_lead_in(graph, cycle, rng), rng.normal(size=len(start))
    (approach,) = workers.ask(follow, [(lead_in, start, lean)])
    start = approach[-1].copy()
    if rng.random() > max(_LEAST_RESTART_CHANCE, 1 - cycle.discount):
        start[cycle.stocks] = last_end[cycle.stocks]
    path = sample_laps(graph, cycle, 1, rng)
    (states,) = workers.ask(follow, [(path, start, lean)])
    return _trials(lead_in, approach) + _trials(path, states), states[-1]


def follow(bench: Bench, path: list[Visit], state: Floats, lean: Floats) -> Floats:
    """The states on arrival at each visit, and after the last.

    Where cuts are too low, a poor decision can tie with the best, and a simulation may take it. So each pass leans
    its own way in a tie, and in time all are cut at.
    """
    states = [state]
    for visit in path:
        noise = bench.graph.nodes[visit.node].stage.noise.values[visit.outcome]
        states.append(bench.solver(CUTS, visit.node).outgoing_leaning(states[-1], noise, lean))
    return np.array(states)


def by_depth(paths: Sequence[Sequence[Trial | None]]) -> list[list[Trial]]:
    """Trials that are solved together. Paths often share one, such as the first."""
    levels = []
    for level in zip_longest(*paths):
        distinct = {(trial[0], trial[1].tobytes()): trial for trial in level if trial is not None}
        levels.append(list(distinct.values()))
    return levels


def _trials(path: list[Visit], states: Floats) -> list[Trial]:
    return [(visit.future, state) for visit, state in zip(path, states, strict=False)]
