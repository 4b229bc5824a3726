"""What JADE accepts is read as JADE reads it, and a difference that we keep is warned of."""

import math

import pytest

from jade_py.inputs import load_case
from jade_py.inputs.jade.conversion import convert_run_file
from tests.inputs.small_case import DATA, assert_same_system

STOCKPILE = {"thermal_stations_fuel_storage": "GENERATOR,FUELSTORAGE\nSteam,Heap\n"}
STORAGES = "FUELSTORAGE,INITIAL,CAPACITY,MAX_INJECTION,MAX_WITHDRAW\n"


def test_a_penalty_of_minus_one_is_the_cases(small):
    small.write(hydro_arcs="ORIG,DEST,MIN_FLOW,MAX_FLOW,LB_PENALTY,UB_PENALTY\nMouth,SEA,1,Inf,-1,-1.0\n")
    small.edit("hydro_stations", "MAX_FLOW", "MAX_FLOW,OVERSPILL_PENALTY")
    small.edit("hydro_stations", ",40", ",40,-1")
    system = small.load().system
    (channel,) = system.channels
    assert (channel.below_penalty, channel.above_penalty, system.hydro_stations[1].spill_penalty) == (None,) * 3
    assert channel.max_cumecs == math.inf
    small.edit("hydro_arcs", "-1,", "-2,")
    assert small.errors() == ["hydro_arcs.csv:2: LB_PENALTY is -2, but must be at least 0"]


def test_a_lake_may_start_above_its_limit(small):
    small.edit("reservoirs", "400.5", "1010")
    case = small.load()
    assert case.system.reservoirs[0].initial_mm3 == 1010
    assert "reservoirs.csv:2: Upper starts at 1010 Mm3, above its first week's limit of 1000" in case.warnings[0]


@pytest.mark.parametrize(("row", "stocks"), [("10,na", (10, math.inf)), ("NA,90", (0, 90)), ("95,90", (95, 90))])
def test_a_stockpile_needs_no_capacity_and_may_start_above_it(small, row, stocks):
    small.write(**STOCKPILE, fuel_storages=f"{STORAGES}Heap,{row},na,na\n")
    (heap,) = small.load().system.stockpiles
    assert (heap.initial_tj, heap.capacity_tj) == stocks


def test_a_fixed_name_may_stand_at_several_nodes(small):
    small.write(fixed_generation=DATA["fixed_generation"] + "Geyser,South,all,all,all,25\n")
    north, south = small.load().system.fixed_stations
    assert (north.node, south.node) == ("North", "South")
    assert south.output_mw[:, 0].tolist() == [25, 25, 15, 15]  # each loses the outage


@pytest.mark.parametrize("named", ["", 'Custom inflow sequences from,""\n'])
def test_sequences_have_a_default_file(small, named):
    small.use_run_file(f"{named}Fraction of forward passes using Monte Carlo inflow sequences,0.75\n")
    (small.folder / "custom_sequences.csv").write_text("2001,2001,2002,2002\n")
    training = small.load().settings.training
    assert (training.sequences, training.sequence_share) == (small.folder / "custom_sequences.csv", 0.25)


def test_a_risk_beta_of_zero_without_weight_is_neutral(small):
    small.use_run_file("Risk lambda,0\nRisk beta,0\n#Random seed,5\n")
    case = small.load()
    assert (case.settings.risk.weight, case.settings.training.seed, case.warnings) == (0, 0, ())


@pytest.mark.parametrize(
    ("name", "more"),
    [
        ("transmission", "South,North,5,5,0.5\n"),
        ("generator_outages", "all,all,all,Retired,50\n"),
        ("fixed_generation", "Vent,Elsewhere,all,all,all,9\n"),
    ],
)
def test_a_row_that_jade_passes_over_is_refused_only_in_our_own_cases(small, tmp_path, name, more):
    expected = small.load().system
    small.write(**{name: DATA[name] + more})
    (error,) = small.errors()
    small.use_run_file()
    case = small.load()
    assert_same_system(case.system, expected)
    assert error.partition(": ")[2] + " (as in JADE, " in case.warnings[0]
    convert_run_file(small.path, tmp_path / "converted.yaml", {})
    assert_same_system(load_case(tmp_path / "converted.yaml").system, expected)


