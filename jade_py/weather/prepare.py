"""From a case to its weather."""

from pathlib import Path

from jade_py.inputs.case import Case
from jade_py.weather.inflows import inflow_outcomes
from jade_py.weather.weather import Weather


def prepare_weather(case: Case, record: Path | None = None) -> Weather:
    """The load blocks, inflow outcomes and wind slopes of `case`."""
    system = case.system
    assert system.load is not None and system.inflows is not None
    return Weather(system.load, inflow_outcomes(system.inflows, system.weeks, case.settings.inflows), system.inflows)
