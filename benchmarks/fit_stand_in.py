"""Fit a case's stand-in statistics to the real record, then compare the two records.

python benchmarks/fit_stand_in.py configs/peakers.yaml RECORD_DIR [--compare-only]
"""

import argparse
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import yaml
from scipy.optimize import nnls
from scipy.stats import norm, rankdata

from jade_py.inputs import load_case
from jade_py.inputs.case import Case
from jade_py.inputs.problems import Problems
from jade_py.inputs.record.folder import RecordFolder
from jade_py.inputs.system import WEEKS_PER_YEAR, Floats, System
from jade_py.weather.history import recorded_history
from jade_py.weather.hourly import hourly_demand_mw, hourly_profiles
from jade_py.weather.source import Source
from jade_py.weather.stand_in.generator import StandInRecord
from jade_py.weather.stand_in.shapes import demand_terms, inflow_terms, wind_terms
from jade_py.weather.stand_in.statistics import FACTORS, MEMORY_HOURS, MEMORY_WEEKS
from jade_py.weather.wind import site_shares

HEADER = """\
# Summary statistics for the stand-in record, written by benchmarks/fit_stand_in.py. See docs/weather.md.
# Fitted to data provided by the Electricity Authority (New Zealand), CC BY 4.0.
"""
COMPARED_WIND_MW = 4000

Fitted = dict[str, Floats]  # a statistic's values, a row a series


def fit_noise(noise: Floats, memory: Sequence[float], lags: int) -> Fitted:
    """Persistence from each series' autocorrelation, and loadings from the principal components of them all."""
    noise = (noise - noise.mean(axis=0)) / noise.std(axis=0)
    autocorrelation = np.array([(noise[lag:] * noise[: len(noise) - lag]).mean(axis=0) for lag in range(lags)])
    fading = np.exp(-np.arange(lags)[:, None] / memory)
    shares = np.array([nnls(fading, each)[0] for each in autocorrelation.T])
    shares /= shares.sum(axis=1, keepdims=True)
    # Series that fade differently keep only part of their shocks' correlation, so the shocks need more.
    variances, components = np.linalg.eigh(np.corrcoef(noise.T) / (np.sqrt(shares) @ np.sqrt(shares).T))
    loadings = (components * np.sqrt(np.maximum(variances, 0)))[:, ::-1][:, :FACTORS]
    loadings *= np.sign(loadings.sum(axis=0)) / np.maximum(np.linalg.norm(loadings, axis=1, keepdims=True), 1)
    return {"persistence": shares, "loadings": np.pad(loadings, [(0, 0), (0, FACTORS - loadings.shape[1])])}


def fit_inflows(cumecs: Floats) -> Fitted:
    terms = inflow_terms()
    log_mean = regress_log(terms, cumecs.mean(axis=0))
    relative = cumecs / np.exp(terms @ log_mean)
    log_variation = regress_log(terms, np.square(relative - 1).mean(axis=0)) / 2
    anomalies = ((relative - 1) / np.exp(terms @ log_variation)).reshape(len(cumecs) * WEEKS_PER_YEAR, -1)
    noise = fit_noise(normal_scores(anomalies), MEMORY_WEEKS, lags=40)
    return {"log_mean": log_mean.T, "log_variation": log_variation.T} | noise


def fit_wind(profiles: Floats) -> Fitted:
    scores = normal_scores(profiles)
    shape = regress(wind_terms(), scores)
    noise = scores - wind_terms() @ shape
    quantiles = np.quantile(profiles, np.linspace(0, 1, 11), axis=0)
    return {"shape": (shape / noise.std(axis=0)).T, "quantiles": quantiles.T} | fit_noise(noise, MEMORY_HOURS, lags=168)


def fit_demand(demand_mw: Floats, year: int) -> Fitted:
    log_shape = regress_log(demand_terms(year), demand_mw)
    noise = demand_mw / np.exp(demand_terms(year) @ log_shape) - 1
    return {"log_shape": log_shape.T, "variation": noise.std(axis=0)} | fit_noise(noise, MEMORY_HOURS, lags=168)


def regress(terms: Floats, values: Floats) -> Floats:
    return np.linalg.lstsq(terms, values, rcond=None)[0]


def regress_log(terms: Floats, values: Floats) -> Floats:
    """Fit the logarithm, then move the level so that the mean of `values` is kept."""
    coefficients = regress(terms, np.log(values))
    coefficients[0] += np.log(values.mean(axis=0) / np.exp(terms @ coefficients).mean(axis=0))
    return coefficients


