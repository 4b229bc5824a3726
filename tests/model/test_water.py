"""Rivers and lakes, with costs derived by hand. A week's demand is 10,000 MWh."""

import pytest
from pytest import approx

from tests.model.hand import DEMAND, STATIONS, lake, plant

ARCS = "ORIG,DEST,MIN_FLOW,MAX_FLOW,LB_PENALTY,UB_PENALTY\n"
CONTINGENT = "YEAR,WEEK,Lake MAX_LEVEL,Lake MIN_1_LEVEL,Lake MIN_1_PENALTY,Lake MIN_2_LEVEL,Lake MIN_2_PENALTY\n"
GAS = {"Gas": plant(100, 50)}


def test_storage_and_inflow_displace_fuel(hand):
    assert hand.cost(lake(start=2, inflow=10), plants=GAS) == approx(50 * (10_000 - 2000 - 3600))


def test_a_junction_balances_in_each_block(hand):
    """The mill could use 20 cumecs by day, but only the 10 that arrive then."""
    files = lake() | {
        "demand": DEMAND + "A,all,all,100,0\n",
        "hydro_stations": STATIONS + "Dam,Lake,SEA,A,0,1,na,na\nMill,Weir,SEA,A,100,5,na,na\n",
        "inflows": lake(inflow=10)["inflows"].replace("Lake", "Weir"),
    }
    assert hand.cost(files, plants=GAS) == approx(50 * 40 * (100 - 5 * 10))


def test_a_pump_moves_cheap_night_power_to_the_day(hand):
    """20 MW for 60 hours returns 3.6 / 4.5 of its energy."""
    files = {
        "demand": DEMAND + "A,all,all,200,0\n",
        "reservoirs": "RESERVOIR,INI_STATE\nLake,0\nPond,50\n",
        "reservoir_limits": "YEAR,WEEK,Lake MAX_LEVEL,Pond MAX_LEVEL\nall,all,100,100\n",
        "hydro_stations": STATIONS + "Dam,Lake,Pond,A,200,3.6,na,na\nPump,Pond,Lake,A,20,-4.5,na,na\n",
        "hydro_arcs": ARCS + "Pond,SEA,na,na,na,na\n",
        "fixed_stations": "STATION,NODE,YEAR,WEEK,day,night\nGeyser,A,all,all,0,50\n",
    }
    assert hand.cost(files) == approx(1000 * (200 * 40 - 20 * 60 * 0.8))


@pytest.mark.parametrize(("own", "per_cumec_hour"), [("na", 3.6 * 50), (7, 3.6 * 7)])
def test_spill_above_its_limit_is_penalised(hand, own, per_cumec_hour):
    """Of 80 cumecs into a full lake, the turbine takes 50 and the spillway 10."""
    files = lake(start=5, most=5, inflow=80, station=f"180,3.6,10,{own}")
    assert hand.cost(files) == approx(20 * 100 * per_cumec_hour)


@pytest.mark.parametrize(("own", "per_cumec_hour"), [("na", 3.6 * 500), (200, 3.6 * 200)])
def test_a_minimum_flow_comes_before_generation_and_its_breach_is_penalised(hand, own, per_cumec_hour):
    files = lake(inflow=4) | {"hydro_arcs": f"{ARCS}Lake,SEA,10,na,{own},na\n"}
    assert hand.cost(files, plants=GAS) == approx(50 * 10_000 + 6 * 100 * per_cumec_hour)


def test_flow_above_a_maximum_is_penalised_on_the_energy_of_the_best_lake(hand):
    files = lake(start=5, most=5, inflow=80) | {
        "hydro_stations": STATIONS + "Dam,Lake,Weir,A,200,3,na,na\nMill,Weir,Mouth,A,50,1,na,na\n",
        "hydro_arcs": ARCS + "Mouth,SEA,na,70,na,na\n",
    }
    assert hand.cost(files, flow_penalties={"above_per_mwh": 20}) == approx(10 * 100 * (3 + 1) * 20)


def test_contingent_storage_is_charged_each_week_on_the_level(hand):
    """All 5 Mm3 are worth using, and they are used in the last week so as to be charged once."""
    files = {"reservoir_limits": CONTINGENT + "all,all,100,-2,1000,-5,30000\n"}
    assert hand.cost(files, {"weeks": 2}, plants=GAS) == approx(50 * 15_000 + 2 * 1000 + 3 * 30_000)


def test_a_lake_that_stays_in_contingent_storage_pays_every_week(hand):
    files = lake(start=-2, station="0,3.6,na,na") | {"reservoir_limits": CONTINGENT + "all,all,100,-1,10,-5,300\n"}
    assert hand.cost(files, {"weeks": 3}, plants=GAS) == approx(3 * (50 * 10_000 + 10 + 300))


@pytest.mark.parametrize(
    ("start", "cost"),
    [
        (40, 0),  # above the top of the curve even after generating
        (12, 50 * 3000 + 15_000 * 20),  # water worth 20 is used, and water worth 80 is kept
        (-1, 50 * 10_000 + 15_000 * 20 + 6000 * 80),  # the first segment continues below zero
    ],
)
def test_terminal_values_charge_the_shortfall_from_the_top(hand, start, cost):
    files = lake(start) | {
        "terminal_water_value": "STORED_ENERGY,VALUE\n5,80\n20,20\n",
        "reservoir_limits": CONTINGENT + "all,all,100,-1,0,-2,0\n",
    }
    assert hand.cost(files, {"terminal_values": True}, plants=GAS) == approx(cost)


def test_risk_aversion_from_a_case_file(hand):
    """The dry year costs 500,000 and the wet one nothing."""
    files = lake(inflow=lambda year, _: 50 * (year - 2001))
    assert hand.cost(files, plants=GAS, risk={"weight": 0.2, "worst_fraction": 0.5}) == approx(300_000)
