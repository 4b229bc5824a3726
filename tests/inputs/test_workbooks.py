from datetime import date, datetime, time, timedelta

import pytest
from openpyxl import load_workbook

from jade_py.inputs import InputError, load_case, save_case
from jade_py.inputs.files.table import read_rows, read_table
from tests.inputs.small_case import DATA, RUN_FILE, assert_same_system
from tests.inputs.workbooks import rewrite_part, save_workbook

LAKES = [["RESERVOIR", "INI_STATE"], ["Upper", "=400+7"]]


def lakes_workbook(small, rows):
    small.write(reservoirs=None)
    return save_workbook(small.folder / "data/reservoirs.xlsx", Sheet1=rows)


def edit(path, change):
    book = load_workbook(path)
    change(book.active)
    book.save(path)


@pytest.mark.parametrize("data", ["data", "data/system.xlsx"])
def test_one_workbook_may_hold_every_table_and_is_saved_with_the_case(small, tmp_path, data):
    expected = small.load().system
    small.write(**dict.fromkeys(DATA))
    save_workbook(small.folder / "data/system.xlsx", **{name.replace("_", " ").title(): DATA[name] for name in DATA})
    (small.folder / "data/~$system.xlsx").write_text("held open")
    case = small.load({"data": small.folder / data})
    assert case.warnings == ()
    assert_same_system(case.system, expected)
    assert_same_system(load_case(save_case(case, tmp_path / "run")).system, expected)


def test_a_scenarios_workbook_still_comes_first_in_a_saved_case(small, tmp_path):
    small.write(reservoirs=None, hydro_arcs=None)
    save_workbook(small.folder / "data/system.xlsx", reservoirs=DATA["reservoirs"], hydro_arcs=DATA["hydro_arcs"])
    dry = save_workbook(small.folder / "system.xlsx", reservoirs="RESERVOIR,INI_STATE\nUpper,7")
    case = small.load({"data": dry, "fallback_data": [small.folder / "data"]})
    saved = load_case(save_case(case, tmp_path / "run")).system
    assert (saved.reservoirs[0].initial_mm3, len(saved.channels)) == (7, 2)


@pytest.mark.parametrize("named", ["extra.xlsx", "extra.xlsx#Starting storage"])
def test_a_key_takes_the_sheet_named_for_it(small, tmp_path, named):
    save_workbook(small.folder / "extra.xlsx", **{"Old": "Upper\n1", "Starting storage": "Upper\n250\n300"})
    small.add(f"starting_storage: {named}\n")
    saved = load_case(save_case(small.load(), tmp_path / "run"))
    assert saved.system.starting_storage.levels_mm3.tolist() == [[250], [300]]


def test_a_run_file_may_be_a_sheet_beside_its_tables(small, tmp_path):
    path = save_workbook(tmp_path / "study.xlsx", run=RUN_FILE.replace('"', ""), **DATA)
    assert_same_system(load_case(path).system, small.load().system)


def test_a_table_is_found_among_other_sheets_unless_two_could_be_it(small):
    small.write(reservoirs=None)
    path = save_workbook(small.folder / "data/reservoirs.xlsx", About="Lakes,2030", Now=DATA["reservoirs"])
    assert small.load().system.reservoirs[0].initial_mm3 == 400.5
    save_workbook(path, Then=DATA["reservoirs"], Now=DATA["reservoirs"])
    assert "the sheets 'Then' and 'Now' could each be the table" in "".join(small.errors())


def test_a_table_given_twice_is_not_chosen_in_silence(small):
    save_workbook(small.folder / "data/a.xlsx", reservoirs="RESERVOIR,INI_STATE\nUpper,7")
    case = small.load()
    assert case.system.reservoirs[0].initial_mm3 == 400.5
    assert case.warnings[0].endswith("a.xlsx#reservoirs: ignored, since reservoirs.csv is read in its place")
    small.write(reservoirs=None)
    save_workbook(small.folder / "data/b.xlsx", reservoirs=DATA["reservoirs"])
    assert "a.xlsx#reservoirs is the same table" in "".join(small.errors())


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("700", "lots", "2: cell E2: CAPACITY: 'lots' is not a number"),
        ("South,100", "Suoth,100", "3: cell D3: unknown node 'Suoth'"),
        ("0.25", "#DIV/0!", "3: cell F3: SPECIFIC_POWER: '#DIV/0!' is not a number"),
        (",40", ",#N/A", "3: cell G3: SPILLWAY_MAX_FLOW: '#N/A' is not a number"),
    ],
)
def test_a_problem_names_the_sheet_and_the_cell(small, old, new, expected):
    small.write(hydro_stations=None)
    save_workbook(small.folder / "data/system.xlsx", hydro_stations=DATA["hydro_stations"].replace(old, new))
    (error,) = small.errors()
    assert error.startswith(f"system.xlsx#hydro_stations:{expected}")


