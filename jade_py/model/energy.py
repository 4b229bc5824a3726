"""The energy that stored water holds."""

from collections import defaultdict

from jade_py.inputs.system import System
from jade_py.model.context import MM3_PER_CUMEC_HOUR


def downstream_stations(system: System) -> dict[str, frozenset[str]]:
    """For each reservoir, the generating stations that its water can reach. Pumps are not followed."""
    generators = [station for station in system.hydro_stations if station.mw_per_cumec >= 0]
    below = defaultdict(list)
    for station in generators:
        below[station.head].append(station.tail)
    for channel in system.channels:
        below[channel.origin].append(channel.destination)
    stations = {}
    for reservoir in system.reservoirs:
        reached, unvisited = {reservoir.name}, [reservoir.name]
        while unvisited:
            new = set(below[unvisited.pop()]) - reached
            reached |= new
            unvisited += new
        stations[reservoir.name] = frozenset(station.name for station in generators if station.head in reached)
    return stations


def mwh_per_mm3(system: System) -> dict[str, float]:
    """For each reservoir, the specific power of every station downstream of it, summed."""
    return {
        reservoir: sum(station.mw_per_cumec for station in system.hydro_stations if station.name in names)
        / MM3_PER_CUMEC_HOUR
        for reservoir, names in downstream_stations(system).items()
    }
