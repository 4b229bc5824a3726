"""The stochastic quasi-Newton step on the investment, which moves each order to where it earns what it costs.

The forward passes measure the slope of the operating cost in the orders. A step needs its curvature too, and that is
built from two parts, in the manner of Cheung and Powell's SHAPE (Operations Research 48, 2000).

* Within a stage, capacity meets diminishing returns and kinks, as when a plant comes to cover the peak. A sample of
  stage problems, solved again at other sizes, shows exactly where.
* Across stages, more supply fills the stores and lowers their price until as much is used as comes in. That slow
  response is measured by solving the same sample with storage made dearer and cheaper. Where an order's earnings
  have changed faster from pass to pass than both parts foresee, it is given that curvature too.

The model is tilted so that its slope agrees with the mean of the later passes', and is minimised by cutting planes.

A target's price is treated much as an order is, and the slope of the cost in that price is the target's excess. So a
*point* here holds the sizes of the orders, and then the prices of the targets.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from jade_py.sddp.approximation.evidence import Evidence
from jade_py.sddp.approximation.stage_sample import StageSample
from jade_py.sddp.approximation.target_prices import PriceModel, TargetPrices, with_tariffs
from jade_py.sddp.arrays import Floats, Ints, rows_of
from jade_py.sddp.cost_to_go.approximation import ValueApproximation
from jade_py.sddp.cost_to_go.policy import FITTED
from jade_py.sddp.errors import SolverError
from jade_py.sddp.problem.graph import PolicyGraph
from jade_py.sddp.problem.orders import Orders
from jade_py.sddp.solvers.cutting_planes import minimise, near, tolerance_for
from jade_py.sddp.solvers.plan_model import Planes, PlanModel, nearest_plan
from jade_py.sddp.solvers.solutions import Solutions
from jade_py.sddp.workers.protocol import Workers
from jade_py.sddp.workers.tasks import solve_branches
from jade_py.sddp.workers.worker import Worker

_GROUPS_AN_ORDER, _MOST_GROUPS = 4, 32  # of stage problems, each with planes of its own
_PRICE_PROBE = 0.2  # the share by which storage is made dearer and cheaper
_NUDGE = 1e-6  # of an order: enough to leave a kink
_PAST_PLANS_SOLVED = 3  # the later passes are averaged into so many batches
# Shares of the cost at stake.
_LONGEST_STEP = 0.1  # that one step may spend on one order; later ones may spend less
_SHORT_STEP = 0.002
_NEGLIGIBLE_SAVING = 2e-6
_MOST_ROUNDS, _MOST_WHOLE_ROUNDS = 15, 4  # of cutting planes; the next iteration goes on from where they end
_JOINT_STEPS = 16  # of the plan and the prices together in one iteration, divided by the number of targets
_FEWEST_PRICE_STEPS = 4  # the plan moves as if the prices will follow, and one step may be too short for that


def measure_price_response(workers: Workers) -> tuple[Floats, Floats]:
    """Return a pass's couplings and elasticities. Each worker must hold a `StageSample`, and the policy."""
    couplings, elasticities = zip(*workers.ask(_price_response, [()] * workers.count), strict=True)
    return np.mean(couplings, axis=0), np.mean(elasticities, axis=0)


class _Sampled(NamedTuple):
    """The workers' samples, solved at one point."""

    heights: Floats  # by group, its weighted objective
    slopes: Floats  # group, coordinate of the point


