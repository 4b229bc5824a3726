"""How the operating problems of two cases differ."""

from dataclasses import fields, is_dataclass
from typing import Any

import numpy as np

from jade_py.inputs.case import Case
from jade_py.inputs.system import System
from jade_py.inputs.timeline import later_decisions

_STARTING_STOCKS = {"initial_mm3", "initial_tj"}
# A lake's greatest size is not among these: cuts hold only at the levels that were possible when they were made.
_OF_BUILDING = {"capital_per_mw", "lcoe_per_mwh", "capacity_factor", "lifetime_years", "min_mw", "max_mw"}
_OF_BUILDING |= {"capital_per_mwh", "min_mwh", "max_mwh", "capital_per_mm3", "min_mm3"}
_OF_BUILDING |= {"unit_mw", "unit_mwh", "unit_mm3", "fixed_capital", "upkeep_per_mw_year", "needs", "excludes"}


def operating_differences(old: Case, new: Case) -> list[str]:
    """The parts that change the cost of operating from a given state. Starting stocks and terms of building do not."""
    before, after = _parts(old), _parts(new)
    return [name for name in before if not same(before[name], after[name])]


def same(a: Any, b: Any) -> bool:
    """Equal to rounding, through dataclasses, containers and arrays, but for starting stocks."""
    if is_dataclass(a) and type(a) is type(b):
        names = [field.name for field in fields(a) if field.name not in _STARTING_STOCKS]
        return all(same(getattr(a, name), getattr(b, name)) for name in names)
    if isinstance(a, dict) and isinstance(b, dict):
        return same(list(a.items()), list(b.items()))  # the order numbers the states
    if isinstance(a, list | tuple) and isinstance(b, list | tuple):
        return len(a) == len(b) and all(map(same, a, b))
    if isinstance(a, np.ndarray | float) and isinstance(b, np.ndarray | float):
        return np.shape(a) == np.shape(b) and np.allclose(a, b, rtol=1e-12, atol=0, equal_nan=True)
    return bool(a == b)


def _parts(case: Case) -> dict[str, Any]:
    settings = case.settings
    parts = {field.name.replace("_", " "): getattr(case.system, field.name) for field in fields(System)}
    for name in ("horizon", "inflows", "flow_penalties", "risk"):
        section = getattr(settings, name).model_dump(exclude={"terminal_cuts", "starting_wetness"})
        parts |= {f"{name}.{key}": value for key, value in section.items()}
    of_building = set() if later_decisions(settings) else _OF_BUILDING  # later orders are costs within the cuts
    candidates = {name: candidate.model_dump(exclude=of_building) for name, candidate in settings.candidates.items()}
    return parts | {
        "candidates": candidates,
        "co2_price_per_t": settings.co2_price_per_t,
        "limits": settings.limits if later_decisions(settings) else None,
        "planning": settings.planning,
        "demand outcomes": settings.demand_outcomes,
    }
