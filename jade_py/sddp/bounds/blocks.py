"""Samples blocks of the horizon, and follows the policy and its prices through each, on the same noise.

The horizon is tiled by blocks, which are drawn in proportion to their discount. So a few short ones speak for all of
it. Where two meet, one sells its storage to the next at the policy's own slopes, and those payments cancel.

In a block, the policy's cost less the sum of the priced stages estimates how far the policy is from the bound. Both
sums have the martingale differences of their own cost-to-go taken off, which removes nearly all of their noise.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from jade_py.sddp.arrays import Floats, Ints, each_field, rows_of
from jade_py.sddp.bounds.price_policy import Prices, step_the_prices
from jade_py.sddp.clock import Deadline, Stopwatch
from jade_py.sddp.problem.horizon import PeriodicHorizon
from jade_py.sddp.problem.sampling import BranchSampler
from jade_py.sddp.solvers.priced_stage import Trade
from jade_py.sddp.workers.tasks import node_by_node, solve_branches, solve_every_branch
from jade_py.sddp.workers.worker import Worker

_FRESH_PATHS = 31  # beside a block's own, to find what a later order could be expected to earn
_PILOT_BLOCKS, _PILOT_STAGES = 8, 4
_MOST_REBATE = 0.95  # of an order's rent; were it all given back, ordering without limit would cost nothing


@dataclass(frozen=True)
class BlockSampling:
    """The first block holds the steps before the cycle, and then so many cycles. Each later one holds as many."""

    policy: str
    start: Floats
    sampler: BranchSampler
    cycles: int
    tolerance: float  # in money, for each stage's search for prices
    first_shares: Floats  # by later order: the share of its cost that it pays in the first block
    target_prices: Floats  # at which both the policy and the priced stages pay for their excesses

    def first_length(self, horizon: PeriodicHorizon) -> int:
        return horizon.loop + self.cycles * len(horizon.cycle)

    def later_weight(self, horizon: PeriodicHorizon) -> float:
        """Return the sum of the discounts of all blocks but the first."""
        return horizon.weight_after(self.first_length(horizon)) / (1 - horizon.cycle_discount**self.cycles)


class PricedStages(NamedTuple):
    """The stages of some blocks, with their prices. Each array has a row for each stage."""

    blocks: Ints
    steps: Ints
    weights: Floats
    branches: Ints
    states: Floats
    trade: Trade

    def solve(self, worker: Worker, deadline: Deadline) -> tuple[Floats, Floats] | None:
        """Return the optimum of each stage and its slope in the state, or None if time runs out."""
        objectives = np.zeros(len(self.branches))
        slopes = np.zeros(self.states.shape)
        # A priced stage ignores its storage. It takes the fewest pivots after one at much the same prices.
        by_price = np.argsort(self.trade.leaving @ worker.horizon.ranges, kind="stable")
        for node, places, outcomes in node_by_node(worker, self.branches[by_price]):
            if deadline.has_passed:
                return None
            solves = by_price[places]
            noise = worker.graph.nodes[node].stage.noise.values[outcomes]
            solved = worker.solve_priced(node, self.states[solves], noise, rows_of(self.trade, solves))
            objectives[solves], slopes[solves] = solved.objective, solved.slope
        return objectives, slopes


class Blocks(NamedTuple):
    """Amounts are scaled to the whole horizon. But for `stages`, each array has a row for each block.

    At a plan, a block's priced stages cost more than the policy by their sum, less `offsets`, plus `order_slopes` times
    the change from `orders`. The slopes leave out the cost of the capacities, and what those earn on average.
    """

    stages: PricedStages
    offsets: Floats
    priced_offsets: Floats  # the part of those that is in proportion to the prices of storage
    orders: Floats  # that the policy placed
    order_slopes: Floats
    slope_errors: Floats  # how far the cost-to-go's slopes were from the next stage's mean duals, over full stores
    slope_sizes: Floats  # the same sum, of those duals
    cycles: Floats  # how many it holds, counting each by its discount

    @classmethod
    def join(cls, parts: list["Blocks"]) -> "Blocks":
        firsts = np.cumsum([0, *(len(part.offsets) for part in parts)])
        stages = [
            part.stages._replace(blocks=part.stages.blocks + first) for part, first in zip(parts, firsts, strict=False)
        ]
        by_block = zip(*(tuple(part)[1:] for part in parts), strict=True)
        return cls(_joined(stages), *map(np.concatenate, by_block))


def _joined(parts: list[PricedStages]) -> PricedStages:
    *arrays, trades = zip(*parts, strict=True)
    trade = Trade(*map(np.concatenate, zip(*trades, strict=True)))
    return PricedStages._make([*map(np.concatenate, arrays), trade])


class _Paths(NamedTuple):
    """Where some paths of the policy stand."""

    costs_to_go: Ints
    states: Floats


def sample_blocks(
    worker: Worker, sampling: BlockSampling, count: int, rng: np.random.Generator, deadline: Deadline
) -> Blocks | None:
    """Return so many independent blocks, or None if time runs out."""
    horizon = worker.horizon
    later_weight = sampling.later_weight(horizon)
    numbers = rng.geometric(1 - horizon.cycle_discount**sampling.cycles, count)
    numbers *= rng.random(count) * (1 + later_weight) < later_weight
    # Blocks go side by side if they start at the same step.
    groups = [numbers[numbers == 0], numbers[numbers > 0]] if horizon.loop else [numbers]
    parts = []
    for group in (each for each in groups if len(each)):
        if (part := _BlockRun(worker, sampling, group, rng).run(deadline)) is None:
            return None
        parts.append(part)
    return Blocks.join(parts)


def seconds_a_stage(worker: Worker, sampling: BlockSampling, rng: np.random.Generator) -> float:
    """Return how long one stage of one block takes, from the first few stages of a pilot sample."""
    return _BlockRun(worker, sampling, np.zeros(_PILOT_BLOCKS, dtype=int), rng).time_a_stage()


def first_block_shares(worker: Worker, sampling: BlockSampling, rng: np.random.Generator) -> Floats:
    """Return, by later order, the share of all its earnings that comes in the first block, from a pilot sample."""
    horizon = worker.horizon
    later = horizon.orders.states[horizon.orders.later]
    if not (len(later) and horizon.cycle):
        return np.ones(len(later))
    count = _FRESH_PATHS + 1
    paths = _Paths(np.full(count, horizon.first_cost_to_go), horizon.starting_states(sampling.start, count, rng))
    length = sampling.first_length(horizon)
    in_the_first = -_follow(worker, sampling, paths, range(length), rng).mean(axis=0)[later]
    second = range(length, 2 * length - horizon.loop)
    in_the_others = -_follow(worker, sampling, paths, second, rng).mean(axis=0)[later] * sampling.later_weight(horizon)

    # An order that earns nothing, or earns only now and then, pays by the time for which it is held.
    held = horizon.visits[::-1].cumsum()[::-1][horizon.orders.steps[horizon.orders.later] + 1]
    by_time = (
        1 - horizon.weight_after(length) / horizon.weights[horizon.loop] * horizon.visits[horizon.loop :].sum() / held
    )
    costs = horizon.orders.costs[horizon.orders.later] / 4
    return (in_the_first.clip(0) + costs * by_time) / np.maximum(
        in_the_first.clip(0) + in_the_others.clip(0) + costs, 1e-300
    )


def _follow(worker: Worker, sampling: BlockSampling, paths: _Paths, stages: range, rng: np.random.Generator) -> Floats:
    """Move the paths on through these stages. Return each one's slope in the state, discounted to the first of them."""
    horizon = worker.horizon
    slopes = np.zeros(paths.states.shape)
    weight = 1.0
    for stage in stages:
        branches = sampling.sampler.independent(paths.costs_to_go, rng)
        solved = solve_branches(worker, sampling.policy, branches, paths.states)
        slopes += weight * solved.stage_slope
        weight *= horizon.steps[horizon.step_after(stage)].discount
        paths.costs_to_go[:] = worker.graph.branches.following[branches]
        paths.states[:] = solved.outgoing
    return slopes


