"""Says in plain words whether a run can be relied on, and what to do if not."""

from math import ceil
from typing import get_args

from jade_py.results.summary import Summary
from jade_py.sddp.training import StopReason

GAP_THAT_COUNTS_AS_CONVERGED = 0.05  # where the run names no gap of its own
FINISHED = get_args(StopReason)
_EXACT = 1e-4  # at an optimum that sits on a kink, earnings need not equal cost
_EARNINGS_TOLERANCE = 0.1
_LONGER = 3


def judge(summary: Summary, wanted_gap: float | None) -> Summary:
    """The keys `converged` and `verdict`."""
    gap, wanted = summary["gap"], wanted_gap or GAP_THAT_COUNTS_AS_CONVERGED
    converged = gap is not None and gap <= wanted
    if converged:
        words = [f"Converged: at 95% confidence, no plan is more than {percent(gap)} cheaper than this one."]
    elif gap is not None:
        words = [f"Not converged: a plan up to {percent(gap)} cheaper may exist, and the aim is {100 * wanted:g}%."]
    elif summary["stop_reason"] not in FINISHED:
        words = ["Not converged: the run did not finish, so its cost was not estimated."]
    elif summary["risk_averse"]:
        words = ["Convergence is not proven: under risk aversion the bound and the mean cost give no gap."]
    else:
        words = ["Not converged: there was too little time to estimate the cost."]
    if gap is not None and gap > _EXACT:
        words += filter(None, (_on_earnings(summary, name) for name in summary["candidates"]))
    if not converged:
        minutes = ceil(_LONGER * summary["seconds"] / 60)
        words.append(f"To go on, repeat the command with: --resume --time-limit {minutes}m")
    return {"converged": converged, "verdict": " ".join(words)}


def percent(fraction: float) -> str:
    """Rounded up, as it is a limit."""
    places = 1 if fraction >= 0.01 else 2
    return f"{ceil(round(100 * fraction * 10**places, 6)) / 10**places:.{places}f}%"


def _on_earnings(summary: Summary, name: str) -> str | None:
    facts, built = summary["candidates"][name], summary["investments"][name]
    earnings, cost = facts["earnings_per_unit"], facts["cost_per_unit"]
    can_grow = facts["max"] is None or built < facts["max"] * (1 - _EXACT)
    if can_grow and earnings["low"] > cost * (1 + _EARNINGS_TOLERANCE):
        return f"{name} earns more than it costs, so more of it may pay."
    if built > facts["min"] + 1 and earnings["high"] < cost * (1 - _EARNINGS_TOLERANCE):
        return f"{name} earns less than it costs, so less of it may be better."
    return None
