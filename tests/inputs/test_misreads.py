"""Nothing in a file is dropped, retyped or cut short without a word."""

import pytest

from jade_py.inputs import load_case, parse_override, save_case
from jade_py.weather import prepare_weather
from tests.inputs.small_case import CASE, DATA
from tests.inputs.workbooks import save_workbook

ARCS = "ORIG,DEST,{},MIN_FLOW\nMouth,SEA,{},12\n"


def only_warning(small, overrides=None):
    (warning,) = small.load(overrides).warnings
    return warning


@pytest.mark.parametrize(
    ("heading", "note"),
    [
        ("NOTES", '"Keep 20% of the flow"'),
        ("NOTES", "Keep 20% of the flow"),
        ("NOTES", '"20 % in May, 5% in June"'),
        ("NOTES", '"% of flow"'),
        ("NOTES", "20%"),
        ("NOTES", 'a 12" pipe'),
        ("NOTES", "permit #4"),
        ("SOURCE", "about 20% of the flow"),
        ("SOURCE", '"the % that is left"'),
        ("Share (%)", "x"),
    ],
)
def test_a_note_does_not_end_its_row(small, heading, note):
    small.write(hydro_arcs=ARCS.format(heading, note))
    assert small.load().system.channels[0].min_cumecs == 12


@pytest.mark.parametrize("cell", ["12 % a, 3", '"12 % a, 3"', "12%a", "12,% a", "12 # a, 3", "12,# a"])
def test_a_comment_may_follow_the_last_value(small, cell):
    small.write(hydro_arcs=f"ORIG,DEST,MIN_FLOW\n# From the permit, 2029\nMouth,SEA,{cell}\n#end\n")
    case = small.load()
    assert ([channel.min_cumecs for channel in case.system.channels], case.warnings) == ([12], ())


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("ORIG,DEST,MIN_FLOW,MAX_FLOW\nMouth,SEA,12 % least,90", "so 90 is not read as MAX_FLOW"),
        ("ORIG,DEST,MIN_FLOW\nMouth,SEA,20% of the flow", "'20% of the flow' is read as '20' and a comment"),
        ('ORIG,DEST,NOTES\nMouth,SEA,"\nUpper,Mouth,"', "part of one cell, though it looks like a row"),
        ("ORIG,DEST,MIN_FLOW,NOTES\nMouth,SEA,1,200", "if 1,200 is one number"),
        ("ORIG,DEST,MIN_FLOW,NOTES\nMouth,SEA,10,5", "if 10,5 is one number"),
        ("ORIG,DEST,MAX_FLOW,UB_PENALTY\nMouth,SEA,2,000", "MAX_FLOW is read as 2 and UB_PENALTY as 000"),
        ("ORIG,DEST,MIN_FLOW,MAX_FLOW\nMouth,SEA,1,200,\nUpper,Mouth,5,", "if 1,200 is one number"),
    ],
)
def test_a_doubtful_row_is_named(small, text, expected):
    small.write(hydro_arcs=text)
    warning = only_warning(small)
    assert "hydro_arcs.csv:2: " in warning
    assert expected in warning


@pytest.mark.parametrize("heading", ["NOTES", "SOURCE"])
def test_thousands_that_spill_into_an_unread_column_are_refused(small, heading):
    small.edit("demand_response", "PRICE", f"PRICE,{heading}")
    small.edit("demand_response", "10000", "10,000")
    (error,) = small.errors()
    assert error.startswith(f"demand_response.csv:2: PRICE is read as 10 and {heading} as 000")


def test_a_spill_is_followed_along_its_row(small):
    small.write(demand="NODE,YEAR,WEEK,peak,night,Notes\nNorth,all,all,1,050,800\nSouth,all,all,300,200\n")
    assert "demand.csv:2: peak is read as 1 and night as 050" in small.errors()[0]


def test_a_selector_that_spills_is_named(small):
    small.write(hours_per_block="YEAR;WEEK;peak;night;NOTES\nall;all;68;100\nall;1;52;100;68\n")
    assert "hours_per_block.csv:3: NOTES holds only the number 68" in only_warning(small)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("peak,night,NOTES\nhill,all,all,0,1,0.5", "wind.csv:2: peak is read as 0 and night as 1"),
        ("peak,night,noon\nhill,all,all,0.2,0.3,0.5", "wind.csv:1: the column 'noon' is no load block"),
    ],
)
def test_what_a_table_of_profiles_drops_is_named(small, text, expected):
    (small.folder / "wind.csv").write_text(f"PROFILE,YEAR,WEEK,{text}\n")
    wind = {"kind": "wind", "capital_per_mw": 1e6, "sites": {"North": {"profile": "hill"}}}
    case = small.load({"block_profiles": small.folder / "wind.csv", "candidates.wind": wind})
    (warning,) = prepare_weather(case).warnings
    assert expected in warning


def test_a_note_may_follow_only_empty_cells(small):
    small.write(hydro_arcs="MAX_FLOW,NOTES,ORIG,DEST,MIN_FLOW\n,up 5% on last year,Mouth,SEA,12\n")
    assert small.load().system.channels[0].min_cumecs == 12


def test_a_comment_may_follow_a_note(small):
    small.write(hydro_arcs=ARCS.format("NOTES", "x").replace("x,12", "no minimum % ask, perhaps"))
    case = small.load()
    assert (case.system.channels[0].min_cumecs, case.warnings) == (0, ())


@pytest.mark.parametrize("name", ["#Vent", "# Vent", "//Vent", "Total"])
def test_a_row_that_is_not_left_out_is_named(small, name):
    small.write(fixed_generation=DATA["fixed_generation"] + f"{name},North,all,all,all,9\n")
    assert f"fixed_generation.csv:4: {name!r} is read as data; to leave a row out" in only_warning(small)


