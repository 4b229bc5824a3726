"""Says in plain words whether a run can be relied on, and what to do if not."""

from collections.abc import Callable
from math import ceil

from jade_py.results.summary import Summary
from jade_py.results.words import listed
from jade_py.sddp.bounds.gap import Gap

GAP_THAT_COUNTS_AS_CONVERGED = 0.05  # where the run names no gap of its own
SOLVED_GAP = 1e-6
FINISHED = ("iterations", "time_limit", "gap", "solved")
STOPS = {
    "iterations": "stopped at the iteration limit",
    "time_limit": "stopped at the time limit",
    "solved": "stopped on solving the problem",
    "gap": "stopped on reaching the gap",
    "interrupted": "stopped when interrupted",
    "solver_failure": "stopped when a stage could not be solved",
    "unfinished": "did not finish",
}

_EARNINGS_TOLERANCE = 0.1
_NOTABLE_SHARE = 0.05  # of the total cost
_TIMES_LONGER = 3  # that a run which has not converged is advised to take
_LARGE_WATER_VALUE_ERROR = 0.25
_MOST_NAMED = 5  # candidates in a sentence
_CONTRADICTION = (
    "Error: a lower bound lies above the cost of the policy, which cannot be, so nothing is claimed of this plan. Look "
    "for numbers in the case that are millions of times the others. If there are none, this is a fault in plan."
)


def judge(summary: Summary, gap: Gap | None, wanted_gap: float | None) -> Summary:
    """Return the keys `converged` and `verdict`."""
    if gap and gap.is_contradicted:
        return {"converged": False, "verdict": _CONTRADICTION}
    wanted = wanted_gap or GAP_THAT_COUNTS_AS_CONVERGED
    is_within = gap is not None and gap.is_within(wanted)
    is_unproved = summary["cautious_gap"] is not None
    has_a_sound_end = _has_a_sound_end(summary)

    if gap is None:
        sentences = [_on_having_no_gap(summary)]
    elif is_unproved:
        sentences = [_on_the_cautious_gap(summary, gap, wanted)]
    else:
        passed = "Converged" if has_a_sound_end else "Not converged. With its end values as given"
        sentences = [f"{passed if is_within else 'Not converged'}: {_on_the_gap(summary, gap, wanted)}"]
    if summary.get("end_values"):
        sentences.append(_on_the_end(summary["end_values"]["gap"], has_a_sound_end))
    if gap and not gap.is_within(SOLVED_GAP):
        sentences += _on_earnings(summary)
        sentences += _on_the_water_values(summary)
    if not is_within:
        sentences += _on_going_on(summary, gap, wanted)
    if cautions := summary["cautions"]:
        ended = [caution if caution.endswith((".", "?")) else f"{caution}." for caution in cautions]
        sentences.append(f"But check the case: {' Also: '.join(ended)}")
    return {"converged": is_within and has_a_sound_end and not is_unproved, "verdict": " ".join(sentences)}


def percent(fraction: float) -> str:
    """Write a gap as a percentage. It is rounded up, as it is a limit."""
    places = 1 if fraction >= 0.01 else 2
    return f"{ceil(round(100 * fraction * 10**places, 6)) / 10**places:.{places}f}%"


def rules_out_nothing(facts: Summary, shown: Callable[[float], str]) -> bool:
    """Whether the bounds leave open every size that the case allows a candidate, given how sizes are written."""
    sizes = facts["plausible"]
    if not sizes or facts["min"] == facts["max"]:
        return False
    reaches_the_top = sizes.get("has_no_top") or (facts["max"] is not None and sizes["high"] >= facts["max"])
    return bool(reaches_the_top) and shown(sizes["low"]) == shown(facts["min"])


def not_ruled_out(facts: Summary, shown: Callable[[float], str]) -> str:
    """Say in a few words which sizes of a candidate the bounds leave open."""
    if not (sizes := facts["plausible"]):
        return "unknown"
    if rules_out_nothing(facts, shown):
        return "any size"
    low = shown(sizes["low"])
    if sizes.get("has_no_top"):
        return f"{low} or more"
    high = shown(sizes["high"])
    return f"only {low}" if low == high else f"{low} to {high}"


def has_two_sides(facts: Summary) -> bool:
    """Whether a candidate sits at a kink, so that one unit less loses clearly more than one more saves."""
    earnings = facts["earnings_per_unit"]
    loss = facts.get("loss_per_unit")
    return bool(earnings and loss and loss["low"] - earnings["high"] > _NOTABLE_SHARE * facts["cost_per_unit"])


def has_large_unavoidable_cost(summary: Summary) -> bool:
    """Whether the gap would be noticeably different as a share of the whole cost."""
    return abs(summary.get("unavoidable_cost") or 0.0) > _NOTABLE_SHARE * abs(summary["capex"] + summary["opex"])


