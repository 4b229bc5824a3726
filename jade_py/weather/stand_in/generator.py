"""Inflows, wind and demand drawn from their statistics."""

from collections.abc import Sequence
from typing import ClassVar

import numpy as np

from jade_py.inputs.schema.weather import RecordedDemand, RecordedWind, StandIn
from jade_py.inputs.system import WEEKS_PER_YEAR, Floats, InflowRecord
from jade_py.weather.stand_in.noise import draw_noise
from jade_py.weather.stand_in.shapes import demand_terms, inflow_terms, wind_terms
from jade_py.weather.stand_in.statistics import MEMORY_HOURS, MEMORY_WEEKS, read_statistics

# Each kind has its own stream, so that drawing one never changes another.
_STREAMS = 3
_INFLOW_STREAM, _WIND_STREAM, _DEMAND_STREAM = range(_STREAMS)


class StandInRecord:
    label: ClassVar[str] = "stand-in"

    def __init__(self, settings: StandIn, last_year: int) -> None:
        self.path = settings.statistics
        self._statistics = read_statistics(self.path)
        self._seed = settings.seed
        self._years = range(settings.first_year, last_year + 1)

    def inflows(self) -> InflowRecord:
        """Lognormal weekly flows."""
        catchments = self._statistics.inflows
        terms = np.tile(inflow_terms(), (len(self._years), 1))
        noise = draw_noise(self._rng(_INFLOW_STREAM), catchments.values(), MEMORY_WEEKS, terms)
        mean = np.exp(terms @ np.transpose([each.log_mean for each in catchments.values()]))
        variation = np.exp(terms @ np.transpose([each.log_variation for each in catchments.values()]))
        log_variance = np.log1p(variation**2)
        cumecs = mean * np.exp(np.sqrt(log_variance) * noise - log_variance / 2)
        cumecs *= mean.sum(axis=0) / cumecs.sum(axis=0)
        return InflowRecord(tuple(catchments), self._years.start, cumecs.reshape(len(self._years), WEEKS_PER_YEAR, -1))

    def profiles(self, wind: RecordedWind, year: int) -> dict[str, Floats]:
        """Each hour's rank in windiness picks its output, so calms and gales are as frequent as in the record."""
        farms, terms = self._statistics.wind, wind_terms()
        noise = draw_noise(self._rng(_WIND_STREAM + _STREAMS * (year - wind.year)), farms.values(), MEMORY_HOURS, terms)
        profiles = {}
        for (name, farm), farm_noise in zip(farms.items(), noise.T, strict=True):
            ranks = (terms @ farm.shape + farm_noise).argsort().argsort()
            profiles[name] = np.interp(ranks, np.linspace(0, len(ranks) - 1, len(farm.quantiles)), farm.quantiles)
        return profiles

    def demand_mw(self, demand: RecordedDemand, nodes: Sequence[str]) -> dict[str, Floats]:
        """The regular shape, on the weekdays of the demand year, with noise in proportion."""
        known, terms = self._statistics.demand, demand_terms(demand.year)
        noise = draw_noise(self._rng(_DEMAND_STREAM), known.values(), MEMORY_HOURS, terms)
        idle = {name: np.zeros(len(terms)) for name in nodes}
        return idle | {
            name: np.exp(terms @ node.log_shape) * np.maximum(1 + node.variation * node_noise, 0.0)
            for (name, node), node_noise in zip(known.items(), noise.T, strict=True)
        }

    def _rng(self, stream: int) -> np.random.Generator:
        return np.random.default_rng([self._seed, stream])
