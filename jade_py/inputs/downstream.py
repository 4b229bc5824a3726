"""The stations that water passes on its way to the sea."""

from collections import defaultdict
from collections.abc import Iterable

from jade_py.inputs.system import System


def downstream_stations(system: System, places: Iterable[str]) -> dict[str, frozenset[str]]:
    """For each place, the generating stations that its water can reach. Pumps are not followed."""
    generators = [station for station in system.hydro_stations if station.mw_per_cumec >= 0]
    below = defaultdict(list)
    for station in generators:
        below[station.head].append(station.tail)
    for channel in system.channels:
        below[channel.origin].append(channel.destination)
    stations = {}
    for place in places:
        reached, unvisited = {place}, [place]
        while unvisited:
            new = set(below[unvisited.pop()]) - reached
            reached |= new
            unvisited += new
        stations[place] = frozenset(station.name for station in generators if station.head in reached)
    return stations


def mw_per_cumec_below(system: System, places: Iterable[str]) -> dict[str, float]:
    """For each place, the specific power of every station downstream of it, summed."""
    return {
        place: sum(station.mw_per_cumec for station in system.hydro_stations if station.name in names)
        for place, names in downstream_stations(system, places).items()
    }