def _on_the_gap(summary: Summary, gap: Gap, wanted: float) -> str:
    if gap.misses_a_target:
        return "the policy still misses a target, so its cost cannot be compared with the best, and there is no gap."
    if gap.share is None:
        return "the cost that decisions can change could not be measured, so there is no gap."
    if gap.is_certain and gap.is_within(min(SOLVED_GAP, wanted)):
        return "the problem is solved. This plan's cost is exact, and meets the lower bound."
    basis = ", in the costs that decisions can change" * has_large_unavoidable_cost(summary)
    basis += ", adjusted for risk" * summary["risk_averse"]
    if not gap.is_within(wanted):
        aim = f"the aim is {100 * wanted:g}%"
        return f"a plan up to {percent(gap.share)} cheaper may exist{basis}, and {aim}."
    confidence = "for certain" if gap.is_certain else "at 95% confidence"
    return f"{confidence}, no plan is more than {percent(gap.share)} cheaper than this one{basis}."


def _on_the_cautious_gap(summary: Summary, gap: Gap, wanted: float) -> str:
    """Word the gap of a risk-adjusted cost that has no upper bound. Such a run is never called converged."""
    most = percent(summary["cautious_gap"])
    aim = f"{100 * wanted:g}%"
    if not gap.is_within(wanted):
        return f"Not settled: adjusted for risk, a plan up to {most} cheaper may exist, and the aim is {aim}."
    return (
        "Settled, though convergence is not proven: at 95% confidence, no plan's risk-adjusted cost is more than "
        f"{most} below this plan's cost at the risk-adjusted probabilities. Its own risk-adjusted cost may be "
        "higher than that."
    )


def _has_a_sound_end(summary: Summary) -> bool:
    end = summary.get("end_values")
    return not end or (end["gap"] is not None and end["gap"] <= GAP_THAT_COUNTS_AS_CONVERGED)


def _on_the_end(gap: float | None, is_sound: bool) -> str:
    their_gap = "no gap" if gap is None else f"a gap of {percent(gap)}"
    source = f"The end values come from a steady state, and have {their_gap}"
    if is_sound:
        return f"{source}."
    return f"{source}, so the water values may be far off. Train that further, and then this again with --force."


def _on_having_no_gap(summary: Summary) -> str:
    if summary["stop_reason"] not in FINISHED:
        return "Not converged: the run did not finish, so its cost was not estimated."
    return "Not converged: there was too little time to estimate the cost."


def _on_the_water_values(summary: Summary) -> list[str]:
    if (error := summary["water_value_error"] or 0.0) <= _LARGE_WATER_VALUE_ERROR:
        return []
    return [f"The water values are off by {error:.0%} on average, judged by the stages that follow them."]


def _on_going_on(summary: Summary, gap: Gap | None, wanted: float) -> list[str]:
    options = f"--time-limit {ceil(_TIMES_LONGER * summary['seconds'] / 60)}m"
    if gap and gap.is_held_up_by_noise(wanted):
        return [
            "Most of that gap is sampling noise, so it needs more samples, not more training.",
            f"To go on, repeat the command with: --resume --gap {100 * wanted:g}% {options}",
        ]
    return [f"To go on, repeat the command with: --resume {options}"]


def _on_earnings(summary: Summary) -> list[str]:
    """Name the candidates that are clearly not at their best size, with one sentence for each way."""
    leanings = {name: _leaning(summary, name) for name in summary["candidates"]}
    sentences = []
    for leaning, than, advice in ((1, "more", "more of {} may pay"), (-1, "less", "less of {} may be better")):
        names = [name for name in leanings if leanings[name] == leaning]
        if len(names) == 1:
            sentences.append(f"{names[0]} earns {than} than it costs, so {advice.format('it')}.")
        elif names:
            sentences.append(f"{listed(names, _MOST_NAMED)} earn {than} than they cost, so {advice.format('them')}.")
    return sentences


def _leaning(summary: Summary, name: str) -> int:
    """Return 1 if a little more of a candidate would clearly pay, -1 if a little less would, and else 0."""
    facts = summary["candidates"][name]
    built = summary["investments"][name]
    if facts.get("is_restricted"):  # a little more or less of it may not be allowed
        return 0
    cost = facts["cost_per_unit"]
    can_grow = facts["max"] is None or built < facts["max"] * (1 - SOLVED_GAP)
    if can_grow and facts["earnings_per_unit"]["low"] > cost * (1 + _EARNINGS_TOLERANCE):
        return 1
    loss = facts["loss_per_unit"]
    can_shrink = built - facts["min"] > min(1.0, _NOTABLE_SHARE * max(summary["investments"].values()))
    return -1 if can_shrink and loss and loss["high"] < cost * (1 - _EARNINGS_TOLERANCE) else 0
