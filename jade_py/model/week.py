"""One week's dispatch. `docs/model.md` gives its equations."""

import numpy as np
import pyomo.environ as pyo

from jade_py.inputs.case import Case
from jade_py.model.batteries import add_batteries
from jade_py.model.capacity import add_capacity
from jade_py.model.context import WeekContext
from jade_py.model.grid import add_lines, balance_power
from jade_py.model.hourly_noise import add_hourly_noise
from jade_py.model.lakes import add_lakes
from jade_py.model.plants import add_plants
from jade_py.model.rivers import add_rivers
from jade_py.model.shedding import add_shedding
from jade_py.model.terminal_cuts import add_terminal_cuts
from jade_py.model.uncertainty import add_noise, noise_values, possible_draws
from jade_py.model.wetness import add_wetness
from jade_py.sddp.problem.compiler import StageModel
from jade_py.weather.weather import Weather

COST_KINDS = (
    "generation",
    "shedding",
    "shedding_energy",
    "flow_penalty",
    "contingent_storage",
    "terminal",
    "capital",
    "transmission",
)

# When power is free, lines could carry it both ways and turbines run for nothing. This price settles such ties.
_TIE_BREAK_PER_MWH = 0.01


def build_week(case: Case, weather: Weather, index: int, by_the_hour: bool = False) -> tuple[StageModel, WeekContext]:
    week = WeekContext(case, weather, index, by_the_hour)
    model = week.model
    (add_hourly_noise if by_the_hour else add_noise)(week)
    add_wetness(week)
    add_capacity(week)
    add_lakes(week, add_rivers(week))
    add_plants(week)
    add_batteries(week)
    add_lines(week)
    add_shedding(week)
    balance_power(week)
    add_terminal_cuts(week)

    costs = {f"{kind}_cost": pyo.quicksum(week.costs[kind]) for kind in COST_KINDS}
    model.cost = pyo.Objective(expr=pyo.quicksum(costs.values()))
    week.trace("costs", (), **costs, total_cost=model.cost.expr)

    draws, probabilities = possible_draws(case, weather, index)
    outcomes = [
        np.zeros(len(week.noise)) if by_the_hour else noise_values(case, weather, index, each) for each in draws
    ]
    date = case.system.weeks[index]
    stage = StageModel(
        name=f"{date.calendar.noun.title()} {date.number} of {date.year}",
        model=model,
        incoming=week.incoming,
        outgoing=week.outgoing,
        noise=week.noise,
        outcomes=outcomes,
        probabilities=probabilities,
        outcome_labels=[draw.label for draw in draws],
        tie_break=_TIE_BREAK_PER_MWH * pyo.quicksum(week.needless_mwh),
        priced=[*model.power_balance.values(), *week.rows],
        products=week.products,
    )
    return stage, week
