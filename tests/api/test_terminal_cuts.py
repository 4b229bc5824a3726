import shutil

import pytest
from pytest import approx

from jade_py import InputError, load_case, load_run, simulate
from jade_py.model.graph import build_graph
from jade_py.results.files import csv_cells
from jade_py.weather import prepare_weather
from tests.support.pond import CYCLE, DRY_WEEK, FOUR_WEEKS, MEAN_WEEK, PER_MM3, WEEKLY_DISCOUNT, plan_train

HEADER = "week,intercept,per_mm3[Pond]\n"
FROM_EMPTY = MEAN_WEEK / (1 - WEEKLY_DISCOUNT)  # water is used as it comes, since later savings are discounted


@pytest.mark.parametrize(
    ("cuts", "kept_mm3", "terminal_cost"),
    [
        ("4,30000,-20000\n4,5000,0\n3,1e9,0\n", 1.25, 5000),  # worth twice the gas, up to 1.25 Mm3
        ("4,0,-200000\n", 1.8, -360_000),  # a reward, which makes the whole cost negative
    ],
)
def test_the_last_week_pays_its_highest_cut(pond, cuts, kept_mm3, terminal_cost):
    path = pond.write("cuts.csv", HEADER + cuts)
    run = pond.train({"horizon.terminal_cuts": path, "inflows.last_year": 2001}, iterations=6)
    assert run.summary["lower_bound"] == approx(4 * DRY_WEEK - (1.8 - kept_mm3) * PER_MM3 + terminal_cost)
    path.unlink()
    assert simulate(run).trace("costs").terminal_cost.tolist() == approx([0, 0, 0, terminal_cost])


@pytest.mark.parametrize("lake", ["Tarn (upper) 30% share", 'Tarn; "10%", #2'])
def test_the_heading_of_a_lake_is_read_as_a_run_writes_it(pond, lake):
    header = csv_cells(("week", "intercept", "per_mm3[Pond]", f"per_mm3[{lake}]", "record", "gap"))
    ending = {"horizon.terminal_cuts": pond.write("cuts.csv", f"{header}\n4,900,-3,-5,case,0.01\n")}
    dam = {"node": "Town", "head": lake, "tail": "SEA", "capacity_mw": 1, "mw_per_cumec": 1}
    tarn = {"reservoirs": {lake: {"max_mm3": 1, "initial_mm3": 0}}, "hydro_stations": {"Weir": dam}}
    assert load_case(pond.path, ending | tarn).system.terminal_cuts.slopes.tolist() == [[-3, -5]]


def test_the_least_terminal_cost_is_in_the_bound_from_the_start(pond):
    case = load_case(pond.path, {"horizon.terminal_cuts": pond.write("cuts.csv", HEADER + "4,9e6,-1000\n")})
    assert build_graph(case, prepare_weather(case)).floor == approx(9e6 - 1000 * 10)


def test_a_jade_run_file_ends_with_the_policy_that_it_names(pond):
    finite = pond.run_file("finite.csv", 'Number of weeks,4\nLoad EOH cuts file,"steady"\n')
    refused = plan_train(finite)
    assert refused.exit_code == 2
    assert "finite.csv:6: horizon.terminal_cuts" in refused.stderr
    assert "train the steady-state case first" in refused.stderr

    assert plan_train(pond.run_file("steady.csv", "Steady state,0.5\nWrite EOH cuts file,TRUE\n")).exit_code == 0
    assert plan_train(finite).exit_code == 0
    assert load_run("runs/finite").summary["lower_bound"] == approx(FOUR_WEEKS + WEEKLY_DISCOUNT * FROM_EMPTY)


@pytest.mark.slow
def test_cuts_hold_the_discount_of_their_own_week_and_the_capacities_built(pond):
    solar = {"kind": "plant", "node": "Town", "cost_per_mwh": 0, "capital_per_mw": 1, "max_mw": 9}
    steady = pond.train(CYCLE | {"horizon.weekly_discounting": False, "candidates.solar": solar}, out="steady")
    cuts = shutil.copy(steady.path / "policy/cuts.csv", "cuts.csv")
    week = MEAN_WEEK - 9 * 100 * 10
    for start_week, weeks_to_come in ((1, 48 + 52), (49, 52)):  # at a discount of a half, all later years count as one
        run = pond.train({"horizon.terminal_cuts": cuts, "horizon.start_week": start_week}, force=True)
        assert run.summary["lower_bound"] == approx(FOUR_WEEKS + weeks_to_come * week)


@pytest.mark.parametrize(
    ("text", "overrides", "cause"),
    [
        ("week,intercept,per_mm3[Loch]\n4,1,1\n", {}, r"the header lacks per_mm3\[Pond\]"),
        ("week,intercept,per_mm3[Pond],per_tj[Coal]\n4,1,1,1\n", {}, r"nothing for per_tj\[Coal\]"),
        (HEADER + "5,1,1\n", {}, "no cuts for week 4"),
        (HEADER + "4,1,x\n", {}, "cuts.csv:2"),
        (HEADER + "52,1,1\n", CYCLE, "a discounted cycle has no end"),
        (HEADER + "4,1,1\n", {"horizon.terminal_values": True}, "would count twice"),
    ],
)
def test_cuts_that_do_not_fit_are_refused(pond, text, overrides, cause):
    with pytest.raises(InputError, match=cause):
        load_case(pond.path, overrides | {"horizon.terminal_cuts": pond.write("cuts.csv", text)})
