"""Joins the investment and the weeks into a policy graph."""

import numpy as np
from pyomo.common.gc_manager import PauseGC

from jade_py.inputs.case import Case
from jade_py.inputs.system import WEEKS_PER_YEAR
from jade_py.model.context import capacity_state, stockpile_state, storage_state
from jade_py.model.directions import value_directions
from jade_py.model.investment import build_investment
from jade_py.model.week import build_week
from jade_py.sddp.arrays import box_minimum
from jade_py.sddp.compiler import CompiledStage
from jade_py.sddp.graph import PolicyGraph, policy_graph
from jade_py.sddp.risk import RiskMeasure
from jade_py.sddp.stage import Stage
from jade_py.weather.weather import Weather


def initial_state(case: Case) -> dict[str, float]:
    state = {storage_state(reservoir.name): reservoir.initial_mm3 for reservoir in case.system.reservoirs}
    state |= {stockpile_state(stockpile.name): stockpile.initial_tj for stockpile in case.system.stockpiles}
    return state | {capacity_state(name): 0.0 for name in case.settings.candidates}


def build_graph(case: Case, weather: Weather) -> PolicyGraph:
    names = list(initial_state(case))
    weeks = []
    for index in range(len(case.system.weeks)):
        with PauseGC():  # collecting while expressions are built doubles the time
            weeks.append(CompiledStage(build_week(case, weather, index)[0], names).stage)
    return join_weeks(case, weather, weeks)


def join_weeks(case: Case, weather: Weather, weeks: list[Stage]) -> PolicyGraph:
    """The investment, if there is a candidate, and then the weeks. The first week is not discounted."""
    settings, state = case.settings, initial_state(case)
    discount = settings.horizon.discount
    stages = list(weeks)
    if settings.candidates:
        stages.insert(0, CompiledStage(build_investment(case, weather), list(state)).stage)
    first, last = len(stages) - len(weeks), len(stages) - 1

    weekly = discount ** (1 / WEEKS_PER_YEAR) if discount and settings.horizon.weekly_discounting else 1.0
    arcs = {node: {node + 1: weekly if node >= first else 1.0} for node in range(last)}
    if discount:
        arcs[last] = {first: weekly if settings.horizon.weekly_discounting else discount}
    return policy_graph(
        stages,
        {0: 1.0},
        arcs,
        state,
        floor=_floor(weeks, discount),
        invests=bool(settings.candidates),
        risk=RiskMeasure(settings.risk.weight, settings.risk.worst_fraction),
        directions=value_directions(case.system),
    )


def _floor(weeks: list[Stage], discount: float | None) -> float:
    """The least that the future can cost, from any week. Every future of a finite horizon holds its last week."""
    least = [_least_cost(week) for week in weeks]
    gains = sum(min(cost, 0.0) for cost in least)
    return gains / (1 - discount) if discount else gains + max(least[-1], 0.0)


def _least_cost(week: Stage) -> float:
    """Zero, but for terminal cuts and for things with a negative price, which all have limits."""
    program = week.program
    least = float(box_minimum(np.minimum(program.cost, 0), program.column_lower, program.column_upper))
    return least + week.constant_cost
