"""From what the user names to a case with its weather."""

from dataclasses import replace
from os import PathLike
from pathlib import Path

from jade_py.inputs import Case, InputError, check_supply, load_case
from jade_py.model.years import custom_years
from jade_py.results.folder import RunFolder
from jade_py.results.inputs import same_weather, weather_of_an_earlier_release
from jade_py.weather import Weather, prepare_weather

PathName = str | PathLike[str]


def prepare(
    case: Case | PathName, record: PathName | None, *, resume: bool = False, out: PathName | None = None
) -> tuple[Case, Weather]:
    """The case comes back with the weather's warnings added to its own."""
    case = case if isinstance(case, Case) else load_case(case)
    record = None if record is None else Path(record)
    resumed = RunFolder.of_case(case.settings.name) if out is None else RunFolder(Path(out))
    kept = weather_of_an_earlier_release(resumed) if resume and case.settings.hourly else None
    if kept and not _is_read_the_same(kept, case, record):
        warning = "goes on with its hourly files as an earlier release read them; to read them afresh, use --force"
        return replace(case, warnings=(*case.warnings, f"{resumed.path}: {warning}")), kept
    weather = prepare_weather(case, record)
    warnings = case.warnings + weather.warnings
    if case.system.load is None:  # blocks built from hourly data could not be checked on loading
        warnings += check_supply(case, weather.load)
    for sequences in filter(None, (case.settings.training.sequences, case.settings.simulation.sequences)):
        custom_years(case, weather, sequences, seed=0)  # a fault should show now, and not after hours of training
    return replace(case, warnings=warnings), weather


def _is_read_the_same(weather: Weather, case: Case, record: Path | None) -> bool:
    try:
        return same_weather(weather, prepare_weather(case, record))
    except InputError:
        return False
