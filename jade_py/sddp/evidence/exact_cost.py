"""Costs a policy with no sampling, where the states that it can reach are few enough to list.

They form a Markov chain, which is a tree on a finite horizon, and may close on itself in a cycle.
"""

import time
from collections import defaultdict
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve

from jade_py.sddp.arrays import Floats
from jade_py.sddp.tolerances import ACCURACY
from jade_py.sddp.workers.bench import Bench
from jade_py.sddp.workers.tasks import solve_alike_together

MOST_SOLVES = 50_000  # a few seconds' work


class ExactCost(NamedTuple):
    operating_cost: float
    earnings: Floats  # by capacity: the saving from one more unit


def walk(bench: Bench, policy: str, start: Floats, seconds: float) -> ExactCost | None:
    """None if the states are too many, or the time too short."""
    graph, deadline, solves = bench.graph, time.monotonic() + seconds, 0
    assert graph.operating_future is not None
    outcomes_after = [sum(len(graph.nodes[child].stage.noise) for child in each.children) for each in graph.futures]
    numbers = {_key(graph.operating_future, start): 0}
    newest = {graph.operating_future: [(0, start)]}
    arcs: list[tuple[float, int, int]] = []
    amounts: dict[int, Floats] = defaultdict(lambda: np.zeros(1 + len(graph.capacities)))
    while newest:
        reached, newest = newest, defaultdict(list)
        # Gives up at once if the walk would be too long even with no more branching.
        depths = np.minimum(graph.expected_visits, len(graph.futures))
        ahead = sum(len(found) * outcomes_after[future] * depths[future] for future, found in reached.items())
        if solves + ahead > MOST_SOLVES or time.monotonic() > deadline:
            return None
        for future, found in reached.items():
            for child, chance in zip(graph.futures[future].children, graph.futures[future].probabilities, strict=True):
                node = graph.nodes[child]
                owners, outcomes = np.indices((len(found), len(node.stage.noise))).reshape(2, -1)
                states = np.array([state for _, state in found])[owners]
                solved = solve_alike_together(bench, policy, child, states, outcomes)
                chances, solves = chance * node.stage.noise.probabilities[outcomes], solves + len(owners)
                figures = chances[:, None] * np.column_stack(
                    [solved.stage_cost, -solved.stage_slope[:, graph.capacities]]
                )
                for owner, probability, own, state in zip(owners, chances, figures, solved.outgoing, strict=True):
                    amounts[found[owner][0]] += own
                    if node.future is not None:
                        if (key := _key(node.future, state)) not in numbers:
                            newest[node.future].append((numbers.setdefault(key, len(numbers)), state))
                        arcs.append((probability * node.discount, found[owner][0], numbers[key]))
    totals = _visits(arcs, len(numbers)) @ np.array([amounts[number] for number in range(len(numbers))])
    return ExactCost(float(totals[0]), totals[1:])


def _key(future: int, state: Floats) -> tuple[int, bytes]:
    """States that differ by less than a solve can tell are one."""
    return future, (np.rint(state / ACCURACY) + 0.0).tobytes()


def _visits(arcs: list[tuple[float, int, int]], count: int) -> Floats:
    """The discounted visits to each state, from the first."""
    chances, origins, destinations = np.reshape(arcs, (-1, 3)).T
    onward = sparse.csc_array((chances, (destinations.astype(int), origins.astype(int))), shape=(count, count))
    return np.atleast_1d(spsolve(sparse.eye_array(count, format="csc") - onward, np.eye(1, count)[0]))