@pytest.mark.parametrize(
    ("old", "new", "hint"),
    [
        ("2031,2", "#2031,2", "to leave a row out, start it with %"),
        ("all,all", ",,h,h\nall,all", "if the row is units"),
        ("107.5\n", "107.5\nSource: the grid owner\n", "if the row is a footnote"),
    ],
)
def test_an_error_says_what_the_row_may_be(small, old, new, hint):
    small.edit("hours_per_block", old, new)
    (error,) = small.errors()
    assert hint in error


@pytest.mark.parametrize(
    "name",
    [
        "line_outages.csv.csv",
        "line_outages (2).csv",
        "Copy of line_outages.csv",
        "line_outages.txt",
        "line_outages",
        "line-outages.csv",
        "LineOutage.csv",
        "line_outages_2030.csv",
        "line_outages.xls",
    ],
)
def test_a_nearly_right_file_name_is_named(small, name):
    (small.folder / "data/line_outages.csv").rename(small.folder / "data" / name)
    assert only_warning(small).endswith(f"{name}: ignored; was it meant to be line_outages.csv?")


def test_a_near_miss_is_named_in_a_sheet_in_a_scenario_and_for_a_required_table(small):
    (small.folder / "data/reservoirs_old.csv").write_text("a spare copy is no slip")
    book = save_workbook(small.folder / "dry.xlsx", resevoirs="RESERVOIR,INI_STATE\nUpper,7")
    warning = only_warning(small, {"data": book, "fallback_data": [small.folder / "data"]})
    assert warning.endswith("dry.xlsx#resevoirs: ignored; was it meant to be reservoirs.csv?")
    (small.folder / "data/demand.csv").rename(small.folder / "data/demand (1).csv")
    assert small.errors() == ["demand.csv:None: no such file; was demand (1).csv meant to be it?"]


@pytest.mark.parametrize(
    ("name", "old", "new", "expected"),
    [
        ("fixed_generation", "North,all", "North,2020", "2030 week 51 to 2031 week 2, so there is no fixed generation"),
        ("fixed_generation", "North,all", "North,2030", "2031 week 1 to 2031 week 2, so there is no fixed generation"),
        ("fixed_generation", "40\n", "40\nVent,North,2020,all,all,9\n", "no row for Vent in 2030 week 51 to"),
        ("line_outages", "2031", "2013", "so there is no outage"),
        ("demand_response", "cut,all,all", "cut,all,2031", "2030 week 51 to 2030 week 52, so there is no shedding"),
        ("thermal_stations", "0,0,0,0\nJet,North,gas,8,200,0,2030,52,2031,1", "0,0,2020,1", "no station runs"),
    ],
)
def test_rows_of_another_time_are_named(small, name, old, new, expected):
    small.write(**{name: DATA[name].replace(old, new)}, demand=DATA["demand"].replace("1200.5,800", "500,400"))
    assert any(f"{name}.csv" in warning and expected in warning for warning in small.load().warnings)


def test_limits_without_their_lakes_are_named(small):
    small.write(reservoirs=None)
    assert "reservoir_limits.csv: ignored, since no reservoirs.csv lists a lake" in only_warning(small)


@pytest.mark.parametrize(
    ("overrides", "expected"),
    [
        ({"horizon": {"discount": 0.08, "weeks": 52}}, "a rate of 1150% a year; for a rate of 8% write 0.926"),
        ({"line_capacity_scale": 120}, "for 120% write 1.2"),
        ({"demand_outcomes.high": {"scale": 0.03, "probability": 1}}, "for a rise of 3% write 1.03"),
        ({"lines.x": {"between": ["North", "South"], "capacity_mw": 600, "loss_fraction": 0.96}}, "was 0.04 meant?"),
    ],
)
def test_a_rate_given_for_a_factor_is_named(small, overrides, expected):
    assert any(expected in warning for warning in small.load(overrides).warnings)


@pytest.mark.parametrize("name", ["2.50", "1e3", "+7.0", "007", "3.", "1e30"])
def test_a_name_that_looks_like_a_number_stays_as_written(small, tmp_path, name):
    node = name.lstrip("+")
    small.write(demand=DATA["demand"] + f"{node},all,all,0,0\n2.5,all,all,0,0\n")
    small.add(f"currency: {name}\nplants: {{Spare: {{node: {node}, capacity_mw: 2.50, cost_per_mwh: 1}}}}\n")
    saved = load_case(save_case(small.load(dict([parse_override(f"name={node}x")])), tmp_path / "run"))
    plant = saved.system.thermal_plants[-1]
    assert (saved.settings.currency, plant.node, plant.capacity_mw[0, 0]) == (name, node, 2.5)


def test_a_path_or_an_override_that_looks_like_a_number_stays_as_written(small):
    (small.folder / "data").rename(small.folder / "2030.10")
    small.path.write_text(CASE.replace("data: data", "data: 2030.10"))
    settings = small.load(dict([parse_override("name=1.20")])).settings
    assert (settings.data.name, settings.name) == ("2030.10", "1.20")


def test_a_number_sign_that_cuts_a_name_is_named(small):
    small.add("name: Study #2\n")
    assert "small.yaml:9: name: 'Study' is followed by the comment '#2'" in only_warning(small)


@pytest.mark.parametrize(
    "text",
    [
        "risk:\n  weight: 0.5\t# cautious",
        "risk:\t\n  weight:\t0.5\t\n\t\n\t# the end",
        "risk: {\n\tweight: 0.5,\tworst_fraction: 1}",
        "risk:\n\u00a0\u00a0weight:\u00a00.5",
    ],
)
def test_tabs_and_no_break_spaces_may_separate(small, text):
    small.add(text)
    assert small.load().settings.risk.weight == 0.5
