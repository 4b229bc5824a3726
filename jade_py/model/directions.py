"""The sums of storage along which the value of water bends. The smooth water values are fitted along them."""

from jade_py.inputs.downstream import downstream_stations, mw_per_cumec_below
from jade_py.inputs.system import System
from jade_py.model.context import WETNESS_STATES, stockpile_state, storage_state
from jade_py.model.energy import mwh_per_mm3
from jade_py.sddp.problem.graph import Direction
from jade_py.weather.weather import Weather

_PIECES_OF_ALL = 18
_PIECES_OF_A_GROUP = 12
_OUTLOOK_YEARS = (0.25, 2)  # for a season's storage, and for all of it
_GJ_PER_TJ = 1000
_USUAL_HEAT_RATE_GJ_PER_MWH = 10.0


def value_directions(system: System, weather: Weather) -> list[Direction]:
    """Stored energy: all of it, then all but the pumped lakes and fuel, then that of each shared river."""
    energy = mwh_per_mm3(system)
    least = 0.01 * max(energy.values(), default=0.0) or 1.0  # a lake with no station below still meets flow limits
    mwh = {storage_state(lake): max(worth, least) for lake, worth in energy.items()}
    for stockpile in system.stockpiles:
        rates = [plant.heat_rate_gj_per_mwh for plant in system.thermal_plants if plant.stockpile == stockpile.name]
        mwh[stockpile_state(stockpile.name)] = _GJ_PER_TJ / (max(rates, default=0.0) or _USUAL_HEAT_RATE_GJ_PER_MWH)
    if not mwh:
        return []

    pumped = {station.tail for station in system.hydro_stations if station.mw_per_cumec < 0}
    natural = {lake: below for lake, below in downstream_stations(system, energy).items() if lake not in pumped}
    rivers = [[other for other in natural if natural[other] & below] for below in natural.values()]
    groups = dict.fromkeys(tuple(map(storage_state, lakes)) for lakes in [list(natural), *rivers])
    parts = [{state: mwh[state] for state in group} for group in groups if 1 < len(group) < len(mwh)]
    directions = [Direction(mwh, _PIECES_OF_ALL), *(Direction(part, _PIECES_OF_A_GROUP) for part in parts)]
    in_natural_lakes = {state: mwh[state] for state in map(storage_state, natural)} or mwh
    outlooks = zip((in_natural_lakes, mwh), _OUTLOOK_YEARS, strict=True) if weather.memory else ()
    return directions + [_with_the_outlook(system, weather, stored, years) for stored, years in outlooks]


def _with_the_outlook(system: System, weather: Weather, stored: dict[str, float], years: float) -> Direction:
    """Stored energy, plus the inflow that the wetness promises over so many years."""
    assert weather.memory is not None
    mw_per_cumec = list(mw_per_cumec_below(system, weather.history.catchments).values())
    usual_mw = ((weather.memory.usual_cumecs - weather.memory.floor_cumecs) @ mw_per_cumec).mean()
    stages, hours = round(years * system.calendar.per_year), weather.load.hours.sum(axis=1).mean()
    mwh = usual_mw * hours * weather.memory.extra_wetness(stages)
    least, most = (weather.memory.extremes @ mwh).tolist()
    return Direction(stored | dict(zip(WETNESS_STATES, mwh.tolist(), strict=True)), _PIECES_OF_ALL, (least, most))
