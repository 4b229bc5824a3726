"""Candidates, checked against the system and respelt with its names."""

from collections.abc import Callable

from jade_py.inputs.names import Names
from jade_py.inputs.problems import Location
from jade_py.inputs.readers.reading import Reading
from jade_py.inputs.schema import Candidate, LineCandidate, PlantCandidate, WindCandidate
from jade_py.inputs.system import System

_SHARE_ROUNDING = 0.005
_LEAST_PLAUSIBLE_CAPITAL_PER_MW = 100  # below it, the figure is probably in millions


def checked_candidates(reading: Reading, system: System) -> dict[str, Candidate]:
    candidates: dict[str, Candidate] = {}
    for name, candidate in reading.settings.candidates.items():
        with reading.problems.gather():
            # Results list candidates beside the stations, so one name cannot serve for both.
            reading.stations.define(name, reading.where("candidates", name))
        _check_economics(reading, name, candidate)
        with reading.problems.gather():
            match candidate:
                case PlantCandidate():
                    node = reading.nodes.find(candidate.node, reading.where("candidates", name, "node"))
                    candidates[name] = candidate.model_copy(update={"node": node})
                case LineCandidate():
                    candidates[name] = _placed_line(reading, system, name, candidate)
                case WindCandidate():
                    candidates[name] = _placed_wind(reading, name, candidate)
    labels = Names("capital item")
    for name in reading.settings.unoptimised_capital:
        with reading.problems.gather():
            labels.define(name, reading.where("unoptimised_capital", name))
    return candidates


def _check_economics(reading: Reading, name: str, candidate: Candidate) -> None:
    def report(key: str, message: str, to: Callable[[Location, str], None] = reading.problems.add) -> None:
        to(reading.where("candidates", name, key), f"candidates.{name}: {message}")

    capital, lcoe = candidate.capital_per_mw, candidate.lcoe_per_mwh
    is_finite = reading.settings.horizon.discount is None
    if (capital is None) == (lcoe is None):
        report("lcoe_per_mwh", "give exactly one of capital_per_mw and lcoe_per_mwh")
    elif not capital and not lcoe and candidate.max_mw is None:
        report("max_mw", "it is free to build, so needs a max_mw")
    if lcoe is not None and is_finite:
        report("lcoe_per_mwh", "an LCOE needs horizon.discount; for a finite horizon give capital_per_mw")
    if lcoe is not None and candidate.capacity_factor is None and not isinstance(candidate, WindCandidate):
        report("lcoe_per_mwh", "an LCOE needs the capacity_factor behind it")
    if candidate.max_mw is not None and candidate.min_mw > candidate.max_mw:
        report("min_mw", f"min_mw {candidate.min_mw:g} is above max_mw {candidate.max_mw:g}")

    warn = reading.problems.warn
    if candidate.lifetime_years is not None and is_finite:
        report("lifetime_years", "lifetime_years is ignored: a finite horizon pays the capital once", warn)
    if candidate.capacity_factor is not None and lcoe is None:
        report("capacity_factor", "capacity_factor is ignored: it only converts an LCOE", warn)
    if capital and capital < _LEAST_PLAUSIBLE_CAPITAL_PER_MW:
        report("capital_per_mw", f"capital_per_mw is only {capital:g}; it is in plain money, not millions", warn)


def _placed_line(reading: Reading, system: System, name: str, line: LineCandidate) -> LineCandidate:
    where = reading.where("candidates", name, "between")
    ends = tuple(reading.nodes.find(node, where) for node in line.between)
    if ends not in {(each.origin, each.destination) for each in system.lines}:
        raise where.error(f"candidates.{name}: no line joins {' and '.join(ends)}; add one of 0 MW under `lines`")
    return line.model_copy(update={"between": ends})


def _placed_wind(reading: Reading, name: str, wind: WindCandidate) -> WindCandidate:
    where = reading.where("candidates", name, "sites")
    total = sum(site.share for site in wind.sites.values())
    sites, seen = {}, Names("site")
    for node, site in wind.sites.items():
        with reading.problems.gather():
            at = reading.where("candidates", name, "sites", node)
            sites[seen.define(reading.nodes.find(node, at), at)] = site
    if reading.settings.hourly is None and reading.settings.block_profiles is None:
        reading.problems.add(where, f"candidates.{name}: wind needs profiles: give `block_profiles` or `hourly`")
    if abs(total - 1) > _SHARE_ROUNDING:
        raise where.error(f"candidates.{name}: the shares add up to {total:g}, not 1")
    return wind.model_copy(update={"sites": sites})
