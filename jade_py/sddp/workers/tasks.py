"""The tasks that every part of the method gives to workers: solve a batch, and average outcomes."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from jade_py.sddp.arrays import Floats, Ints
from jade_py.sddp.solvers.solutions import Solutions
from jade_py.sddp.workers.bench import Bench

Item = TypeVar("Item")
Trial = tuple[int, Floats]  # a future, and a state on reaching it


@dataclass(frozen=True)
class Plane:
    """Under the cuts' policy it lies below the future's cost everywhere, and so is a cut."""

    future: int
    state: Floats
    value: float
    slope: Floats
    sources: Ints  # the cuts of the next future that it rests on
    weights: Floats  # their mean duals

    @property
    def intercept(self) -> float:
        return float(self.value - self.slope @ self.state)


def solve_alike_together(bench: Bench, policy: str, node: int, states: Floats, outcomes: Ints) -> Solutions:
    """The solutions come back in the order asked, but alike problems are solved in a row, which saves pivots."""
    total = states @ bench.graph.total_weights
    order = np.lexsort([total * (-1) ** outcomes, outcomes])
    noise = bench.graph.nodes[node].stage.noise.values[outcomes[order]]
    return bench.solve(policy, node, states[order], noise).at(np.argsort(order))


def mean_planes(bench: Bench, policy: str, trials: list[Trial]) -> list[Plane]:
    """The future's cost near each trial, from every outcome of every node that may come next. Grouped by future."""
    planes = []
    for future in dict.fromkeys(future for future, _ in trials):
        choices, states = bench.graph.futures[future], np.array([state for own, state in trials if own == future])
        noises = [bench.graph.nodes[child].stage.noise for child in choices.children]
        pairs = zip(choices.probabilities, noises, strict=True)
        chances = np.concatenate([chance * each.probabilities for chance, each in pairs])
        solved = [_at_every_outcome(bench, policy, child, states) for child in choices.children]
        for state, parts in zip(states, zip(*solved, strict=True), strict=True):
            own = Solutions.join(parts)
            weights = bench.graph.risk.reweigh(own.objective, chances)
            duals = np.bincount(own.cuts.ravel(), (weights[:, None] * own.cut_duals).ravel())
            sources = np.flatnonzero(duals)
            value, slope = float(weights @ own.objective), weights @ own.slope
            planes.append(Plane(future, state, value, slope, sources, duals[sources].astype(float)))
    return planes


def _at_every_outcome(bench: Bench, policy: str, node: int, states: Floats) -> list[Solutions]:
    """By state. The outcomes are taken there and back, so that each solve is near the last."""
    noise = bench.graph.nodes[node].stage.noise
    places = np.arange(len(states) * len(noise)).reshape(len(states), -1)
    places[1::2] = places[1::2, ::-1]
    solved = bench.solve(policy, node, states.repeat(len(noise), axis=0), noise.values[places.ravel() % len(noise)])
    return [solved.at(own) for own in places]


def share(items: Sequence[Item], count: int) -> list[list[Item]]:
    """Runs of neighbours, as even as they can be. Any that are empty come last."""
    return [[items[place] for place in own] for own in np.array_split(np.arange(len(items)), count)]
