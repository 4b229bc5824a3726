"""The tasks that every part of the method gives to workers: solve a batch, and average outcomes."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from jade_py.sddp.arrays import Floats, Ints
from jade_py.sddp.problem.graph import PolicyGraph
from jade_py.sddp.solvers.solutions import Solutions
from jade_py.sddp.workers.bench import Bench
from jade_py.sddp.workers.protocol import Workers

Batch = tuple[int, Floats, Floats]  # a node, with states and noise to solve it at
Trial = tuple[int, Floats]  # a future, and a state on reaching it


@dataclass(frozen=True)
class Plane:
    """Under the cuts' policy it lies below the future's cost everywhere, and so is a cut."""

    future: int
    state: Floats
    value: float
    slope: Floats
    weights: Floats  # of the solves that it averages
    cut_duals: Sequence[dict[int, float]]  # of each solve

    @property
    def intercept(self) -> float:
        return float(self.value - self.slope @ self.state)


def solve_alike_together(bench: Bench, policy: str, node: int, states: Floats, outcomes: Ints) -> Solutions:
    """The solutions come back in the order asked, but alike problems are solved in a row, which saves pivots."""
    total = states @ bench.graph.total_weights
    order = np.lexsort([total * (-1) ** outcomes, outcomes])
    noise = bench.graph.nodes[node].stage.noise.values[outcomes[order]]
    return bench.solve(policy, node, states[order], noise).at(np.argsort(order))


def mean_planes(graph: PolicyGraph, workers: Workers, policy: str, trials: list[Trial]) -> list[Plane]:
    """The future's cost near each trial, from every outcome of every node that may come next."""
    batches: list[Batch] = []
    probabilities = []
    for future, state in trials:
        choices = graph.futures[future]
        noises = [graph.nodes[child].stage.noise for child in choices.children]
        for child, noise in zip(choices.children, noises, strict=True):
            batches.append((child, np.tile(state, (len(noise), 1)), noise.values))
        pairs = zip(choices.probabilities, noises, strict=True)
        probabilities.append(np.concatenate([chance * noise.probabilities for chance, noise in pairs]))
    solutions = _solve_shared(workers, policy, batches)

    planes = []
    first = 0
    for (future, state), chances in zip(trials, probabilities, strict=True):
        own = slice(first, first + len(chances))
        first = own.stop
        weights = graph.risk.reweigh(solutions.objective[own], chances)
        value, slope = float(weights @ solutions.objective[own]), weights @ solutions.slope[own]
        planes.append(Plane(future, state, value, slope, weights, list(solutions.cut_duals[own])))
    return planes


def _solve_shared(workers: Workers, policy: str, batches: list[Batch]) -> Solutions:
    """Solves the batches, giving each worker an equal run of neighbouring problems."""
    total = sum(len(states) for _, states, _ in batches)
    size = -(-total // workers.count)
    shares: list[list[Batch]] = [[] for _ in range(-(-total // size))]
    placed = 0
    for node, states, noise in batches:
        while len(states):
            room = size - placed % size
            shares[placed // size].append((node, states[:room], noise[:room]))
            placed += len(states[:room])
            states, noise = states[room:], noise[room:]
    return Solutions.join(workers.ask(_solve_batches, [(policy, share) for share in shares]))


def _solve_batches(bench: Bench, policy: str, batches: list[Batch]) -> Solutions:
    return Solutions.join([bench.solve(policy, *batch) for batch in batches])
