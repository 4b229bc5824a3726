"""From what the user names to a case with its weather."""

from dataclasses import replace
from os import PathLike
from pathlib import Path

from jade_py.inputs import Case, check_supply, load_case
from jade_py.model.doubts import missing_end_value
from jade_py.model.years import custom_years
from jade_py.weather import Weather, prepare_weather

PathName = str | PathLike[str]


def prepare(case: Case | PathName, record: PathName | None) -> tuple[Case, Weather]:
    """The case comes back with the weather's warnings added to its own."""
    case = case if isinstance(case, Case) else load_case(case)
    weather = prepare_weather(case, None if record is None else Path(record))
    warnings = case.warnings + weather.warnings + missing_end_value(case)
    if case.system.load is None:  # blocks built from hourly data could not be checked on loading
        warnings += check_supply(case, weather.load)
    for sequences in filter(None, (case.settings.training.sequences, case.settings.simulation.sequences)):
        custom_years(case, weather, sequences, seed=0)  # a fault should show now, and not after hours of training
    return replace(case, warnings=warnings), weather