def normal_scores(values: Floats) -> Floats:
    return norm.ppf((rankdata(values, axis=0) - 0.5) / len(values))


def by_series(names: Sequence[str], fitted: Fitted) -> dict[str, dict[str, object]]:
    return {
        name: {statistic: (values[index].round(3) + 0.0).tolist() for statistic, values in fitted.items()}
        for index, name in enumerate(names)
    }


def write_statistics(case: Case, real: RecordFolder) -> None:
    record = case.settings.record
    history = recorded_history(case, real, record.last_history_year, real.problems)
    profiles = real.profiles(record.wind)
    demand_mw = real.demand_mw(record.demand, case.system.nodes)
    years = slice(record.stand_in.first_year - history.first_year, None)
    statistics = {
        "inflows": by_series(history.catchments, fit_inflows(history.cumecs[years])),
        "wind": by_series(list(profiles), fit_wind(np.column_stack(list(profiles.values())))),
        "demand": by_series(list(demand_mw), fit_demand(np.column_stack(list(demand_mw.values())), record.demand.year)),
    }
    text = yaml.safe_dump(statistics, default_flow_style=None, sort_keys=False, width=110)
    record.stand_in.statistics.write_text(HEADER + text)


def best_mw_per_cumec(system: System, place: str) -> float:
    """The power that a cumec makes on its best way from `place` to the sea."""
    ways = [(each.mw_per_cumec, each.tail) for each in system.hydro_stations if each.head == place]
    ways += [(0.0, each.destination) for each in system.channels if each.origin == place]
    return max((power + best_mw_per_cumec(system, after) for power, after in ways if power >= 0), default=0.0)


def describe(case: Case, source: Source) -> dict[str, float]:
    """The figures on which the choice of capacity turns, over the case's sampled years."""
    settings = case.settings
    history = recorded_history(case, source, settings.inflows.last_year, Problems())
    power = [best_mw_per_cumec(case.system, name) for name in history.catchments]
    inflow_mw = history.cumecs[settings.inflows.first_year - history.first_year :] @ power
    yearly_twh = np.sort(inflow_mw.mean(axis=1)) * 8760 / 1e6
    anomaly_mw = (inflow_mw - inflow_mw.mean(axis=0)).ravel()

    demand_mw = hourly_demand_mw(case, settings.hourly, source).sum(axis=1)
    profiles = hourly_profiles(case, settings.hourly, source)
    shares = next(iter(site_shares(case, profiles).values()))
    wind = np.column_stack(list(profiles.values())) @ shares.sum(axis=0)
    net_load_mw = np.sort(demand_mw - COMPARED_WIND_MW * wind)
    return {
        "Inflow energy, mean, TWh a year": yearly_twh.mean(),
        "Inflow energy, standard deviation, TWh a year": yearly_twh.std(),
        "Inflow energy, three driest years, TWh a year": yearly_twh[:3].mean(),
        "Inflow energy, weeks 14 to 39, GW": inflow_mw[:, 13:39].mean() / 1e3,
        "Inflow energy, weeks 14 to 39, three driest, GW": np.sort(inflow_mw[:, 13:39].mean(axis=1))[:3].mean() / 1e3,
        "Inflow energy, correlation after 1 week": np.corrcoef(anomaly_mw[1:], anomaly_mw[:-1])[0, 1],
        "Inflow energy, correlation after 4 weeks": np.corrcoef(anomaly_mw[4:], anomaly_mw[:-4])[0, 1],
        "Wind, capacity factor": wind.mean(),
        "Wind, share of hours below 10%": (wind < 0.1).mean(),
        "Demand, highest 100 hours, GW": np.sort(demand_mw)[-100:].mean() / 1e3,
        "Net load, highest 100 hours, GW": net_load_mw[-100:].mean() / 1e3,
        "Net load, highest 1000 hours, GW": net_load_mw[-1000:].mean() / 1e3,
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("case", type=Path)
    parser.add_argument("record", type=Path)
    parser.add_argument("--compare-only", action="store_true")
    arguments = parser.parse_args()
    case, real = load_case(arguments.case), RecordFolder(arguments.record, Problems())
    if not arguments.compare_only:
        write_statistics(case, real)
    record = case.settings.record
    stand_in = describe(case, StandInRecord(record.stand_in, record.last_history_year))
    print("| | Real | Stand-in |\n|---|---|---|")
    for figure, value in describe(case, real).items():
        print(f"| {figure} | {value:.2f} | {stand_in[figure]:.2f} |")


if __name__ == "__main__":
    main()
