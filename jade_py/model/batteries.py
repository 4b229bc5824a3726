"""Batteries, which shift energy between the steps of a representative day."""

import pyomo.environ as pyo

from jade_py.inputs.record.year import HOURS_PER_DAY
from jade_py.inputs.schema.candidates import BatteryEnergyCandidate, BatteryPowerCandidate
from jade_py.model.context import WeekContext


def add_batteries(week: WeekContext) -> None:
    model = week.model
    for part in ("charge_mw", "discharge_mw", "level_mwh"):
        model.add_component(part, pyo.Var(pyo.Any, dense=False, domain=pyo.NonNegativeReals))
    model.battery_balance = pyo.Constraint(pyo.Any)
    for name, battery in week.candidates(BatteryPowerCandidate).items():
        stores = [store for store, each in week.candidates(BatteryEnergyCandidate).items() if each.battery == name]
        for day in _days(week):
            _add_day(week, name, battery, stores, day)


def _days(week: WeekContext) -> list[tuple[str, ...]]:
    assert week.settings.hourly is not None
    steps = week.settings.hourly.steps_a_day
    return [week.blocks[first : first + steps] for first in range(0, len(week.blocks), steps)]


def _add_day(
    week: WeekContext, name: str, battery: BatteryPowerCandidate, stores: list[str], day: tuple[str, ...]
) -> None:
    """A day stands for several, in no known order, so it must end at the level that it began with."""
    model = week.model
    repeats = sum(week.hours[step] for step in day) / HOURS_PER_DAY
    for before, step in zip((day[-1], *day), day, strict=False):
        charge, discharge, level = (part[name, step] for part in (model.charge_mw, model.discharge_mw, model.level_mwh))
        week.limit(charge, week.capacity(name))
        week.limit(discharge, week.capacity(name))
        week.limit(level, week.capacity(*stores))
        gain_mwh = week.hours[step] / repeats * (battery.round_trip_efficiency * charge - discharge)
        model.battery_balance[name, step] = level == model.level_mwh[name, before] + gain_mwh
        week.generate(name, "battery", battery.node, step, discharge - charge)
        week.needless_mwh.append(week.hours[step] * (charge + discharge))
        week.trace("batteries", (step, name), charge_mw=charge, discharge_mw=discharge, level_mwh=level)
