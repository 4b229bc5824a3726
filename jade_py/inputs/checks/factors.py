"""A rate or a percentage, given where a factor is meant. Each would solve, and give a wrong answer."""

from collections.abc import Iterator

from jade_py.inputs.document import Document, Key, dotted
from jade_py.inputs.problems import Problems
from jade_py.inputs.schema.candidates import BatteryPowerCandidate
from jade_py.inputs.schema.keys import Settings

_LEAST_DISCOUNT = 0.5  # a rate of 100% a year
_LEAST_DEMAND_SCALE = 0.5
_LEAST_LINE_SCALE = 0.25
_MOST_SCALE = 20  # above it, the figure is probably per cent
_LEAST_EFFICIENCY = 0.3
MOST_LOSS_FRACTION = 0.5


def check_factors(settings: Settings, document: Document, problems: Problems) -> None:
    for key, message in _doubts(settings):
        problems.warn(document.where(*key), f"{dotted(key)}: {message}")


def _doubts(settings: Settings) -> Iterator[tuple[Key, str]]:
    if (discount := settings.horizon.yearly_factor) < _LEAST_DISCOUNT:
        name = "discount" if settings.horizon.discount else "finite_discount"
        meant = f"for a rate of {100 * discount:g}% write {1 / (1 + discount):.3f}"
        yield ("horizon", name), f"a factor of {discount:g} is a rate of {1 / discount - 1:.0%} a year; {meant}"

    yield from _on_scale(("line_capacity_scale",), settings.line_capacity_scale, _LEAST_LINE_SCALE)
    for year, plan in settings.planning.items():
        if plan.demand_scale is not None:
            yield from _on_scale(("planning", str(year), "demand_scale"), plan.demand_scale, _LEAST_DEMAND_SCALE)
    for name, outcome in settings.demand_outcomes.items():
        yield from _on_scale(("demand_outcomes", name, "scale"), outcome.scale, _LEAST_DEMAND_SCALE)

    for name, line in settings.lines.items():
        if (lost := line.loss_fraction or 0.0) > MOST_LOSS_FRACTION:
            yield ("lines", name, "loss_fraction"), f"{lost:.0%} of the flow is lost; was {1 - lost:g} meant?"
    for name, candidate in settings.candidates.items():
        kept = candidate.round_trip_efficiency if isinstance(candidate, BatteryPowerCandidate) else 1.0
        if kept < _LEAST_EFFICIENCY:
            key = ("candidates", name, "round_trip_efficiency")
            yield key, f"only {kept:.0%} of the energy comes back; was {1 - kept:g} meant?"


def _on_scale(key: Key, scale: float, least: float) -> Iterator[tuple[Key, str]]:
    if scale < least:
        yield key, f"this multiplies by {scale:g}; for a rise of {100 * scale:g}% write {1 + scale:g}"
    elif scale > _MOST_SCALE:
        yield key, f"this multiplies by {scale:g}; for {scale:g}% write {scale / 100:g}"
