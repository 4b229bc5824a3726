"""Our cuts, written for JADE."""

import json
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from jade_py import simulate
from jade_py.inputs.system import TerminalCuts
from jade_py.results.cut_states import states_on_top
from tests.support.jade_files import POND, cut, save_cuts
from tests.support.pond import CYCLE, FOUR_WEEKS, MEAN_WEEK, plan
from tests.support.shared import SHARED_DATA, needs_shared

pytestmark = pytest.mark.usefixtures("brief_estimates")


def export(pond, *options, scales="Scale reservoirs,10\nScale objective,1e+03\n"):
    return plan("convert", pond.run_file("jade.csv", scales), "--export-cuts", "runs/pond", *options)


def cost_when_empty(path, node):
    """As JADE would work it out, in its own units."""
    (cuts,) = (each["single_cuts"] for each in json.loads(Path(path).read_text()) if each["node"] == str(node))
    return max(each["intercept"] - each["coefficients"][POND] * each["state"][POND] for each in cuts)


def test_a_steady_state_is_numbered_by_week_and_by_stage_and_comes_back(pond):
    """The discount of a half falls after week 9, and all later years then count as one."""
    pond.train(CYCLE | {"horizon.start_week": 10, "horizon.weekly_discounting": False}, iterations=1)
    assert export(pond, "--out", "source").exit_code == 0
    after_week_4 = (5 + 52) * MEAN_WEEK
    assert cost_when_empty("source/EOH/pond.eoh", 4) == approx(after_week_4 / 1000)
    assert cost_when_empty("source/pond/cuts.json", 47) == approx(after_week_4 / 1000)
    assert cost_when_empty("source/pond/cuts.json", 52) == approx(52 * MEAN_WEEK / 1000)
    for file in ("source/EOH/pond.eoh", "source/pond/cuts.json"):
        ended = pond.train({"horizon.terminal_cuts": file}, out="ended", force=True)
        assert ended.summary["lower_bound"] == approx(FOUR_WEEKS + after_week_4)


def test_a_finite_policy_comes_back_with_its_end_value(pond):
    ending = save_cuts("a.eoh", {4: [cut(60_000, -20_000), cut(30_000, -5000)]})
    expected = simulate(pond.solve({"horizon.terminal_cuts": ending})).trace("costs").groupby("year").total_cost.sum()
    assert expected[2001] == approx(4 * 36_000 + 60_000 - 1.8 * 20_000)
    assert export(pond).exit_code == 0
    assert not Path("EOH").exists()
    assert plan("convert", pond.path, "--import-cuts", "pond/cuts.json").exit_code == 0
    assert simulate("runs/pond-jade").trace("costs").groupby("year").total_cost.sum().tolist() == approx(list(expected))


def test_what_jade_could_not_load_is_refused_and_nothing_is_overwritten(pond):
    pond.train()
    assert "jade.csv:5: Scale objective is 0" in export(pond, scales="Scale objective,0\n").stderr
    assert "has not converged" in export(pond).stderr
    assert [export(pond).exit_code, export(pond, "--force").exit_code] == [2, 0]
    pond.train({"horizon.terminal_cuts": pond.write("a.csv", "week,intercept,per_mm3[Pond]\n4,0,-1\n")}, force=True)
    assert "less than zero" in export(pond, "--force").stderr


def test_each_cut_that_counts_is_the_highest_at_its_state():
    """Else JADE would drop it. Each tangent of a bowl counts, and the last cut lies under them all."""
    points = np.random.default_rng(0).uniform(-100, 900, (30, 3))
    cuts = TerminalCuts(np.append(-(points**2).sum(axis=1), -1e7), np.vstack([2 * points, np.zeros(3)]))
    states = states_on_top(cuts, np.full(3, -100.0), np.full(3, 900.0))
    assert (cuts.intercepts + states @ cuts.slopes.T).argmax(axis=1)[:30].tolist() == list(range(30))
    assert (np.abs(states - 400) <= 500 + 1e-6).all()


@needs_shared
def test_the_files_hold_all_that_jades_own_do(pond):
    pond.train()
    export(pond)
    folders = Path("pond"), SHARED_DATA / "jade-results" / "ending"
    ours, jades = (json.loads((folder / "rundata.json").read_text()) for folder in folders)
    assert {key: type(ours[key]) for key in jades} == {key: type(value) for key, value in jades.items()}
    ours, jades = (json.loads((folder / "cuts.json").read_text())[0] for folder in folders)
    assert (ours.keys(), ours["single_cuts"][0].keys()) == (jades.keys(), jades["single_cuts"][0].keys())
