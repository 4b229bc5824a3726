"""Steering among whole plans: first as if any fraction could be built, and then within the best whole plan nearby."""

from dataclasses import replace

import numpy as np

from jade_py.sddp.arrays import Floats
from jade_py.sddp.problem.graph import PolicyGraph
from jade_py.sddp.problem.orders import Orders
from jade_py.sddp.problem.rules import Rules
from jade_py.sddp.solvers.capacity_model import Planes, best_plan
from jade_py.sddp.tolerances import FEASIBILITY

_TANGENTS = np.outer([-1, 1], 0.5 ** np.arange(10)).ravel()  # they give a parabola to within a ninth


def in_fractions(orders: Orders, rules: Rules | None) -> Orders:
    """A switch counts as the share of its largest size that is built. Rules that need one to be on are left out."""
    if rules is None:
        return orders
    rules = rules.only(rules.on_switches.min(axis=1) >= 0)
    shares = np.divide(1, rules.largest, out=np.zeros(len(rules.units)), where=rules.largest > 0)
    costs = orders.costs + np.append(rules.fixed_costs * shares, np.zeros(len(orders.later)))
    return _limited(replace(orders, costs=costs), rules.on_sizes + rules.on_switches * shares, rules.most)


def within_the_plan(orders: Orders, rules: Rules, sizes: Floats) -> Orders:
    """All that is whole stays as it is. No later order is allowed beside whole numbers."""
    is_on = sizes > FEASIBILITY
    stays = (rules.units > 0) | (rules.has_a_switch & ~is_on)
    least = np.maximum(orders.lower, rules.has_a_switch * np.minimum(sizes, 10 * FEASIBILITY))  # what is on stays on
    box = replace(orders, lower=np.where(stays, sizes, least), upper=np.where(stays, sizes, orders.upper))
    spare = rules.most - rules.on_switches @ is_on - rules.on_sizes @ (sizes * stays)
    return _limited(box, rules.on_sizes * ~stays, spare)


def best_whole_plan(graph: PolicyGraph, state: Floats, earnings: Floats, curvature: Floats) -> Floats | None:
    """By a quadratic model of the operating cost about `state`, as a sum of parabolas."""
    assert graph.rules is not None
    bends, ways = np.linalg.eigh(curvature)
    ways = ways.T * np.sqrt(np.maximum(bends, 0))[:, None]
    reach = np.maximum(2 * state[graph.capacities], np.where(np.isfinite(graph.rules.largest), graph.rules.largest, 0))
    terms = [Planes(np.zeros(1), (graph.capacity_costs - earnings)[None])]
    for way in ways:
        touching = np.append(_TANGENTS, 0) * (np.abs(way) @ reach)
        terms.append(Planes(-(touching**2) / 2, np.outer(touching, way)))
    return best_plan(graph, state, [Planes(len(terms) * each.intercepts, len(terms) * each.slopes) for each in terms])


def _limited(orders: Orders, rows: Floats, most: Floats) -> Orders:
    kept = rows.any(axis=1)
    limits = np.vstack([orders.limits, np.pad(rows[kept], ((0, 0), (0, len(orders.later))))])
    return replace(orders, limits=limits, most=np.append(orders.most, most[kept]))
