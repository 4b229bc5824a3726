"""The sampled bound: the least that the priced stages of some blocks cost, over every plan that the case allows.

The prices are fixed once they are sampled, and any prices give a bound at any plan. The plan is then chosen by Benders
decomposition, which solves all the priced stages again at each plan that it tries. Choosing it to suit the sample makes
the bound too low on average, which is the safe side (Mak, Morton and Wood, Operations Research Letters 24, 1999).
"""

from collections.abc import Callable
from dataclasses import replace
from math import ceil

import numpy as np
from scipy import linalg, sparse

from jade_py.sddp.arrays import Floats, Ints
from jade_py.sddp.bounds.blocks import Blocks
from jade_py.sddp.bounds.intervals import Estimate, estimate_mean
from jade_py.sddp.clock import Deadline
from jade_py.sddp.errors import SolverError
from jade_py.sddp.problem.orders import Orders, Rules
from jade_py.sddp.solvers.cutting_planes import minimise, tolerance_for
from jade_py.sddp.solvers.plan_model import THEIR_SUM, Planes, PlanModel
from jade_py.sddp.workers.protocol import Workers
from jade_py.sddp.workers.worker import Worker

_FEWEST_FUNCTIONS = 128  # in the model of the plan; where the blocks are fewer, each is split, which saves rounds
_PRICE_FACTORS = 1.12, 0.88, 1.3, 0.7, 1.8, 0.4  # on all the prices of storage, as suit smaller and larger plans
# Shares of the cost at stake.
_PLAN_TOLERANCE = 2e-5  # that the search of the plans may leave unfound; it is added to the gap
_FIRST_RADIUS = 0.01
_MOST_ROUNDS = 60
_MOST_WHOLE_ROUNDS = 8
# Of the time that is left: for the search of the plans, and then for the last solve, which bounds all that it left.
_SEARCHING_SHARE, _BOUNDING_SHARE = 0.6, 0.7


