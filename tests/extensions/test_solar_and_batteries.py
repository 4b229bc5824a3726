"""One week of hourly data: North takes 100 MW for twelve hours a day, and 60 MW for the other twelve."""

import numpy as np
import pytest
from pytest import approx

import jade_py
from jade_py.weather import prepare_weather
from jade_py.weather.blocks import build_blocks
from jade_py.weather.days import day_ranks
from tests.extensions.support import both_methods, converged, refusal
from tests.support.balances import imbalances
from tests.support.engine import built
from tests.support.pond import train_quietly
from tests.weather.support import HOUR, IS_DAY, hourly_case, shipped_case

NORTH_ALONE = {"horizon.weeks": 1, "hydro_stations.Dam.capacity_mw": 0}
DAYS = NORTH_ALONE | {"hourly.days": 2, "hourly.steps_a_day": 2}
GAS = {"plants.Gas": {"node": "North", "capacity_mw": 80, "cost_per_mwh": 10}}
WITHOUT_A_BATTERY = 7 * 12 * (20 * 1000 + (80 + 60) * 10)


@pytest.fixture
def path(tmp_path):
    hourly_case(tmp_path, None, {"South": 0 * HOUR, "North": np.where(IS_DAY, 100, 60)}, {"sun": 0.5 * IS_DAY})
    return tmp_path / "case.yaml"


def solar(capital_per_mw):
    sites = {"North": {"profile": "sun"}}
    return {"candidates.solar": {"kind": "solar", "capital_per_mw": capital_per_mw, "reference_mw": 20, "sites": sites}}


def battery(capital_per_mw, capital_per_mwh):
    power = {"kind": "battery_power", "node": "north", "round_trip_efficiency": 0.8, "capital_per_mw": capital_per_mw}
    energy = {"kind": "battery_energy", "battery": "Cell", "capital_per_mwh": capital_per_mwh}
    return {"candidates.cell": power, "candidates.store": energy}


@both_methods
@pytest.mark.parametrize("blocks", [NORTH_ALONE, DAYS], ids=["load blocks", "days"])
def test_solar_is_built_until_it_meets_the_days_demand(path, method, blocks):
    """A MW saves 0.5 x 84 x 1000, and does nothing for the night."""
    assert built(converged(path, 200 * 30_000 + 60 * 84 * 1000, method, blocks | solar(30_000))) == approx([200])


def test_solar_at_a_prohibitive_price_is_the_base_model(path):
    for overrides in (NORTH_ALONE, NORTH_ALONE | solar(1e9)):
        converged(path, 160 * 84 * 1000, overrides=overrides)


def test_a_profile_of_ones_own_joins_those_of_the_record(path):
    own = {"hourly.profiles": path.parent / "profiles.csv"}
    candidate = solar(1e6)["candidates.solar"] | {"sites": {"AKL": {"profile": "sun"}}}
    wind = prepare_weather(shipped_case("peakers", own | {"candidates.solar": candidate})).wind
    assert wind["solar"].capacity_factor == approx(0.25)
    assert wind["wind"].capacity_factor == approx(prepare_weather(shipped_case("peakers")).wind["wind"].capacity_factor)


@both_methods
def test_a_battery_moves_the_nights_spare_gas_to_the_day(path, method):
    """It takes 20 MW for twelve hours and gives back 192 MWh, which leaves 48 MWh a day to shed."""
    optimum = 20 * 1000 + 192 * 200 + 7 * (48 * 1000 + 80 * 24 * 10)
    assert built(converged(path, optimum, method, DAYS | GAS | battery(1000, 200))) == approx([20, 192])


@pytest.mark.parametrize("offer", [{}, battery(1e9, 200), battery(1000, 1e9)], ids=["none", "power", "energy"])
def test_a_battery_at_a_prohibitive_price_is_the_base_model(path, offer):
    converged(path, WITHOUT_A_BATTERY, overrides=NORTH_ALONE | GAS)
    converged(path, WITHOUT_A_BATTERY, overrides=DAYS | GAS | offer)


def test_a_battery_is_traced_and_reported_in_its_own_units(path):
    run = jade_py.simulate(train_quietly(path, DAYS | GAS | battery(1000, 200), iterations=15, out=path.parent / "run"))
    assert run.investments[["unit", "built"]].to_numpy().tolist() == [["MW", approx(20)], ["MWh", approx(192)]]
    steps = run.trace("batteries").query("block.str.startswith('d2')")[["charge_mw", "discharge_mw", "level_mwh"]]
    assert steps.to_numpy().ravel() == approx([20, 0, 192, 0, 16, 0], abs=1e-6)
    assert imbalances(run.path) == []


