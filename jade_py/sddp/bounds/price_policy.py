"""A policy for the dual problem: a rule that takes the price of storage from one stage to the next.

Let each stage buy the storage that it starts with, and sell what it leaves. Suppose that the price at which one stage
sells is the mean, over the next stage's outcomes, of the prices at which that one buys. Then the payments cancel on
average for anyone who carries the storage over, and so the sum of the stages' own optima is a lower bound, whatever the
prices are. This is the Lagrangian dual, with prices that form a martingale.

The rule starts from the storage at which the cost-to-go has the given price, and hands each outcome its own dual there.
Those are shifted until their mean is that price. Where the shift would be large, a few rounds of Benders decomposition
first look for storage that needs less of one. The stage then sells at the prices that best suit those it bought at, so
a shift is passed on. Were it not, the stage could buy whole lakes at the one price and sell them at the other.
"""

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from jade_py.sddp.arrays import Floats, Ints
from jade_py.sddp.errors import SolverError
from jade_py.sddp.kernel.mixtures import Mixtures, optimise_mixtures
from jade_py.sddp.problem.horizon import Step
from jade_py.sddp.problem.sampling import groups_of_neighbours
from jade_py.sddp.solvers.buying_stage import Offer
from jade_py.sddp.tolerances import ACCURACY
from jade_py.sddp.workers.tasks import alike_together, solve_every_branch
from jade_py.sddp.workers.worker import Worker

# An unfinished search loses some of the bound's height, and none of its validity.
_MOST_ROUNDS = 6
_MOST_GROUPS = 32  # of branches; neighbouring ones share their weights, which keeps the master problem small
_FIRST_RADIUS = 0.02  # of each store's range, for the first move of a search


class Prices(NamedTuple):
    """Where some paths of the dual problem stand. Each array has a row for each path."""

    prices: Floats  # by store: the slope of the cost-to-go that the last stage sold at, before discounting
    storage: Floats  # at which the cost-to-go has that slope


class PriceStep(NamedTuple):
    """What one stage does with the prices, by path, in the outcome that is drawn."""

    arriving: Floats  # the prices at which it buys
    after: Prices
    martingale_differences: Floats  # by how much the stage and all that follows is foreseen to cost more than its mean


class _Rounds:
    """The planes that each round of the search has found, by path, round and branch. They are about the first point."""

    def __init__(self, worker: Worker, policy: str, cost_to_go: int, states: Floats) -> None:
        self._worker = worker
        self._policy = policy
        self._cost_to_go = cost_to_go
        self._states = states
        self.count = 0
        shape = len(states), _MOST_ROUNDS, len(worker.graph.branches.of(cost_to_go))
        self.heights = np.zeros(shape)
        self.slopes = np.zeros((*shape, len(worker.horizon.storage)))

    def solve(self, paths: Ints, moves: Floats) -> Floats:
        """Solve every branch with these paths' storage moved so far, and return the objectives by path and branch."""
        storage = self._worker.horizon.storage
        states = self._states[paths]
        states[:, storage] += moves
        solved = solve_every_branch(self._worker, self._policy, self._cost_to_go, states)
        shape = len(paths), self.heights.shape[2], len(storage)
        objectives = solved.objective.reshape(len(paths), -1)
        slopes = solved.slope[:, storage].reshape(shape)
        self.heights[paths, self.count] = objectives - np.einsum("pbs,ps->pb", slopes, moves)
        self.slopes[paths, self.count] = slopes
        self.count += 1
        return objectives


def step_the_prices(
    worker: Worker,
    policy: str,
    probabilities: Floats,
    branches: Ints,
    states: Floats,
    before: Prices,
    tolerance: float,
) -> PriceStep:
    """Take some paths into their `branches`, which are all of one cost-to-go and play no part in setting the prices.

    `states` give all but the storage. A search ends once its next move could gain less than the `tolerance`, in money.
    """
    horizon = worker.horizon
    cost_to_go = int(worker.graph.branches.costs_to_go[branches[0]])
    every_branch = worker.graph.branches.of(cost_to_go)
    probabilities = probabilities[every_branch]
    states = states.copy()
    states[:, horizon.storage] = before.storage
    rounds = _Rounds(worker, policy, cost_to_go, states)
    step = horizon.steps[horizon.step_of[cost_to_go]]
    shares = _search(worker, rounds, probabilities, step, before, tolerance)
    arriving = _with_the_mean(np.einsum("prb,prbs->pbs", shares, rounds.slopes), probabilities, before.prices)
    intercepts = np.einsum("prb,prb->pb", shares, rounds.heights) - np.einsum("pbs,ps->pb", arriving, before.storage)

    drawn = np.arange(len(states)), branches - every_branch[0]
    after = Prices(*np.zeros((2, *before.prices.shape)))
    for node, paths, noise in alike_together(worker, branches, states):
        offer = Offer(arriving[drawn][paths], step.lower, step.upper)
        solved = worker.solve_buying(policy, node, states[paths], noise, offer)
        after.prices[paths] = solved.next_prices[:, horizon.storage]
        after.storage[paths] = solved.outgoing[:, horizon.storage]
    return PriceStep(arriving[drawn], after, intercepts[drawn] - intercepts @ probabilities)


