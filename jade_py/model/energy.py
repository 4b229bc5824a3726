"""The energy that water holds."""

from jade_py.inputs.downstream import mw_per_cumec_below
from jade_py.inputs.system import System
from jade_py.model.context import MM3_PER_CUMEC_HOUR


def mwh_per_mm3(system: System) -> dict[str, float]:
    """For each reservoir."""
    below = mw_per_cumec_below(system, (reservoir.name for reservoir in system.reservoirs))
    return {lake: mw_per_cumec / MM3_PER_CUMEC_HOUR for lake, mw_per_cumec in below.items()}
