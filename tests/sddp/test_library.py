"""The engine as a library. The optima are published with SDDP.jl's examples, or are derived here."""

import re
import subprocess
import sys
import threading

import numpy as np
import pyomo.environ as pyo
import pytest

from jade_py import sddp
from tests.support.shared import ROOT


def lake(name="week", **changes):
    """The stage of SDDP.jl's cyclic hydro-thermal example."""
    model = pyo.ConcreteModel()
    model.before = pyo.Var()
    model.inflow = pyo.Var()
    model.demand = pyo.Var()
    model.after = pyo.Var(bounds=(5, 15))
    model.use = pyo.Var(["hydro", "thermal", "spill"], domain=pyo.NonNegativeReals)
    use = model.use
    model.water = pyo.Constraint(expr=model.after == model.before + model.inflow - use["hydro"] - use["spill"])
    model.power = pyo.Constraint(expr=use["hydro"] + use["thermal"] == model.demand)
    model.cost = pyo.Objective(expr=use["thermal"] + 10 * use["spill"])
    arguments = {
        "incoming": {"lake": model.before},
        "outgoing": {"lake": model.after},
        "noise": [model.inflow, model.demand],
        "outcomes": [(0, 7.5), (5, 5), (10, 2.5)],
    }
    return sddp.StageModel(name, model, **arguments | {key: change(model) for key, change in changes.items()})


def paying(*costs):
    """A stage with no state, which costs one of these amounts."""
    model = pyo.ConcreteModel()
    model.bill = pyo.Var()
    model.paid = pyo.Var()
    model.pay = pyo.Constraint(expr=model.paid >= model.bill)
    model.cost = pyo.Objective(expr=model.paid)
    return sddp.StageModel(f"paying {costs}", model, {}, {}, noise=[model.bill], outcomes=costs)


def one_stage(stage, **changes):
    return sddp.linear_graph([stage], **{"initial_state": {"lake": 10}, "lower_bound": 0} | changes)


@pytest.mark.slow
def test_the_manuals_page_runs_as_a_script_with_its_own_plugins_on_two_workers(tmp_path):
    blocks = re.findall(r"```python\n(.*?)```", (ROOT / "docs/library.md").read_text(encoding="utf-8"), re.DOTALL)
    script = tmp_path / "shop.py"
    script.write_text("\n".join([*blocks, "print(round(result.lower_bound))"]), encoding="utf-8")
    done = subprocess.run([sys.executable, "-W", "error", script], capture_output=True, text=True, cwd=tmp_path)
    assert (done.stdout.strip(), done.stderr) == ("2135", "")


def test_a_cycle_reaches_its_published_optimum():
    graph = sddp.cyclic_graph([lake()], initial_state={"lake": 10}, lower_bound=0, discount=0.9)
    result = sddp.train(graph, time_limit_seconds=600)
    assert result.stop_reason == "solved"
    assert (result.lower_bound, result.cost.mean) == pytest.approx((119.1667, 119.1667), rel=1e-6)
    assert result.lower_bounds == sorted(result.lower_bounds)
    assert (result.plan, result.gap) == ({}, 0)


@pytest.mark.parametrize("method", ["fast", "textbook"])
def test_a_markovian_graph_with_negative_costs_reaches_its_published_optimum(method):
    assets = ("stocks", "bonds")

    def node(returns, is_last=False):
        model = pyo.ConcreteModel()
        model.before = pyo.Var(assets)
        model.after = pyo.Var(assets, bounds=(0, 200))
        model.short = pyo.Var(domain=pyo.NonNegativeReals)
        model.over = pyo.Var(domain=pyo.NonNegativeReals)
        wealth = sum(rate * model.before[asset] for rate, asset in zip(returns, assets, strict=True))
        kept = 80 + model.over - model.short if is_last else sum(model.after.values())
        model.split = pyo.Constraint(expr=kept == wealth)
        model.cost = pyo.Objective(expr=4 * model.short - model.over if is_last else 0)
        return sddp.StageModel("investing", model, dict(model.before.items()), dict(model.after.items()))

    later = [[node(returns, is_last) for returns in ((1.25, 1.14), (1.06, 1.12))] for is_last in (False, False, True)]
    even = np.full((2, 2), 0.5)
    graph = sddp.markovian_graph(
        [[node((1, 1))], *later],
        [[1], [0.5, 0.5], even, even],
        initial_state={"stocks": 55, "bonds": 0},
        lower_bound=-1000,
    )
    result = sddp.train(graph, iterations=20, method=method)
    assert (result.lower_bound, result.cost.mean) == pytest.approx((1.514085, 1.514085), rel=1e-6)
    assert (result.stop_reason, len(result.lower_bounds)) == ("iterations", 20)


