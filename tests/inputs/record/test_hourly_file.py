from datetime import datetime, timedelta

import pytest

from jade_py.inputs.problems import InputError
from jade_py.inputs.record.hourly_file import PROFILE_RANGE, read_hourly_file
from tests.inputs.record.support import write_hourly_file


def test_a_leap_year_loses_29_february(tmp_path):
    path = write_hourly_file(tmp_path / "year.csv", {"A": range(8784)}, datetime(2024, 1, 1))
    february_29 = range((31 + 28) * 24, (31 + 29) * 24)
    assert read_hourly_file(path)["A"].tolist() == [hour for hour in range(8784) if hour not in february_29]


def test_hours_may_be_labelled_by_their_end(tmp_path):
    path = write_hourly_file(tmp_path / "year.csv", {"A": range(8760)}, datetime(2023, 1, 1, 1))
    assert read_hourly_file(path)["A"].tolist() == list(range(8760))


@pytest.mark.parametrize(
    ("values", "start", "message"),
    [
        ([0] * 8759, datetime(2023, 1, 1), ":1: 8759 rows"),
        ([0] * 8760, datetime(2023, 7, 1), ":2: TIME is 2023-07-01 00:00:00, but hour 1 of the year"),
        ([0] * 8760, datetime(2024, 1, 1), ":1: 8760 rows, but 2024 has 8784 hours"),
        ([0] * 8759 + [35], datetime(2023, 1, 1), ":8761: A is 35, but must be at most 1.2"),
    ],
)
def test_what_is_not_a_calendar_year_of_shares_is_refused(tmp_path, values, start, message):
    with pytest.raises(InputError, match=message):
        read_hourly_file(write_hourly_file(tmp_path / "year.csv", {"A": values}, start), *PROFILE_RANGE)


@pytest.mark.parametrize(
    "spell",
    [
        "{:%d/%m/%Y %H:%M}".format,
        "{0.month}/{0.day}/{0:%y %I:%M %p}".format,
        "{:%d.%m.%Y %H:%M:%S}".format,
        "{:%Y/%m/%d %H:%M}".format,
        lambda time: f"{time.day} {time:%b %Y %H:%M}".removesuffix(" 00:00"),
        lambda time: f"{44927 + (time - datetime(2023, 1, 1)) / timedelta(days=1):.6f}",
    ],
)
def test_times_may_be_spelt_as_spreadsheets_do_and_notes_are_ignored(tmp_path, spell):
    rows = [f"{spell(datetime(2023, 1, 1) + timedelta(hours=hour))},{hour},checked" for hour in range(8760)]
    (tmp_path / "load.csv").write_text("\n".join(["TIME,North,Remarks", *rows]))
    assert {name: mw.tolist() for name, mw in read_hourly_file(tmp_path / "load.csv").items()} == {
        "North": [*range(8760)]
    }
    rows[800:802] = rows[5000:5002]
    (tmp_path / "load.csv").write_text("\n".join(["TIME,North,Remarks", *rows]))
    with pytest.raises(InputError, match=r":802: TIME is .*, but hour 801 of the year"):
        read_hourly_file(tmp_path / "load.csv")
