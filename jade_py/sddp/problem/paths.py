"""Random paths through a policy graph."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import zip_longest

import numpy as np

from jade_py.sddp.arrays import Floats, Ints
from jade_py.sddp.problem.graph import PolicyGraph


@dataclass(frozen=True)
class Visit:
    future: int  # that the node was drawn from
    node: int
    outcome: int
    weight: float  # what this visit's cost counts for


def draw(probabilities: Floats | tuple[float, ...], rng: np.random.Generator) -> int:
    if len(probabilities) == 1:
        return 0
    return min(int(np.searchsorted(np.cumsum(probabilities), rng.random(), side="right")), len(probabilities) - 1)


def sample_path(
    graph: PolicyGraph,
    future: int | None,
    rng: np.random.Generator,
    least_weight: float = 1.0,
    ending: np.random.Generator | None = None,
    odds: Floats | None = None,
) -> list[Visit]:
    """A path whose weighted cost has the future's expected cost as its mean.

    The discount lowers the weight until that reaches `least_weight`, and from there on ends the path at random.
    So it is never applied twice. `ending` makes that draw in place of `rng`.
    """
    path = []
    weight = 1.0
    while future is not None:
        path.append(_visit(graph, future, weight, rng, odds))
        node = graph.nodes[path[-1].node]
        weight *= node.discount
        if weight < least_weight:
            if (ending or rng).random() * least_weight >= weight:
                break
            weight = least_weight
        future = node.future
    return path


def sample_stages(graph: PolicyGraph, future: int | None, count: int, rng: np.random.Generator) -> list[Visit]:
    """A path of so many stages, which the discount does not end. Its weights mean nothing."""
    path: list[Visit] = []
    while future is not None and len(path) < count:
        path.append(_visit(graph, future, 1.0, rng, None))
        future = graph.nodes[path[-1].node].future
    return path


def _visit(graph: PolicyGraph, future: int, weight: float, rng: np.random.Generator, odds: Floats | None) -> Visit:
    branches = graph.branches
    first, end = branches.first[future : future + 2]
    branch = first + draw((branches.probabilities if odds is None else odds)[first:end], rng)
    return Visit(future, int(branches.nodes[branch]), int(branches.outcomes[branch]), weight)


def side_by_side(paths: Sequence[Sequence[Visit]]) -> Iterator[tuple[Visit, Ints, Ints, Floats]]:
    """Depth by depth, the paths that make the same step: one of their visits, then which they are, with their
    outcomes and weights."""
    for visits in zip_longest(*paths):
        together = defaultdict(list)
        for path, visit in enumerate(visits):
            if visit is not None:
                together[visit.future, visit.node].append(path)
        for own in together.values():
            outcomes, weights = [visits[path].outcome for path in own], [visits[path].weight for path in own]
            yield visits[own[0]], np.array(own), np.array(outcomes), np.array(weights)


@dataclass(frozen=True)
class Dealer:
    """Draws branches for many paths at once."""

    first: Ints  # as in `Branches`
    odds: Floats
    plenty: Floats  # by branch

    def evenly(self, future: int, count: int, rng: np.random.Generator) -> Ints:
        """One branch from each of `count` equally likely stretches, from scarce to plentiful."""
        return self._at(future, (np.arange(count) + rng.random(count)) / count)

    def deal(self, futures: Ints, rng: np.random.Generator, *, evenly: bool) -> Ints:
        """A branch of each future. Dealt evenly, each is still a fair draw, but they are not independent."""
        branches = np.empty(len(futures), dtype=int)
        for future in np.unique(futures).tolist():
            own = rng.permutation(np.flatnonzero(futures == future))
            branches[own] = self.evenly(future, len(own), rng) if evenly else self._at(future, rng.random(len(own)))
        return branches

    def _at(self, future: int, quantiles: Floats) -> Ints:
        first, end = self.first[future : future + 2]
        order = first + self.plenty[first:end].argsort(kind="stable")
        ranks = np.searchsorted(np.cumsum(self.odds[order]), quantiles, side="right")
        return order[np.minimum(ranks, len(order) - 1)]
