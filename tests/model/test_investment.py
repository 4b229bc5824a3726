"""What candidates cost, and how much of each is worth building."""

import pytest
from pytest import approx

from jade_py.inputs import load_case
from jade_py.model.investment import unit_costs
from jade_py.weather import prepare_weather
from tests.model.hand import DEMAND, plant
from tests.support.engine import built

WIND = {"kind": "wind", "sites": {"A": {"share": 1, "profile": "ridge"}}}
PROFILES = {"wind": "PROFILE,YEAR,WEEK,day,night\nridge,all,all,0.25,0.5\n"}


@pytest.mark.parametrize(
    ("terms", "millions"),
    [
        ({"lcoe_per_mwh": 65, "capacity_factor": 0.355, "lifetime_years": 20}, 2.021),  # the paper's figures
        ({"capital_per_mw": 1.7756e6, "lifetime_years": 20}, 2.021),
        ({"capital_per_mw": 1.7756e6}, 1.776),
        ({"lcoe_per_mwh": 50}, 50 * 8760 * 0.4 / 0.1 / 1e6),  # the profile's own capacity factor
    ],
)
def test_the_cost_of_a_mw_for_ever(hand, terms, millions):
    horizon = {"weeks": 52, "discount": 0.9}
    case = load_case(hand.write(PROFILES, horizon, block_profiles="data/wind.csv", candidates={"wind": WIND | terms}))
    assert unit_costs(case, prepare_weather(case))["wind"] / 1e6 == approx(millions, abs=5e-4)


@pytest.mark.parametrize(
    ("capital", "limits", "mw", "shed_mwh"),
    [
        (5000, {}, 400, 0),
        (20_000, {}, 200, 2000),
        (50_000, {}, 0, 10_000),
        (5000, {"max_mw": 100}, 100, 6000),
        (50_000, {"min_mw": 50}, 50, 8000),
    ],
)
def test_wind_is_built_while_it_pays(hand, capital, limits, mw, shed_mwh):
    """A MW saves 40,000 until it meets the night's demand at 200 MW, and then 10,000 until 400."""
    wind = WIND | {"capital_per_mw": capital} | limits
    trainer = hand.train(PROFILES, block_profiles="data/wind.csv", candidates={"wind": wind})
    assert built(trainer) == approx([mw])
    assert trainer.cuts.bound == approx(capital * mw + 1000 * shed_mwh)


@pytest.mark.parametrize(("existing_mw", "ends"), [(30, ["A", "B"]), (30, ["B", "A"]), (0, ["A", "B"])])
def test_a_line_candidate_adds_to_its_line_both_ways(hand, existing_mw, ends):
    trainer = hand.train(
        {"demand": DEMAND + "A,all,all,100,100\nB,all,all,0,0\n"},
        plants={"Gas": plant(500, 50, "B")},
        lines={"link": {"between": ["A", "B"], "capacity_mw": existing_mw, "loss_fraction": 0.1}},
        candidates={"more": {"kind": "line", "between": ends, "capital_per_mw": 1000}},
    )
    flow_mw = 100 / 0.95
    assert built(trainer) == approx([flow_mw - existing_mw])
    assert trainer.cuts.bound == approx(1000 * (flow_mw - existing_mw) + 50 * 100 * 1.05 * flow_mw)