def test_a_formula_gives_its_stored_value_and_is_never_worked_out(small):
    rewrite_part(lakes_workbook(small, LAKES), "sheet1.xml", "<v/>", "<v>123</v>")
    assert small.load().system.reservoirs[0].initial_mm3 == 123


@pytest.mark.parametrize("stored", ["<v/>", "<v>0</v>"], ids=["nothing", "a program's stand-in"])
def test_a_formula_without_a_stored_value_is_refused(small, stored):
    rewrite_part(lakes_workbook(small, LAKES), "sheet1.xml", "<v/>", stored)
    assert "reservoirs.xlsx#Sheet1:2: cell B2: the formula has no stored value" in "".join(small.errors())


def test_a_calculated_formula_may_give_zero_or_no_text(small):
    path = lakes_workbook(small, [["RESERVOIR", "INI_STATE", "NOTES"], ["Upper", "=1-1", '=""']])
    rewrite_part(path, "sheet1.xml", "1-1</f><v/>", "1-1</f><v>0</v>")
    rewrite_part(path, "sheet1.xml", 'r="C2"', 'r="C2" t="str"')
    rewrite_part(path, "workbook.xml", 'fullCalcOnLoad="1"', "")
    assert small.load().system.reservoirs[0].initial_mm3 == 0


def test_a_merged_cell_holds_for_each_of_its_rows(small):
    small.write(hydro_arcs=None)
    path = save_workbook(small.folder / "data/hydro_arcs.xlsx", a="ORIG,DEST,MIN_FLOW\nMouth,SEA,9\nUpper,Mouth")
    edit(path, lambda sheet: sheet.merge_cells("C2:C3"))
    assert [channel.min_cumecs for channel in small.load().system.channels] == [9, 9]


def test_rows_beyond_the_sheets_stated_size_are_read(tmp_path):
    path = save_workbook(tmp_path / "a.xlsx", a="NAME,MW\nA,1\nB,2")
    rewrite_part(path, "sheet1.xml", 'ref="A1:B3"', 'ref="A1:A1"')
    assert [row.cells for row in read_table(path, "MW").rows] == [["A", "1"], ["B", "2"]]


@pytest.mark.parametrize(
    ("value", "number_format", "text"),
    [
        (1.1, "0.00", "1.10"),
        (7, "000", "007"),
        (1.126, "0.00", "1.126"),
        (0.05, "0%", "0.05"),
        (date(2030, 2, 1), "dd/mm/yyyy", "2030-02-01"),
        (datetime(2030, 2, 1, 0, 59, 59, 990_000), "dd/mm/yyyy hh:mm", "2030-02-01 01:00:00"),
        (time(13, 30), "h:mm AM/PM", "13:30:00"),
        (timedelta(hours=24), "[h]:mm", "24:00:00"),
    ],
)
def test_a_cell_keeps_its_value_whatever_its_format(tmp_path, value, number_format, text):
    path = save_workbook(tmp_path / "a.xlsx", a=[["X"], [value]])
    edit(path, lambda sheet: setattr(sheet["A2"], "number_format", number_format))
    assert read_table(path, "X").rows[0].cells == [text]


def test_numbers_typed_as_text_do_not_change_the_stored_ones(tmp_path):
    stored, typed, doubtful = read_table(save_workbook(tmp_path / "a.xlsx", a='X\n1.234\n"0,5"\n"1,234"'), "X").rows
    assert (stored.number("X"), typed.number("X")) == (1.234, 0.5)
    with pytest.raises(InputError, match="cell A4: X: '1,234' could be"):
        doubtful.number("X")


def test_weeks_that_a_spreadsheet_took_for_a_date_are_refused(small):
    small.write(hours_per_block=None)
    rows = [["YEAR", "WEEK", "peak", "night"], ["all", date(2030, 1, 13), 68, 100]]
    save_workbook(small.folder / "data/hours_per_block.xlsx", a=rows)
    assert "a spreadsheet has turned it into a date" in small.errors()[0]


def test_sequences_may_be_a_sheet(tmp_path):
    path = save_workbook(tmp_path / "years.xlsx", a="Dry years\n2001,2002")
    assert [row.cells for row in read_rows(path).rows] == [["2001", "2002"]]


@pytest.mark.parametrize("content", [b"PK\x03\x04 cut short", b"\xd0\xcf\x11\xe0 with a password"])
def test_a_workbook_that_cannot_be_read_is_named(small, content):
    small.write(demand=None)
    (small.folder / "data/demand.xlsx").write_bytes(content)
    (error,) = small.errors()
    assert error.startswith("demand.xlsx:None: cannot be read as a workbook")
    assert "save it as CSV" in error
