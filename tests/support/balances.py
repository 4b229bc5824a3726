"""Checks a simulation from its CSV files alone: `python -m tests.support.balances RUN...`."""

import sys
from pathlib import Path

import pandas as pd

_WEEK = ["year", "step"]
_TEXT = ["block", "node", "origin", "destination", "lake", "place", "stockpile", "plant", "station"]
_RELATIVE = 1e-7
_ABSOLUTE = 1e-4  # MW, Mm3 or TJ: well above the solver's tolerance
_ABSOLUTE_MONEY = 1.0  # that tolerance, at the price of shedding


def imbalances(run):
    """A line for each rule that the traces of a run folder break, with its worst case."""

    def read(name):
        path = Path(run, "simulation", f"{name}.csv")
        return pd.read_csv(path, dtype=dict.fromkeys(_TEXT, str), keep_default_na=False, na_values=[""])

    if read("costs").empty:
        return ["no week was simulated"]
    return [fault for check in (_power, _water, _fuel, _costs) for fault in check(read) if fault]


def _power(read):
    generation, shedding, flows, demand = map(read, ("generation", "shedding", "flows", "demand"))
    keys = [*_WEEK, "block", "node"]
    yield _sums_to_zero(
        "power does not balance",
        _by(generation, keys, generation.output_mw),
        _by(shedding, keys, shedding.shed_mw),
        _by(flows.assign(node=flows.destination), keys, flows.flow_mw - flows.loss_mw / 2),
        _by(flows.assign(node=flows.origin), keys, -flows.flow_mw - flows.loss_mw / 2),
        _by(demand, keys, -demand.demand_mw - demand.surplus_mw),
    )
    yield _never_positive("demand is not met", _by(demand, keys, -demand.surplus_mw))
    overload_mw = _by(flows, [*_WEEK, "block", "origin", "destination"], flows.flow_mw - flows.capacity_mw)
    yield _never_positive("a line is overloaded", overload_mw)


def _water(read):
    storage, inflows, flows = map(read, ("storage", "inflows", "water_flows"))
    if (is_in_energy := storage.start_mm3.isna() & storage.end_mm3.isna()).any():
        lakes = storage.lake[is_in_energy]
        yield from _energy_lakes(read, storage[is_in_energy], inflows[inflows.place.isin(lakes)])
        storage, inflows = storage[~is_in_energy], inflows[~inflows.place.isin(lakes)]
        flows = flows[~(flows.origin.isin(lakes) | flows.destination.isin(lakes))]
        if flows.empty:
            return
    keys, inland, from_land = [*_WEEK, "place"], flows[flows.destination != "SEA"], flows[flows.origin != "SEA"]
    yield _sums_to_zero(
        "water does not balance",
        _by(inflows, keys, inflows.inflow_mm3),
        _by(inland.assign(place=inland.destination), keys, inland.flow_mm3),
        _by(from_land.assign(place=from_land.origin), keys, -from_land.flow_mm3),
        _by(storage.assign(place=storage.lake), keys, storage.start_mm3 - storage.end_mm3),
    )
    yield _never_positive("water flows backwards", _by(flows, [*_WEEK, "name", "kind"], -flows.flow_mm3))
    yield _carries_over("storage", storage, "lake", "mm3")


def _energy_lakes(read, storage, inflows):
    """Each has one station, of its own name, and no volumes."""
    keys, generation, spill = [*_WEEK, "lake"], read("generation"), read("spill")
    generation, spill = generation[generation.plant.isin(storage.lake)], spill[spill.station.isin(storage.lake)]
    yield _sums_to_zero(
        "stored energy does not balance",
        _by(storage, keys, storage.start_gwh - storage.end_gwh),
        _by(inflows.assign(lake=inflows.place), keys, inflows.inflow_gwh),
        _by(generation.assign(lake=generation.plant), keys, -generation.hours * generation.output_mw / 1000),
        _by(spill.assign(lake=spill.station), keys, -spill.spill_gwh),
    )
    yield _carries_over("stored energy", storage, "lake", "gwh")


def _fuel(read):
    piles = read("stockpiles")
    gained_tj = piles.end_tj - piles.start_tj - piles.delivered_tj + piles.burnt_tj
    yield _never_positive("fuel comes from nowhere", _by(piles, [*_WEEK, "stockpile"], gained_tj))
    yield _carries_over("fuel", piles, "stockpile", "tj")


def _costs(read):
    costs, generation, shedding = map(read, ("costs", "generation", "shedding"))
    flows, storage = read("water_flows"), read("storage")
    parts = {
        "generation_cost": _by(generation, _WEEK, generation.hours * generation.output_mw * generation.cost_per_mwh),
        "shedding_cost": _by(shedding, _WEEK, shedding.hours * shedding.shed_mw * shedding.price_per_mwh),
        "flow_penalty_cost": _by(flows, _WEEK, flows.penalty_cost),
        "contingent_storage_cost": _by(storage, _WEEK, storage.contingent_cost),
        "total_cost": _by(costs, _WEEK, costs.filter(like="_cost").drop(columns="total_cost").sum(axis=1)),
    }
    for column, found in parts.items():
        yield _sums_to_zero(
            f"{column} does not add up", found, _by(costs, _WEEK, -costs[column]), slack=_ABSOLUTE_MONEY
        )


def _carries_over(what, table, name, unit):
    """Each week starts where the last ended, unless every year starts afresh."""
    if table.empty:
        return None
    start, end = (table.pivot(index=_WEEK, columns=name, values=f"{side}_{unit}") for side in ("start", "end"))
    expected, is_new_year = end.shift(), start.index.get_level_values("step") == 1
    if (start[is_new_year] == start.iloc[0]).all(axis=None):
        expected[is_new_year] = start[is_new_year]
    return _never_positive(f"{what} does not carry over", (start - expected).iloc[1:].abs().max(axis=1))


def _by(table, keys, values):
    groups = values.astype(float).groupby([table[key] for key in keys])
    return groups.sum().where(groups.count() == groups.size())  # an empty cell must spoil its sum


def _sums_to_zero(rule, *terms, slack=_ABSOLUTE):
    table = pd.concat([term.fillna(float("inf")) for term in terms if len(term)], axis=1).fillna(0.0)
    return _never_positive(rule, table.sum(axis=1).abs() - _RELATIVE * table.abs().max(axis=1), slack)


def _never_positive(rule, excess, slack=_ABSOLUTE):
    broken = excess[~(excess <= slack)].fillna(float("inf"))  # a missing number breaks the rule too
    if broken.empty:
        return None
    return f"{rule} in {len(broken)} rows; by {broken.max():.6g} at {', '.join(map(str, broken.idxmax()))}"


if __name__ == "__main__":
    faults = {run: imbalances(run) for run in sys.argv[1:]}
    for run, lines in faults.items():
        print(f"{run}:", "\n  ".join(lines) or "all balances hold")
    sys.exit(any(faults.values()) if faults else __doc__)
