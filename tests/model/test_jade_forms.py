"""Costs derived by hand for what a JADE folder may hold. The week needs 10,000 MWh, and shedding costs 1000."""

import pytest

from tests.model.hand import lake

THERMAL = {
    "thermal_stations": "GENERATOR,NODE,FUEL,HEAT_RATE,CAPACITY\nSteam,A,coal,10,100\n",
    "thermal_fuel_costs": ",,coal,CO2\nCO2_CONTENT,,0,\nYEAR,WEEK\nall,all,1,0\n",
    "thermal_stations_fuel_storage": "GENERATOR,FUELSTORAGE\nSteam,Heap\n",
}
STATIONS = "GENERATOR,HEAD_WATER,TAIL_WATER,NODE,CAPACITY,SPECIFIC_POWER,OM_COST\n"


@pytest.mark.parametrize(("om_cost", "cost"), [(7, 6000 * 7 + 4000 * 1000), (1500, 10_000 * 1000)])
def test_a_hydro_station_pays_its_running_cost(hand, om_cost, cost):
    stations = {"hydro_stations": f"{STATIONS}Dam,Lake,SEA,A,200,3.6,{om_cost}\n"}
    assert hand.cost(lake(start=6) | stations) == pytest.approx(cost)


def test_a_lake_that_starts_above_its_limit_spills_the_excess(hand):
    """Of 30 Mm3 the turbine takes 10 and the lake keeps 15, so 5,000 thousand m3 are spilt at 2 each."""
    assert hand.cost(lake(start=30, most=15, station="100,3.6,0,2")) == pytest.approx(10_000)


def test_a_stockpile_without_a_capacity_keeps_all_its_deliveries(hand):
    """A week burns 100 TJ, at 10 a MWh. The 250 TJ that come in the first last two weeks and a half."""
    files = THERMAL | {
        "fuel_storages": "FUELSTORAGE,INITIAL,CAPACITY\nHeap,0,na\n",
        "fuel_contracts": "YEAR,WEEK,Heap\nall,all,0\nall,1,250\n",
    }
    assert hand.cost(files, {"weeks": 3}) == pytest.approx(25_000 * 10 + 5000 * 1000)


def test_a_fixed_name_at_two_nodes_supplies_both(hand):
    files = {
        "demand": "NODE,YEAR,WEEK,day,night\nA,all,all,100,100\nB,all,all,50,50\n",
        "fixed_generation": "STATION,NODE,YEAR,WEEK,LOADBLOCK,GENERATION\nX,A,all,all,all,90\nX,B,all,all,all,45\n",
    }
    assert hand.cost(files) == pytest.approx(15 * 100 * 1000)
