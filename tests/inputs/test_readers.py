"""The meaning of each file. The horizon is 2030 weeks 51 and 52, then 2031 weeks 1 and 2."""

import gzip
import math

import numpy as np
import pytest
from numpy.testing import assert_allclose

from jade_py.inputs.system import Channel, LossTranche, TerminalSegment
from tests.inputs.small_case import DATA, assert_same_system


def test_load_follows_the_horizon_over_new_year(small):
    case = small.load()
    system = case.system
    assert case.warnings == ()
    assert system.weeks == ((2030, 51), (2030, 52), (2031, 1), (2031, 2))
    assert (system.nodes, system.blocks) == (("North", "South"), ("peak", "night"))
    assert system.load.hours.tolist() == [[68, 100], [68, 100], [68, 100], [60.5, 107.5]]
    assert system.load.demand_mw[:, 1].tolist() == [[300, 200], [300, 200], [350, 250], [300, 200]]


def test_thermal_cost_and_life(small):
    steam, jet = small.load().system.thermal_plants
    assert_allclose(steam.cost_per_mwh, [64.5, 64.5, 94.5, 94.5])  # 4.5 + 10 x (4 + 0.1 x 20), then (5 + 0.1 x 40)
    assert steam.co2_t_per_mwh == pytest.approx(1.0)
    assert jet.capacity_mw[:, 0].tolist() == [0, 200, 200, 0]


def test_water(small):
    system = small.load().system
    (lake,), (dam, mill) = system.reservoirs, system.hydro_stations
    assert (lake.initial_mm3, lake.max_mm3.tolist()) == (400.5, [1000, 1000, 900.5, 900.5])
    assert lake.contingent[0].floor_mm3.tolist() == [-50, -50, -60, -60]
    assert dam.capacity_mw[:2].tolist() == [[700, 700], [599.5, 700]]
    assert (dam.spill_limit_cumecs, mill.spill_limit_cumecs) == (math.inf, 40)
    assert system.channels == (Channel("Mouth", "SEA", min_cumecs=10.5), Channel("Upper", "Mouth", max_cumecs=1500))
    assert system.inflows.cumecs[1, 6].tolist() == [207, 2.5]
    assert system.terminal_values == (TerminalSegment(100, 90.5), TerminalSegment(1500, 30))


def test_fixed_rows_add_up_and_lose_their_outage(small):
    small.write(fixed_generation=DATA["fixed_generation"] + "geyser,North,2031,2,night,5\n")
    case = small.load()
    assert case.system.fixed_stations[0].output_mw.tolist() == [[50.5, 40], [50.5, 40], [40.5, 30], [40.5, 35]]
    assert "fixed_generation.csv:4: this adds to an earlier row" in case.warnings[0]


def test_an_outage_stops_at_zero(small):
    small.edit("generator_outages", "100.5", "900")
    case = small.load()
    assert case.system.hydro_stations[0].capacity_mw[1, 0] == 0
    assert "generator_outages.csv:2: Dam loses 900 MW, but has only 700" in case.warnings[0]


def test_a_line_given_one_way_is_symmetric(small):
    north, south = small.load().system.lines
    assert (north.destination, south.destination) == ("North", "South")
    for line in (north, south):
        assert line.capacity_mw[2].tolist() == [600, 450]
        assert line.losses == (LossTranche(200, 0.01), LossTranche(600, 0.03))


def test_a_line_given_both_ways_keeps_them_apart(small):
    small.write(transmission=DATA["transmission"] + "North,South,250\n")
    north, south = small.load().system.lines
    assert (north.capacity_mw[2].tolist(), south.capacity_mw[2].tolist()) == ([600, 450], [250, 250])
    assert south.losses == ()


