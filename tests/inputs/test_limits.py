import gzip
import tracemalloc

import pytest

from jade_py.inputs import InputError, limits, load_case, save_case
from jade_py.inputs.files.table import read_table
from jade_py.inputs.names import MANIFEST
from tests.inputs.small_case import DATA
from tests.inputs.workbooks import save_workbook

FIXED = "STATION,NODE,YEAR,WEEK,LOADBLOCK,GENERATION\n"


def numbered(row, count):
    return "".join(row.format(number) for number in range(1, count + 1))


def line_with_tranches(count):
    return (
        f"FROM_NODE,TO_NODE,CAPACITY{numbered(',LOSS_TRANCHE_{0},LOSS_FRACTION_{0}', count)}\n"
        f"South,North,600{numbered(',{},0.01', count)}\n"
    )


def test_a_line_has_at_most_fifty_tranches(small):
    small.write(transmission=line_with_tranches(50))
    assert len(small.load().system.lines[0].losses) == 50
    small.write(transmission=line_with_tranches(52))
    assert "transmission.csv:1: the column 'LOSS_TRANCHE_51' is beyond the limit of 50 loss tranches" in small.errors()


@pytest.mark.parametrize(
    ("name", "text", "expected"),
    [
        ("fixed_generation", FIXED + numbered("s{},North,all,all,all,1\n", 2001), "limit of 2000 stations"),
        ("hydro_arcs", "ORIG,DEST\n" + numbered("p{},SEA\n", 2001), "more than 2000 rows"),
        ("demand", DATA["demand"] + numbered("n{},all,all,1,1\n", 499), "limit of 500 nodes"),
        ("hours_per_block", f"YEAR,WEEK{numbered(',b{}', 201)}\n", "201 load blocks; the limit is 200"),
        ("generator_outages", f"YEAR,WEEK{numbered(',s{}', 9999)}\n", "limit of 10,000 columns"),
        ("hydro_arcs", "ORIG,DEST\n" + "," * (2**20 + 1), "longer than the limit of 1,048,576 characters"),
    ],
    ids=["fixed stations", "channels", "nodes", "blocks", "columns", "line length"],
)
def test_one_too_many_is_refused(small, name, text, expected):
    small.write(**{name: text})
    assert any(error.startswith(f"{name}.csv:") and expected in error for error in small.errors())


def test_a_fixed_station_may_have_a_row_for_every_week(small):
    small.write(fixed_generation=FIXED + numbered("Geyser,North,{},all,all,20\n", 2100))
    assert small.load().system.fixed_stations[0].output_mw[0, 0] == 20


@pytest.mark.parametrize(
    ("limit", "value", "expected"),
    [
        ("EQUIPMENT_VALUES", 15, "hydro_stations.csv:None: rows x weeks x load blocks is more than"),
        ("SHEDDING_TRANCHES", 2, "demand_response.csv:None: more than the limit of 2 tranches at nodes"),
        ("NAMES_WITH_OUTAGES", 1, "generator_outages.csv:None: more than the limit of 1 names"),
        ("ROWS_BY_WEEK", 2, "demand.csv:1: more than 2 rows"),
    ],
)
def test_limits_on_what_a_table_asks_for(small, monkeypatch, limit, value, expected):
    monkeypatch.setattr(limits, limit, value)
    assert any(error.startswith(expected) for error in small.errors())


@pytest.mark.parametrize("number", ["2e15", "2_000_000_000_000_000", '"2e15"'])
def test_a_number_is_limited_however_it_is_written(small, number):
    small.add(f"line_capacity_scale: {number}\n")
    assert small.errors() == ["small.yaml:9: line_capacity_scale: beyond the limit of 1e+15"]


@pytest.mark.parametrize(
    ("row", "count", "expected"),
    [
        (b"1,2\n", 8_000_000, "the limit is 1,100,000"),
        (b"12," * 999 + b"1\n", 9000, "8,000,000 cells"),
    ],
    ids=["lines", "cells"],
)
def test_an_oversized_file_is_refused_without_being_held(tmp_path, row, count, expected):
    path = tmp_path / "big.csv.gz"
    path.write_bytes(gzip.compress(b"A,B\n" + row * count, compresslevel=1))  # about 30 MB of text
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match=expected):
            read_table(path, "A", "B")
        assert tracemalloc.get_traced_memory()[1] < 10 * 2**20
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("limit", ["TABLE_BYTES", "TABLE_LINES", "TABLE_CELLS", "WORKBOOK_STYLE_BYTES"])
def test_a_workbook_has_the_same_limits(tmp_path, monkeypatch, limit):
    path = save_workbook(tmp_path / "a.xlsx", a="A,B\n1,2\n3,4")
    monkeypatch.setattr(limits, limit, 2)
    with pytest.raises(InputError, match="than the limit of"):
        read_table(path, "A", "B")


def test_a_file_of_bad_rows_is_given_up_and_the_others_are_still_read(small):
    small.write(line_outages=DATA["line_outages"] + "2031,x,all,South_to_North,1\n" * 11_000)
    small.edit("terminal_water_value", "90.5", "high")
    errors = small.errors()
    assert "line_outages.csv:None: reading stopped after 10000 problems" in errors
    assert errors[-1] == "terminal_water_value.csv:2: VALUE: 'high' is not a number"


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("transmission", line_with_tranches(51)),
        ("fixed_generation", FIXED + numbered("s{},North,all,all,all,0\n", 2000) + "Geyser,North,all,all,all,20\n"),
        ("hydro_arcs", "ORIG,DEST,MAX_FLOW,NOTES\nMouth,SEA,2,000\n"),
        ("hydro_stations", DATA["hydro_stations"].replace("SPILLWAY_MAX_FLOW", "OM_COST").replace("40", "?")),
    ],
    ids=["tranches", "fixed stations", "spill", "running cost"],
)
def test_a_run_trained_before_a_refusal_still_opens(small, tmp_path, name, text):
    saved = save_case(small.load(), tmp_path / "run")
    (tmp_path / f"run/inputs/{name}.csv").write_text(text)
    with pytest.raises(InputError) as refusal:
        load_case(saved)
    (tmp_path / "run" / MANIFEST).parent.mkdir()
    (tmp_path / "run" / MANIFEST).write_text("{}")
    assert str(refusal.value) in load_case(saved).warnings
