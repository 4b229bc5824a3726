"""Batteries, which shift energy between the steps of a representative day, or between the hours of a week."""

from typing import Any

import pyomo.environ as pyo

from jade_py.inputs.record.year import HOURS_PER_DAY
from jade_py.inputs.schema.candidates import BatteryEnergyCandidate, BatteryPowerCandidate
from jade_py.model.context import WeekContext


def add_batteries(week: WeekContext) -> None:
    model = week.model
    for part in ("charge_mw", "discharge_mw", "level_mwh", "level_before_mwh"):
        model.add_component(part, pyo.Var(pyo.Any, dense=False, domain=pyo.NonNegativeReals))
    model.battery_balance = pyo.Constraint(pyo.Any)
    for name, battery in week.candidates(BatteryPowerCandidate).items():
        stores = [store for store, each in week.candidates(BatteryEnergyCandidate).items() if each.battery == name]
        if week.by_the_hour:
            _add_hours(week, name, battery, stores)
        else:
            _add_days(week, name, battery, stores)


def _add_days(week: WeekContext, name: str, battery: BatteryPowerCandidate, stores: list[str]) -> None:
    """A day stands for several, in no known order, so it must end at the level that it began with."""
    assert week.settings.hourly is not None
    steps = week.settings.hourly.steps_a_day
    for day in (week.blocks[first : first + steps] for first in range(0, len(week.blocks), steps)):
        repeats = sum(week.hours[step] for step in day) / HOURS_PER_DAY
        for before, step in zip((day[-1], *day), day, strict=False):
            level, gain_mw = _add_step(week, name, battery, stores, step)
            gain_mwh = week.hours[step] / repeats * gain_mw
            week.model.battery_balance[name, step] = level == week.model.level_mwh[name, before] + gain_mwh


def _add_hours(week: WeekContext, name: str, battery: BatteryPowerCandidate, stores: list[str]) -> None:
    """Each hour starts at the level that the one before left, and the week ends at the level that it began with."""
    week.chains.append([])
    for step in week.blocks:
        before, (level, gain_mw) = week.model.level_before_mwh[name, step], _add_step(week, name, battery, stores, step)
        week.model.battery_balance[name, step] = level == before + gain_mw
        week.chains[-1].append((before, level))


def _add_step(
    week: WeekContext, name: str, battery: BatteryPowerCandidate, stores: list[str], step: str
) -> tuple[Any, Any]:
    """Its level at the end, and how fast that rises."""
    model = week.model
    charge, discharge, level = (part[name, step] for part in (model.charge_mw, model.discharge_mw, model.level_mwh))
    week.limit(charge, week.capacity(name))
    week.limit(discharge, week.capacity(name))
    week.limit(level, week.capacity(*stores))
    week.generate(name, "battery", battery.node, step, discharge - charge)
    week.needless_mwh.append(week.hours[step] * (charge + discharge))
    week.trace("batteries", (step, name), charge_mw=charge, discharge_mw=discharge, level_mwh=level)
    return level, battery.round_trip_efficiency * charge - discharge
