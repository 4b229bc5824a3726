"""Small problems with known optima, as policy graphs. The first five are examples published with SDDP.jl."""

import pyomo.environ as pyo

from jade_py.sddp.problem.compiler import StageModel
from tests.support.engine import graph_of


def paying(*costs, probabilities=None):
    """A stage with no state that costs one of `costs`."""
    model = pyo.ConcreteModel()
    model.bill, model.paid = pyo.Var(), pyo.Var()
    model.pay = pyo.Constraint(expr=model.paid >= model.bill)
    model.cost = pyo.Objective(expr=model.paid)
    return StageModel("Paying", model, {}, {}, [model.bill], [[cost] for cost in costs], probabilities)


def constant_loop():
    return graph_of([paying(2)], {0: {0: 0.9}})


def carried_state(has_column):
    model = pyo.ConcreteModel()
    model.before, model.after = pyo.Var(), pyo.Var()
    model.keep = pyo.Constraint(expr=model.after == model.before)
    model.cost = pyo.Objective(expr=model.after)
    stage = StageModel("Carrying", model, {"x": model.before}, {"x": model.after} if has_column else {})
    return graph_of([stage], {0: {0: 0.5}}, {"x": 1.0})


def hydro_thermal(start=10.0, **options):
    model = pyo.ConcreteModel()
    model.before, model.inflow, model.demand = pyo.Var(), pyo.Var(), pyo.Var()
    model.after = pyo.Var(bounds=(5, 15))
    model.use = pyo.Var(["hydro", "thermal", "spill"], domain=pyo.NonNegativeReals)
    use = model.use
    model.water = pyo.Constraint(expr=model.after == model.before + model.inflow - use["hydro"] - use["spill"])
    model.power = pyo.Constraint(expr=use["hydro"] + use["thermal"] == model.demand)
    model.cost = pyo.Objective(expr=use["thermal"] + 10 * use["spill"])
    noise, outcomes = [model.inflow, model.demand], [(0, 7.5), (5, 5), (10, 2.5)]
    stage = StageModel("Hydro", model, {"lake": model.before}, {"lake": model.after}, noise, outcomes)
    return graph_of([stage], {0: {0: 0.9}}, {"lake": start}, **options)


def asset_management():
    assets = ("stocks", "bonds")

    def stage(returns, is_last=False):
        model = pyo.ConcreteModel()
        model.before, model.after = pyo.Var(assets), pyo.Var(assets, domain=pyo.NonNegativeReals)
        model.short, model.over = pyo.Var(domain=pyo.NonNegativeReals), pyo.Var(domain=pyo.NonNegativeReals)
        wealth = sum(rate * model.before[asset] for rate, asset in zip(returns, assets, strict=True))
        kept = 80 + model.over - model.short if is_last else sum(model.after.values())
        model.split = pyo.Constraint(expr=kept == wealth)
        model.cost = pyo.Objective(expr=4 * model.short - model.over if is_last else 0 * model.short)
        return StageModel("Investing", model, dict(model.before.items()), dict(model.after.items()))

    later = [stage(returns, step == 2) for step in range(3) for returns in ((1.25, 1.14), (1.06, 1.12))]
    arcs = {node: {first: 0.5, first + 1: 0.5} for node, first in enumerate((1, 3, 3, 5, 5))}
    return graph_of([stage((1, 1)), *later], arcs, {"stocks": 55.0, "bonds": 0.0}, floor=-1000)


def capacity_expansion():
    build, running, weights = (16, 5, 32, 2), (25, 80, 6.5, 160), (1, 7000 / 8760, 1500 / 8760)
    names, blocks = ["a", "b", "c", "d"], range(3)
    first = pyo.ConcreteModel()
    first.mw = pyo.Var(names, domain=pyo.NonNegativeReals)
    first.cost = pyo.Objective(expr=sum(cost * first.mw[name] for cost, name in zip(build, names, strict=True)))
    model = pyo.ConcreteModel()
    model.mw, model.demand = pyo.Var(names), pyo.Var(blocks)
    model.run, model.slack = pyo.Var(names, blocks, domain=pyo.NonNegativeReals), pyo.Var(domain=pyo.NonNegativeReals)
    model.limit = pyo.Constraint(names, rule=lambda m, name: sum(m.run[name, :]) <= m.mw[name])
    model.meet = pyo.Constraint(blocks, rule=lambda m, block: sum(m.run[:, block]) + m.slack >= m.demand[block])
    fuel = sum(running[names.index(name)] * weights[block] * run for (name, block), run in model.run.items())
    model.cost = pyo.Objective(expr=fuel + 1e6 * model.slack)
    demands = [(3919, 3410, 2986), (7086, 1918, 2165)]
    stages = [
        StageModel("Building", first, {}, dict(first.mw.items())),
        StageModel("Running", model, dict(model.mw.items()), {}, list(model.demand.values()), demands, [0.9, 0.1]),
    ]
    return graph_of(stages, {0: {1: 1.0}}, dict.fromkeys(names, 0.0), invests=True)


def slow_lake():
    """The lake gains 1 a year and has no outlet but a spillway that costs 10, so it first costs in year six."""
    model = pyo.ConcreteModel()
    model.before, model.after, model.spill = pyo.Var(), pyo.Var(bounds=(0, 5)), pyo.Var(domain=pyo.NonNegativeReals)
    model.water = pyo.Constraint(expr=model.after == model.before + 1 - model.spill)
    model.cost = pyo.Objective(expr=10 * model.spill)
    stage = StageModel("Filling", model, {"lake": model.before}, {"lake": model.after})
    return graph_of([stage], {0: {0: 0.9}}, {"lake": 0.0})
