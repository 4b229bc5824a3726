"""How much less each week counts than the one before."""

from jade_py.inputs.case import Case
from jade_py.inputs.system import WEEKS_PER_YEAR


def discount_after(case: Case, index: int) -> float:
    """From this week of the horizon to the next."""
    horizon = case.settings.horizon
    if horizon.discount is None:
        return 1.0
    if horizon.weekly_discounting:
        return float(horizon.discount ** (1 / WEEKS_PER_YEAR))
    return horizon.discount if (index + 1) % WEEKS_PER_YEAR == 0 else 1.0