def test_resistance_follows_its_parabola_at_the_scaled_capacity(small):
    small.write(transmission="FROM_NODE,TO_NODE,CAPACITY,RESISTANCE\nSouth,North,500,0.004\n")
    losses = small.load({"line_capacity_scale": 2}).system.lines[0].losses
    flow_mw = np.array([tranche.up_to_mw for tranche in losses])
    lost_mw = np.cumsum(np.diff(flow_mw, prepend=0) * [tranche.fraction for tranche in losses])
    assert (len(losses), flow_mw[-1]) == (6, 1000)
    assert_allclose(lost_mw, 0.01 * 0.004 * flow_mw**2, atol=0.25)  # of 40 MW at full flow


def test_power_and_energy_tranches(small):
    small.write(
        demand_response=DATA["demand_response"]
        + "homes,cut,South,all,all,all,power,proportional,1,7000\n"
        + "smelter,week,South,all,1,peak,energy,absolute,2,50\n"
        + "smelter,more,South,all,all,all,Energy,proportional,0.1,70\n"
    )
    system = small.load().system
    north, south, smelter = system.shedding
    assert (north.share[0, 0], north.price_per_mwh[0, 0], south.price_per_mwh[0, 0]) == (1, 10000, 7000)
    assert (smelter.node, smelter.limit_mw.tolist()) == ("South", [[0, 0], [0, 0], [80.5, 0], [80.5, 0]])
    week, more = system.energy_tranches
    assert (week.blocks, week.applies.tolist(), week.limit_mwh[2]) == ((0,), [False, False, True, False], 2000)
    assert (more.blocks, more.share[0], more.price_per_mwh[0]) == ((0, 1), 0.1, 70)


def test_stockpiles(small):
    small.write(
        fuel_storages="FUELSTORAGE,INITIAL,CAPACITY,MAX_INJECTION,MAX_WITHDRAW\nHeap,10,90,na,30\n",
        fuel_contracts="YEAR,WEEK,heap\nall,all,0\nall,1,25\n",
        thermal_stations_fuel_storage="GENERATOR,FUELSTORAGE\nsteam,HEAP\n",
    )
    system = small.load().system
    (heap,) = system.stockpiles
    assert (heap.initial_tj, heap.capacity_tj, heap.max_injection_tj, heap.max_withdrawal_tj) == (10, 90, math.inf, 30)
    assert heap.delivery_tj.tolist() == [0, 0, 25, 0]
    assert [plant.stockpile for plant in system.thermal_plants] == ["Heap", None]


def test_the_other_generation_of_files_gives_the_same_system(small):
    small.write(
        generator_outages="YEAR,WEEK,LOADBLOCK,STATION,OUTAGE\n2030,52,all,Dam,100\n",
        line_outages="YEAR,WEEK,LOADBLOCK,LINE,OUTAGE\n2031,1,all,South_to_North,150\n",
        demand_response=DATA["demand_response"].split("\n")[0]
        + "\nhomes,cut,all,all,all,all,power,proportional,.4,9\n",
    )
    newer = small.load().system
    small.write(
        **dict.fromkeys(["generator_outages", "line_outages", "demand_response", "fixed_generation"]),
        station_outages="YEAR,WEEK,Mill,DAM\nall,all,0,0\n2030,52,0,100\n",
        transmission_outages="YEAR,WEEK,South_TO_North\nall,all,0\n2031,1,150\n",
        lost_load="NODE,ISLAND,SECTOR,SEGMENT,PROPORTION,BOUND,COST\n"
        "North,NI,homes,cut,0.5,0.8,9\nSouth,SI,homes,cut,0.8,0.5,9\n",
        fixed_stations="STATION,NODE,YEAR,WEEK,NIGHT,PEAK\nGeyser,North,all,all,40,50.5\n",
        thermal_fuel_costs=None,
        fuel_and_CO2_costs="YEAR,WEEK,coal,gas,CO2\n2030,all,4,6,20\n2031,all,5,6,40\n",
        fuel_CO2_contents="gas,coal\n0.05,0.1\n",
    )
    assert_same_system(small.load().system, newer)


