"""Each file's value is the number of its hour, so any slip shows."""

from datetime import datetime, timedelta

import numpy as np
import pytest

from jade_py.inputs.problems import InputError
from jade_py.inputs.series.hours import year_of_hours
from jade_py.inputs.series.quantities import DEMAND, PROFILE
from jade_py.inputs.series.reading import read_series

YEAR = list(range(8760))
HOUR = timedelta(hours=1)
NEW_YEAR = datetime(2023, 1, 1)
SKIPPED, REPEATED = 84 * 24 + 2, 301 * 24 + 2  # 02:00 on 26 March and on 29 October


def rows(spell=str, start=NEW_YEAR, count=8760, step=HOUR):
    return [f"{spell(start + index * step)},{index}" for index in range(count)]


def summer_clock(time):
    return time + HOUR * (SKIPPED <= (time - NEW_YEAR) / HOUR < REPEATED)


@pytest.fixture
def read(tmp_path):
    def read(lines, header="TIME,A", years=(2030,), clock=None, quantity=DEMAND):
        (tmp_path / "load.csv").write_text("\n".join([header, *lines]), encoding="utf-8")
        return year_of_hours(read_series(tmp_path / "load.csv", ["A"], quantity), years, clock)

    return read


SPELLINGS = {
    "day first": ("timestamp,A", "{:%d/%m/%Y %H:%M}".format),
    "a.m.": ("When,A", lambda time: f"{time.month}/{time.day}/{time:%y %I} {'a.m.' if time.hour < 12 else 'p.m.'}"),
    "no midnight": ("TIME,A", lambda time: f"{time.day} {time:%b %Y %H:%M}".removesuffix(" 00:00")),
    "weekday": ("TIME,A", '"{:%A, %B %d, %Y %H:%M}"'.format),
    "compact": ("time,A", "{:%Y%m%d%H}".format),
    "minutes late": ("time,A", "{:%Y%m%d:%H}10".format),
    "midpoints": ("time,A", "{:%Y-%m-%d %H}:30Z".format),
    "a second short": ("TIME,A", lambda time: time + HOUR - timedelta(seconds=1)),
    "blurred serial": ("TIME,A", lambda time: f"{44927 + (time - NEW_YEAR) / timedelta(days=1):.2f}"),
    "by its end": ("TIME,A", lambda time: time + HOUR),
    "24:00": ("TIME,A", lambda time: f"{time:%m/%d/%Y} {time.hour + 1:02}:00"),
    "23:59": ("TIME,A", lambda time: f"{time:%m/%d/%Y} {time.hour + 1:02}:00".replace("24:00", "23:59")),
    "00:00 closes the day": ("Date,Time,A", lambda time: f"{time:%Y-%m-%d},{time + HOUR:%H:%M}"),
    "hours from 0": ("Date,Hour,A", lambda time: f"{time:%Y-%m-%d} 00:00:00,{time.hour}"),
    "HE": ("HE,Date,A", lambda time: f"HE{time.hour + 1:02},{time:%d.%m.%Y}"),
    "hhmm": ("Date,Time,A", lambda time: f"{time:%Y%m%d},{time.hour + 1}00"),
    "ranges": ("Date,Hours,A", lambda time: f"{time:%Y-%m-%d},{time:%H:%M}-{time + HOUR:%H:%M}"),
    "fractions of a day": ("Date,Time,A", lambda time: f"{time.date()},{time.hour / 24:.6f}"),
    "each date once": ("Date,Hour,A", lambda time: f"{'' if time.hour else time.date()},{time.hour + 1}"),
    "clock first": ("Time,A", "{:%H:%M %d/%m/%Y}".format),
    "a wandering clock": ("TIME,A", lambda time: time + timedelta(minutes=time.hour % 3)),
    "hour 25": (
        "Date,HE,A",
        lambda t: f"{summer_clock(t).date()},{25 if t == NEW_YEAR + REPEATED * HOUR else summer_clock(t).hour + 1}",
    ),
    "beside a price": ("Date,Real-time price,Hour,A", lambda t: f"{t:%Y%m%d},{30000 + t.hour + t.day},{t.hour}"),
    "end and start": ("End,Start,A", lambda time: f"{time + HOUR},{time}"),
    "index": (",Issued,Date time,A", lambda time: f"7,2024-05-01,{time}"),
    "twin flags": ("Flag,Flag,TIME,A (MW)", "x,y,{}".format),
    "long notes": ("Station A, for the time being\n" * 70 + "TIME,A\n,MW", str),
    "daylight saving": ("TIME,A", summer_clock),
    "zone names": ("TIME,Time zone,A", lambda t: f"{summer_clock(t)},{'CET' if summer_clock(t) == t else 'CEST'}"),
    "skipped hour moved on": ("TIME,A", lambda time: time + HOUR * (time == NEW_YEAR + SKIPPED * HOUR)),
    "local year in UTC": ("TIME,A", lambda time: f"{time - 13 * HOUR:%Y-%m-%dT%H:%M}Z"),
    "and not saying so": ("TIME,A", lambda time: time + 8 * HOUR),
}
COMMONEST = {"day first", "a.m.", "24:00", "HE", "long notes", "index", "daylight saving", "local year in UTC"}


