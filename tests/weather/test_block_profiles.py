import pytest
from numpy.testing import assert_allclose

from jade_py.inputs import InputError
from jade_py.weather import prepare_weather
from tests.weather.support import shipped_case


def test_the_tutorials_wind_is_as_its_file_gives_it():
    weather = prepare_weather(shipped_case("tutorial"))
    wind = weather.wind["wind"]
    assert_allclose(wind.mw_per_mw[[12, 13]], [[[0.12, 0.38, 0.5], [0, 0, 0]], [[0.1, 0.3, 0.4], [0, 0, 0]]])
    assert wind.capacity_factor == pytest.approx((28 * 0.11 + 70 * 0.34 + 70 * 0.45) / 168)
    assert (weather.record, weather.warnings) == ("case", ())


def test_wind_with_no_profiles_is_refused():
    with pytest.raises(InputError, match="block_profiles"):
        prepare_weather(shipped_case("tutorial", {"block_profiles": None}))


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("coast,all,1-50,0,0,0", "no row for coast in 2030 week 51 to 2030 week 52"),
        ("coast,all,all,12,38,50", ":2: peak is 12, but must be at most 1"),
        ("", r"wind\.csv:1: no rows"),
        ("% to come", r"wind\.csv:1: no rows"),
        ("hill,all,all,0,0,0", "unknown profile 'coast'"),
    ],
)
def test_profiles_must_cover_the_horizon_in_shares(tmp_path, row, message):
    (tmp_path / "wind.csv").write_text(f"PROFILE,YEAR,WEEK,peak,day,night\n{row}")
    with pytest.raises(InputError, match=message):
        prepare_weather(shipped_case("tutorial", {"block_profiles": str(tmp_path / "wind.csv")}))
