"""The tasks that every part of the method gives to workers: solve a batch, and average over outcomes."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeVar

import numpy as np

from jade_py.sddp.arrays import Floats, Ints
from jade_py.sddp.solvers.solutions import Solutions
from jade_py.sddp.workers.worker import Worker

Item = TypeVar("Item")


class Trial(NamedTuple):
    """A state at which to learn about a cost-to-go."""

    cost_to_go: int
    state: Floats


@dataclass(frozen=True)
class Plane:
    """A cost-to-go's value and slope at a state. Under the cuts' policy it lies below that everywhere, so is a cut."""

    cost_to_go: int
    state: Floats
    value: float
    slope: Floats
    sources: Ints  # the cuts that it rests on: a row of their costs-to-go, and a row of their places in those pools
    weights: Floats  # their mean duals

    @classmethod
    def unsourced(cls, cost_to_go: int, state: Floats, value: float, slope: Floats) -> "Plane":
        """Return a plane that rests on no other."""
        return cls(cost_to_go, state, value, slope, np.zeros((2, 0), dtype=int), np.zeros(0))

    @property
    def intercept(self) -> float:
        return float(self.value - self.slope @ self.state)


def node_by_node(worker: Worker, branches: Ints) -> Iterator[tuple[int, Ints, Ints]]:
    """Yield each node that these branches lead to, the positions of its solves in order, and their outcomes."""
    nodes = worker.graph.branches.nodes[branches]
    by_node = nodes.argsort(kind="stable")
    for solves in np.split(by_node, np.flatnonzero(np.diff(nodes[by_node])) + 1):
        yield int(nodes[solves[0]]), solves, worker.graph.branches.outcomes[branches[solves]]


def alike_together(worker: Worker, branches: Ints, states: Floats) -> Iterator[tuple[int, Ints, Floats]]:
    """Yield each node that these branches lead to, the positions of its solves in a good order, and their noise."""
    for node, solves, outcomes in node_by_node(worker, branches):
        order = worker.likeness(node).order(states[solves], outcomes) if len(solves) > 2 else slice(None)
        yield node, solves[order], worker.graph.nodes[node].stage.noise.values[outcomes[order]]


def solve_branches(worker: Worker, policy: str, branches: Ints, states: Floats) -> Solutions:
    """Solve each state in its own branch, and so perhaps at its own node."""
    groups = list(alike_together(worker, branches, states))
    parts = [worker.solve(policy, node, states[solves], noise) for node, solves, noise in groups]
    return Solutions.join(parts).at(np.concatenate([solves for _, solves, _ in groups]).argsort())


def solve_every_branch(worker: Worker, policy: str, cost_to_go: int, states: Floats) -> Solutions:
    """Solve each state in every branch of a cost-to-go. The solutions of one state lie together."""
    branches = worker.graph.branches.of(cost_to_go)
    return solve_branches(worker, policy, np.tile(branches, len(states)), states.repeat(len(branches), axis=0))


def mean_planes(worker: Worker, policy: str, trials: Sequence[Trial]) -> list[Plane]:
    """Return the risk-adjusted mean plane of the branches at each trial, grouped by cost-to-go."""
    graph = worker.graph
    count = len(graph.children)
    planes = []
    for cost_to_go in dict.fromkeys(trial.cost_to_go for trial in trials):
        states = np.array([trial.state for trial in trials if trial.cost_to_go == cost_to_go])
        branches = graph.branches.of(cost_to_go)
        solved = solve_every_branch(worker, policy, cost_to_go, states)
        for number, state in enumerate(states):
            solves = slice(number * len(branches), (number + 1) * len(branches))
            probabilities = graph.risk.adjust(solved.objective[solves], graph.branches.probabilities[branches])
            duals = probabilities[:, None] * solved.cut_duals[solves]
            keys = solved.cuts[solves] * count + graph.branches.following[branches, None]
            distinct, places = np.unique(keys[duals > 0], return_inverse=True)
            planes.append(
                Plane(
                    cost_to_go=cost_to_go,
                    state=state,
                    value=float(probabilities @ solved.objective[solves]),
                    slope=probabilities @ solved.slope[solves],
                    sources=np.array([distinct % count, distinct // count]),
                    weights=np.bincount(places, duals[duals > 0]).astype(float),
                )
            )
    return planes


def share(items: Sequence[Item], count: int) -> list[list[Item]]:
    """Split the items into so many runs of neighbours, as even as they can be. Any that are empty come last."""
    return [[items[place] for place in places] for places in np.array_split(np.arange(len(items)), count)]
