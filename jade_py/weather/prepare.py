"""From a case to its weather."""

from pathlib import Path

import numpy as np

from jade_py.inputs.case import Case
from jade_py.inputs.problems import Location, Problems
from jade_py.inputs.record.block_profiles import read_block_profiles
from jade_py.inputs.schema_weather import Hourly
from jade_py.inputs.system import InflowRecord, Load
from jade_py.weather.blocks import build_blocks
from jade_py.weather.history import recorded_history
from jade_py.weather.hourly import hourly_demand_mw, hourly_profiles
from jade_py.weather.inflows import inflow_outcomes
from jade_py.weather.source import Source, open_source
from jade_py.weather.weather import Weather, Wind
from jade_py.weather.wind import fitted_points, reference_build_mw, site_shares, spread_wind, wind_candidates


def prepare_weather(case: Case, record: Path | None = None) -> Weather:
    """The load blocks, wind slopes and inflow outcomes of `case`. Raises `InputError` for bad or missing data.

    A case that draws on a weather record looks for it at `record`, then PLAN_RECORD, then the user's data folder,
    and uses its stand-in if there is none, or if the first of these is the word `stand-in`.
    """
    problems = Problems()
    source = open_source(case, record, problems)
    with problems.gather():
        history = _history(case, source, problems)
    with problems.gather():
        hourly = case.settings.hourly
        load, wind = _built_blocks(case, hourly, source) if hourly else _given_blocks(case)
    problems.raise_if_any()
    outcomes = inflow_outcomes(history, case.system.weeks, case.settings.inflows)
    return Weather(load, outcomes, history, wind, source.label if source else "case", problems.warnings)


def _history(case: Case, source: Source | None, problems: Problems) -> InflowRecord:
    if source and case.settings.record:
        return recorded_history(case, source, case.settings.record.last_history_year, problems)
    assert case.system.inflows is not None
    return case.system.inflows


def _built_blocks(case: Case, hourly: Hourly, source: Source | None) -> tuple[Load, dict[str, Wind]]:
    if case.settings.block_profiles:
        raise Location(case.source).error("block_profiles is for a case without `hourly`: give hourly.profiles")
    demand_mw = hourly_demand_mw(case, hourly, source)
    series = hourly_profiles(case, hourly, source) if wind_candidates(case) else {}
    profiles = np.reshape(list(series.values()), (len(series), len(demand_mw))).T
    shares = site_shares(case, series)
    reference_mw = reference_build_mw(case, shares) if shares else np.zeros(0)
    year = build_blocks(demand_mw, profiles, reference_mw, hourly.blocks, hourly.slope_multiples)

    weeks = [week.number - 1 for week in case.system.weeks]
    wind = {}
    for name, candidate in wind_candidates(case).items():
        assert candidate.reference_mw is not None
        capacities_mw = np.multiply(hourly.slope_multiples, candidate.reference_mw)
        fit = fitted_points(shares[name], capacities_mw, year.sampled_means[:, weeks])
        wind[name] = spread_wind(shares[name], year.slopes[weeks], profiles.mean(axis=0), fit)
    return Load(year.load.hours[weeks], year.load.demand_mw[weeks]), wind


def _given_blocks(case: Case) -> tuple[Load, dict[str, Wind]]:
    load = case.system.load
    assert load is not None
    if not wind_candidates(case):
        return load, {}
    if case.settings.block_profiles is None:
        raise Location(case.source).error("a wind candidate needs profiles: give block_profiles, or use `hourly` data")
    series = read_block_profiles(case.settings.block_profiles, case.system)
    shares = site_shares(case, series)
    slopes = np.stack(list(series.values()), axis=1)
    means = np.einsum("wpb,wb->p", slopes, load.hours) / load.hours.sum()
    return load, {name: spread_wind(each, slopes, means) for name, each in shares.items()}
