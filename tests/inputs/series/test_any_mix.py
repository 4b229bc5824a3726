"""One system, written in random mixes of the accepted forms, is always the same case."""

import random
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from jade_py.inputs import load_case
from jade_py.weather import prepare_weather
from tests.inputs.series.publisher import Form, write_days, write_hours
from tests.weather.support import hourly_case, wind_candidate

JANUARY_OFFSET_HOURS = {"Pacific/Auckland": 13, "Europe/Berlin": 1, "America/New_York": -5, "Asia/Kolkata": 5.5}
# Sixty-fourths are written exactly, so that ties among the hours fall the same way.
_rng = np.random.default_rng(0)
DEMAND_MW = {"North": _rng.integers(3000, 9000, 8760) / 64, "South": _rng.integers(-600, 3000, 8760) / 64}
PROFILES = {"ridge": _rng.integers(1, 63, 8760) / 64}
CUMECS = _rng.integers(-5, 90, (2, 52)).astype(float)
SETTINGS = {"candidates.wind": wind_candidate(40, South=(1, "ridge")), "inflows.last_year": 2001}


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    folder = tmp_path_factory.mktemp("plain")
    return prepare_weather(hourly_case(folder, {"candidates.wind": SETTINGS["candidates.wind"]}, DEMAND_MW, PROFILES))


def check_mix(folder, plain, seed):
    draw = random.Random(seed)
    zone, year = draw.choice(list(JANUARY_OFFSET_HOURS)), draw.choice([2023, 2024])
    demand, profiles, inflows = forms = [Form.drawn(draw) for _ in range(3)]
    hourly_case(folder)
    settings = SETTINGS | {"hourly.year": year, "hourly.utc_offset_hours": JANUARY_OFFSET_HOURS[zone]}
    if seed % 8 == 0:
        profiles, inflows = replace(profiles, delimiter="", step_minutes=60), replace(inflows, delimiter="")
        settings["hourly.profiles"] = str(folder / "profiles.xlsx")
        (folder / "data/inflows.csv").unlink()
    suffix = ".csv" if inflows.delimiter else ".xlsx"
    write_hours(folder / "demand.csv", DEMAND_MW, year, zone, demand)
    write_hours(folder / f"profiles{suffix}", PROFILES, year, zone, profiles)
    write_days(folder / f"data/inflows{suffix}", {"Lake": CUMECS}, 2000, inflows)

    weather, about = prepare_weather(load_case(folder / "case.yaml", settings)), f"{zone} {year} {forms}"
    assert_allclose(weather.load.hours, plain.load.hours, err_msg=about)
    assert_allclose(weather.load.demand_mw, plain.load.demand_mw, err_msg=about)
    assert_allclose(weather.wind["wind"].mw_per_mw, plain.wind["wind"].mw_per_mw, err_msg=about)
    assert_allclose([week.cumecs[:, 0] for week in weather.outcomes], CUMECS.T, atol=1e-12, err_msg=about)


@pytest.mark.parametrize("seed", range(1, 3))
def test_any_mix_of_forms_is_the_same_case(tmp_path, plain, seed):
    check_mix(tmp_path, plain, seed)


@pytest.mark.slow
@pytest.mark.parametrize("seed", [0, *range(3, 12)])
def test_more_mixes(tmp_path, plain, seed):
    check_mix(tmp_path, plain, seed)