@pytest.mark.parametrize(
    ("name", "old", "new", "read", "value"),
    [
        ("demand", "350,250", "350,250\nSouth,2031,1,7,8", lambda s: s.load.demand_mw[2, 1, 0], 7),
        ("demand_response", "proportional,1,", "proportional,1.5,", lambda s: s.shedding[0].share[0, 0], 1.5),
        ("generator_outages", "100.5", "-20", lambda s: s.hydro_stations[0].capacity_mw[1, 0], 720),
        ("hydro_arcs", "10.5", "-3", lambda s: s.channels[0].min_cumecs, 0),
        ("hydro_stations", "0.25", "0", lambda s: s.hydro_stations[1].mw_per_cumec, 0),
        ("reservoirs", "400.5", "-55", lambda s: s.reservoirs[0].initial_mm3, -55),
        ("thermal_stations", "2031,1", "2029,1", lambda s: s.thermal_plants[1].capacity_mw.max(), 0),
        ("thermal_stations", "Steam", "Dam", lambda s: s.thermal_plants[0].capacity_mw[1, 0], 399.5),
        ("transmission", "0.03", "0.005", lambda s: s.lines[0].losses[1].fraction, 0.005),
        ("line_outages", "LINE,REDUCTION", "ARC,MW", lambda s: s.lines[0].capacity_mw[2, 1], 450),
        ("demand_response", "BOUND,PRICE", "LIMIT,BID", lambda s: s.shedding[0].price_per_mwh[0, 0], 10000),
    ],
)
def test_what_jade_uses_is_used_with_a_warning(small, name, old, new, read, value):
    small.edit(name, old, new)
    small.use_run_file()
    case = small.load()
    assert read(case.system) == value
    assert any(f"{name}.csv:" in warning and "as in JADE" in warning for warning in case.warnings)


def test_limits_may_name_a_lake_that_is_not_listed(small):
    small.write(reservoir_limits="YEAR,WEEK,Gone MAX_LEVEL,Upper MAX_LEVEL\nall,all,5,800\n")
    small.use_run_file()
    case = small.load()
    assert case.system.reservoirs[0].max_mm3[0] == 800
    assert "unknown reservoir 'gone'" in case.warnings[0]


def test_either_shedding_layout_may_have_either_name(small):
    expected = small.load().system
    small.write(demand_response=None, lost_load=DATA["demand_response"])
    assert_same_system(small.load().system, expected)


@pytest.mark.parametrize(
    ("files", "settings", "expected"),
    [
        ({}, "Risk lambda,1\nRisk beta,0.1\n", "run.csv:7: a Risk lambda of 1"),
        (STOCKPILE | {"fuel_storages": STORAGES + "Heap,9,9,na,2\n"}, "", "MAX_WITHDRAW is enforced here"),
        (STOCKPILE | {"fuel_storages": STORAGES + "Heap,9,9,2,na\n"}, "", "MAX_INJECTION is enforced here"),
        ({"transmission": DATA["transmission"].replace("600,0.03", "500,0.03")}, "", "JADE stops the flow at 500 MW"),
    ],
)
def test_a_difference_is_warned_of_only_for_a_run_file(small, files, settings, expected):
    small.write(**files)
    assert small.load().warnings == ()
    small.use_run_file(settings)
    (warning,) = small.load().warnings
    assert expected in warning


def test_the_first_weeks_discount_is_warned_of(small):
    small.use_run_file("Steady state,0.5\n")
    warnings = small.load({"horizon.weeks": 52}).warnings
    assert any("total costs are 1.34% above JADE's" in warning for warning in warnings)  # 2 to the power 1/52
    warnings = small.load({"horizon": {"weeks": 52, "weekly_discounting": False}}).warnings
    assert not any("JADE" in warning for warning in warnings)