def build_days(demand_mw, profiles, reference_mw, days, steps):
    ranks = day_ranks(demand_mw.sum(axis=1) - profiles @ reference_mw, days, steps)
    return build_blocks(demand_mw, profiles, reference_mw, ranks, [1])


def test_calm_hours_that_come_at_another_time_each_day_are_not_averaged_away():
    """Six hours a day are calm, and the rest windy."""
    profile = 1.0 * ((HOUR + 4 * (HOUR // 24)) % 24 >= 6)[:, None]
    year = build_days(np.full((8760, 1), 100.0), profile, np.array([100.0]), days=2, steps=6)
    assert year.load.hours[year.slopes[:, 0] == 0].sum() == 6 * 365


def test_a_short_peak_keeps_its_height_though_clustering_would_join_it_to_its_shoulders():
    """One day has 200 MW for two hours, in the midst of 100. Two steps in order of time cannot isolate them."""
    demand_mw = np.where((HOUR // 24 % 7 == 3) & np.isin(HOUR % 24, (11, 12)), 200.0, 100.0)[:, None]
    load = build_days(demand_mw, np.zeros((8760, 0)), np.zeros(0), days=2, steps=2).load
    assert sorted(zip(load.hours[0, :2], load.demand_mw[0, 0, :2], strict=True)) == [(2, 200), (22, 100)]
    assert load.hours[[0, 51], 2:].sum(axis=1).tolist() == [6 * 24, 7 * 24]


def test_a_steps_demand_and_wind_are_of_the_same_hours(tmp_path):
    """Days have 100 MW and wind, and nights 60 and none. Above 80 MW of wind the nights would be the peak."""
    hourly_case(tmp_path, None, {"South": 0 * HOUR, "North": np.where(IS_DAY, 100, 60)}, {"sun": 0.5 * IS_DAY})
    case = jade_py.load_case(tmp_path / "case.yaml", DAYS | solar(1) | {"candidates.solar.reference_mw": 70})
    weather = prepare_weather(case)
    steps = zip(weather.load.demand_mw[0].sum(axis=0), weather.wind["solar"].mw_per_mw[0].sum(axis=0), strict=True)
    assert set(steps) == {(100, 0.5), (60, 0)}


@pytest.mark.parametrize(
    ("overrides", "reference_mw", "warns"), [(DAYS, 20, True), (DAYS, 190, False), (NORTH_ALONE, 20, False)]
)
def test_days_that_were_chosen_for_a_far_off_build_are_warned_of(path, overrides, reference_mw, warns):
    overrides = overrides | solar(30_000) | {"candidates.solar.reference_mw": reference_mw}
    verdict = train_quietly(path, overrides, iterations=6, out=path.parent / "run").summary["verdict"]
    assert ("chosen for 20 MW of solar, so may make 200 MW of solar look too cheap" in verdict) == warns
    assert ("reference_mw" in verdict) == warns


def test_the_calm_peak_day_is_kept_and_so_is_the_energy():
    rng = np.random.default_rng(0)
    demand_mw = (100 + 20 * IS_DAY + rng.random(8760))[:, None]
    is_calm = HOUR // 24 % 7 == 4
    profile = np.where(is_calm, 0.0, rng.uniform(0.5, 0.9, 8760))[:, None]
    year = build_days(demand_mw, profile, np.array([100.0]), days=3, steps=4)
    hours, slopes = year.load.hours, year.slopes[:, 0]
    assert set(hours[:, :4].sum(axis=1)) == {24}
    assert not slopes[:, :4].any()
    assert slopes[:, 4:].min() > 0.5
    assert (hours * slopes).sum() == approx(profile.sum())
    assert (hours * year.load.demand_mw[:, 0]).sum() == approx(demand_mw.sum())
    assert (year.load.demand_mw[:, 0, 0] < 101).all() and (year.load.demand_mw[:, 0, 3] > 120).all()  # in time's order


def test_days_that_are_all_alike_still_fill_every_step():
    year = build_days(np.ones((8760, 1)), np.zeros((8760, 0)), np.zeros(0), days=4, steps=3)
    assert year.load.hours.min() >= 1
    assert year.load.demand_mw == approx(1)


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        (battery(1000, 200), "a battery needs hourly.days"),
        (DAYS | {"candidates.cell": battery(1000, 200)["candidates.cell"]}, "it can hold nothing"),
        (DAYS | battery(1000, 200) | {"candidates.store.battery": "cel"}, "unknown battery 'cel'"),
        (DAYS | battery(1000, 0), "it is free to build, so needs a max_mwh"),
    ],
)
def test_a_bad_battery_is_refused(path, overrides, message):
    assert message in refusal(path, overrides)
