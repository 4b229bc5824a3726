"""Whole units, limits and ties between candidates, checked and respelt with the candidates' names."""

from collections.abc import Callable
from math import ceil

from jade_py.inputs.names import Names
from jade_py.inputs.readers.reading import Reading
from jade_py.inputs.schema.candidates import Candidate
from jade_py.inputs.schema.keys import Settings
from jade_py.inputs.schema.limits import Limit
from jade_py.inputs.timeline import later_decisions

_ROUNDING = 1e-9

_Finder = Callable[..., list[str]]  # from a name as written, and its key, to the candidates that it stands for


def checked_projects(reading: Reading, parts: dict[str, dict[str, Candidate]]) -> Settings:
    """`parts` holds, for each candidate as it was written, those that it stands for."""
    settings, candidates = reading.settings, {name: each for own in parts.values() for name, each in own.items()}
    known = Names("candidate", [*parts, *candidates])

    def named(name: str, *key: str) -> list[str]:
        with reading.problems.gather():
            found = known.find(name, reading.where(*key))
            return [found] if found in candidates else list(parts[found])
        return []

    limits = {name: _respelt_limit(reading, name, limit, named) for name, limit in settings.limits.items()}
    for written, own in parts.items():
        candidates |= {name: _respelt_ties(name, written, each, named) for name, each in own.items()}
    ties = [(name, other) for name, each in candidates.items() for other in (*each.needs, *each.excludes)]
    tied = {name for tie in ties for name in tie}
    for written, own in parts.items():
        faults = (_fault(settings, candidates[name], is_tied=name in tied) for name in own)
        if fault := next(filter(None, faults), None):
            reading.problems.add(reading.where("candidates", written, fault[0]), f"candidates.{written}: {fault[1]}")
    return settings.model_copy(update={"candidates": candidates, "limits": limits})


def _respelt_limit(reading: Reading, name: str, limit: Limit, named: _Finder) -> Limit:
    terms: dict[str, float] = {}
    for term, weight in limit.terms.items():
        terms |= {each: terms.get(each, 0.0) + weight for each in named(term, "limits", name, "terms", term)}
    if limit.min is None and limit.max is None:
        reading.problems.add(reading.where("limits", name), f"limits.{name}: give a min, a max or both")
    return limit.model_copy(update={"terms": terms})


def _respelt_ties(name: str, written: str, candidate: Candidate, named: _Finder) -> Candidate:
    ties = {}
    for key in ("needs", "excludes"):
        found = (each for other in getattr(candidate, key) for each in named(other, "candidates", written, key))
        ties[key] = [each for each in dict.fromkeys(found) if each != name]
    return candidate.model_copy(update=ties)


def _fault(settings: Settings, candidate: Candidate, *, is_tied: bool) -> tuple[str, str] | None:
    unit_key, min_key, max_key = map(candidate.key, ("unit", "min", "max"))
    unit, most, has_a_switch = candidate.unit_size, candidate.most, is_tied or candidate.fixed_capital > 0
    if (unit or has_a_switch) and later_decisions(settings):
        what = "whole units, fixed capital, needs and excludes"
        return unit_key, f"{what} hold for one decision only; give the later planning years `decides: false`"
    if has_a_switch and most is None:
        why = "is tied to another candidate" if is_tied else "has fixed capital"
        return "fixed_capital", f"it {why}, so needs a {max_key}"
    least_whole = unit * ceil(candidate.least / unit - _ROUNDING) if unit else 0.0
    if most is not None and candidate.least <= most < least_whole - _ROUNDING:
        return unit_key, f"no whole number of units of {unit:g} lies between {min_key} and {max_key}"
    return None
