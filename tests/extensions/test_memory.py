"""Inflows with memory: the fit, the optimum against a scenario tree, and the simulation."""

import json
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

import jade_py
from jade_py.model.droughts import drought_spreads
from jade_py.model.graph import build_graph
from jade_py.results.checkpoint import read_checkpoint
from jade_py.results.cuts import values_file
from jade_py.results.folder import RunFolder
from jade_py.results.inputs import saved_inputs
from jade_py.weather import prepare_weather
from tests.extensions.support import both_methods, converged, new_plant, refusal
from tests.support.engine import built, case_graph, claims, reaches, trained
from tests.support.pond import CYCLE, WEEKLY_DISCOUNT, Pond, plan, train_quietly
from tests.support.shared import RECORD, ROOT, needs_shared
from tests.support.wet_years import FIRST_YEAR, NEW_PER_MWH, record, tree_optimum, write_case

RATE = 1 - 0.5 ** (1 / 6)
CAPITAL_PER_MW = 400_000
DRY_SEASON = {"horizon.start_month": 4, "horizon.months": 5, "candidates.new": new_plant(CAPITAL_PER_MW, NEW_PER_MWH)}


def prepared(path, overrides=None):
    case = jade_py.load_case(path, overrides)
    return case, prepare_weather(case)


def optimum_of(path, overrides, stages=None, discount=1.0):
    """A cycle's tree is cut off after so many stages."""
    case, weather = prepared(path, overrides)
    memory, weeks = weather.memory, case.system.weeks[:stages]
    outcomes_mw = [3.6 * each.cumecs[:, 0] for each in weather.outcomes[:stages]]
    usual_mw = [3.6 * memory.usual_cumecs[week.number - 1, 0] for week in weeks]
    wetness = memory.transition, memory.responses[0], memory.start
    return tree_optimum(outcomes_mw, usual_mw, *wetness, CAPITAL_PER_MW, discount)


def test_the_fit_finds_the_memory_of_a_long_record_and_its_droughts(tmp_path):
    case, weather = prepared(write_case(tmp_path, inflow_mw := record(600)))
    memory = weather.memory
    assert memory.transition == approx(np.array([[0.5 + 0.3 * RATE, 0.3 * (1 - RATE)], [RATE, 1 - RATE]]), abs=0.05)
    assert [3.6 * each.cumecs.mean() for each in weather.outcomes] == approx(inflow_mw.mean(axis=0))
    spreads = drought_spreads(case, weather)
    assert [each.sampled for each in spreads] == approx([each.recorded for each in spreads], rel=0.08)
    assert len(spreads) == 3


def test_no_run_of_the_driest_outcomes_stops_the_river(tmp_path):
    inflow_mw = record(30, on_the_last=0.9, on_the_mean=0.09)
    inflow_mw[3, 4:9] = 0
    _, weather = prepared(write_case(tmp_path, inflow_mw))
    states = weather.memory.start
    for month in np.arange(600) % 12:
        cumecs = weather.memory.inflows(month, states, weather.outcomes[month].cumecs)
        states = weather.memory.after(month, states, cumecs.min(axis=0))
        assert cumecs.min() >= 0 and cumecs.max() > 0 and states.min() > 0


@both_methods
@pytest.mark.parametrize("starting_wetness", [0.6, 1.1])
def test_it_reaches_the_optimum_of_the_scenario_tree(tmp_path, method, starting_wetness):
    path, overrides = write_case(tmp_path, record(3)), DRY_SEASON | {"inflows.starting_wetness": starting_wetness}
    optimum, mw = optimum_of(path, overrides)
    assert built(converged(path, optimum, method, overrides)) == approx([mw], abs=0.1)
    assert mw > 0


@pytest.mark.usefixtures("sampling_only")
@pytest.mark.slow
def test_the_claims_on_a_cycle_hold(tmp_path):
    """A month is discounted by 0.4, so all that the tree leaves out is under 0.01% of its cost."""
    path = write_case(tmp_path, record(2, seed=3) * 0.6)
    overrides = {"horizon.discount": 0.4**12, "candidates.new": new_plant(CAPITAL_PER_MW, NEW_PER_MWH)}
    optimum, mw = optimum_of(path, overrides, 11, 0.4)
    trainer = trained(case_graph(path, overrides), 25)
    misses = 0
    for said in (claims(trainer, 20_000, seed=seed) for seed in range(8)):
        assert 0.99 * optimum < said.lower_bound < 1.0001 * optimum
        assert said.share < 0.05 and said.plausible[0] <= mw <= said.plausible[1]
        lower_ends = said.cost.low - said.most_excess, said.sampled_bound.low
        misses += not max(lower_ends) <= optimum <= said.cost.high
    assert misses <= 1  # the intervals are at 95%


