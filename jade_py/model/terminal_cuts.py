"""The cost of all that follows a finite horizon, as the highest of a steady-state policy's cuts."""

import numpy as np
import pyomo.environ as pyo

from jade_py.model.context import WeekContext
from jade_py.sddp.arrays import box_minimum


def add_terminal_cuts(week: WeekContext) -> None:
    model, cuts = week.model, week.system.terminal_cuts
    if cuts is None or week.index < len(week.system.weeks) - 1:
        return
    stocks = [*model.end_mm3.values(), *model.end_tj.values()]
    lower, upper = np.reshape([stock.bounds for stock in stocks], (-1, 2)).T
    # The cost runs to billions. Counted from its least, in units of the steepest slope, its rows are near 1.
    least = float(np.max(cuts.intercepts + [box_minimum(slope, lower, upper) for slope in cuts.slopes]))
    unit = float(np.abs(cuts.slopes).max(initial=1.0))
    model.terminal_excess = pyo.Var(domain=pyo.NonNegativeReals)
    model.terminal_cut = pyo.ConstraintList()
    for intercept, slope in zip(cuts.intercepts.tolist(), (cuts.slopes / unit).tolist(), strict=True):
        rise = pyo.quicksum(each * stock for each, stock in zip(slope, stocks, strict=True))
        model.terminal_cut.add(model.terminal_excess - rise >= (intercept - least) / unit)
    week.costs["terminal"].append(least + unit * model.terminal_excess)
