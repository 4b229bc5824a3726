"""Penalties that stand in for physics: breaches of a river's limits, and the fine on a loss from an empty lake.

They are part of the cost that the plan minimises, but nobody pays them. So they are shown apart, with a caution when
they are large enough to have shaped the plan.
"""

_OPENING = "Penalties make up"
_SHARE_THAT_MATTERS = 0.01  # about the gap to which a plan is solved


def penalty_caution(penalty_cost: float, operating_cost: float) -> str | None:
    """Return a caution if the penalties are a material share of the operating cost, which includes them."""
    if penalty_cost <= _SHARE_THAT_MATTERS * operating_cost or operating_cost <= 0:
        return None
    return (
        f"{_OPENING} {penalty_cost / operating_cost:.0%} of the operating cost. They are charged for "
        "breaking a river's limits, or for a loss of water from an empty lake. Nobody pays them, but the plan and the "
        "water values are chosen to avoid them. A simulation's water_flows.csv says where they arise: check the "
        "limits, their prices and any negative inflows there."
    )


def with_one_on_penalties(cautions: list[str]) -> list[str]:
    """Drop every caution on penalties but the first. Runs save their cautions as plain sentences."""
    repeats = [place for place, each in enumerate(cautions) if each.startswith(_OPENING)][1:]
    return [each for place, each in enumerate(cautions) if place not in repeats]
