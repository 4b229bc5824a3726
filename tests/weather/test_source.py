from pathlib import Path

import pytest

from jade_py.inputs import InputError
from jade_py.inputs.record.places import default_record_folder
from jade_py.weather import prepare_weather
from tests.weather.support import hourly_case, shipped_case


@pytest.fixture
def record(tmp_path):
    """Inflows for 1999 to 2002, at the lake of `hourly_case` and at a place that it lacks."""
    rows = "".join(f"{year},{week},1,{year}\n" for year in range(1999, 2003) for week in range(1, 53))
    (tmp_path / "record").mkdir()
    (tmp_path / "record" / "inflows.csv").write_text(f"YEAR,WEEK,Tarn,LAKE\n{rows}")
    return tmp_path / "record"


def test_history_stops_at_the_last_measured_year_and_keeps_to_the_system(tmp_path, record):
    weather = prepare_weather(hourly_case(tmp_path, {"record.last_history_year": 2001}), record)
    assert (weather.record, weather.history.catchments) == ("real", ("Lake",))
    assert weather.history.cumecs[:, 0, 0].tolist() == [1999, 2000, 2001]
    assert any("'Tarn' is left out" in warning for warning in weather.warnings)


@pytest.mark.parametrize(
    "overrides",
    [
        {"inflows.last_year": 2002},
        {"inflows.first_year": 1998},
        {"simulation.last_year": 2002},
        {"inflows.first_week_known": True, "horizon.start_year": 2002},
    ],
)
def test_years_outside_history_are_refused(tmp_path, record, overrides):
    with pytest.raises(InputError, match=f"{next(iter(overrides))} .* history runs from 1999 to 2001"):
        prepare_weather(hourly_case(tmp_path, {"record.last_history_year": 2001} | overrides), record)


def test_a_case_with_no_stand_in_needs_a_record(tmp_path):
    with pytest.raises(InputError, match="no weather record was found"):
        prepare_weather(hourly_case(tmp_path, {"record.last_history_year": 2001}))


def test_an_incomplete_record_never_gives_way_to_the_stand_in():
    default_record_folder().mkdir(parents=True)
    with pytest.raises(InputError, match=r"(?s)lacks inflows\.csv.*lacks grid-export/202301.* and 11 more months"):
        prepare_weather(shipped_case("peakers"))


def test_the_stand_in_can_be_asked_for_where_a_record_is_installed(tmp_path, monkeypatch):
    default_record_folder().mkdir(parents=True)
    assert prepare_weather(shipped_case("peakers", {"candidates": None}), Path("stand-in")).record == "stand-in"
    monkeypatch.setenv("PLAN_RECORD", "stand-in")
    with pytest.raises(InputError, match=r"the case has no record\.stand_in"):
        prepare_weather(hourly_case(tmp_path, {"record.last_history_year": 2001}))
