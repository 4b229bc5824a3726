"""From a case file to a checked `Case`."""

from collections.abc import Mapping
from dataclasses import replace
from os import PathLike
from pathlib import Path

from jade_py.inputs.case import Case
from jade_py.inputs.checks.candidates import checked_candidates
from jade_py.inputs.checks.economics import check_co2_price
from jade_py.inputs.checks.projects import checked_projects
from jade_py.inputs.checks.rivers import check_rivers
from jade_py.inputs.checks.settings import check_settings
from jade_py.inputs.checks.supply import check_supply
from jade_py.inputs.problems import InputError, Location, Problems
from jade_py.inputs.readers.assemble import read_system
from jade_py.inputs.readers.reading import Reading
from jade_py.inputs.settings import read_settings


def load_case(path: str | PathLike[str], overrides: Mapping[str, object] | None = None) -> Case:
    """Read a YAML case or a JADE run file, raising one `InputError` that lists every problem found.

    `overrides` maps dotted keys to values, which are laid over the file as `extends` lays one file over another.
    """
    problems = Problems()
    with problems.gather():
        return _load(Path(path), overrides or {}, problems)
    raise InputError(problems.errors)


def _load(path: Path, overrides: Mapping[str, object], problems: Problems) -> Case:
    settings, document = read_settings(path, overrides, problems)
    check_settings(settings, document, problems)
    if settings.starting_storage and settings.starting_storage.is_dir():
        settings = settings.model_copy(update={"starting_storage": _storage_trace(settings.starting_storage)})
    reading = Reading(settings, document, problems)
    errors_in_settings = len(problems.errors)
    system, locate_demand = read_system(reading)
    # A system with rows missing would show faults that it does not have.
    is_whole = len(problems.errors) == errors_in_settings
    settings = checked_projects(reading, checked_candidates(reading, system))
    case = Case(settings, system, path.resolve(), data_files=tuple(dict.fromkeys(reading.folder.used)))
    supply_warnings: tuple[str, ...] = ()
    if is_whole:
        check_rivers(reading, system)
        check_co2_price(reading, system)
        if system.load:
            supply_warnings = check_supply(case, system.load, locate_demand)
    problems.raise_if_any()
    return replace(case, warnings=problems.warnings + supply_warnings, notes=problems.notes)


def _storage_trace(run: Path) -> Path:
    """Named in place of its run, it is copied into the new run like any other input."""
    if not (trace := run / "simulation" / "storage.csv").is_file():
        raise Location(run).error("has no simulation to take starting storage from; run `plan simulate` on it")
    return trace
