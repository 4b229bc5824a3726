"""A candidate at each site and on each line, and the size of a lake or of its machines."""

import numpy as np
import pytest
from pytest import approx

from jade_py import load_case
from tests.extensions.support import CYCLE, both_methods, converged, refusal
from tests.model.hand import DEMAND, lake, plant
from tests.support.engine import built, case_graph
from tests.support.pond import plan

PROFILES = {"wind": "PROFILE,YEAR,WEEK,day,night\ncalm,all,all,0.25,0.25\nwindy,all,all,0.5,0.5\n"}
THREE_NODES = {"demand": DEMAND + "A,all,all,100,100\nB,all,all,0,0\nC,all,all,0,0\n"}
LINES = {"ab": {"between": ["A", "B"], "capacity_mw": 30}, "bc": {"between": ["B", "C"], "capacity_mw": 80}}
SITES = {"A": {"profile": "calm"}, "C": {"profile": "windy"}}
EVERY_OTHER_WEEK = lake(most=2, inflow=lambda year, week: 100 * (week % 2))


def sited(hand, sites, line_capital=None):
    candidates = {"wind": {"kind": "wind", "capital_per_mw": 10_000, "each_site": True, "sites": sites}}
    if line_capital:
        candidates["line"] = {"kind": "line", "each_line": True, "capital_per_mw": line_capital}
    return hand.write(THREE_NODES | PROFILES, block_profiles="data/wind.csv", lines=LINES, candidates=candidates)


def raised(capital_per_mm3):
    return {"raising": {"kind": "reservoir", "reservoir": "lake", "capital_per_mm3": capital_per_mm3, "max_mm3": 50}}


@both_methods
def test_each_site_and_each_line_is_sized_for_itself(hand, method):
    """A MW from C costs 20,000 and 15,000 for each full line, against 40,000 at A. So only A to B is upgraded."""
    path = sited(hand, SITES, line_capital=15_000)
    assert list(load_case(path).settings.candidates) == ["wind_A", "wind_C", "line_A_B", "line_B_C"]
    assert built(converged(path, (80 + 160) * 10_000 + 50 * 15_000, method)) == approx([80, 160, 50, 0])


def test_lines_at_a_prohibitive_price_and_one_site_are_the_base_model(hand):
    base = {"wind": {"kind": "wind", "capital_per_mw": 10_000, "sites": {"C": {"profile": "windy"}}}}
    optimum = 60 * 10_000 + 70 * 100 * 1000
    converged(hand.write(THREE_NODES | PROFILES, block_profiles="data/wind.csv", lines=LINES, candidates=base), optimum)
    assert built(converged(sited(hand, {"C": SITES["C"]}, line_capital=1e9), optimum)) == approx([60, 0, 0])


def test_a_site_can_be_swept_by_its_own_name(hand, tmp_path):
    options = "--capacity", "wind_A=0", "--iterations", 8, "--workers", 1, "--out", tmp_path / "sweep"
    assert plan("sweep", sited(hand, SITES), *options).exit_code == 0
    header, row = (line.split(",") for line in (tmp_path / "sweep/sweep.csv").read_text().splitlines())
    assert [float(row[header.index(f"built_mw[wind_{node}]")]) for node in "AC"] == approx([0, 60])


@both_methods
@pytest.mark.parametrize(("horizon", "dry_weeks"), [({"weeks": 2}, 1), (CYCLE, 52)], ids=["finite", "cycle"])
def test_a_lake_is_raised_until_it_holds_a_dry_week(hand, method, horizon, dry_weeks):
    """That takes 10 Mm3, of which it has 2. Each saves a million in each dry week."""
    path = hand.write(EVERY_OTHER_WEEK, horizon, candidates=raised(400_000 * dry_weeks))
    assert built(converged(path, 8 * 400_000 * dry_weeks, method)) == approx([8])


@pytest.mark.parametrize(
    "candidates", [{}, raised(1e9), {"more": {"kind": "hydro", "stations": ["Dam"], "capital_per_mw": 1e9}}]
)
def test_a_lake_or_a_station_at_a_prohibitive_price_is_the_base_model(hand, candidates):
    converged(hand.write(EVERY_OTHER_WEEK, {"weeks": 2}, candidates=candidates), 8e6)


@both_methods
def test_a_pump_and_its_turbine_are_sized_together(hand, method):
    """The day is 30 MW short. The night has 30 MW to spare, and needs only 25 of them to pump that at 80%."""
    stations = {
        "Up": {"node": "A", "head": "Lake", "tail": "Top", "capacity_mw": 0, "mw_per_cumec": -4.5},
        "Down": {"node": "A", "head": "Top", "tail": "Lake", "capacity_mw": 0, "mw_per_cumec": 3.6},
    }
    path = hand.write(
        {"demand": DEMAND + "A,all,all,100,40\n"},
        plants={"Gas": plant(70, 1)},
        reservoirs={"Top": {"max_mm3": 0, "initial_mm3": 0}},
        hydro_stations=stations,
        candidates={"machines": {"kind": "hydro", "stations": ["up", "down"], "capital_per_mw": 1000}},
    )
    assert built(converged(path, 30 * 1000 + 70 * 40 + 65 * 60, method)) == approx([30])


@pytest.mark.parametrize(
    ("candidate", "message"),
    [
        ({"kind": "line", "capital_per_mw": 1000}, "give exactly one of between and each_line"),
        ({"kind": "hydro", "stations": ["Damn"], "capital_per_mw": 1000}, "unknown hydro station 'Damn'"),
        (raised(1000)["raising"] | {"reservoir": "Sea"}, "unknown lake 'Sea'"),
        (raised(1000)["raising"] | {"min_mm3": 60}, "min_mm3 60 is above max_mm3 50"),
    ],
)
def test_a_bad_candidate_is_refused(hand, candidate, message):
    assert message in refusal(hand.write(candidates={"new": candidate}))


def test_a_lake_has_room_for_what_it_had_and_what_is_built(hand):
    candidates = {"raise": {"kind": "reservoir", "reservoir": "Lake", "capital_per_mm3": 1, "max_mm3": 50}}
    stage = case_graph(hand.write(candidates=candidates)).nodes[1].stage
    assert stage.room(np.array([7.0, 20.0]), held=np.array([1])).tolist() == [100 + 20, np.inf]
