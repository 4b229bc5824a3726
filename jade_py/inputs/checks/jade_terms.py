"""JADE's cuts are by week and by volume, so would be misread for a system in other terms."""

from jade_py.inputs.problems import Location
from jade_py.inputs.system import System


def require_jades_terms(system: System, where: Location) -> None:
    if system.calendar.noun != "week":
        raise where.error("JADE's cuts are by week, but this case's stages are months")
    if system.energy_lakes:
        raise where.error(f"JADE's cuts are by volume, but {min(system.energy_lakes)} is stated in energy")
