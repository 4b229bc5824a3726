"""Makes cuts: the step of the backward pass."""

from dataclasses import dataclass

import numpy as np

from jade_py.sddp.arrays import Floats
from jade_py.sddp.problem.graph import PolicyGraph
from jade_py.sddp.workers.bench import CUTS
from jade_py.sddp.workers.protocol import Workers
from jade_py.sddp.workers.tasks import Batch, solve_shared

Trial = tuple[int, Floats]  # a future, and a state on reaching it


@dataclass(frozen=True)
class Cut:
    future: int
    state: Floats
    value: float
    slope: Floats
    weights: Floats  # of the solves that it averages
    cut_duals: list[dict[int, float]]  # of each solve

    @property
    def intercept(self) -> float:
        return float(self.value - self.slope @ self.state)


def make_cuts(graph: PolicyGraph, workers: Workers, trials: list[Trial]) -> list[Cut]:
    """A cut at each trial, from every outcome of every node that may come next."""
    batches: list[Batch] = []
    probabilities = []
    for future, state in trials:
        choices = graph.futures[future]
        noises = [graph.nodes[child].stage.noise for child in choices.children]
        for child, noise in zip(choices.children, noises, strict=True):
            batches.append((child, np.tile(state, (len(noise), 1)), noise.values))
        pairs = zip(choices.probabilities, noises, strict=True)
        probabilities.append(np.concatenate([chance * noise.probabilities for chance, noise in pairs]))
    solutions = solve_shared(workers, CUTS, batches)

    cuts = []
    first = 0
    for (future, state), chances in zip(trials, probabilities, strict=True):
        own = slice(first, first + len(chances))
        first = own.stop
        weights = graph.risk.reweigh(solutions.objective[own], chances)
        value, slope = float(weights @ solutions.objective[own]), weights @ solutions.slope[own]
        cuts.append(Cut(future, state, value, slope, weights, solutions.cut_duals[own]))
    return cuts