def test_a_markov_chain_that_repeats_after_a_first_stage():
    # With values a and b: a = 1 + (0.8 a + 0.2 b) / 2 and b = 4 + (0.4 a + 0.6 b) / 2, so a = 2.75 and b = 6.5.
    graph = sddp.markovian_graph(
        [[paying(7)], [paying(1), paying(4)]],
        [[1], [0.5, 0.5], [[0.8, 0.2], [0.4, 0.6]]],
        initial_state={},
        lower_bound=0,
        discount=0.5,
        repeat_from=1,
    )
    result = sddp.train(graph, iterations=40)
    assert (result.lower_bound, result.cost.mean) == pytest.approx([7 + (2.75 + 6.5) / 4] * 2)
    paths = sddp.simulate(result, 3, stages=4)
    assert paths.loc[2, "discount_factor"].tolist() == [1, 0.5, 0.25, 0.125]
    assert set(paths.query("stage > 1").stage_cost) <= {1, 4}


def machines(domain=pyo.NonNegativeReals, least_large=0):
    """Small machines make 2 and cost 3, large ones make 5 and cost 6, and there is room for three of either."""
    model = pyo.ConcreteModel()
    model.count = pyo.Var(["large", "small"], domain=domain)
    model.room = pyo.Constraint(expr=sum(model.count.values()) <= 3)
    model.promise = pyo.Constraint(expr=model.count["large"] - model.count["small"] >= least_large)
    model.cost = pyo.Objective(expr=3 * model.count["small"] + 6 * model.count["large"])
    return sddp.StageModel("buying", model, {}, {name: model.count[name] for name in ("small", "large")})


def workshop(demand):
    """Each unit of demand that the machines cannot make costs 4."""
    model = pyo.ConcreteModel()
    model.count = pyo.Var(["small", "large"])
    model.short = pyo.Var(domain=pyo.NonNegativeReals)
    model.meet = pyo.Constraint(expr=2 * model.count["small"] + 5 * model.count["large"] + model.short >= demand)
    model.cost = pyo.Objective(expr=4 * model.short)
    return sddp.StageModel("making", model, dict(model.count.items()), {})


@pytest.mark.parametrize(
    ("domain", "least_large", "demand", "small", "large", "optimum"),
    [
        (pyo.NonNegativeReals, 0, 12, 0, 2.4, 14.4),
        (pyo.NonNegativeIntegers, 0, 12, 1, 2, 15),
        (pyo.NonNegativeReals, 0, 20, 0, 3, 18 + 4 * 5),
        (pyo.NonNegativeIntegers, 2, 12, 0, 3, 18),
    ],
)
def test_an_investment_keeps_to_its_constraints_and_whole_numbers(domain, least_large, demand, small, large, optimum):
    investment = machines(domain, least_large)
    graph = sddp.linear_graph([workshop(demand)], investment=investment, initial_state={}, lower_bound=0)
    result = sddp.train(graph, iterations=6)
    assert result.plan == pytest.approx({"small": small, "large": large})
    assert (result.lower_bound, result.cost.mean) == pytest.approx((optimum, optimum))
    path = sddp.simulate(result, 1).loc[1]
    assert path["count[large]"].to_dict() == pytest.approx({0: large, 1: large})
    assert path.stage_cost.sum() == pytest.approx(optimum)