def test_memory_with_no_gain_is_independent_inflows(tmp_path):
    path = write_case(tmp_path, record(3))
    case, weather = prepared(path, DRY_SEASON)
    forgetful = replace(weather.memory, transition=np.array([[0, 0], [RATE, 1 - RATE]]))
    independent = prepared(path, DRY_SEASON | {"inflows.memory": False})[1]
    outcomes_mw = [3.6 * each.cumecs[:, 0] for each in independent.outcomes]
    optimum, _ = tree_optimum(outcomes_mw, [1] * 5, np.zeros((2, 2)), 0, (1, 1), CAPITAL_PER_MW)
    for each in (independent, replace(independent, memory=forgetful)):
        assert trained(build_graph(case, each), 300, until=reaches(optimum)).cuts.bound == approx(optimum)
    assert optimum != approx(optimum_of(path, DRY_SEASON)[0], rel=0.01)


def test_a_record_with_no_persistence_is_sampled_as_it_is(tmp_path):
    seesaw = 100 + 50 * (-1.0) ** np.add.outer(np.arange(20) // 10, np.arange(12))
    _, weather = prepared(write_case(tmp_path, seesaw), {"inflows.correlation_months": 3})
    assert weather.memory is None and "wetness does not persist" in weather.warnings[0]
    assert 3.6 * weather.outcomes[4].cumecs[:, 0] == approx(seesaw[:, 4])


@pytest.mark.usefixtures("brief_estimates")
def test_a_simulation_feeds_the_states_from_the_record(tmp_path):
    inflow_mw = record(4)
    path, overrides = write_case(tmp_path, inflow_mw), {"horizon.discount": 0.5, "inflows.starting_wetness": 0.7}
    run = jade_py.simulate(train_quietly(path, overrides, out=tmp_path / "run"))
    assert run.trace("inflows").inflow_gwh.tolist() == approx(inflow_mw.ravel())
    wetness, transition = run.trace("wetness"), prepared(path)[1].memory.transition
    assert wetness.wetness.tolist() == approx((inflow_mw / inflow_mw.mean(axis=0)).ravel())
    following = 1 + (wetness[["wetness", "running_mean"]].to_numpy() - 1) @ transition.T
    assert wetness[["expected", "running_mean"]].to_numpy()[1:] == approx(following[:-1])
    assert wetness.running_mean[0] == approx(0.7)


@pytest.mark.usefixtures("brief_estimates")
def test_a_simulation_from_before_there_was_memory_has_an_empty_trace_of_it(tmp_path):
    run = jade_py.simulate(Pond(tmp_path).train(out=tmp_path / "run"))
    columns, about = list(run.trace("wetness")), run.simulation
    del about["rows"]["wetness"]
    (run.path / "simulation/wetness.csv").unlink()
    (run.path / "simulation/simulation.json").write_text(json.dumps(about))
    assert (len(run.trace("wetness")), list(run.trace("wetness"))) == (0, columns)


def test_the_start_can_be_taken_from_the_latest_inflows(tmp_path):
    inflow_mw = record(20)
    inflow_mw[-1, 6:] *= 0.3
    path = write_case(tmp_path, inflow_mw)
    transition, states = prepared(path)[1].memory.transition, np.ones(2)
    for wetness in (inflow_mw / inflow_mw.mean(axis=0)).ravel():
        states = 1 + transition @ (wetness - 1, states[1] - 1)
    assert prepared(path, {"inflows.starting_wetness": "latest"})[1].memory.start == approx(states)
    assert states[0] < 0.7
    printed = plan("check", path, "--set", "inflows.starting_wetness=latest").stdout
    assert f"starts at {states[1]:.2f}, from the inflows up to {FIRST_YEAR + 19} month 12" in printed

    too_early = {"inflows.starting_wetness": "latest", "horizon.start_year": FIRST_YEAR}
    assert "no inflow is recorded before" in refusal(path, too_early)
    assert "no effect without inflows.memory" in refusal(
        path, {"inflows.starting_wetness": 0.8, "inflows.memory": False}
    )


@pytest.mark.slow
@pytest.mark.parametrize("graph", ["regimes", "planning", "risk", "starting_storage", "inflows.first_stage"])
def test_every_graph_trains_and_simulates_with_it(tmp_path, graph):
    inflow_mw = record(6)
    path, labels, levels = write_case(tmp_path, inflow_mw), tmp_path / "regimes.csv", tmp_path / "levels.csv"
    labels.write_text("YEAR,REGIME\n" + "".join(f"{FIRST_YEAR + year},{year % 2}\n" for year in range(6)))
    levels.write_text("Lake\n10\n100\n")
    keys = {
        "regimes": {"table": str(labels)},
        "planning": {FIRST_YEAR + 7: {"demand_scale": 1.2}},
        "risk": {"weight": 0.2, "worst_fraction": 0.5},
        "starting_storage": str(levels),
        "inflows.first_stage": {"Lake": 30},
    }
    overrides = {graph: keys[graph], "candidates.new": new_plant(4e6, NEW_PER_MWH), "inflows.starting_wetness": 0.8}
    overrides |= {} if graph == "inflows.first_stage" else {"horizon.discount": 0.5}
    run = jade_py.simulate(train_quietly(path, overrides, out=tmp_path / "run", iterations=5))
    summary, first_year = run.summary, run.trace("inflows").inflow_gwh[:12].tolist()
    assert summary["sampled_bound"]["low"] <= (summary["cautious_cost"] or summary["policy_cost"])["high"]
    assert (summary["gap"] or summary["cautious_gap"]) < 0.5
    assert first_year == approx([30 if graph == "inflows.first_stage" else inflow_mw[0, 0], *inflow_mw[0, 1:]])


@pytest.mark.usefixtures("brief_estimates")
@pytest.mark.slow
def test_a_finite_horizon_can_end_with_the_values_of_a_cycle_that_remembers(tmp_path):
    """They are the policy's own at ordinary wetness, discounted by a week."""
    pond = Pond(tmp_path)
    steady = pond.train(CYCLE | {"inflows.memory": True}, out=tmp_path / "steady")
    case, weather = saved_inputs(RunFolder(steady.path))
    _, trainer, _ = read_checkpoint(RunFolder(steady.path), graph := build_graph(case, weather))
    states = np.array([[level, 1, 1] for level in (0.5, 5, 9.5)])
    cuts = pond_ending(pond, steady, "cuts").terminal_cuts
    expected = WEEKLY_DISCOUNT * trainer.cuts.pools[graph.nodes[3].cost_to_go].values(states)
    assert (cuts.intercepts + states[:, :1] @ cuts.slopes.T).max(axis=1) == approx(expected)

    policy = trainer.policies[0]
    for name, contents in values_file(case, trainer, policy, np.zeros((52, 1)), steady.summary).items():
        (steady.path / name).write_bytes(contents)
    curves = pond_ending(pond, steady, "values").terminal_curves
    costs = sum(np.interp(states[:, 0] * each.weights[0], each.levels, each.costs) for each in curves)
    fitted = policy.costs_to_go[graph.nodes[3].cost_to_go]
    # The file holds the nearest plain sum of curves, which is fitted on a sample of states.
    assert np.diff(costs) == approx(WEEKLY_DISCOUNT * np.diff(fitted.values(states)), rel=0.01)


def pond_ending(pond, steady, table):
    return jade_py.load_case(pond.path, {"horizon.terminal_cuts": str(steady.path / f"policy/{table}.csv")}).system


@pytest.mark.slow
@needs_shared
def test_sampled_droughts_are_within_a_tenth_of_new_zealands():
    case = jade_py.load_case(ROOT / "configs/peakers.yaml", {"inflows.memory": True})
    spreads = drought_spreads(case, prepare_weather(case, RECORD))
    assert [each.sampled for each in spreads] == approx([0.173, 0.098, 0.063], rel=0.1)
