"""A case's hourly demand and wind profiles, from its own files or from the record."""

import numpy as np

from jade_py.inputs.case import Case
from jade_py.inputs.names import Names
from jade_py.inputs.problems import Location
from jade_py.inputs.record.hourly_file import PROFILE_RANGE, read_hourly_file
from jade_py.inputs.schema_weather import Hourly
from jade_py.inputs.system import Floats
from jade_py.weather.source import Source

_MWH_PER_TWH = 1e6


def hourly_demand_mw(case: Case, hourly: Hourly, source: Source | None) -> Floats:
    """Demand by hour and node, scaled to the case's yearly total."""
    record = case.settings.record
    if hourly.demand:
        where, series = Location(hourly.demand), read_hourly_file(hourly.demand, low=0)
    elif source and record and record.demand:
        where, series = Location(source.path), source.demand_mw(record.demand, case.system.nodes)
    else:
        raise Location(case.source).error("there is no demand: give hourly.demand or record.demand")

    nodes = Names("node", case.system.nodes)
    by_node = {nodes.find(name, where): mw for name, mw in series.items()}
    if missing := [node for node in nodes if node not in by_node]:
        raise where.error(f"there is no demand for {', '.join(missing)}; give a node without any a column of zeros")
    demand_mw = np.column_stack([by_node[node] for node in nodes])
    if not demand_mw.sum() > 0:
        raise where.error("demand is zero in every hour")
    return demand_mw * (hourly.demand_twh * _MWH_PER_TWH / demand_mw.sum() if hourly.demand_twh else 1.0)


def hourly_profiles(case: Case, hourly: Hourly, source: Source | None) -> dict[str, Floats]:
    """Each profile's hourly output for a MW built."""
    record = case.settings.record
    if hourly.profiles:
        return read_hourly_file(hourly.profiles, *PROFILE_RANGE)
    if source and record and record.wind:
        return source.profiles(record.wind)
    raise Location(case.source).error("a wind candidate needs profiles: give hourly.profiles or record.wind")
