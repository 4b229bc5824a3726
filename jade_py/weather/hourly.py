"""A case's hourly demand and wind profiles, from its own files or from the record."""

from pathlib import Path

import numpy as np

from jade_py.inputs.case import Case
from jade_py.inputs.names import Names, suggestion
from jade_py.inputs.problems import Location
from jade_py.inputs.schema.weather import Hourly
from jade_py.inputs.system import Floats
from jade_py.weather.own_hours import OwnHours
from jade_py.weather.source import Source
from jade_py.weather.wind import variable_candidates

_MWH_PER_TWH = 1e6


def hourly_demand_mw(case: Case, hourly: Hourly, source: Source | None, own_hours: OwnHours) -> Floats:
    """Demand by hour and node, scaled to the case's yearly total."""
    record = case.settings.record
    if hourly.demand:
        where, series = Location(hourly.demand), own_hours.demand_mw(hourly.demand)
    elif source and record and record.demand:
        where, series = Location(source.path), source.demand_mw(record.demand, case.system.nodes)
    else:
        raise Location(case.source).error("there is no demand: give hourly.demand or record.demand")

    nodes = Names("node", case.system.nodes)
    by_node = {nodes.find(name, where): mw for name, mw in series.items()}
    if missing := [node for node in nodes if node not in by_node]:
        raise where.error(f"there is no demand for {', '.join(missing)}; give a node without any a column of zeros")
    demand_mw = np.column_stack([by_node[node] for node in nodes])
    if not demand_mw.any():
        raise where.error("demand is zero in every hour")
    if hourly.demand_twh and demand_mw.sum() <= 0:
        raise where.error("the year's demand is not above zero, so cannot be scaled to hourly.demand_twh")
    return demand_mw * (hourly.demand_twh * _MWH_PER_TWH / demand_mw.sum() if hourly.demand_twh else 1.0)


def hourly_profiles(
    case: Case, hourly: Hourly, source: Source | None, own_hours: OwnHours
) -> dict[int | None, dict[str, Floats]]:
    """By wind year, each profile's hourly output for a MW built. A lone year is None."""
    files: dict[int | None, Path] = {None: hourly.profiles} if hourly.profiles else {}
    files |= case.settings.profiles_by_year.items()
    used = [site.profile for candidate in variable_candidates(case).values() for site in candidate.sites.values()]
    own = {year: own_hours.profiles(path, used, year) for year, path in files.items()}
    is_enough = own and all(profile in Names("profile", series) for series in own.values() for profile in used)
    wind = case.settings.record and case.settings.record.wind
    if is_enough or not (source and wind):
        if not own:
            raise Location(case.source).error("a wind candidate needs profiles: give hourly.profiles or record.wind")
        for year, series in own.items():
            for profile in (profile for profile in used if profile not in Names("profile", series)):
                hint = suggestion(profile, dict.fromkeys([*series, *own_hours.other_profiles]))
                raise Location(files[year]).error(f"unknown profile {profile!r}{hint}")
        return own
    if wind.last_year:
        return {year: _over(source.profiles(wind, year), own.get(None, {})) for year in wind.years}
    recorded = source.profiles(wind, wind.year)
    return {year: _over(recorded, series) for year, series in own.items()} or {None: recorded}


def _over(recorded: dict[str, Floats], own: dict[str, Floats]) -> dict[str, Floats]:
    """A case's own profile replaces the record's of the same name."""
    return {name: series for name, series in recorded.items() if name not in Names("profile", own)} | own
