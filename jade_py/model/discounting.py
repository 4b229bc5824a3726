"""How much less each week counts than the one before."""

from jade_py.inputs.case import Case


def discount_after(case: Case, index: int) -> float:
    """From this week of the horizon to the next."""
    horizon, per_year = case.settings.horizon, case.system.calendar.per_year
    if horizon.weekly_discounting:
        return float(horizon.yearly_factor ** (1 / per_year))
    return horizon.yearly_factor if (index + 1) % per_year == 0 else 1.0
