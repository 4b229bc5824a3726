"""Lays the planning years' growth and retirements over the data."""

from dataclasses import replace
from typing import Any

import numpy as np

from jade_py.inputs.names import Names
from jade_py.inputs.readers.reading import Reading
from jade_py.inputs.system import Load, System
from jade_py.inputs.timeline import demand_scales, first_week_of


def as_planned(reading: Reading, system: System) -> System:
    settings = reading.settings
    stations = (*system.thermal_plants, *system.hydro_stations, *system.fixed_stations)
    known = Names("plant or station", (getattr(station, "name", "") for station in stations))
    is_open = {name: np.ones((len(system.weeks), 1)) for name in known}
    for year, plan in settings.planning.items():
        for position, name in enumerate(plan.retire):
            with reading.problems.gather():
                where = reading.where("planning", str(year), "retire", position)
                is_open[known.find(name, where)][first_week_of(settings, year) :] = 0.0

    def closed(stations: tuple[Any, ...], megawatts: str) -> tuple[Any, ...]:
        return tuple(replace(each, **{megawatts: getattr(each, megawatts) * is_open[each.name]}) for each in stations)

    return replace(
        system,
        load=system.load and Load(system.load.hours, system.load.demand_mw * demand_scales(settings)),
        thermal_plants=closed(system.thermal_plants, "capacity_mw"),
        hydro_stations=closed(system.hydro_stations, "capacity_mw"),
        fixed_stations=closed(system.fixed_stations, "output_mw"),
    )
