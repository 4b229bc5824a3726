"""One week's dispatch. `docs/model.md` gives its equations."""

import pyomo.environ as pyo

from jade_py.inputs.case import Case
from jade_py.model.context import WeekContext, capacity_state
from jade_py.model.grid import add_lines, balance_power
from jade_py.model.lakes import add_lakes
from jade_py.model.plants import add_plants
from jade_py.model.rivers import add_rivers
from jade_py.model.shedding import add_shedding
from jade_py.model.terminal_cuts import add_terminal_cuts
from jade_py.sddp.compiler import StageModel
from jade_py.weather.weather import Weather

COST_KINDS = ("generation", "shedding", "shedding_energy", "flow_penalty", "contingent_storage", "terminal")

# When power is free, lines could carry it both ways and turbines run for nothing. This price settles such ties.
_TIE_BREAK_PER_MWH = 0.01


def build_week(case: Case, weather: Weather, index: int) -> tuple[StageModel, WeekContext]:
    week = WeekContext(case.settings, case.system, weather, index)
    model = week.model
    model.capacity_mw = pyo.Var(list(case.settings.candidates))
    week.incoming |= {capacity_state(name): capacity for name, capacity in model.capacity_mw.items()}

    add_lakes(week, add_rivers(week))
    add_plants(week)
    add_lines(week)
    add_shedding(week)
    balance_power(week)
    add_terminal_cuts(week)

    costs = {f"{kind}_cost": pyo.quicksum(week.costs[kind]) for kind in COST_KINDS}
    model.cost = pyo.Objective(expr=pyo.quicksum(costs.values()))
    week.trace("costs", (), **costs, total_cost=model.cost.expr)

    outcomes = weather.outcomes[index]
    date = case.system.weeks[index]
    stage = StageModel(
        name=f"Week {date.number} of {date.year}",
        model=model,
        incoming=week.incoming,
        outgoing=week.outgoing,
        noise=list(model.inflow_cumecs.values()),
        outcomes=outcomes.cumecs,
        outcome_labels=[f"the inflows of {year}" for year in outcomes.years],
        tie_break=_TIE_BREAK_PER_MWH * pyo.quicksum(week.needless_mwh),
        priced=list(model.power_balance.values()),
    )
    return stage, week
