import numpy as np
import pytest
from numpy.testing import assert_allclose

from jade_py.inputs import InputError
from jade_py.weather import prepare_weather
from tests.weather.support import HOUR, IS_DAY, hourly_case, wind_candidate

SOUTHERN_WIND = {"candidates.wind": wind_candidate(10, South=(1, "Night"))}


def test_a_horizon_across_new_year_takes_its_own_weeks(tmp_path):
    weather = prepare_weather(hourly_case(tmp_path, {"horizon.start_week": 52, "horizon.weeks": 2}))
    assert (weather.record, weather.wind, weather.warnings) == ("case", {}, ())
    assert weather.load.hours.tolist() == [[96, 96], [84, 84]]
    assert_allclose(weather.load.demand_mw, [[[100, 60], [52, 52]], [[100, 60], [1, 1]]])
    assert_allclose([week.cumecs.item() for week in weather.outcomes], [52, 1])


def test_demand_is_scaled_to_the_yearly_total(tmp_path):
    demand_mw = {"North": np.full(8760, 3), "South": np.ones(8760)}
    weather = prepare_weather(hourly_case(tmp_path, {"hourly.demand_twh": 8.76}, demand_mw))
    assert_allclose(weather.load.demand_mw[0], [[750, 750], [250, 250]])


def test_wind_is_spread_by_its_shares(tmp_path):
    overrides = {"candidates.wind": wind_candidate(10, North=(0.25, "night"), South=(0.75, "night"))}
    wind = prepare_weather(hourly_case(tmp_path, overrides)).wind["wind"]
    assert_allclose(wind.mw_per_mw[0], [[0.025, 0.125], [0.075, 0.375]])
    assert (wind.capacity_factor, wind.negative_slopes) == (pytest.approx(0.3), 0)


def test_the_fit_keeps_the_exact_output_at_each_sampled_capacity(tmp_path):
    # Days are the peak until 0.4 x capacity passes their 40 MW of extra demand; then the calm nights are.
    overrides = {"candidates.wind": wind_candidate(50, South=(1, "day")), "hourly.slope_multiples": [1, 4]}
    case = hourly_case(tmp_path, overrides, profiles={"day": np.where(IS_DAY, 0.5, 0.1)})
    fit = prepare_weather(case).wind["wind"].fit
    assert fit.capacities_mw.tolist() == [50, 200]
    assert_allclose(fit.output_mw[:, 0], [[[0, 0], [25, 5]], [[0, 0], [20, 100]]])


def test_splitting_a_candidate_in_two_changes_nothing(tmp_path):
    rng = np.random.default_rng(0)
    profiles = {"a": rng.random(8760), "b": rng.random(8760)}
    whole = {"candidates.both": wind_candidate(100, North=(0.7, "a"), South=(0.3, "b"))}
    split = {"candidates.n": wind_candidate(70, North=(1, "a")), "candidates.s": wind_candidate(30, South=(1, "b"))}
    one, two = (prepare_weather(hourly_case(tmp_path, each, profiles=profiles)) for each in (whole, split))
    assert_allclose(two.load.demand_mw, one.load.demand_mw)
    assert_allclose(0.7 * two.wind["n"].mw_per_mw + 0.3 * two.wind["s"].mw_per_mw, one.wind["both"].mw_per_mw)


def test_a_negative_slope_becomes_zero_and_is_counted(tmp_path):
    idle_by_day = {"night": np.where(IS_DAY, -0.01, 0.5)}
    wind = prepare_weather(hourly_case(tmp_path, SOUTHERN_WIND, profiles=idle_by_day)).wind["wind"]
    assert_allclose(wind.mw_per_mw[:, 1], [[0, 0.5]] * 52)
    assert wind.negative_slopes == 52


def test_a_record_that_the_case_cannot_use_is_pointed_out(tmp_path):
    (warning,) = prepare_weather(hourly_case(tmp_path), tmp_path).warnings
    assert "no `record` section" in warning


@pytest.mark.parametrize(
    ("overrides", "demand_mw", "message"),
    [
        ({"hourly.demand": None}, None, "give hourly.demand or record.demand"),
        ({"hourly.profiles": None}, None, "give hourly.profiles or record.wind"),
        ({"candidates.wind.reference_mw": None}, None, "candidates.wind.reference_mw is needed"),
        ({"candidates.wind.sites.South.profile": "nite"}, None, "unknown profile 'nite'; did you mean 'night'"),
        ({}, {"North": HOUR}, "no demand for South"),
        ({}, {"North": HOUR, "Suoth": HOUR}, "no demand for South; did you mean 'Suoth'"),
        ({}, {"North": 0 * HOUR, "South": 0 * HOUR}, "zero in every hour"),
    ],
)
def test_hourly_data_must_match_the_case(tmp_path, overrides, demand_mw, message):
    with pytest.raises(InputError, match=message):
        prepare_weather(hourly_case(tmp_path, SOUTHERN_WIND | overrides, demand_mw))