class CostModel:
    """The total cost as a function of the plan. It solves the workers' samples, so ends with their session."""

    def __init__(
        self, workers: Workers, graph: PolicyGraph, orders: Orders, evidence: Evidence, stake: float, now: TargetPrices
    ) -> None:
        self._workers = workers
        self._graph = graph
        self._stake = stake
        self._count = len(orders)
        self._groups = max(min(_GROUPS_AN_ORDER * len(orders), _MOST_GROUPS), 1)
        self._passes = len(evidence.plans)
        self.target_prices = now.with_new_evidence()
        self._price_model: PriceModel | None = None
        later = evidence.later_half()
        self._centre = later.plans.mean(axis=0)
        self._slow_response = later.slow_response(stake)

        batches = np.array_split(np.arange(len(later.plans)), min(_PAST_PLANS_SOLVED, len(later.plans)))
        points = [later.plans[batch].mean(axis=0) for batch in batches]
        self._tilt = self._tilt_towards(later, batches, points)
        if graph.prices_targets:  # planes that were found at other prices do not hold
            self._start_again(orders, evidence.plans[-1, : self._count])
            return
        solved = [self._sampled(point) for point in points]
        sampled_slopes = [each.slopes.sum(axis=0) for each in solved]
        measured_slopes = [later.slopes[batch].mean(axis=0) for batch in batches]
        unseen = self._unseen_curvatures(orders, np.array(points), np.subtract(measured_slopes, sampled_slopes))
        own_modes = np.sqrt(unseen)[:, None] * np.eye(len(orders), len(self._centre))
        self._slow_response = np.vstack([self._slow_response, own_modes[unseen > 0]])
        first, *others = (self._as_planes(point, each) for point, each in zip(points, solved, strict=True))
        self._model = PlanModel(orders, first, stake)
        for planes in others:
            self._model.add(planes)

    def total(self, sizes: Floats) -> float:
        """Return the cost of a plan, from a level that means nothing."""
        self._model.add(self._planes(sizes))
        return self._model.total(sizes)

    def best_near(self, orders: Orders, sizes: Floats) -> Floats:
        """Return the best plan among these orders that one step can reach from `sizes`, which they must allow.

        The prices of any targets move with it, to `target_prices`.
        """
        if not self._graph.prices_targets:
            return self._best_at_the_prices(orders, sizes)
        joint_steps = max(_JOINT_STEPS // int((self._graph.highest_prices > 0).sum()), 1)
        for step in range(max(joint_steps, _FEWEST_PRICE_STEPS)):
            if step:
                self._start_again(orders, sizes)
            before = sizes
            if orders.has_a_choice and step < joint_steps:
                sizes = self._best_at_the_prices(orders, sizes)
            orders = orders.with_the_whole_part_of(sizes)
            assert self._price_model is not None
            prices = self._price_model.best_prices(sizes)
            self.target_prices = self.target_prices.moved_to(prices, self._graph.highest_prices)
            if self.target_prices.are_settled and np.abs(sizes - before) @ orders.costs <= _SHORT_STEP * self._stake:
                break
        return sizes

    def best_guess(self, orders: Orders, sizes: Floats) -> Floats | None:
        """Return the plan among these orders that the planes so far make best, or None if they allow none.

        It lies near `sizes`, which need not be allowed.
        """
        if (nearest := nearest_plan(orders, sizes)) is None:
            return None
        within = near(orders, nearest, _LONGEST_STEP * self._stake)
        found = self._for(orders).lowest(within, tolerance_for(within, _NEGLIGIBLE_SAVING, self._stake))
        return found.sizes if found else nearest

    def _tilt_towards(self, later: Evidence, batches: Sequence[Ints], points: Sequence[Floats]) -> Floats:
        """Return by how much the passes' mean slope differs from the sample's, at the plans that they were made at."""
        as_drawn = [(later.numbers[batch], point[self._count :]) for batch, point in zip(batches, points, strict=True)]
        sides = np.mean(self._workers.ask(_slopes_as_drawn, [(as_drawn,)] * self._workers.count), axis=0)
        # At a kink, the passes' slope may have been anywhere between the two sides, and that calls for no tilt.
        measured = later.slopes.mean(axis=0)
        return measured - np.clip(measured, sides.min(axis=0), sides.max(axis=0))

    def _unseen_curvatures(self, orders: Orders, points: Floats, unexplained: Floats) -> Floats:
        """Return, by order, how much faster its earnings have fallen with its size than the model foresees.

        `unexplained` has the passes' slopes less the sample's, at each of the points. The probe is small and moves all
        stores alike. So it misses droughts and spills, and the lakes that a line too small would cut off. A model that
        is too flat overshoots, and the plan then swings from side to side.
        """
        moves = points - points.mean(axis=0)
        unexplained = unexplained - moves @ self._slow_response.T @ self._slow_response
        moves, unexplained = moves[:, : len(orders)], unexplained[:, : len(orders)]
        # A move that is shorter than this says more of the noise than of the curvature.
        short = np.divide(_SHORT_STEP * self._stake, orders.costs, out=np.zeros(len(orders)), where=orders.costs > 0)
        spreads = np.sum(moves**2, axis=0) + short**2
        return np.maximum(np.sum(unexplained * moves, axis=0), 0) / np.where(spreads > 0, spreads, 1.0)

    def _best_at_the_prices(self, orders: Orders, sizes: Floats) -> Floats:
        longest = _LONGEST_STEP * self._stake / np.sqrt(self._passes)
        if orders.is_open.any():
            sizes = self._search(orders, near(orders, sizes, longest), sizes, _MOST_WHOLE_ROUNDS, longest)
        settled = orders.with_the_whole_part_of(sizes)
        return self._search(orders, near(settled, sizes, longest), sizes, _MOST_ROUNDS, longest / 8)

    def _search(self, orders: Orders, within: Orders, start: Floats, rounds: int, radius: float) -> Floats:
        model = self._for(orders)
        model.add(self._planes(start))
        tolerance = tolerance_for(within, _NEGLIGIBLE_SAVING, self._stake)
        return minimise(model, self._planes, within, start, radius=radius, tolerance=tolerance, rounds=rounds).sizes

    def _for(self, orders: Orders) -> PlanModel:
        if self._model.orders is not orders:
            self._model = self._model.for_orders(orders)
        return self._model

    def _start_again(self, orders: Orders, sizes: Floats) -> None:
        """Drop all planes, and find how the excesses answer the plan and the prices near these sizes."""
        point = self._point(sizes)
        solved = self._sampled(point)
        excesses = (solved.slopes.sum(axis=0) + self._other_terms(point).slopes.sum(axis=0))[self._count :]
        box = self.target_prices.probes(self._graph.highest_prices)
        answers = np.mean(self._workers.ask(_answers_to_prices, [(point, *box)] * self._workers.count), axis=0)
        answers += self._slow_response[:, self._count :].T @ self._slow_response
        by_size, by_price = np.hsplit(answers, [self._count])
        self._price_model = PriceModel(self._graph, self.target_prices, sizes, excesses, by_size, by_price)
        self._stake = max(self._stake, float(box[1] @ np.maximum(excesses, 0)))
        self._model = PlanModel(orders, self._as_planes(point, solved), self._stake)

    def _point(self, sizes: Floats) -> Floats:
        return np.append(sizes, self.target_prices.prices)

    def _planes(self, sizes: Floats) -> Planes:
        point = self._point(sizes)
        return self._as_planes(point, self._sampled(point))

    def _sampled(self, point: Floats) -> _Sampled:
        solved = self._workers.ask(_solve_the_sample, [(point, self._groups)] * self._workers.count)
        return _Sampled(*(np.mean(part, axis=0) for part in zip(*solved, strict=True)))

    def _other_terms(self, point: Floats) -> _Sampled:
        """Return each mode of the slow response, and then the tilt."""
        change = point - self._centre
        modes = self._slow_response @ change
        heights = np.append(modes**2 / 2, self._tilt @ change)
        slopes = np.vstack([modes[:, None] * self._slow_response, self._tilt])
        return _Sampled(heights, slopes)

    def _as_planes(self, point: Floats, solved: _Sampled) -> Planes:
        """Return planes in the sizes alone: the samples', the other terms', and that of any targets."""
        sizes = point[: self._count]
        heights, slopes = map(np.concatenate, zip(solved, self._other_terms(point), strict=True))
        slopes = slopes[:, : self._count]
        if self._price_model:
            height, slope = self._price_model.plane(sizes)
            heights = np.append(heights, height)
            slopes = np.vstack([slopes, slope])
        return Planes.one_each(sizes, heights, slopes)


def _slopes(worker: Worker, solved: Solutions) -> Floats:
    """Return each solve's slope in the coordinates of a point."""
    return np.hstack([solved.stage_slope[:, worker.horizon.orders.states], solved.excesses])


def _solve_at(worker: Worker, sample: StageSample, point: Floats) -> Solutions:
    """The worker is left following the point's prices."""
    orders = worker.horizon.orders
    sizes, prices = np.split(point, [len(orders)])
    _follow_the_prices(worker, prices)
    return solve_branches(worker, FITTED, sample.branches, orders.placed_in(sample.states, sizes))


def _follow_the_prices(worker: Worker, prices: Floats) -> None:
    if worker.graph.prices_targets:
        held = _approximations(worker)
        wanted = with_tariffs(worker.graph, held, prices)
        worker.set_costs_to_go(FITTED, {number: each for number, each in wanted.items() if each is not held[number]})


def _slopes_as_drawn(worker: Worker, batches: list[tuple[Ints, Floats]]) -> Floats:
    """Return the sample's slopes just below each problem's own plan, and then those just above it.

    A batch is the numbers of some passes, and their prices.
    """
    sample: StageSample = worker.sample
    orders = worker.horizon.orders
    sides = np.zeros((2, len(orders) + len(worker.graph.targets)))
    for passes, prices in batches:
        own = rows_of(sample, np.isin(sample.passes, passes))
        if not len(own.steps):
            continue
        _follow_the_prices(worker, prices)
        states = np.tile(own.states, (2, 1))
        states[:, orders.states] *= np.repeat([1 - _NUDGE, 1 + _NUDGE], len(own.steps))[:, None]
        try:
            solved = solve_branches(worker, FITTED, np.tile(own.branches, 2), states)
        except SolverError:  # the plan may be on a limit that no stage can go beyond
            solved = solve_branches(worker, FITTED, own.branches, own.states)
        sides += own.weights @ _slopes(worker, solved).reshape(-1, len(own.steps), sides.shape[1])
    return sides


def _approximations(worker: Worker) -> dict[int, ValueApproximation]:
    return {number: each for number, each in worker.policies[FITTED].items() if isinstance(each, ValueApproximation)}


def _solve_the_sample(worker: Worker, point: Floats, groups: int) -> _Sampled:
    sample: StageSample = worker.sample
    count = len(sample.steps)
    if not count:
        return _Sampled(np.zeros(groups), np.zeros((groups, len(point))))
    solved = _solve_at(worker, sample, point)
    weights = sample.weights * (np.arange(count) * groups // count == np.arange(groups)[:, None])
    return _Sampled(weights @ solved.objective, weights @ _slopes(worker, solved))


def _answers_to_prices(worker: Worker, point: Floats, lower: Floats, upper: Floats) -> Floats:
    """Return, by target, how the sample's slopes change with its price, from one end of its reach to the other."""
    graph = worker.graph
    sample: StageSample = worker.sample
    answers = np.zeros((len(graph.targets), len(point)))
    for number in np.flatnonzero(upper > lower).tolist():
        is_covered = np.isin(graph.branches.nodes[sample.branches], graph.targets[number].nodes)
        covered = rows_of(sample, is_covered)
        for sign, price in ((-1, lower[number]), (1, upper[number])) if is_covered.any() else ():
            probe = point.copy()
            probe[len(worker.horizon.orders) + number] = price
            slopes = covered.weights @ _slopes(worker, _solve_at(worker, covered, probe))
            answers[number] += sign * slopes / (upper[number] - lower[number])
    return answers


def _price_response(worker: Worker) -> tuple[Floats, Floats]:
    sample: StageSample = worker.sample
    horizon = worker.horizon
    graph = worker.graph
    eras = horizon.eras[graph.branches.costs_to_go[sample.branches]]
    weights = sample.weights * (eras == np.arange(horizon.era_count)[:, None])
    if not (len(sample.steps) and len(horizon.storage)):
        return np.zeros((len(weights), len(horizon.orders) + len(graph.targets))), np.zeros([len(weights)] * 2)
    policy = _approximations(worker)
    following = graph.branches.following[sample.branches]
    discounts = graph.discounts[graph.branches.nodes[sample.branches]]
    slopes, kept, prices = [], [], []
    for factor in (1 - _PRICE_PROBE, 1 + _PRICE_PROBE):
        worker.set_costs_to_go(FITTED, {number: each.times(factor) for number, each in policy.items()})
        solved = solve_branches(worker, FITTED, sample.branches, sample.states)
        costs_to_go = (solved.objective - solved.stage_cost) / factor
        if graph.prices_targets:  # the tariffs are in the objective too
            for number in np.unique(following[following >= 0]).tolist():
                costs_to_go[following == number] = policy[number].values(solved.outgoing[following == number])
            costs_to_go *= discounts
        slopes.append(weights @ _slopes(worker, solved))
        kept.append(-weights @ costs_to_go)
        prices.append(np.abs(solved.next_prices[:, horizon.storage]) / factor)
    worker.set_costs_to_go(FITTED, policy)
    elasticities = np.diag(np.maximum(kept[1] - kept[0], 0) / (2 * _PRICE_PROBE))
    full_stores = sample.weights * (np.mean(prices, axis=0) @ horizon.ranges)
    carried = _carried_between(eras, np.where(following < 0, eras, horizon.eras[following]), full_stores, len(weights))
    return (slopes[1] - slopes[0]) / (2 * _PRICE_PROBE), elasticities + carried


def _carried_between(eras: Ints, next_eras: Ints, full_stores: Floats, count: int) -> Floats:
    """Return the elasticities that come of carrying storage from one era into the next, where it is dearer.

    Each array has an entry for each stage problem. A difference as large as the price itself is taken to fill the
    stores. Without this, each year would seem to live on its own water, and a target's price would overshoot.
    """
    each_era = np.eye(count)
    crossings = each_era[eras] - each_era[next_eras]
    return crossings.T @ (full_stores[:, None] * crossings)