def test_other_spellings_give_the_same_system(small):
    clean = small.load().system
    small.edit("hydro_stations", "HEAD_WATER_FROM,TAIL_WATER_TO,POWER_SYSTEM_NODE", "Head water,TAIL_WATER,node")
    small.edit("hydro_stations", "Dam,Upper,Weir,South", "Dam,ŪPPER,Weir,sōuth")
    small.edit("fixed_generation", "LOADBLOCK", "LOCKBLOCK")
    small.edit("thermal_stations", "OMCOST", "SRMC")
    small.write(inflows=None)
    (small.folder / "data/Inflows.CSV.gz").write_bytes(gzip.compress(DATA["inflows"].lower().encode()))
    assert_same_system(small.load().system, clean)


def test_a_code_page_is_assumed_aloud(small):
    (small.folder / "data/demand_response.csv").write_text(DATA["demand_response"].replace("homes", "cafés"), "cp1252")
    case = small.load()
    assert case.system.shedding[0].sector == "cafés"
    assert "demand_response.csv:2: 'cafés' was read as Windows-1252" in case.warnings[0]


def test_files_for_absent_things_are_optional(small):
    small.write(**dict.fromkeys(DATA.keys() - {"hours_per_block", "demand", "inflows", "demand_response"}))
    system = small.load().system
    assert system.places == system.lines == system.thermal_plants == system.inflows.catchments == ()


def test_hourly_data_and_a_record_replace_their_files(small):
    small.write(**dict.fromkeys(["hours_per_block", "demand", "inflows", "fixed_generation"]))
    small.write(**dict.fromkeys(["generator_outages", "line_outages", "demand_response"]))
    small.add("hourly: {nodes: [NORTH, SOUTH], blocks: 3}\nrecord: {last_history_year: 2020}\n")
    system = small.load().system
    assert (system.nodes, system.blocks) == (("NORTH", "SOUTH"), ("b1", "b2", "b3"))
    assert (system.load, system.inflows) == (None, None)
    assert (system.hydro_stations[0].node, system.hydro_stations[0].capacity_mw.shape) == ("SOUTH", (4, 3))


def test_inline_equipment_adds_to_the_data(small):
    small.add("""\
plants:
  Green: {node: north, capacity_mw: 500, cost_per_mwh: 160}
reservoirs:
  Top: {max_mm3: 300, initial_mm3: 150}
hydro_stations:
  Lift: {node: South, head: upper, tail: top, capacity_mw: 90, mw_per_cumec: -7}
  Drop: {node: South, head: Top, tail: Upper, capacity_mw: 80, mw_per_cumec: 5, spill_limit_cumecs: 0}
""")
    system = small.load().system
    green, top, (lift, drop) = system.thermal_plants[-1], system.reservoirs[-1], system.hydro_stations[2:]
    assert (green.node, green.capacity_mw[3, 1], green.cost_per_mwh[3]) == ("North", 500, 160)
    assert (top.initial_mm3, top.max_mm3.tolist()) == (150, [300] * 4)
    assert (lift.head, lift.tail, lift.spill_limit_cumecs, drop.spill_limit_cumecs) == ("Upper", "Top", math.inf, 0)


@pytest.mark.parametrize(("loss", "fractions"), [(None, [0.01, 0.03]), (0.04, [0.04]), (0, [])])
def test_an_inline_line_replaces_the_capacity_and_is_not_scaled(small, loss, fractions):
    link = {"between": ["north", "south"], "capacity_mw": 1000, "loss_fraction": loss}
    lines = small.load({"lines.link": link, "line_capacity_scale": 3}).system.lines
    assert [line.capacity_mw[2].tolist() for line in lines] == [[1000, 850]] * 2
    assert [[tranche.fraction for tranche in line.losses] for line in lines] == [fractions] * 2


def test_fallback_data_supplies_what_the_first_folder_lacks(small):
    (small.folder / "dry").mkdir()
    (small.folder / "dry/reservoirs.csv").write_text("RESERVOIR,INI_STATE\nUpper,7\n")
    system = small.load({"data": small.folder / "dry", "fallback_data": [small.folder / "data"]}).system
    assert (system.reservoirs[0].initial_mm3, len(system.hydro_stations)) == (7, 2)