class DualBound:
    """How much less than the policy the priced stages can cost, as a function of the plan.

    A plan here holds the capacities, and then each block's own later orders. Each worker must hold its blocks' stages.
    """

    def __init__(
        self,
        workers: Workers,
        blocks: list[Blocks],
        orders: Orders,
        capacity_value: Callable[[Floats], Estimate],
        stake: float,
        deadline: Deadline,
    ) -> None:
        """`capacity_value` gives an independent estimate of what a change in the capacities saves under the policy."""
        self._workers = workers
        self._splits = np.cumsum([len(each.offsets) for each in blocks])[:-1]
        self._offsets, self._priced_offsets, self._built, slopes = (
            np.concatenate([getattr(each, name) for each in blocks])
            for name in ("offsets", "priced_offsets", "orders", "order_slopes")
        )
        self._orders = orders
        self._capacity_value = capacity_value
        self._stake = stake
        self._deadline = deadline
        self.count = len(self._offsets)
        self._capacities = len(orders) - len(orders.later)
        self._groups = max(
            ceil(_FEWEST_FUNCTIONS / self.count), 2 * len(np.unique(orders.steps)) * bool(len(orders.later))
        )

        # The model adds each order's own cost. For a later order the slopes already hold it.
        self._slopes = slopes
        self._slopes[:, orders.later] -= orders.costs[orders.later]
        self._slopes[:, : self._capacities] -= [capacity_value(unit).mean for unit in np.eye(self._capacities)]
        own_later = self._capacities + np.arange(self.count * len(orders.later)).reshape(self.count, -1)
        self._columns: Ints = np.hstack([np.tile(np.arange(self._capacities), (self.count, 1)), own_later])
        self._plan = np.append(self._built[0, : self._capacities], self._built[:, orders.later])
        self._every_order = _for_each_block(orders, self._columns)
        self._model: PlanModel | None = None

    def most_saved(self) -> Estimate | None:
        """Return what the best plan saves on the policy, or None if that cannot be found."""
        if (first := self._planes(self._plan)) is None:
            return None
        every_order = self._every_order
        self._model = model = PlanModel(every_order.in_fractions(), first, self._stake)
        if not every_order.has_a_choice:
            self._model = model.for_orders(every_order)
            return self._saved(self._plan)
        # Planes from far beyond the plan show that nothing pays without limit.
        reach = np.divide(
            self._stake, self._orders.costs, out=np.zeros(len(self._orders)), where=self._orders.costs > 0
        )
        far = np.minimum(
            self._plan + np.append(reach[: self._capacities], np.tile(reach[self._capacities :], self.count)),
            every_order.upper,
        )
        if beyond := self._planes(far):
            model.add(beyond)

        searching = self._deadline.share(_SEARCHING_SHARE)
        self._add_planes_at_other_prices(model, first, searching.share(0.5))
        best = self._search(model, self._plan, _FIRST_RADIUS * self._stake, _MOST_ROUNDS, searching)
        self._model = model = model.for_orders(every_order) if every_order.rules.has_whole_numbers else model
        if every_order.rules.has_whole_numbers:
            self._search(model, self._plan, np.inf, _MOST_WHOLE_ROUNDS, searching)
        else:
            self._search(model, best, np.inf, _MOST_ROUNDS // 4, searching)
        tolerance = tolerance_for(model.orders, _PLAN_TOLERANCE, self._stake)
        if (lowest := model.lowest(None, tolerance, self._deadline.share(_BOUNDING_SHARE))) is None:
            return None
        return self._saved(lowest.sizes).plus(max(model.total(lowest.sizes) - lowest.bound, 0.0))

    def not_ruled_out(self, least_margin: float, slack: float) -> tuple[Floats, Floats]:
        """Return the least and the most of each capacity. Beyond them the bound is above the policy's cost, at 95%.

        `slack` is how far the policy's real cost may be above its cost with the targets priced.
        Call `most_saved` first. A step that fails, or that there is no time for, rules out nothing.
        """
        assert self._model is not None
        ends = np.array([self._orders.lower, self._orders.upper])[:, : self._capacities]
        policy_total = self._every_order.cost(self._plan) + slack
        margins = np.full(ends.shape, max(least_margin, self._margin(self._plan)))
        for is_last in (False, False, True):  # the margin depends on where it is taken, and new planes narrow the range
            for position, side in np.ndindex(self._capacities, 2):
                if self._deadline.has_passed:
                    break
                plan = self._model.furthest(policy_total + margins[side, position], position, 2 * side - 1)
                if plan is not None and is_last:
                    ends[side, position] = plan[position]
                elif plan is not None:
                    if planes := self._planes(plan, self._deadline.share(0.5)):
                        self._model.add(planes)
                    margins[side, position] = max(least_margin, self._margin(plan))
        built = self._plan[: self._capacities]
        return np.minimum(ends[0], built), np.maximum(ends[1], built)

    def _add_planes_at_other_prices(self, model: PlanModel, first: Planes, deadline: Deadline) -> None:
        """Bound the plans that are far from the policy's, whose `first` planes are given.

        At fixed prices a capacity earns nearly as much at any size. So the least error in its earnings would make a
        plan with none, or with far more, seem better. In truth storage would then be dearer or cheaper, and any
        multiple of the prices is as valid as they are.
        """
        for factor in _PRICE_FACTORS if self._priced_offsets.any() else ():
            if (planes := self._planes(self._plan, deadline, factor)) is None:
                return
            # The best of several factors would be flattered by chance, so each is credited only with what it proves.
            gains = self.count * (planes.heights - first.heights).reshape(self.count, -1).sum(axis=1)
            height = first.heights.sum() + estimate_mean(gains).low
            model.add(Planes.of_one(THEIR_SUM, self._plan, np.array([height]), planes.slopes.sum(axis=0)[None]))

    def _search(self, model: PlanModel, start: Floats, radius: float, rounds: int, deadline: Deadline) -> Floats:
        def oracle(plan: Floats) -> Planes | None:
            return None if deadline.has_passed else self._planes(plan)

        # A block's later order costs its share of the whole, so is allowed the same share of a step.
        prices = np.append(
            self._orders.costs[: self._capacities], np.tile(self._orders.costs[self._capacities :], self.count)
        )
        within = replace(model.orders, costs=prices)
        tolerance = tolerance_for(model.orders, _PLAN_TOLERANCE, self._stake)
        found = minimise(
            model, oracle, within, start, radius=radius, tolerance=tolerance, rounds=rounds, deadline=deadline
        )
        return found.sizes

    def _margin(self, plan: Floats) -> float:
        saved = self._saved(plan)
        return saved.high - saved.mean

    def _saved(self, plan: Floats) -> Estimate:
        assert self._model is not None
        orders = self._orders
        changes = plan[self._columns] - self._built
        fixed_costs = self._every_order.rules.fixed_cost(plan) - self._every_order.rules.fixed_cost(self._plan)
        by_block = self.count * self._model.values(plan).reshape(self.count, -1).sum(axis=1)
        by_block += self._model.sum_of_values(plan) - by_block.mean()  # which other prices may raise
        value = self._capacity_value(changes[0, : self._capacities])
        return estimate_mean(-by_block - changes @ orders.costs - fixed_costs).less(value.negated().plus(value.mean))

    def _planes(self, plan: Floats, deadline: Deadline | None = None, factor: float = 1.0) -> Planes | None:
        """Solve every priced stage at this plan, with the prices of storage times a `factor`.

        Return None if one cannot be solved, or if time runs out.
        """
        sizes = plan[self._columns]
        shares = [(own, factor, self._groups, deadline or self._deadline) for own in np.split(sizes, self._splits)]
        try:
            solved = self._workers.ask(_solve_the_stages, shares)
        except SolverError:
            return None
        if any(each is None for each in solved):
            return None
        heights, slopes = (np.concatenate(part) for part in zip(*filter(None, solved), strict=True))
        offsets = self._offsets + (factor - 1) * self._priced_offsets
        heights[:, -1] += np.sum(self._slopes * (sizes - self._built), axis=1) - offsets
        slopes[:, -1] += self._slopes
        blocks, groups, orders = np.nonzero(slopes)
        entries = (
            slopes[blocks, groups, orders] / self.count,
            (blocks * self._groups + groups, self._columns[blocks, orders]),
        )
        return Planes.one_each(
            plan, heights.ravel() / self.count, sparse.csr_array(entries, shape=(heights.size, len(plan)))
        )


def _for_each_block(orders: Orders, columns: Ints) -> Orders:
    """Return the choice of the capacities, and of each block's later orders. `columns` are by block and order."""
    if not len(orders.later):
        return orders
    count = len(columns)
    sources = np.empty(columns.max() + 1, dtype=int)
    sources[columns] = np.arange(len(orders))
    rules = orders.rules
    is_of_later = rules.on_sizes[:, orders.later].any(axis=1)
    capacities = len(orders) - len(orders.later)

    def repeated(rows: Floats) -> Floats:
        shared = np.vstack([rows[~is_of_later, :capacities], np.tile(rows[is_of_later, :capacities], (count, 1))])
        later = linalg.block_diag(np.zeros(((~is_of_later).sum(), 0)), *[rows[is_of_later, capacities:]] * count)
        return np.hstack([shared, later])

    return Orders(
        states=orders.states[sources],
        steps=orders.steps[sources],
        costs=orders.costs[sources] / np.where(sources < capacities, 1, count),
        lower=orders.lower[sources],
        upper=orders.upper[sources],
        rules=Rules(
            units=rules.units[sources],
            fixed_costs=rules.fixed_costs[sources],
            largest=rules.largest[sources],
            on_sizes=repeated(rules.on_sizes),
            on_switches=repeated(rules.on_switches),
            most=np.append(rules.most[~is_of_later], np.tile(rules.most[is_of_later], count)),
        ),
    )


def _solve_the_stages(
    worker: Worker, sizes: Floats, factor: float, groups: int, deadline: Deadline
) -> tuple[Floats, Floats] | None:
    """Return the weighted sum of the priced stages by block and group, and its slopes. `sizes` has a row a block."""
    stages = worker.sample
    horizon = worker.horizon
    orders = horizon.orders
    states = orders.placed_in(stages.states, sizes[stages.blocks])
    trade = stages.trade._replace(arriving=factor * stages.trade.arriving, leaving=factor * stages.trade.leaving)
    if (solved := stages._replace(states=states, trade=trade).solve(worker, deadline)) is None:
        return None
    objectives, slopes = solved
    functions = stages.blocks * groups + stages.steps * groups // len(horizon.steps)
    entries = stages.weights, (functions, np.arange(len(functions)))
    weights = sparse.csr_array(entries, shape=(len(sizes) * groups, len(functions)))
    heights = (weights @ objectives).reshape(len(sizes), groups)
    return heights, (weights @ slopes[:, orders.states]).reshape(len(sizes), groups, len(orders))
