"""What a stage has of each candidate and plant, and the orders that a stage places where they adapt to the weather.

Each order is a state of its own, which never changes once it is set. So a lead time needs no pipeline: a stage adds up
the orders that are old enough.
"""

from typing import Any

import pyomo.environ as pyo

from jade_py.inputs.case import Case
from jade_py.inputs.futures import holds
from jade_py.inputs.orders import Order, decisions, orders_adapt, plant_of
from jade_py.model.builder import StageBuilder
from jade_py.model.discounting import discount_after
from jade_py.model.investment import every_orders_terms
from jade_py.model.rules import Row, rows_on_sizes
from jade_py.sddp.problem.orders import leeway
from jade_py.weather.weather import Weather


def add_capacity(stage: StageBuilder) -> None:
    """Give a stage the orders of its own future that have been placed, and let it place any that are due."""
    case = stage.case
    per_year = stage.system.calendar.per_year
    year = int(stage.worked_out(lambda index: index // per_year))
    every_order = [order for order in stage.once(every_orders_terms) if holds(order.futures, case.future)]
    sizes = {order: _placed_before(stage, order) for order in every_order if order.year <= year}
    for order, size in sizes.items():
        if order.action == "build" and order.year + stage.settings.candidates[order.name].lead_years <= year:
            stage.arrived[order.name].append(size)
        elif order.action == "keep" and (standing := plant_of(case, order).standing).may_retire:
            stage.shares_kept[order.name] = size / standing.whole_mw  # the latest decision comes last

    # A year's orders are placed in the stage before it, by which time all that they can depend on is known.
    due = [order for order in every_order if order.year == year + 1 and order.action == "build"]
    if not (due and stage.worked_out(lambda index: int((index + 1) % per_year == 0))):
        return
    if orders_adapt(case):
        sizes |= {order: _placed_now(stage, order) for order in due}
        _limit_orders(stage, sizes, year + 1)
    else:
        sizes |= {order: _placed_before(stage, order) for order in due}
    for order in due:
        key = order.name, stage.settings.candidates[order.name].unit
        stage.trace("orders", key, planning_year=stage.settings.horizon.start_year + order.year, ordered=sizes[order])


def _placed_before(stage: StageBuilder, order: Order) -> Any:
    size = stage.variables("ordered", lower=None)[order.state]
    stage.incoming[order.state] = size
    return size


def _placed_now(stage: StageBuilder, order: Order) -> Any:
    terms = stage.once(every_orders_terms)[order]
    size = stage.variables("order")[order.name]
    size.ub = terms.most
    stage.outgoing[order.state] = size
    cost_in_its_year = terms.cost / stage.settings.horizon.yearly_factor**order.year
    stage.add_cost("capital", discount_after(stage.case, stage.index) * cost_in_its_year * size)
    return size


def _limit_orders(stage: StageBuilder, placed: dict[Order, Any], year: int) -> None:
    """Keep a year's orders to the case's limits, and leave the decisions that follow a way to do so too.

    Those decisions appear here as intentions, which cost nothing and bind no one.
    """
    intended = stage.variables("intended")
    later = (order for order in stage.once(every_orders_terms) if order.year > year)
    sizes = placed | {order: intended[order.name, order.year] for order in later}
    limits = stage.constraints("order_limit")
    count = decisions(stage.settings).index(year)
    for row in stage.once(_rows):
        if any(order.year >= year and weight for order, weight in row.on_sizes.items()):
            total = pyo.quicksum(weight * sizes[order] for order, weight in row.on_sizes.items())
            number = len(limits) + 1
            limits[number] = total <= row.most + leeway(count, max(map(abs, row.on_sizes.values())), row.most)
            stage.rows.append(limits[number])


def _rows(case: Case, weather: Weather) -> list[Row]:
    return list(rows_on_sizes(case, weather, every_orders_terms(case, weather)))
