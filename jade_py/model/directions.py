"""The sums of storage along which the value of water bends. The smooth water values are fitted along them."""

from jade_py.inputs.system import System
from jade_py.model.context import stockpile_state, storage_state
from jade_py.model.energy import downstream_stations, mwh_per_mm3
from jade_py.sddp.problem.graph import Direction

_PIECES_OF_ALL = 18
_PIECES_OF_A_GROUP = 12
_GJ_PER_TJ = 1000
_USUAL_HEAT_RATE_GJ_PER_MWH = 10.0


def value_directions(system: System) -> list[Direction]:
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
    return [Direction(mwh, _PIECES_OF_ALL), *(Direction(part, _PIECES_OF_A_GROUP) for part in parts)]
