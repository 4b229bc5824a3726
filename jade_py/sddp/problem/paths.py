"""Random paths through a policy graph."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import repeat, zip_longest

import numpy as np

from jade_py.sddp.arrays import Floats, Ints
from jade_py.sddp.problem.cycle import Cycle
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
) -> list[Visit]:
    """A path whose weighted cost has the future's expected cost as its mean.

    The discount lowers the weight until that reaches `least_weight`, and from there on ends the path at random.
    So it is never applied twice. `ending` makes that draw in place of `rng`.
    """
    path = []
    weight = 1.0
    while future is not None:
        choices = graph.futures[future]
        index = choices.children[draw(choices.probabilities, rng)]
        node = graph.nodes[index]
        path.append(Visit(future, index, draw(node.stage.noise.probabilities, rng), weight))
        weight *= node.discount
        if weight < least_weight:
            if (ending or rng).random() * least_weight >= weight:
                break
            weight = least_weight
        future = node.future
    return path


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


def stratified(probabilities: Floats, order: Ints, count: int, rng: np.random.Generator) -> Ints:
    """One outcome from each of `count` equally likely stretches of `order`."""
    quantiles = (np.arange(count) + rng.random(count)) / count
    ranks = np.searchsorted(np.cumsum(probabilities[order]), quantiles, side="right")
    return order[np.minimum(ranks, len(order) - 1)]


def sample_lead_in(graph: PolicyGraph, cycle: Cycle, rng: np.random.Generator) -> list[Visit]:
    """The way to a cycle. Its weights mean nothing."""
    nodes = [graph.futures[future].children[0] for future in cycle.lead_in]
    outcomes = [draw(graph.nodes[node].stage.noise.probabilities, rng) for node in nodes]
    return list(map(Visit, cycle.lead_in, nodes, outcomes, repeat(1.0)))


def sample_laps(graph: PolicyGraph, cycle: Cycle, laps: int, rng: np.random.Generator) -> list[Visit]:
    """A path that goes round a cycle so many times, weighted by the discount."""
    steps = list(zip(cycle.futures, cycle.nodes, cycle.weights, strict=True))
    return [
        Visit(future, node, draw(graph.nodes[node].stage.noise.probabilities, rng), weight * cycle.discount**lap)
        for lap in range(laps)
        for future, node, weight in steps
    ]


def starting_stocks(cycle: Cycle, count: int, rng: np.random.Generator) -> Floats:
    assert cycle.starts is not None
    return cycle.starts.values[[draw(cycle.starts.probabilities, rng) for _ in range(count)]]
