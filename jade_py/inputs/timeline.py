"""The years of a plan. They are counted from 0, and the last of them repeats for ever."""

import numpy as np

from jade_py.inputs.schema.keys import Settings
from jade_py.inputs.system import Floats


def later_decisions(settings: Settings) -> list[int]:
    """The years, after the first, at whose start more may be ordered."""
    start = settings.horizon.start_year
    return sorted(year - start for year, plan in settings.planning.items() if plan.decides and year > start)


def years_before_the_cycle(settings: Settings) -> int:
    """Until the last change has happened, and the last order has arrived."""
    leads = [candidate.lead_years for candidate in settings.candidates.values()]
    last_arrival = max(later_decisions(settings), default=0) + max(leads) if leads else 0
    return max([last_arrival, *(year - settings.horizon.start_year for year in settings.planning)])


def weeks_modelled(settings: Settings) -> int:
    return settings.horizon.stages + settings.horizon.calendar.per_year * years_before_the_cycle(settings)


def first_week_of(settings: Settings, year: int) -> int:
    """Of a year as the case numbers it."""
    return settings.horizon.calendar.per_year * (year - settings.horizon.start_year)


def demand_scales(settings: Settings) -> Floats:
    """By week, shaped to multiply a load's demand."""
    scales = np.ones((weeks_modelled(settings), 1, 1))
    for year, plan in sorted(settings.planning.items()):
        if plan.demand_scale is not None:
            scales[first_week_of(settings, year) :] = plan.demand_scale
    return scales
