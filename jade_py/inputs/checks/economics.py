"""A candidate's cost and limits, and the price of CO2."""

from collections.abc import Callable

from jade_py.inputs.problems import Location
from jade_py.inputs.readers.reading import Reading
from jade_py.inputs.schema.candidates import Candidate, PlantCandidate, PowerCandidate, VariableCandidate
from jade_py.inputs.system import System

_LEAST_PLAUSIBLE_CAPITAL = 100  # below it, the figure is probably in millions


def check_co2_price(reading: Reading, system: System) -> None:
    new = [each for each in reading.settings.candidates.values() if isinstance(each, PlantCandidate)]
    emits = any(each.co2_t_per_mwh for each in system.thermal_plants) or any(each.co2_t_per_mwh for each in new)
    if reading.settings.co2_price_per_t and not emits:
        message = "co2_price_per_t has no effect, as no plant emits; give each its co2_t_per_mwh"
        reading.problems.warn(reading.where("co2_price_per_t"), message)


def check_economics(reading: Reading, name: str, candidate: Candidate) -> None:
    def report(key: str, message: str, to: Callable[[Location, str], None] = reading.problems.add) -> None:
        to(reading.where("candidates", name, key), f"candidates.{name}: {message}")

    capital, lcoe, capacity_factor = candidate.capital, None, None
    if isinstance(candidate, PowerCandidate):
        lcoe, capacity_factor = candidate.lcoe_per_mwh, candidate.capacity_factor
    capital_key, min_key, max_key = map(candidate.key, ("capital_per", "min", "max"))
    is_finite = reading.settings.horizon.discount is None
    if (capital is None) == (lcoe is None) and not (capital is None and candidate.fixed_capital):
        report("lcoe_per_mwh", "give exactly one of capital_per_mw and lcoe_per_mwh")
    elif not capital and not lcoe and candidate.most is None:
        report(max_key, f"it is free to build, so needs a {max_key}")
    if lcoe is not None and is_finite:
        report("lcoe_per_mwh", "an LCOE needs horizon.discount; for a finite horizon give capital_per_mw")
    if lcoe is not None and capacity_factor is None and not isinstance(candidate, VariableCandidate):
        report("lcoe_per_mwh", "an LCOE needs the capacity_factor behind it")
    if candidate.most is not None and candidate.least > candidate.most:
        report(min_key, f"{min_key} {candidate.least:g} is above {max_key} {candidate.most:g}")

    warn = reading.problems.warn
    if candidate.lifetime_years is not None and is_finite:
        report("lifetime_years", "lifetime_years is ignored: a finite horizon pays the capital once", warn)
    if capacity_factor is not None and lcoe is None:
        report("capacity_factor", "capacity_factor is ignored: it only converts an LCOE", warn)
    if capital and capital < _LEAST_PLAUSIBLE_CAPITAL:
        report(capital_key, f"{capital_key} is only {capital:g}; it is in plain money, not millions", warn)