def test_a_newsvendor_whose_last_stage_hands_on_nothing():
    # A paper costs 2 and sells at 5, so is worth buying while the chance of selling it exceeds 0.4.
    morning = pyo.ConcreteModel()
    morning.bought = pyo.Var(domain=pyo.NonNegativeReals, bounds=(0, 100))
    morning.cost = pyo.Objective(expr=2 * morning.bought)
    day = pyo.ConcreteModel()
    day.papers = pyo.Var()
    day.demand = pyo.Var()
    day.sold = pyo.Var(domain=pyo.NonNegativeReals)
    day.in_stock = pyo.Constraint(expr=day.sold <= day.papers)
    day.wanted = pyo.Constraint(expr=day.sold <= day.demand)
    day.cost = pyo.Objective(expr=-5 * day.sold)
    stages = [
        sddp.StageModel("morning", morning, {}, {"papers": morning.bought}),
        sddp.StageModel(
            "day", day, {"papers": day.papers}, {}, [day.demand], [30, 10, 20], [0.3, 0.2, 0.5], ["hi", "lo", "mid"]
        ),
    ]
    result = sddp.train(sddp.linear_graph(stages, initial_state={"papers": 0}, lower_bound=-500), iterations=10)
    assert (result.lower_bound, result.cost.mean) == pytest.approx([2 * 20 - 5 * 18] * 2)

    paths = sddp.simulate(result, 400)
    days = paths.xs(2, level="stage")
    assert days.groupby("outcome_label").sold.mean().to_dict() == pytest.approx({"lo": 10, "mid": 20, "hi": 20})
    assert (days.demand == 10).mean() == pytest.approx(0.2, abs=3 * (0.2 * 0.8 / 400) ** 0.5)
    assert paths.equals(sddp.simulate(result, 400))
    assert not paths.equals(sddp.simulate(result, 400, seed=1))


def test_risk_raises_the_bound_but_not_the_mean_and_leaves_the_graph_as_it_was():
    graph = sddp.linear_graph([paying(0, 10)], initial_state={}, lower_bound=0)
    averse = sddp.train(graph, iterations=2, risk_measure=sddp.MeanCVaR(weight=0.2, level=0.5))
    assert (averse.lower_bound, averse.cost.mean) == pytest.approx((6, 5))
    assert sddp.train(graph, iterations=2).lower_bound == pytest.approx(5)


def test_a_lower_bound_that_the_cost_contradicts_is_refused():
    with pytest.raises(ValueError, match="lower_bound of 0 is probably too high"):
        sddp.train(sddp.linear_graph([paying(1), paying(-5)], initial_state={}, lower_bound=0), iterations=2)


def test_a_stage_with_no_solution_names_its_outcome_and_state():
    with pytest.raises(sddp.SolverError, match=r"(?s)week with outcome 1.*lake = 1\b"):
        sddp.train(one_stage(lake(), initial_state={"lake": 1}), iterations=1)


def edited(edit):
    stage = lake()
    edit(stage.model)
    return one_stage(stage)


def invested(edit):
    investment = machines()
    edit(investment.model)
    return sddp.linear_graph([workshop(1)], investment=investment, initial_state={}, lower_bound=0)


def markovian(*transitions):
    return sddp.markovian_graph([[paying(1), paying(2)]], transitions, initial_state={}, lower_bound=0)


class ReturnsTheRisk(sddp.RiskMeasure):
    def adjust(self, costs, probabilities):
        return costs.max()


class HoldsALock(sddp.RiskMeasure):
    def __init__(self):
        self.lock = threading.Lock()

    def adjust(self, costs, probabilities):
        return probabilities


