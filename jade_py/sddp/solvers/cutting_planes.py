"""Minimises a convex function of the plan by cutting planes, with a trust region.

Plain Benders decomposition leaps between far corners of the box. Keeping each trial near the best plan so far takes
far fewer rounds (Linderoth and Wright, "Decomposition algorithms for stochastic programming on a computational grid",
Computational Optimization and Applications 24, 2003).
"""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from jade_py.sddp.arrays import Floats
from jade_py.sddp.clock import NEVER, Deadline
from jade_py.sddp.problem.orders import Orders
from jade_py.sddp.solvers.plan_model import Planes, PlanModel

_WHOLE_TOLERANCE = 5e-4  # of the cost at stake; to prove a choice of whole projects any closer takes long

Oracle = Callable[[Floats], Planes | None]  # gives planes that touch the functions at a plan, or None to stop


class Search(NamedTuple):
    sizes: Floats  # the best plan that was tried
    is_settled: bool


def near(orders: Orders, sizes: Floats, money: float) -> Orders:
    """Return the orders, with each kept to changes from this plan that cost at most so much.

    A step of one unit is always allowed, and so is any change that turns a switch.
    """
    reach = np.divide(money, orders.costs, out=np.full(len(orders), np.inf), where=orders.costs > 0)
    reach = np.where(orders.is_open & (orders.rules.units == 0), np.inf, np.maximum(reach, orders.rules.units))
    sizes = np.clip(sizes, orders.lower, orders.upper)
    return replace(orders, lower=np.maximum(orders.lower, sizes - reach), upper=np.minimum(orders.upper, sizes + reach))


def tolerance_for(orders: Orders, share: float, stake: float) -> float:
    """Return what a search may leave unfound: a share of the cost at stake, or more if it chooses whole projects."""
    return (_WHOLE_TOLERANCE if orders.is_open.any() else share) * stake


def minimise(
    model: PlanModel,
    oracle: Oracle,
    within: Orders,
    start: Floats,
    *,
    radius: float,
    tolerance: float,
    rounds: int,
    deadline: Deadline = NEVER,
) -> Search:
    """Search from an allowed plan at which the model is already exact. The model keeps all the planes that are found.

    `radius` is the first limit on what a step may spend on any one order. The search is settled when a step promises
    to save less than `tolerance`. Both are in money.
    """
    best = start
    for _ in range(rounds):
        if (found := model.lowest(near(within, best, radius), tolerance, deadline)) is None:
            break
        least = model.total(best)
        promised = least - model.total(found.sizes)
        if promised <= tolerance:
            return Search(best, is_settled=True)
        if (planes := oracle(found.sizes)) is None:
            break
        model.add(planes)
        saved = least - model.total(found.sizes)
        step = float(np.max(np.abs(found.sizes - best) * within.costs, initial=0.0))
        if saved > promised / 2:
            radius = max(radius, 2 * step)
        elif saved < -promised:
            radius = min(radius, step or radius) / 2
        if saved > 0:
            best = found.sizes
    return Search(best, is_settled=False)
