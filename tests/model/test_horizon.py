"""Which weeks are read, and how they are discounted."""

import pytest
from pytest import approx

from tests.model.hand import DEMAND, lake, plant
from tests.support.engine import built

YEAR = {"weeks": 52, "discount": 0.9}
IDLE = {"idle": {"kind": "plant", "node": "A", "capital_per_mw": 7, "cost_per_mwh": 2000, "min_mw": 3}}


@pytest.mark.parametrize("candidates", [{}, IDLE], ids=["operating", "investing"])
@pytest.mark.parametrize(
    ("first", "weeks"), [(26, [(2030, 26), (2030, 27)]), (51, [(2030, 51), (2030, 52), (2031, 1)])]
)
def test_a_horizon_reads_its_own_weeks(hand, first, weeks, candidates):
    """Demand and inflow both differ in every week."""
    demand = {(year, week): 100 + week + 200 * (year - 2030) for year in (2030, 2031) for week in range(1, 53)}
    files = lake(most=0, inflow=lambda _, week: week / 10)
    files["demand"] = DEMAND + "".join(f"A,{year},{week},{mw},{mw}\n" for (year, week), mw in demand.items())
    cost = hand.cost(files, {"start_week": first, "weeks": len(weeks)}, candidates=candidates)
    assert cost == approx(
        sum(1000 * 100 * (demand[date] - 0.36 * date[1]) for date in weeks) + 21 * len(candidates), rel=1e-9
    )


@pytest.mark.parametrize("candidates", [{}, IDLE], ids=["operating", "investing"])
@pytest.mark.parametrize(("weekly", "optimum"), [(True, 494.04), (False, 520)])
def test_a_cost_of_1_a_week(hand, weekly, optimum, candidates):
    horizon = YEAR | {"weekly_discounting": weekly}
    cost = hand.cost({}, horizon, plants={"Gas": plant(200, 1e-4)}, candidates=candidates, iterations=1)
    assert cost == approx(optimum + 21 * len(candidates), abs=0.005)


def test_a_cycle_that_starts_mid_year_builds_for_its_one_costly_week(hand):
    """Week 1 is the 27th of the cycle, so a MW of peaker saves 90,000 x 0.9^0.5 a year."""
    files = {"demand": DEMAND + "A,all,all,0,0\nA,all,1,100,100\n"}
    peaker = {"kind": "plant", "node": "A", "capital_per_mw": 8e5, "cost_per_mwh": 100}
    trainer = hand.train(files, YEAR | {"start_week": 27}, candidates={"peaker": peaker}, iterations=3)
    assert built(trainer) == approx([100])
    assert trainer.cuts.bound == approx(100 * 8e5 + 100 * 10_000 * 0.9**0.5 / 0.1)
