"""Candidates, checked against the system and respelt with its names."""

from typing import Any

from jade_py.inputs.checks.economics import check_economics
from jade_py.inputs.names import Names, fold
from jade_py.inputs.problems import Location
from jade_py.inputs.readers.reading import Reading
from jade_py.inputs.schema.candidates import (
    BatteryEnergyCandidate,
    BatteryPowerCandidate,
    Candidate,
    HydroCandidate,
    LineCandidate,
    PlantCandidate,
    ReservoirCandidate,
    Site,
    VariableCandidate,
)
from jade_py.inputs.system import System

_SHARE_ROUNDING = 0.005

Placed = dict[str, dict[str, Any]]  # by candidate, the keys that differ from what was written


def checked_candidates(reading: Reading, system: System) -> dict[str, dict[str, Candidate]]:
    """By the name that was written. One that stands for each site or each line comes back as many."""
    candidates: dict[str, dict[str, Candidate]] = {written: {} for written in reading.settings.candidates}
    for written, candidate in reading.settings.candidates.items():
        check_economics(reading, written, candidate)
        placed: Placed = {written: {}}
        with reading.problems.gather():
            placed = _Placing(reading, system, written).of(candidate)
        for name, changes in placed.items():
            with reading.problems.gather():
                # Results list candidates beside the stations, so one name cannot serve for both.
                reading.stations.define(name, reading.where("candidates", written))
            if changes:
                candidates[written][name] = candidate.model_copy(update=changes)
    labels = Names("capital item")
    for name in reading.settings.unoptimised_capital:
        with reading.problems.gather():
            labels.define(name, reading.where("unoptimised_capital", name))
    return candidates


class _Placing:
    def __init__(self, reading: Reading, system: System, name: str) -> None:
        self._reading, self._system, self._name = reading, system, name

    def of(self, candidate: Candidate) -> Placed:
        reading, system, name = self._reading, self._system, self._name
        match candidate:
            case VariableCandidate():
                return self._variable(candidate)
            case LineCandidate():
                return self._line(candidate)
            case PlantCandidate():
                return {name: {"node": reading.nodes.find(candidate.node, self._where("node"))}}
            case HydroCandidate():
                known = Names("hydro station", (station.name for station in system.hydro_stations))
                stations = [known.find(station, self._where("stations")) for station in candidate.stations]
                return {name: {"stations": list(dict.fromkeys(stations))}}
            case ReservoirCandidate():
                known = Names("lake", (lake.name for lake in system.reservoirs))
                if (lake := known.find(candidate.reservoir, self._where("reservoir"))) in system.energy_lakes:
                    raise self._error("reservoir", f"{lake} is stated in energy, so cannot be enlarged by Mm3")
                return {name: {"reservoir": lake}}
            case BatteryPowerCandidate():
                return self._battery(candidate)
            case BatteryEnergyCandidate():
                candidates = reading.settings.candidates.items()
                batteries = Names("battery", (key for key, each in candidates if each.kind == "battery_power"))
                return {name: {"battery": batteries.find(candidate.battery, self._where("battery"))}}

    def _line(self, line: LineCandidate) -> Placed:
        routes = [(each.origin, each.destination) for each in self._system.lines]
        if line.each_line == (line.between is not None):
            raise self._error("between", "give exactly one of between and each_line")
        if line.each_line:
            once = [ends for position, ends in enumerate(routes) if ends[::-1] not in routes[:position]]
            return {"_".join((self._name, *ends)): {"between": ends, "each_line": False} for ends in once}
        ends = tuple(self._reading.nodes.find(node, self._where("between")) for node in line.ends)
        if ends not in routes:
            raise self._error("between", f"no line joins {' and '.join(ends)}; add one of 0 MW under `lines`")
        return {self._name: {"between": ends}}

    def _variable(self, source: VariableCandidate) -> Placed:
        reading, settings = self._reading, self._reading.settings
        total = sum(site.share for site in source.sites.values())
        sites, seen = {}, Names("site")
        for node, site in source.sites.items():
            with reading.problems.gather():
                at = self._where("sites", node)
                sites[seen.define(reading.nodes.find(node, at), at)] = site
        if not (settings.hourly or settings.block_profiles or settings.profiles_by_year):
            with reading.problems.gather():
                raise self._error("sites", f"{source.kind} needs profiles: give `block_profiles` or `hourly`")
        if source.each_site and total:
            return {
                f"{self._name}_{node}": {
                    "sites": {node: Site(profile=site.profile)},
                    "each_site": False,
                    "reference_mw": source.reference_mw and source.reference_mw * site.share / total,
                }
                for node, site in sites.items()
            }
        if abs(total - 1) > _SHARE_ROUNDING:
            raise self._error("sites", f"the shares add up to {total:g}, not 1")
        return {self._name: {"sites": sites}}

    def _battery(self, battery: BatteryPowerCandidate) -> Placed:
        settings = self._reading.settings
        if not (settings.hourly and settings.hourly.days):
            raise self._error("kind", "load blocks have no order in time, so a battery needs hourly.days")
        stores = [each.battery for each in settings.candidates.values() if isinstance(each, BatteryEnergyCandidate)]
        if fold(self._name) not in map(fold, stores):
            raise self._error(
                "kind", f"it can hold nothing; add a battery_energy candidate with `battery: {self._name}`"
            )
        return {self._name: {"node": self._reading.nodes.find(battery.node, self._where("node"))}}

    def _where(self, *key: str) -> Location:
        return self._reading.where("candidates", self._name, *key)

    def _error(self, key: str, message: str) -> Exception:
        return self._where(key).error(f"candidates.{self._name}: {message}")