class _BlockRun:
    """Follows some blocks that start at the same step. A block's number is its place in the horizon, from 0."""

    def __init__(self, worker: Worker, sampling: BlockSampling, numbers: Ints, rng: np.random.Generator) -> None:
        horizon = worker.horizon
        count = len(numbers)
        self._worker = worker
        self._horizon = horizon
        self._sampling = sampling
        self._numbers = numbers
        self._rng = rng
        self._scale = 1 + sampling.later_weight(horizon)
        self._first_stage = horizon.loop if numbers[0] else 0  # or one that is like it, in a later cycle
        self._end_stage = sampling.first_length(horizon)
        self._paths = _Paths(
            np.full(count, horizon.first_cost_to_go), horizon.starting_states(sampling.start, count, rng)
        )
        self._on_ordering: dict[int, _Paths] = {}  # by the stage after each decision, where the paths then stood
        self._policy_costs, self._priced_offsets, self._slope_errors, self._slope_sizes = np.zeros((4, count))
        self._slopes_by_epoch = np.zeros((horizon.epochs[-1] + 1, *self._paths.states.shape))
        self._stages: list[PricedStages] = []

    def run(self, deadline: Deadline) -> Blocks | None:
        horizon = self._horizon
        self._lead_in()
        storage = self._paths.states[:, horizon.storage]
        prices = Prices(self._own_prices() * (self._numbers > 0)[:, None], storage)
        self._priced_offsets -= self._scale * np.sum(prices.prices * storage, axis=1)
        weight = self._scale
        for stage in range(self._first_stage, self._end_stage):
            if deadline.has_passed:
                return None
            self._note_any_decision(stage)
            self._take_a_stage(stage, weight, prices)
            weight *= horizon.steps[horizon.step_after(stage)].discount
        self._note_any_decision(self._end_stage)

        if horizon.cycle:
            closing_prices = self._own_prices()
            self._priced_offsets += weight * np.sum(closing_prices * self._paths.states[:, horizon.storage], axis=1)
            self._stages[-1].trade.leaving[:] = horizon.steps[-1].discount * closing_prices
        orders = self._paths.states[:, horizon.orders.states]
        errors = self._slope_errors, self._slope_sizes
        cycles = np.full(len(orders), np.sum(horizon.cycle_discount ** np.arange(self._sampling.cycles)))
        offsets = self._policy_costs + self._priced_offsets, self._priced_offsets
        return Blocks(_joined(self._stages), *offsets, orders, self._order_slopes(), *errors, cycles)

    def time_a_stage(self) -> float:
        """The very first stage is not timed, as its storage is known and so it searches for no prices."""
        storage = self._paths.states[:, self._horizon.storage]
        prices = Prices(np.zeros(storage.shape), storage)
        self._take_a_stage(0, 1.0, prices)
        stopwatch = Stopwatch()
        stages = range(1, min(_PILOT_STAGES + 1, self._end_stage))
        for stage in stages:
            self._take_a_stage(stage, 1.0, prices)
        return stopwatch.seconds / max(len(stages), 1) / len(storage)

    def _lead_in(self) -> None:
        """Follow the policy alone to the start of each block."""
        for stage in range(self._first_stage):
            self._note_any_decision(stage)
            _follow(self._worker, self._sampling, self._paths, range(stage, stage + 1), self._rng)
        self._note_any_decision(self._first_stage)
        self._pass_earlier_blocks(self._paths, self._numbers)

    def _pass_earlier_blocks(self, paths: _Paths, numbers: Ints) -> None:
        """Take paths that are at the start of the cycle through as many blocks' cycles as their numbers."""
        for number in range(numbers.max()):
            later = np.flatnonzero(numbers > number)
            moved = rows_of(paths, later)
            _follow(self._worker, self._sampling, moved, range(self._horizon.loop, self._end_stage), self._rng)
            paths.costs_to_go[later], paths.states[later] = moved

    def _note_any_decision(self, stage: int) -> None:
        if stage > 0 and stage - 1 in self._horizon.orders.steps:
            self._on_ordering.setdefault(stage, each_field(self._paths, np.copy))

    def _own_prices(self) -> Floats:
        """Return the slopes of the policy's cost-to-go where each path stands."""
        costs_to_go, states = self._paths
        slopes = np.zeros(states.shape)
        for cost_to_go in np.unique(costs_to_go).tolist():
            paths = costs_to_go == cost_to_go
            slopes[paths] = self._worker.policies[self._sampling.policy][cost_to_go].gradients(states[paths])
        return slopes[:, self._horizon.storage]

    def _take_a_stage(self, stage: int, weight: float, prices: Prices) -> None:
        """Move the paths on by the policy, and the `prices` beside them."""
        worker = self._worker
        horizon = self._horizon
        sampling = self._sampling
        step = horizon.step_after(stage)
        costs_to_go, states = each_field(self._paths, np.copy)
        branches = sampling.sampler.independent(costs_to_go, self._rng)
        storage = states[:, horizon.storage]
        # The horizon's own first storage is known, so needs no price.
        is_known = (self._numbers == 0) & (stage == 0)
        lower = np.where(is_known[:, None], storage, horizon.steps[step].lower)
        upper = np.where(is_known[:, None], storage, horizon.steps[step].upper)
        own_prices = self._own_prices()
        arriving, next_own_prices = np.zeros((2, *storage.shape))

        for cost_to_go in np.unique(costs_to_go).tolist():
            paths = np.flatnonzero(costs_to_go == cost_to_go)
            differences, mean_slopes, next_own_prices[paths] = self._operate(paths, branches[paths], step, weight)
            priced = paths[~is_known[paths]]
            self._slope_errors[priced] += (
                weight * np.abs(mean_slopes - own_prices[paths])[~is_known[paths]] @ horizon.ranges
            )
            self._slope_sizes[priced] += weight * np.abs(mean_slopes[~is_known[paths]]) @ horizon.ranges
            if len(priced):
                before = rows_of(prices, priced)
                probabilities = sampling.sampler.probabilities
                moved = step_the_prices(
                    worker, sampling.policy, probabilities, branches[priced], states[priced], before, sampling.tolerance
                )
                arriving[priced] = moved.arriving
                prices.prices[priced], prices.storage[priced] = moved.after
                self._priced_offsets[priced] += weight * moved.martingale_differences
                self._policy_costs[priced] -= weight * differences[~is_known[paths]]
        prices.prices[is_known] = next_own_prices[is_known]
        prices.storage[is_known] = self._paths.states[is_known][:, horizon.storage]

        count = len(branches)
        leaving = horizon.steps[step].discount * prices.prices
        trade = Trade(arriving, leaving, lower, upper, np.tile(sampling.target_prices, (count, 1)))
        self._stages.append(
            PricedStages(np.arange(count), np.full(count, step), np.full(count, weight), branches, states, trade)
        )

    def _operate(self, paths: Ints, branches: Ints, step: int, weight: float) -> tuple[Floats, Floats, Floats]:
        """Take some paths of one cost-to-go through a stage by the policy, and add what it costs them.

        Return their martingale differences, the mean slopes in the storage that they arrived with, and its next prices.
        """
        graph = self._worker.graph
        horizon = self._horizon
        cost_to_go = int(graph.branches.costs_to_go[branches[0]])
        every_branch = graph.branches.of(cost_to_go)
        probabilities = self._sampling.sampler.probabilities[every_branch]
        solved = solve_every_branch(self._worker, self._sampling.policy, cost_to_go, self._paths.states[paths])
        drawn = solved.at(np.arange(len(paths)) * len(every_branch) + branches - every_branch[0])
        differences = drawn.objective - solved.objective.reshape(len(paths), -1) @ probabilities
        mean_slopes = probabilities @ solved.slope.reshape(len(paths), len(every_branch), -1)[..., horizon.storage]

        orders = horizon.orders
        placed = orders.steps == step
        order_costs = drawn.outgoing[:, orders.states[placed]] @ orders.costs[placed] / horizon.weights[step]
        self._policy_costs[paths] += weight * (
            drawn.stage_cost + drawn.excesses @ self._sampling.target_prices - order_costs
        )
        self._slopes_by_epoch[horizon.epochs[step], paths] += weight * drawn.stage_slope
        self._paths.costs_to_go[paths] = graph.branches.following[branches]
        self._paths.states[paths] = drawn.outgoing
        return differences, mean_slopes, drawn.next_prices[:, horizon.storage]

    def _order_slopes(self) -> Floats:
        """Return what each block pays for a change in each order, beyond what it changes in the priced stages.

        For a capacity, that is what it earned under the policy, which is a control variate for what it earns in the
        priced stages. A later order is chosen for each block alone, and so as if the block's noise were known. It pays
        the block's share of its cost, and a penalty for that foresight: what it earned, less its mean earnings on
        fresh paths from where it was placed. Any of those paths could as well have been the block's own, so whoever
        orders without seeing ahead pays no penalty on average (Brown, Smith and Sun, Operations Research 58, 2010).
        """
        horizon = self._horizon
        orders = horizon.orders
        slopes = -self._slopes_by_epoch.sum(axis=0)[:, orders.states]
        shares = self._sampling.first_shares
        if self._first_stage:
            shares = (1 - shares) / self._sampling.later_weight(horizon)
        rents = np.zeros(len(orders))
        rents[orders.later] = self._scale * shares * orders.costs[orders.later]
        for epoch, (stage, paths) in enumerate(sorted(self._on_ordering.items()), start=1):
            placed = np.flatnonzero(orders.steps == stage - 1)
            earned = -self._slopes_by_epoch[epoch:].sum(axis=0)[:, orders.states[placed]]
            fresh = self._earned_on_fresh_paths(stage, paths)[:, :, orders.states[placed]]
            mean = (earned + fresh.sum(axis=1)) / (1 + _FRESH_PATHS)
            most = _MOST_REBATE * rents[placed]
            factors = np.divide(most, mean, out=np.ones(mean.shape), where=mean > np.maximum(most, 0))
            slopes[:, placed] = rents[placed] + factors * (earned - mean)
        return slopes

    def _earned_on_fresh_paths(self, stage: int, paths: _Paths) -> Floats:
        """Return what each state earns within the block, by block, fresh path and state."""
        horizon = self._horizon
        fresh = each_field(paths, lambda array: array.repeat(_FRESH_PATHS, axis=0))
        if self._first_stage:
            _follow(self._worker, self._sampling, fresh, range(stage, horizon.loop), self._rng)
            self._pass_earlier_blocks(fresh, self._numbers.repeat(_FRESH_PATHS))
        first = max(stage, self._first_stage)
        weight = self._scale * horizon.weight_after(first) / horizon.weight_after(self._first_stage)
        slopes = _follow(self._worker, self._sampling, fresh, range(first, self._end_stage), self._rng)
        return -weight * slopes.reshape(len(paths.states), _FRESH_PATHS, -1)
