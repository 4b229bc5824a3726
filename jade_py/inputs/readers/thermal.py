"""Thermal stations, from thermal_stations.csv and the case's own `plants`."""

from dataclasses import replace

import numpy as np

from jade_py.inputs import limits
from jade_py.inputs.files.table import Row
from jade_py.inputs.names import Names
from jade_py.inputs.problems import Location
from jade_py.inputs.readers.fuels import Fuel, read_fuels, read_stockpiles
from jade_py.inputs.readers.outages import Outages
from jade_py.inputs.readers.reading import Reading
from jade_py.inputs.system import WEEKS_PER_YEAR, Stockpile, ThermalPlant, Week

_FILE = "thermal_stations.csv"
_COLUMNS = ("GENERATOR", "NODE", "FUEL", "HEAT_RATE", "CAPACITY")
_OPTIONAL = ("OMCOST", "START_YEAR", "START_WEEK", "END_YEAR", "END_WEEK")
_ALIASES = {"STATION": "GENERATOR", "POWER_SYSTEM_NODE": "NODE", "SRMC": "OMCOST", "OM_COST": "OMCOST"}
_MOST_PLAUSIBLE_GJ_PER_MWH = 50  # an efficiency of 7%


def read_thermal(reading: Reading, outages: Outages) -> tuple[list[ThermalPlant], list[Stockpile]]:
    names = Names("thermal station")
    fuels: dict[str, Fuel] | None = None
    if reading.folder.has(_FILE):
        with reading.problems.gather():
            if reading.folder.table(_FILE, *_COLUMNS, aliases=_ALIASES, most_rows=limits.ROWS_OF_EQUIPMENT).rows:
                fuels = read_fuels(reading)

    def read(row: Row) -> ThermalPlant:
        name = reading.define_station(row, "GENERATOR", names)
        heat_rate = row.number("HEAT_RATE", low=0)
        reading.doubt_unit(row.where, "HEAT_RATE", heat_rate, _MOST_PLAUSIBLE_GJ_PER_MWH, "GJ per MWh")
        if fuels is None:  # already reported; the rest of the row can still be checked
            fuel = Fuel(np.zeros(len(reading.weeks)), 0.0)
        else:
            fuel = fuels[Names("fuel", fuels).find(*row.located("FUEL"))]
        capacity_mw = reading.every_block(reading.capacity_mw(row))
        capacity_mw[_weeks_outside_life(reading, row)] = 0.0
        upkeep_per_mwh = 0.0 if row.table.position("OMCOST") is None else row.number("OMCOST", low=0)
        return ThermalPlant(
            name,
            reading.nodes.find(*row.located("NODE")),
            outages.deduct(name, capacity_mw),
            cost_per_mwh=upkeep_per_mwh + heat_rate * fuel.cost_per_gj,
            co2_t_per_mwh=heat_rate * fuel.co2_t_per_gj,
            heat_rate_gj_per_mwh=heat_rate,
        )

    plants = reading.equipment(_FILE, _COLUMNS, read, _OPTIONAL, _ALIASES)
    if plants and not any(plant.capacity_mw.any() for plant in plants):
        where = Location(names.defined_at[plants[0].name].file)
        reading.problems.warn(where, f"no station runs between {reading.weeks[0]} and {reading.weeks[-1]}")
    stockpiles, sources = read_stockpiles(reading, names)
    plants = [replace(plant, stockpile=sources.get(plant.name)) for plant in plants]
    return plants + _inline_plants(reading, outages), stockpiles


def _weeks_outside_life(reading: Reading, row: Row) -> list[int]:
    first = _date(row, "START") or Week(0, 1)
    last = _date(row, "END") or Week(limits.LAST_YEAR, WEEKS_PER_YEAR)
    if last < first:
        fault = f"the station ends in {last}, before it starts in {first}"
        reading.leniency.as_jade_does(row.where, fault, "it never runs")
    return [index for index, week in enumerate(reading.weeks) if not first <= week <= last]


def _date(row: Row, end: str) -> Week | None:
    year = row.integer(f"{end}_YEAR", 0, low=0, high=limits.LAST_YEAR)
    number = row.integer(f"{end}_WEEK", 0, low=0, high=WEEKS_PER_YEAR)
    if bool(year) != bool(number):
        raise row.error(f"give both {end}_YEAR and {end}_WEEK, or 0 for both")
    return Week(year, number) if year else None


def _inline_plants(reading: Reading, outages: Outages) -> list[ThermalPlant]:
    plants = []
    for name, plant in reading.settings.plants.items():
        with reading.problems.gather():
            plants.append(
                ThermalPlant(
                    reading.stations.define(name, reading.where("plants", name)),
                    reading.nodes.find(plant.node, reading.where("plants", name, "node")),
                    outages.deduct(name, reading.every_block(plant.capacity_mw)),
                    np.full(len(reading.weeks), plant.cost_per_mwh),
                    plant.co2_t_per_mwh,
                )
            )
    return plants
