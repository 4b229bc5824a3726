"""A state for each cut, at which it is the highest.

JADE saves each cut with the state that it was made at, and on loading drops those that are highest at none of these.
We keep no such states, so they must be found.
"""

import numpy as np
from scipy.optimize import linprog

from jade_py.inputs.system import Floats, TerminalCuts
from jade_py.sddp.errors import SolverError


def states_on_top(cuts: TerminalCuts, least: Floats, most: Floats) -> Floats:
    """Where each cut leads the others by most, or for one that they cover, trails by least."""
    span = most - least
    unit = np.abs(cuts.slopes * span).max(initial=1.0)
    heights, slopes = (cuts.intercepts + cuts.slopes @ least) / unit, cuts.slopes * span / unit
    fills = np.zeros(slopes.shape)
    in_play = np.ones(len(heights), dtype=bool)
    for cut in range(len(heights)):
        in_play[cut] = False
        if in_play.any():
            fills[cut], lead = _greatest_lead(heights[cut] - heights[in_play], slopes[cut] - slopes[in_play])
            in_play[cut] = lead > 0  # a covered cut is no rival, and only makes the later problems larger
    return least + fills * span


def _greatest_lead(leads_when_empty: Floats, gains: Floats) -> tuple[Floats, float]:
    """Over the lakes' fills, from 0 to 1. There is a row for each rival."""
    rivals, lakes = gains.shape
    found = linprog(
        [*[0.0] * lakes, -1.0],
        A_ub=np.column_stack([-gains, np.ones(rivals)]),
        b_ub=leads_when_empty,
        bounds=[*[(0, 1)] * lakes, (None, None)],
        options={"presolve": False},
    )
    if not found.success:
        raise SolverError(f"No state could be found for one of the cuts: {found.message}")
    return found.x[:-1], float(found.x[-1])