def _with_the_mean(duals: Floats, probabilities: Floats, wanted: Floats) -> Floats:
    """Shift the duals, by path, branch and store, so that their mean is as wanted. The bound rests on this alone.

    Each moves by its square. A dual that is large is that of a shortage, and a little more or less storage would change
    it most. One that is zero is that of a lake which spills, and should stay so.
    """
    largest = np.abs(duals).max(axis=1, keepdims=True)
    sizes = np.divide(duals, largest, out=np.zeros(duals.shape), where=largest > 0) ** 2 + ACCURACY
    shortfalls = wanted - probabilities @ duals
    return duals + sizes * (shortfalls / (probabilities @ sizes))[:, None]


def _search(
    worker: Worker, rounds: _Rounds, probabilities: Floats, step: Step, before: Prices, tolerance: float
) -> Floats:
    """Minimise the mean objective less the price of the storage, by cutting planes in a trust region.

    Return each round's share in the best mixture, by path, round and branch.
    """
    horizon = worker.horizon
    count = len(before.prices)
    paths = np.arange(count)
    ranges = np.where(horizon.ranges > 0, horizon.ranges, 1.0)
    lower = np.minimum(step.lower - before.storage, 0) / ranges
    upper = np.maximum(step.upper - before.storage, 0) / ranges
    first_objectives = rounds.solve(paths, np.zeros(lower.shape))
    if not len(ranges):
        shares = np.zeros(rounds.heights.shape)
        shares[:, 0] = 1.0
        return shares

    # The master problems see each path's money as a share of what its storage is worth.
    money = np.maximum((probabilities @ np.abs(rounds.slopes[:, 0]) + np.abs(before.prices)) @ ranges, tolerance)
    groups = groups_of_neighbours(len(probabilities), _MOST_GROUPS)
    group_probabilities = np.bincount(groups, probabilities).astype(float)
    averaging = (groups == np.arange(groups[-1] + 1)[:, None]) * probabilities
    averaging /= np.maximum(group_probabilities, 1e-300)[:, None]
    targets = before.prices * ranges / money[:, None]

    def newest_planes() -> tuple[Floats, Floats]:
        heights = (rounds.heights[:, rounds.count - 1] - first_objectives) @ averaging.T / money[:, None]
        return heights, averaging @ rounds.slopes[:, rounds.count - 1] * ranges / money[:, None, None]

    mixtures = Mixtures.starting_with(*newest_planes(), group_probabilities, targets, _MOST_ROUNDS)
    best_points, points = np.zeros((2, *lower.shape))
    best_values, bounds = np.zeros((2, count))
    radii = np.full(count, _FIRST_RADIUS)
    with suppress(SolverError):  # a stage need not be feasible from all storage, and the planes so far still serve
        while True:
            near = np.maximum(lower, best_points - radii[:, None]), np.minimum(upper, best_points + radii[:, None])
            optimise_mixtures(mixtures, paths, rounds.count, *near, points, bounds)
            paths = paths[best_values[paths] - bounds[paths] > tolerance / money[paths]]
            if not len(paths) or rounds.count == _MOST_ROUNDS:
                break
            objectives = rounds.solve(paths, points[paths] * ranges)
            mixtures.heights[:, rounds.count - 1], mixtures.slopes[:, rounds.count - 1] = newest_planes()
            values = (objectives - first_objectives[paths]) @ probabilities / money[paths]
            values -= np.sum(targets[paths] * points[paths], axis=1)
            improved = paths[values < best_values[paths]]
            best_values[paths] = np.minimum(best_values[paths], values)
            best_points[improved] = points[improved]
            radii[improved] *= 2
    return mixtures.shares()[:, :, groups]
