"""Seeded one-lake systems that dynamic programming solves exactly, sharing no code with the engine.

Every quantity is whole. With capacities in multiples of 1/n the problem is a network flow on that lattice, so some
optimal policy keeps the lake on it, and the values found there are exact.
"""

from functools import cache, cached_property
from itertools import product
from math import gcd

import numpy as np
import pyomo.environ as pyo

from jade_py.sddp.problem.compiler import StageModel
from tests.support.engine import cuts_after, graph_of

FULL, START, MOST_MW, THERMAL_MW, SHEDDING_PRICE = 2, 1, 2, 1, 40.0
_FINEST = 60


class OneLake:
    """The first candidate is wind, and the others are plants."""

    def __init__(self, seed, steps, candidates, discount=None, *, most_mw=MOST_MW, money=1.0, lake=True, random=True):
        """`money` scales every cost in the graph, and none in the dynamic program."""
        self.most_mw, self.money, self.full, self.start = most_mw, money, FULL * lake, START * lake
        rng = np.random.default_rng(seed)
        self.steps, self.candidates, self.discount = steps, candidates, discount
        self.inflows = [np.sort(rng.choice(6, 3, replace=False)) for _ in range(steps)]
        self.chances = rng.dirichlet([6, 6, 6], steps)
        self.demand = rng.integers(4, 7, steps)
        self.blows = np.append(1, rng.integers(0, 2, steps - 1))
        self.thermal_price = rng.uniform(8, 20, steps)
        self.plant_prices = rng.uniform(1, 25, max(candidates - 1, 0))
        self.onward = [discount ** (1 / steps)] * steps if discount else [1.0] * (steps - 1) + [0.0]
        visits = 1 / (1 - self.onward[0]) if discount else steps
        self.capital = rng.uniform(3, 10, candidates) * visits
        if not random:
            self.inflows, self.chances = [each[:1] for each in self.inflows], np.ones((steps, 1))
        self.first_node = int(candidates > 0)

    def graph(self, **options):
        names = [f"mw{number}" for number in range(self.candidates)]
        stages = [self._stage(step, names) for step in range(self.steps)]
        first = self.first_node
        arcs = {first + step: {first + (step + 1) % self.steps: onward} for step, onward in enumerate(self.onward)}
        if names:
            model = pyo.ConcreteModel()
            model.mw = pyo.Var(names, bounds=(0, self.most_mw))
            model.cost = pyo.Objective(
                expr=pyo.sum_product(dict(zip(names, self.money * self.capital, strict=True)), model.mw)
            )
            stages, arcs[0] = [StageModel("Building", model, {}, dict(model.mw.items())), *stages], {1: 1.0}
        return graph_of(stages, arcs, {"lake": self.start} | dict.fromkeys(names, 0.0), invests=bool(names), **options)

    def _stage(self, step, names):
        model = pyo.ConcreteModel()
        model.before, model.inflow, model.mw = pyo.Var(), pyo.Var(), pyo.Var(names)
        model.after, model.thermal = pyo.Var(bounds=(0, self.full)), pyo.Var(bounds=(0, THERMAL_MW))
        model.use = use = pyo.Var(["release", "shed", *names[1:]], domain=pyo.NonNegativeReals)
        model.limit = pyo.Constraint(names[1:], rule=lambda m, name: use[name] <= m.mw[name])
        model.water = pyo.Constraint(expr=model.after == model.before + model.inflow - use["release"])
        wind = int(self.blows[step]) * model.mw[names[0]] if names else 0
        model.power = pyo.Constraint(expr=sum(use.values()) + model.thermal + wind >= int(self.demand[step]))
        fuel = sum(price * use[name] for price, name in zip(self.plant_prices, names[1:], strict=True))
        cost = fuel + self.thermal_price[step] * model.thermal + SHEDDING_PRICE * use["shed"]
        model.cost = pyo.Objective(expr=self.money * cost)
        states = {"lake": model.before} | dict(model.mw.items()), {"lake": model.after}
        outcomes = self.inflows[step][:, None]
        return StageModel(f"Step {step}", model, *states, [model.inflow], outcomes, self.chances[step])

    def _costs(self, step, mw, levels):
        """By outcome, level before and level after: the merit order's cost."""
        release = self.inflows[step][:, None, None] + levels[:, None] - levels
        short = np.maximum(self.demand[step] - release - (self.blows[step] * mw[0] if len(mw) else 0), 0)
        offers = [(self.thermal_price[step], THERMAL_MW), *zip(self.plant_prices, mw[1:], strict=True)]
        costs = np.where(release < -1e-9, np.inf, 0.0)
        for price, size in [*sorted(offers), (SHEDDING_PRICE, np.inf)]:
            costs, short = costs + price * np.minimum(short, size), np.maximum(short - size, 0)
        return costs

    def values(self, mw, n=1, believed=None):
        """The cost from each step and lattice level: at best, or when acting on the `believed` values."""
        levels = np.arange(self.full * n + 1) / n
        costs = [self._costs(step, mw, levels) for step in range(self.steps)]
        values, change = np.zeros((self.steps, len(levels))), np.inf
        while change > 1e-10:
            before = values.copy()
            for step in reversed(range(self.steps)):
                after, onward = (step + 1) % self.steps, self.onward[step]
                chosen = (costs[step] + onward * (values if believed is None else believed)[after]).argmin(axis=2)
                totals = np.take_along_axis(costs[step] + onward * values[after], chosen[..., None], axis=2)
                values[step] = self.chances[step] @ totals[..., 0]
            change = np.abs(values - before).max()
        return values

    def total(self, mw, believed=None):
        """Capital and operation, for capacities that are multiples of a sixtieth."""
        parts = np.rint(np.multiply(mw, _FINEST)).astype(int)
        assert np.allclose(parts / _FINEST, mw, atol=1e-3), f"{mw} is off the lattice"
        n, mw = _FINEST // gcd(_FINEST, *parts.tolist()), parts / _FINEST
        return self.capital @ mw + self.values(mw, n, believed)[0, self.start * n]

    @cached_property
    def whole_values(self):
        """The values at every whole choice of capacities."""
        return {mw: self.values(mw) for mw in product(range(MOST_MW + 1), repeat=self.candidates)}

    @cached_property
    def best_mw(self):
        """By descent on the lattices of whole numbers to sixths, as the cost is convex."""
        total, found = cache(self.total), [(0.0,) * self.candidates]
        for n in range(1, 7):
            here, best = None, tuple(np.rint(np.multiply(min(found, key=total), n)) / n)
            while here is None or total(best) < total(here) - 1e-8:
                here, steps = best, product((-1 / n, 0, 1 / n), repeat=self.candidates)
                best = min((tuple(np.clip(np.add(here, step), 0, self.most_mw).round(9)) for step in steps), key=total)
            found.append(here)
        return np.array(min(found, key=total))

    @cached_property
    def optimum(self):
        """A cost that some policy truly has, so no bound may exceed it."""
        return self.total(self.best_mw)


def checker(lake):
    """After an iteration: the bound has not fallen or passed the optimum, and no cut is above the true values."""
    bounds = [-np.inf]
    states = np.array([(level, *mw) for mw in lake.whole_values for level in range(FULL + 1)])
    values = np.concatenate(list(lake.whole_values.values()), axis=1)

    def check(trainer):
        assert bounds[-1] <= trainer.cuts.bound <= lake.optimum + 1e-6
        bounds.append(trainer.cuts.bound)
        for step in range(0 if lake.discount or lake.candidates else 1, lake.steps):
            before = lake.first_node + ((step - 1) % lake.steps if lake.discount else step - 1)
            intercepts, slopes = cuts_after(trainer, before)
            assert ((intercepts + states @ slopes.T).max(axis=1) - values[step]).max() <= 1e-6

    return check
