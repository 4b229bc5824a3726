"""The measured inflows that a record holds for a case's rivers."""

import numpy as np

from jade_py.inputs.case import Case
from jade_py.inputs.names import Names, suggestion
from jade_py.inputs.problems import Location, Problems
from jade_py.inputs.system import InflowRecord
from jade_py.weather.source import Source


def recorded_history(case: Case, source: Source, last_year: int, problems: Problems) -> InflowRecord:
    """The record's inflows up to `last_year` at the places of the system, in the system's spelling."""
    inflows = source.inflows()
    places = Names("place", case.system.places)
    for name in inflows.catchments:
        if name not in places:
            message = f"the inflow at {name!r} is left out, as the system has no such place{suggestion(name, places)}"
            problems.warn(Location(source.path), message)
    kept = [index for index, name in enumerate(inflows.catchments) if name in places]
    history = InflowRecord(
        tuple(places[inflows.catchments[index]] for index in kept),
        inflows.first_year,
        inflows.cumecs[: max(last_year + 1 - inflows.first_year, 0), :, kept],
    ).without(case.settings.inflows.missing_years)
    if (first := case.system.first_inflows_cumecs) and first.keys() != set(history.catchments):
        problems.add(Location(case.source), f"inflows.first_stage: must give just {', '.join(history.catchments)}")
    _check_years(case, history, source.label, problems)
    return history


def _check_years(case: Case, history: InflowRecord, label: str, problems: Problems) -> None:
    sampling, simulation = case.settings.inflows, case.settings.simulation
    wanted = {
        "inflows.first_year": sampling.first_year,
        "inflows.last_year": sampling.last_year,
        "simulation.first_year": simulation.first_year,
        "simulation.last_year": simulation.last_year,
    }
    recorded = np.isfinite(history.cumecs.sum(axis=2))
    whole = [year for year, weeks in zip(history.years, recorded, strict=True) if weeks.all()]
    held = f"the {label} record's history " + (f"runs from {whole[0]} to {whole[-1]}" if whole else "has no whole year")
    where = Location(case.source)
    for key, year in wanted.items():
        if year is not None and year not in whole:
            problems.add(where, f"{key} is {year}, but {held}")
    start = case.system.weeks[0]
    known = start.year in history.years and recorded[start.year - history.first_year, start.number - 1]
    if sampling.first_week_known and not known:
        problems.add(where, f"inflows.first_week_known needs the inflow of {start}, but {held}")
