from dataclasses import asdict

import pytest
from numpy.testing import assert_equal

from jade_py.weather import load_weather, prepare_weather, save_weather
from tests.weather.support import shipped_case


@pytest.mark.parametrize(
    "overrides",
    [{}, {"candidates": None, "horizon": {"start_year": 2000, "discount": None}, "inflows.first_week_known": True}],
)
def test_weather_comes_back_as_it_was_saved(tmp_path, overrides):
    weather = prepare_weather(shipped_case("peakers", overrides))
    save_weather(weather, tmp_path / "weather")
    assert_equal(asdict(load_weather(tmp_path / "weather")), asdict(weather))
