"""The tables that a data folder may hold, and the names that are nearly theirs."""

import re
from functools import lru_cache

from jade_py.inputs.names import fold, nearest

TABLES = (
    "demand",
    "demand_response",
    "energy_reservoirs",
    "fixed_generation",
    "fixed_stations",
    "fuel_and_co2_costs",
    "fuel_co2_contents",
    "fuel_contracts",
    "fuel_storages",
    "generator_outages",
    "hours_per_block",
    "hydro_arcs",
    "hydro_stations",
    "inflows",
    "line_outages",
    "lost_load",
    "reservoir_limits",
    "reservoirs",
    "station_outages",
    "terminal_water_value",
    "thermal_fuel_costs",
    "thermal_stations",
    "thermal_stations_fuel_storage",
    "transmission",
    "transmission_outages",
)
_LIKENESS = 0.85  # a slip of a letter or two
_SUFFIXES = re.compile(r"(\.[a-z]\w{0,3})+\s*$")


def resembles(label: str, table: str) -> bool:
    """Whether a file or sheet was probably meant to be this table."""
    return _meant(label) == table


@lru_cache(maxsize=1024)
def _meant(label: str) -> str | None:
    """The table that is misspelt, or has words added: a copy's number, a year, a second suffix."""
    letters = re.sub(r"[\W_]+", "", _SUFFIXES.sub("", fold(label)))
    tables = {table.replace("_", ""): table for table in TABLES}
    if near := nearest(letters, tables, _LIKENESS):
        return tables[near]
    within = [each for each in tables if each in letters]
    return tables[max(within, key=len)] if within else None