@pytest.mark.parametrize(
    ("header", "spell"),
    [
        pytest.param(*form, id=name, marks=[] if name in COMMONEST else pytest.mark.slow)
        for name, form in SPELLINGS.items()
    ],
)
def test_times_as_publishers_spell_them(read, header, spell):
    hours = read(rows(spell), header)
    assert (hours.year, hours.columns["A"].tolist()) == (2023, YEAR)


def test_the_skipped_hour_may_have_an_empty_row_and_totals_may_follow(read):
    lines = rows(summer_clock)
    hours = read([*lines[:SKIPPED], "2023-03-26 02:00,", *lines[SKIPPED:], "Total,38364420"])
    assert hours.columns["A"].tolist() == YEAR
    assert "no data on line 8763" in hours.description
    assert "skips an hour on 26 March and repeats one on 29 October" in hours.description


def test_29_february_may_be_present_or_removed(read):
    lines = rows(start=datetime(2024, 1, 1), count=8784)
    for each in (lines, [line for line in lines if "-02-29" not in line]):
        assert read(each).columns["A"].tolist() == [*range(59 * 24), *range(60 * 24, 8784)]


@pytest.mark.parametrize(("header", "factor"), [("TIME,A", 1), ("TIME,A [MWh]", 2), ("TIME,A\nunit,kW", 1e-3)])
def test_half_hours_are_averaged_in_their_own_unit(read, header, factor):
    hours = read(rows(count=17520, step=HOUR / 2), header)
    assert hours.columns["A"] == pytest.approx(factor * (2 * np.arange(8760) + 0.5))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("header", "spell"),
    [
        ("Date,Hour,Interval,A", lambda time: f"{time.date()},{time.hour + 1},{time.minute // 30 + 1}"),
        ("Date,Hour,A", lambda time: f"{time.date()},{time.hour + time.minute / 60}"),
        ("Date,Time,A", "{:%Y-%m-%d,%H.%M}".format),
    ],
)
def test_parts_of_an_hour_may_be_numbers(read, header, spell):
    assert read(rows(spell, count=17520, step=HOUR / 2), header).columns["A"].tolist() == [2 * h + 0.5 for h in YEAR]


def test_one_of_several_years_is_taken_whatever_the_others_lack(read):
    lines = rows(start=datetime(2021, 12, 1), count=31 * 24 + 2 * 8760)
    del lines[1000]
    assert read(lines, years=[2030, 2023]).columns["A"].tolist() == [31 * 24 + 8760 + hour for hour in YEAR]
    with pytest.raises(InputError, match=r"holds the years 2022 to 2023, and not 2030; choose one with hourly\.year"):
        read(lines)


