"""The file of summary statistics behind a stand-in record."""

from pathlib import Path
from typing import Annotated

from pydantic import Field, NonNegativeFloat, PositiveFloat, ValidationError

from jade_py.inputs.document import dotted
from jade_py.inputs.files.yaml_file import read_yaml_case
from jade_py.inputs.problems import Problems
from jade_py.inputs.schema.base import Section

# Departures from the regular shape are a sum of processes that fade over these times.
MEMORY_WEEKS = (0.7, 4.0, 26.0)
MEMORY_HOURS = (4.0, 24.0, 240.0)
FACTORS = 5


def _exactly(count: int) -> object:
    return Field(min_length=count, max_length=count)


class Noise(Section):
    """How a series departs from its regular shape."""

    persistence: Annotated[list[NonNegativeFloat], _exactly(len(MEMORY_WEEKS))]
    """Share of the variance that fades over each time, shortest first."""
    loadings: Annotated[list[float], _exactly(FACTORS)]
    """Correlation with each of the factors that all series of its kind share."""


class Catchment(Noise):
    log_mean: Annotated[list[float], _exactly(7)]
    """Logarithm of the weekly mean in cumecs, as coefficients of `inflow_terms`."""
    log_variation: Annotated[list[float], _exactly(7)]
    """Logarithm of the weekly coefficient of variation, likewise."""


class Farm(Noise):
    shape: Annotated[list[float], _exactly(9)]
    """Windiness, in standard deviations of the noise, as coefficients of `wind_terms`."""
    quantiles: list[float] = Field(min_length=2)
    """Output per MW at evenly spaced probabilities from 0 to 1."""


class Node(Noise):
    log_shape: Annotated[list[float], _exactly(38)]
    """Logarithm of the demand in MW, as coefficients of `demand_terms`."""
    variation: PositiveFloat
    """Coefficient of variation about that shape."""


class Statistics(Section):
    inflows: dict[str, Catchment] = Field(min_length=1)
    wind: dict[str, Farm] = Field(min_length=1)
    demand: dict[str, Node] = Field(min_length=1)


def read_statistics(path: Path) -> Statistics:
    problems = Problems()
    document = read_yaml_case(path, problems)
    try:
        statistics = Statistics.model_validate(document.values)
    except ValidationError as error:
        for fault in error.errors():
            problems.add(document.where(*fault["loc"]), f"{dotted(fault['loc'])}: {fault['msg']}")
    problems.raise_if_any()
    return statistics
