from datetime import date

import numpy as np
import pytest

from jade_py.inputs.problems import InputError
from jade_py.inputs.record.meters import read_meters
from tests.inputs.record.support import write_meter_year

SUNDAY, MONDAY = date(2023, 1, 1), date(2023, 1, 2)


def first_hours_mw(folder, day, *rows):
    files = write_meter_year(folder, "Meters", 2023, "POC", lambda each: rows if each == day else [])
    return read_meters(files, 2023, "POC", 1, lambda row: 0 if row.cell("POC") == "A" else None)[day.day - 1, :, 0]


def rising_kwh(hours):
    """Hour h of the day holds h MWh."""
    return np.repeat(500 * np.arange(hours), 2).tolist()


def test_two_half_hours_of_kwh_make_an_hour_of_mw(tmp_path):
    assert first_hours_mw(tmp_path, MONDAY, ("A", [1000, 3000] * 24)).tolist() == [4] * 24


def test_a_groups_meters_are_added_and_others_skipped(tmp_path):
    rows = ("A", [500] * 48), ("B", ["broken"]), ("A", [1000] * 48)
    assert first_hours_mw(tmp_path, MONDAY, *rows).tolist() == [3] * 24


def test_the_hour_that_the_clocks_skip_is_interpolated(tmp_path):
    assert first_hours_mw(tmp_path, SUNDAY, ("A", rising_kwh(23))).tolist() == [0, 1, 1.5, *range(2, 23)]


def test_the_hour_that_the_clocks_repeat_is_averaged(tmp_path):
    assert first_hours_mw(tmp_path, SUNDAY, ("A", rising_kwh(25))).tolist() == [0, 1, 2.5, *range(4, 25)]


def test_nul_bytes_in_unused_periods_are_ignored(tmp_path):
    assert first_hours_mw(tmp_path, MONDAY, ("A", [500] * 48 + ["\0", "\0"])).tolist() == [1] * 24


def test_a_day_with_no_row_is_unknown_rather_than_zero(tmp_path):
    assert np.isnan(first_hours_mw(tmp_path, MONDAY)).all()


def test_the_leap_day_is_dropped(tmp_path):
    files = write_meter_year(tmp_path, "Meters", 2020, "POC", lambda day: [("A", [500 * day.day] * 48)])
    assert read_meters(files, 2020, "POC", 1, lambda row: 0)[[58, 59, 364], 0, 0].tolist() == [28, 1, 31]


@pytest.mark.parametrize(
    ("kwh", "message"),
    [
        ([1] * 46, "46 trading periods"),
        ([1] * 47, "47 trading periods"),
        ([1, "", *[1] * 46], "TP2 is empty"),
        ([1, 1, "nan", *[1] * 45], "TP3: 'nan' is not a number"),
    ],
)
def test_a_damaged_row_is_located(tmp_path, kwh, message):
    with pytest.raises(InputError, match=f"202301_Meters.csv:2: {message}"):
        first_hours_mw(tmp_path, MONDAY, ("A", kwh))


def test_a_repeated_row_and_a_misnamed_month_are_both_reported(tmp_path):
    files = write_meter_year(tmp_path, "Meters", 2023, "POC", lambda day: [("A", [1] * 48)] * (day.day == 1))
    january = files[0].read_text()
    files[0].write_text(january + "\n" + january.splitlines()[1])
    files[1].write_text(january)
    with pytest.raises(InputError, match=r"(?s)already given on line 2.*must be a day of 2023-02"):
        read_meters(files, 2023, "POC", 1, lambda row: 0)
