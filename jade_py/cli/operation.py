"""The tables that a simulation ends with."""

from collections.abc import Callable
from typing import Any

from jade_py.cli.printing import Money, print_table
from jade_py.results.reliability import FIGURES

_COSTS = {
    "cost": "Operating cost",
    "shedding_cost": "  of which shedding",
    "terminal_cost": "  of which after the horizon",
    "capital_cost": "  of which later orders",
}
_UNLESS_ZERO = ("terminal_cost", "capital_cost", "spill_mm3", "curtailed_mwh")


def print_operation(about: dict[str, Any], money: Money, title: str) -> None:
    def row(key: str, value: float, ends: dict[str, Any] | None) -> list[str]:
        if key in _COSTS:
            return [_COSTS[key], money(value), _between(ends, money), money.unit]
        label, scale, unit, places = FIGURES[key]

        def shown(amount: float) -> str:
            return f"{amount / scale:z,.{places}f}"

        return [label, shown(value), _between(ends, shown), unit]

    means = about["means"]
    keys = [key for key in (*_COSTS, *FIGURES) if means[key] or key not in _UNLESS_ZERO]
    rows = [row(key, means[key], about["expected"].get(key)) for key in keys]
    print_table([title, "", "95%" * any(each[2] for each in rows), ""], rows, note_column=True)
    if levels := about["one_in_twenty"]:
        rows = [row(key, level["value"], level) for key, level in levels.items()]
        print_table(["One in twenty reaches", "", "95%", ""], rows, note_column=True)


def _between(ends: dict[str, Any] | None, shown: Callable[[float], str]) -> str:
    low, high = (ends["low"], ends["high"]) if ends else (None, None)
    if low is None:
        return "" if high is None else f"at most {shown(high)}"
    return f"at least {shown(low)}" if high is None else f"{shown(low)} to {shown(high)}"