def test_a_zoned_file_moves_to_the_cases_clock(read):
    in_utc = "{}Z".format
    assert read(rows(in_utc), clock=120).columns["A"].tolist() == [8758, 8759, *range(8758)]
    assert read(rows(in_utc, count=8765), clock=-300).columns["A"].tolist() == list(range(5, 8765))
    assert read(rows(in_utc), clock=-90).columns["A"][:2].tolist() == [1.5, 2.5]


def swapped(time):
    return f"{time:%m/%d/%Y %H:%M}" if time.day <= 12 else f"{time:%d/%m/%Y %H:%M}"


PLAIN = rows()
FAULTS = {
    "gap": (PLAIN[:500] + PLAIN[503:], ":502: a gap before this row: no data for 3 hours from 2023-01-21 20:00"),
    "repeat": (PLAIN[:501] + PLAIN[500:], ":503: a repeat: 2023-01-21 20:00 is already given on line 502"),
    "both": (PLAIN[:500] + PLAIN[499:500] + PLAIN[501:], r"(?s):502: a repeat.*:503: a gap"),
    "short day alone": (PLAIN[:SKIPPED] + PLAIN[SKIPPED + 1 :], f":{SKIPPED + 2}: a gap .* daylight saving"),
    "late start": (PLAIN[1:], ":2: the rows start at 2023-01-01 01:00"),
    "early end": (PLAIN[:-1], ":8760: the rows end at 2023-12-31 23:00"),
    "July to June": (rows(start=datetime(2023, 7, 1)), "no whole calendar year"),
    "wrong year": ([*PLAIN[:9], "2032-01-01 09:00,9", *PLAIN[10:]], ":12: a gap"),
    "no date": (
        [*PLAIN[:9], "2023-02-30 09:00,9", *PLAIN[10:]],
        ":11: TIME is '2023-02-30 09:00', which is not a date",
    ),
    "no clock": ([*PLAIN[:9], "2023-01-01 29:00,9", *PLAIN[10:]], ":11: TIME is .* time of day"),
    "one zone": ([*PLAIN[:9], "2023-01-01 09:00Z,9", *PLAIN[10:]], ":11: TIME is .* unlike other rows"),
    "off the hour": ([*PLAIN[:9], "2023-01-01 09:20,9", *PLAIN[10:]], ":11: this row is 80 minutes after"),
    "empty": ([*PLAIN[:9], "2023-01-01 09:00,", *PLAIN[10:]], ":11: A is empty"),
    "marker": ([*PLAIN[:9], "2023-01-01 09:00,-9999", *PLAIN[10:]], ":11: A is -9999, which looks like the mark"),
    "swapped": (rows(swapped), ":26: TIME is '01/02/2023 00:00', which seems to have its day and month swapped"),
    "days": (rows(count=365, step=24 * HOUR), ":3: the rows are 1 day apart, but must be hours"),
    "either order": (
        rows("{:%d/%m/%Y %H:%M}".format, datetime(2023, 2, 1), 24),
        ":2: .* could be 2023-02-01 or 2023-01",
    ),
    "no rows": ([], ":1: no rows"),
    "numbered rows": ([f"x{hour},1" for hour in YEAR], ":1: no column holds dates"),
    "unit": ([",MVA", *PLAIN], ":2: A is in 'MVA', but must be in MW"),
}


@pytest.mark.parametrize(("lines", "message"), FAULTS.values(), ids=FAULTS)
def test_a_fault_names_its_line(read, lines, message):
    with pytest.raises(InputError, match=message):
        read(lines)


def test_a_number_that_spills_into_a_spare_column_is_refused(read):
    with pytest.raises(InputError, match=":11: 1,234 looks like one number"):
        read([*PLAIN[:9], "2023-01-01 09:00,1,234", *PLAIN[10:]], "TIME,A,Flag")


def test_a_profile_must_be_a_share(read):
    with pytest.raises(InputError, match=r":4: A is 2, but must be at most 1\.2"):
        read(PLAIN, quantity=PROFILE)
