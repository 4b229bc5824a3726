"""The inflow record, matched to the system's places and the case's years."""

import numpy as np

from jade_py.inputs.inflows import read_inflows_at
from jade_py.inputs.names import suggestion
from jade_py.inputs.problems import Location
from jade_py.inputs.readers.reading import Reading
from jade_py.inputs.system import SEA, InflowRecord

_LARGEST_PLAUSIBLE_CUMECS = 300_000  # the Amazon in flood


def read_catchments(reading: Reading) -> InflowRecord:
    where = Location(reading.folder.path("inflows.csv"))
    record, unused, description, doubts = read_inflows_at(where.file, reading.places)
    if description:
        reading.problems.note(description)
    for doubt in doubts:
        reading.problems.warn(*doubt)
    _check_years(reading, record)
    reading.doubt_unit(where, "the largest inflow", np.nanmax(abs(record.cumecs)), _LARGEST_PLAUSIBLE_CUMECS, "cumecs")

    columns = {reading.places[name]: index for index, name in enumerate(record.catchments) if name in reading.places}
    columns.pop(SEA, None)
    dry = [place for place in reading.places if place not in columns and place != SEA]
    for name in unused:
        reading.problems.warn(where, f"{name!r} is no lake or junction, so is ignored{suggestion(name, dry)}")
    if losing := [place for place, index in columns.items() if np.nanmin(record.cumecs[:, :, index]) < 0]:
        reading.problems.note(
            f"{where.file.name}: the inflow is sometimes negative at {', '.join(losing)}; "
            "a loss that there is no water for is charged as a flow penalty"
        )
    return InflowRecord(tuple(columns), record.first_year, record.cumecs[:, :, list(columns.values())])


def _check_years(reading: Reading, record: InflowRecord) -> None:
    recorded = ~np.isnan(record.cumecs[:, :, 0])
    whole = [year for year, weeks in zip(record.years, recorded, strict=True) if weeks.all()]
    holds = f"the whole years {whole[0]} to {whole[-1]}" if whole else "no whole year"
    needed = sorted({week.number - 1 for week in reading.weeks})
    for section in ("inflows", "simulation"):
        for key in ("first_year", "last_year"):
            year = getattr(getattr(reading.settings, section), key)
            if year is not None and not (year in record.years and recorded[year - record.first_year, needed].all()):
                message = f"{section}.{key}: inflows.csv lacks weeks of {year}; it holds {holds}"
                reading.problems.add(reading.where(section, key), message)
    start = reading.weeks[0]
    known = start.year in record.years and recorded[start.year - record.first_year, start.number - 1]
    if reading.settings.inflows.first_week_known and not known:
        message = f"inflows.first_week_known: inflows.csv has no row for {start}"
        reading.problems.add(reading.where("inflows", "first_week_known"), message)