MISUSES = {
    "must be a StageModel": lambda: one_stage(lake().model),
    "stages must be a list": lambda: sddp.linear_graph(lake(), initial_state={}, lower_bound=0),
    "stages must not be empty": lambda: sddp.linear_graph([], initial_state={}, lower_bound=0),
    "'lake' has no level": lambda: one_stage(lake(), initial_state={}),
    "'lkae', which is a state of no stage": lambda: one_stage(lake(), initial_state={"lake": 5, "lkae": 5}),
    "level of 'lake' must be a finite": lambda: one_stage(lake(), initial_state={"lake": None}),
    "lower_bound must be a finite": lambda: one_stage(lake(), lower_bound=-np.inf),
    "discount must be above 0": lambda: one_stage(lake(), discount=1.05),
    "needs a discount below 1": lambda: markovian([0.5, 0.5], np.eye(2)),
    "1 by 2 probabilities": lambda: markovian(np.eye(2)),
    "must sum to 1": lambda: markovian([0.5, 0.4]),
    "or one more to repeat": lambda: markovian([0.5, 0.5], np.eye(2), np.eye(2)),
    "noise must be a list": lambda: one_stage(lake(noise=lambda model: model.inflow)),
    "must be a single Pyomo Var": lambda: one_stage(lake(outgoing=lambda model: {"lake": model.use})),
    "before is both": lambda: one_stage(lake(outgoing=lambda model: {"lake": model.before})),
    "is a variable of another model": lambda: one_stage(lake(outgoing=lambda _: lake().outgoing)),
    "each of the 2 in noise": lambda: one_stage(lake(outcomes=lambda _: [(0, 5, 10), (7.5, 5, 2.5)])),
    "3 outcomes, but 1 labels": lambda: one_stage(lake(outcome_labels=lambda _: ["dry"])),
    "one probability each": lambda: one_stage(lake(probabilities=lambda _: [0.5, 0.5, np.nan])),
    "'lake' is fixed": lambda: edited(lambda model: model.after.fix(6)),
    "on is not continuous": lambda: edited(lambda model: model.add_component("on", pyo.Var(domain=pyo.Binary))),
    "one active objective, and has 0": lambda: edited(lambda model: model.cost.deactivate()),
    "must be minimised": lambda: edited(lambda model: model.cost.set_sense(pyo.maximize)),
    "is not linear": lambda: edited(lambda model: model.cost.set_value(model.inflow * model.after)),
    "cost uses paid": lambda: edited(lambda model: model.cost.set_value(paying(1).model.paid)),
    "is a SOSConstraint": lambda: edited(lambda m: m.add_component("one", pyo.SOSConstraint(var=m.use, sos=1))),
    "spare must be an outgoing state": lambda: invested(lambda model: model.add_component("spare", pyo.Var())),
    "no capacities keep to": lambda: invested(lambda model: model.count["large"].setlb(4)),
    "would never stop": lambda: sddp.train(one_stage(lake())),
    "train takes what": lambda: sddp.train([lake()], iterations=1),
    "iterations must be a whole number": lambda: sddp.train(one_stage(lake()), iterations=0),
    "such as 0.01 for 1%": lambda: sddp.train(one_stage(lake()), gap=5),
    "with its brackets": lambda: sddp.train(one_stage(lake()), iterations=1, risk_measure=ReturnsTheRisk),
    "must be a sddp.StoppingRule": lambda: sddp.train(one_stage(lake()), stopping_rules=[lambda progress: True]),
    "a probability for each cost": lambda: sddp.train(one_stage(lake()), iterations=1, risk_measure=ReturnsTheRisk()),
    "cannot be sent": lambda: sddp.train(one_stage(lake()), iterations=1, risk_measure=HoldsALock(), workers=2),
    "simulate takes what train returns": lambda: sddp.simulate(one_stage(lake())),
}


@pytest.mark.parametrize("cause", MISUSES)
def test_misuse_is_refused_with_its_cause(cause):
    with pytest.raises((TypeError, ValueError), match=re.escape(cause)):
        MISUSES[cause]()
