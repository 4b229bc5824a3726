"""The investment stage: what each candidate costs, and the choice of its capacity."""

import pyomo.environ as pyo

from jade_py.inputs.case import Case
from jade_py.inputs.schema.candidates import PowerCandidate
from jade_py.model.context import capacity_state
from jade_py.sddp.problem.compiler import StageModel
from jade_py.weather.weather import Weather

HOURS_PER_YEAR = 8760


def unit_costs(case: Case, weather: Weather) -> dict[str, float]:
    """The present cost, when it is ordered, of having one unit of each candidate from its arrival on."""
    discount = case.settings.horizon.discount
    costs = {}
    for name, candidate in case.settings.candidates.items():
        if candidate.capital is not None:
            costs[name] = candidate.capital
            if discount is not None and candidate.lifetime_years is not None:
                costs[name] /= 1 - discount**candidate.lifetime_years  # rebuilt for ever
        else:
            assert discount is not None and isinstance(candidate, PowerCandidate) and candidate.lcoe_per_mwh is not None
            capacity_factor = candidate.capacity_factor or weather.wind[name].capacity_factor
            # A build pays for its lifetime's discounted energy, so rebuilding for ever pays for every year's.
            costs[name] = candidate.lcoe_per_mwh * HOURS_PER_YEAR * capacity_factor / (1 - discount)
        costs[name] *= (discount or 1.0) ** candidate.lead_years
    return costs


def build_investment(case: Case, weather: Weather) -> StageModel:
    candidates = case.settings.candidates
    model = pyo.ConcreteModel()
    model.order = pyo.Var(list(candidates), bounds=lambda _, name: (candidates[name].least, candidates[name].most))
    costs = unit_costs(case, weather)
    model.cost = pyo.Objective(expr=pyo.quicksum(costs[name] * model.order[name] for name in candidates))
    outgoing = {capacity_state(name): model.order[name] for name in candidates}
    return StageModel("The investment", model, incoming={}, outgoing=outgoing)
