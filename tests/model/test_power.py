"""Plant, lines and shedding, with costs derived by hand. A week's demand is 10,000 MWh."""

import pytest
from pytest import approx

from tests.model.hand import DEMAND, SHEDDING, lake, plant

THERMAL = {
    "thermal_stations": "GENERATOR,NODE,FUEL,HEAT_RATE,CAPACITY,OMCOST,START_YEAR,START_WEEK,END_YEAR,END_WEEK\n"
    "Steam,A,coal,10,100,4,0,0,0,0\n",
    "thermal_fuel_costs": ",,coal,CO2\nCO2_CONTENT,,0.1,\nYEAR,WEEK\nall,all,3,16\n",  # 4 + 10 x (3 + 1.6) = 50
}
TWO_NODES = {"demand": DEMAND + "A,all,all,100,100\nB,all,all,0,0\n"}
REMOTE = {"Gas": plant(500, 50, "B")}
LINE = "FROM_NODE,TO_NODE,CAPACITY"


def test_thermal_cost_adds_upkeep_fuel_and_carbon(hand):
    assert hand.cost(THERMAL) == approx(50 * 10_000)


def test_a_plant_runs_from_its_first_week_to_its_last(hand):
    files = THERMAL | {"thermal_stations": THERMAL["thermal_stations"].replace("0,0,0,0", "2030,2,2030,3")}
    assert hand.cost(files, {"weeks": 4}) == approx((2 * 50 + 2 * 1000) * 10_000)


def test_outages_of_thermal_hydro_and_fixed_stations(hand):
    """By day 10 MW are fixed, 15 hydro and 40 thermal. By night nothing is out."""
    files = THERMAL | lake(start=50, station="20,3.6,na,na")
    files["fixed_stations"] = "STATION,NODE,YEAR,WEEK,day,night\nGeyser,A,all,all,30,30\n"
    files["generator_outages"] = "YEAR,WEEK,LOADBLOCK,STATION,OUTAGE\n"
    files["generator_outages"] += "all,all,day,Steam,60\nall,all,day,Dam,5\nall,all,day,Geyser,20\n"
    assert hand.cost(files) == approx(40 * (40 * 50 + 35 * 1000) + 60 * 50 * 50)


@pytest.mark.parametrize(
    ("limits", "burnt_tj"),
    [("na,na", 30 + 2 * 40), ("na,10", 40 + 10), ("5,na", 30 + 40 + 5)],
)
def test_a_stockpile_limits_the_fuel_burnt(hand, limits, burnt_tj):
    """Demand comes only in the second week, and could burn 200 TJ. A TJ makes 100 MWh."""
    files = THERMAL | {
        "thermal_stations": THERMAL["thermal_stations"].replace(",100,", ",200,"),
        "demand": DEMAND + "A,all,1,0,0\nA,all,2,200,200\n",
        "fuel_storages": f"FUELSTORAGE,INITIAL,CAPACITY,MAX_INJECTION,MAX_WITHDRAW\nHeap,30,500,{limits}\n",
        "fuel_contracts": "YEAR,WEEK,Heap\nall,all,40\n",
        "thermal_stations_fuel_storage": "GENERATOR,FUELSTORAGE\nSteam,Heap\n",
    }
    assert hand.cost(files, {"weeks": 2}) == approx(1000 * 20_000 - 950 * 100 * burnt_tj)


def test_loss_tranches_are_charged_half_at_each_end(hand):
    """The full line of 80 MW loses 50 x 0.02 + 30 x 0.1 = 4."""
    losses = ",LOSS_TRANCHE_1,LOSS_FRACTION_1,LOSS_TRANCHE_2,LOSS_FRACTION_2\nA,B,80,50,0.02,200,0.1\n"
    assert hand.cost(TWO_NODES | {"transmission": LINE + losses}, plants=REMOTE) == approx(100 * (82 * 50 + 22 * 1000))


def test_resistance_loses_the_square_of_the_flow(hand):
    """The full line loses 0.01 x 0.1 x 80 x 80 = 6.4 MW, to within 2% in six pieces."""
    cost = hand.cost(TWO_NODES | {"transmission": LINE + ",RESISTANCE\nB,A,80,0.1\n"}, plants=REMOTE)
    loss_mw = (cost / 100 - 80 * 50 - 20 * 1000) / ((50 + 1000) / 2)
    assert loss_mw == approx(6.4, rel=0.02)


def test_a_line_outage(hand):
    files = TWO_NODES | {
        "transmission": LINE + "\nB,A,120\n",
        "line_outages": "YEAR,WEEK,LOADBLOCK,LINE,OUTAGE\nall,all,day,B_to_A,50\n",
    }
    assert hand.cost(files, plants=REMOTE) == approx(50 * 10_000 + 950 * 30 * 40)


def test_shedding_is_a_share_of_demand_before_fixed_generation(hand):
    files = {
        "demand_response": SHEDDING + "mills,a,A,all,all,all,power,proportional,0.2,100\n"
        "mills,b,A,all,all,all,power,absolute,5,300\n",
        "fixed_stations": "STATION,NODE,YEAR,WEEK,day,night\nGeyser,A,all,all,50,50\n",
    }
    assert hand.cost(files) == approx(100 * (20 * 100 + 5 * 300 + 25 * 1000))


def test_selectors_pick_weeks_blocks_and_nodes(hand):
    """The cheap tranche is at A, by day, in weeks 1, 4 and 5 of 5."""
    files = {
        "demand": DEMAND + "A,all,all,100,100\nB,all,all,100,100\n",
        "demand_response": SHEDDING + "mills,a,all;!B,2030,all;!2-3,day,power,absolute,10,100\n",
    }
    assert hand.cost(files, {"weeks": 5}) == approx(1000 * 100_000 - 900 * 10 * 40 * 3)


@pytest.mark.parametrize("tranche", ["absolute,0.3", "proportional,0.075"])
def test_an_energy_tranche_prices_and_caps_its_sector_in_its_blocks(hand, tranche):
    """By day the mills may shed 300 MWh, at 100 + 20. By night they shed all their 30 MW at 100."""
    rows = f"mills,a,A,all,all,all,power,absolute,30,100\nmills,b,A,all,all,day,energy,{tranche},20\n"
    assert hand.cost({"demand_response": SHEDDING + rows}) == approx(300 * 120 + 1800 * 100 + 7900 * 1000)
