"""Draws branches and paths of a policy graph, many at a time."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from jade_py.sddp.arrays import Floats, Ints
from jade_py.sddp.problem.graph import PolicyGraph
from jade_py.sddp.problem.stage import Stage


def draw(probabilities: Floats | tuple[float, ...], rng: np.random.Generator) -> int:
    """Return one index, drawn with these probabilities."""
    if len(probabilities) == 1:
        return 0
    return min(int(np.searchsorted(np.cumsum(probabilities), rng.random(), side="right")), len(probabilities) - 1)


def draw_evenly(chances: Floats, count: int, rng: np.random.Generator) -> Ints:
    """Return so many indices by systematic sampling, in order. Each comes within one of its expected count."""
    totals = np.cumsum(chances)
    points = (np.arange(count) + rng.random()) / count * totals[-1]
    return np.minimum(totals.searchsorted(points, side="right"), np.flatnonzero(chances)[-1])


def groups_of_neighbours(count: int, most: int) -> Ints:
    """Return the group of each of so many outcomes, when runs of them make up at most so many groups."""
    return np.arange(count) * min(count, most) // count


def state_equivalents(graph: PolicyGraph, stage: Stage) -> Floats:
    """Return each outcome of a stage's noise as a change in the state, with a row for each outcome.

    For storage, it is the change on arrival that moves the stage's bounds most as the outcome does: an inflow is as
    good as that much more water. For an exogenous state, it is what the outcome adds to the outgoing value.
    """
    noise = stage.noise.values
    states = np.tile(graph.initial_state, (len(noise), 1))
    by_noise = stage.given(states, noise) - stage.given(states, 0 * noise)
    equivalents = np.zeros(states.shape)
    shift = stage.moving_bounds.shift
    storage = np.setdiff1d(stage.decided, graph.exogenous)
    if len(shift):
        equivalents[:, storage] = np.linalg.lstsq(shift[:, storage], shift @ by_noise.T, rcond=None)[0].T
    exogenous, pins = np.nonzero(stage.outgoing_columns[graph.exogenous, None] == stage.moving_columns.indices)
    equivalents[:, graph.exogenous[exogenous]] = by_noise @ stage.moving_columns.shift[pins].T
    return equivalents


def storage_added(graph: PolicyGraph) -> Floats:
    """Return, by branch, what it adds to the total storage. This orders outcomes from dry to wet."""
    by_node = [state_equivalents(graph, node.stage) @ graph.total_weights for node in graph.nodes]
    return np.concatenate([by_node[child] for children in graph.children for child in children.nodes])


@dataclass(frozen=True)
class BranchSampler:
    """Draws the branches of many paths at once, independently or by stratified sampling."""

    first: Ints  # as in `Branches`
    probabilities: Floats  # by branch; they may be risk-adjusted
    ranking: Floats  # by branch, a number by which to stratify

    @classmethod
    def plain(cls, graph: PolicyGraph, probabilities: Floats | None = None) -> "BranchSampler":
        """Return a sampler that is meant only for independent draws."""
        probabilities = graph.branches.probabilities if probabilities is None else probabilities
        return cls(graph.branches.first, probabilities, np.zeros(len(probabilities)))

    def independent(self, costs_to_go: Ints, rng: np.random.Generator) -> Ints:
        """Return a branch of each cost-to-go."""
        return self._at(costs_to_go, rng.random(len(costs_to_go)))

    def stratified(self, costs_to_go: Ints, rng: np.random.Generator) -> Ints:
        """Return a branch of each cost-to-go. Each is a fair draw, and those of one cost-to-go cover it evenly."""
        count = len(costs_to_go)
        order = np.lexsort([rng.random(count), costs_to_go])
        starts = costs_to_go[order].searchsorted(costs_to_go[order], side="left")
        ends = costs_to_go[order].searchsorted(costs_to_go[order], side="right")
        quantiles = np.empty(count)
        quantiles[order] = (np.arange(count) - starts + rng.random(count)) / (ends - starts)
        return self._at(costs_to_go, quantiles)

    def strata(self, cost_to_go: int, count: int, rng: np.random.Generator) -> Ints:
        """Return one branch from each of `count` equally likely strata, in the order of the ranking."""
        return self._at(np.full(count, cost_to_go), (np.arange(count) + rng.random(count)) / count)

    def _at(self, costs_to_go: Ints, quantiles: Floats) -> Ints:
        order, cumulative = self._in_order
        places = cumulative.searchsorted(costs_to_go + quantiles, side="right")
        return order[np.clip(places, self.first[costs_to_go], self.first[costs_to_go + 1] - 1)]

    @cached_property
    def _in_order(self) -> tuple[Ints, Floats]:
        """The branches by rank, and their running total of probability, which gains 1 with each cost-to-go."""
        costs_to_go = np.repeat(np.arange(len(self.first) - 1), np.diff(self.first))
        order = np.lexsort([self.ranking, costs_to_go])
        return order, np.cumsum(self.probabilities[order])


class Visits(NamedTuple):
    """Where some paths are after a given number of stages. Each array has an entry for each path that has not ended."""

    paths: Ints
    branches: Ints
    weights: Floats  # what this stage's cost counts for


def sample_paths(
    graph: PolicyGraph,
    sampler: BranchSampler,
    costs_to_go: Ints,
    rng: np.random.Generator,
    *,
    least_weight: float = 1.0,
    stages: int | None = None,
    end_together: bool = False,
) -> list[Visits]:
    """Return, stage by stage, a path from each cost-to-go. A path's weighted cost has the expected cost as its mean.

    The discount lowers a path's weight until that reaches `least_weight`, and from there on ends the path at random.
    So it is never applied twice, and nothing is truncated. Paths that `end_together` share that draw. Given a number
    of `stages`, the paths have that many at most, and the discount does not end them.
    """
    paths = np.arange(len(costs_to_go))
    weights = np.ones(len(paths))
    by_stage: list[Visits] = []
    while len(paths) and len(by_stage) != stages:
        branches = sampler.independent(costs_to_go, rng)
        by_stage.append(Visits(paths, branches, weights))
        costs_to_go = graph.branches.following[branches]
        weights = weights * graph.discounts[graph.branches.nodes[branches]]
        goes_on = costs_to_go >= 0
        if stages is None:
            goes_on &= rng.random(1 if end_together else len(paths)) * least_weight < weights
            weights = np.maximum(weights, least_weight)
        paths, costs_to_go, weights = paths[goes_on], costs_to_go[goes_on], weights[goes_on]
    return by_stage
