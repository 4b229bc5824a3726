"""One lake whose monthly inflows have a known memory, and its scenario tree as one linear program.

Both are written from the equations in docs/weather.md. A month has 1,000 hours, so a MW for a month is a GWh.
"""

import numpy as np
import yaml
from scipy import optimize, sparse

FIRST_YEAR, DEMAND_MW, LAKE_GWH, START_GWH, TURBINE_MW = 1001, 100, 120, 40, 130
GAS_MW, GAS_PER_MWH, SHEDDING_PER_MWH, NEW_PER_MWH = 20, 50, 1000, 100
USUAL_MW = 90 + 30 * np.cos(np.arange(12) * np.pi / 6)


def record(years, on_the_last=0.5, on_the_mean=0.3, seed=0):
    """MW by year and month. The running mean has a half-life of six months."""
    rng, last, mean, wetness = np.random.default_rng(seed), 1.0, 1.0, []
    for luck in rng.gamma(16, 1 / 16, 12 * years):
        last = (1 + on_the_last * (last - 1) + on_the_mean * (mean - 1)) * luck
        mean += (1 - 0.5 ** (1 / 6)) * (last - mean)
        wetness.append(last)
    return np.reshape(wetness, (years, 12)) * USUAL_MW


def write_case(folder, inflow_mw):
    rows = "".join(f"{FIRST_YEAR + year},{month + 1},{mw}\n" for (year, month), mw in np.ndenumerate(inflow_mw))
    tables = {
        "hours_per_block": "YEAR,MONTH,flat\nall,all,1000\n",
        "demand": f"NODE,YEAR,MONTH,flat\nA,all,all,{DEMAND_MW}\n",
        "demand_response": "SECTOR,TRANCHE,NODE,YEAR,MONTH,LOADBLOCK,MODE,TYPE,BOUND,PRICE\n"
        f"homes,cut,all,all,all,all,power,proportional,1,{SHEDDING_PER_MWH}\n",
        "energy_reservoirs": "RESERVOIR,NODE,CAPACITY,MAX_GWH,INITIAL_GWH\n"
        f"Lake,A,{TURBINE_MW},{LAKE_GWH},{START_GWH}\n",
        "inflows": "YEAR,MONTH,Lake\n" + rows,
    }
    (folder / "data").mkdir(exist_ok=True)
    for name, text in tables.items():
        (folder / "data" / f"{name}.csv").write_text(text, encoding="utf-8")
    case = {
        "data": "data",
        "horizon": {"stage": "month", "start_year": FIRST_YEAR + len(inflow_mw)},
        "inflows": {"first_year": FIRST_YEAR, "last_year": FIRST_YEAR + len(inflow_mw) - 1, "memory": True},
        "plants": {"Gas": {"node": "A", "capacity_mw": GAS_MW, "cost_per_mwh": GAS_PER_MWH}},
    }
    (folder / "case.yaml").write_text(yaml.safe_dump(case), encoding="utf-8")
    return folder / "case.yaml"


def tree_optimum(outcomes_mw, usual_mw, transition, response, start, capital_per_mw, discount=1.0):
    """The least cost, and the MW of new plant. `outcomes_mw` and `usual_mw` are by stage."""
    costs, bounds, entries, limits = [capital_per_mw, 0], [(0, None), (START_GWH, START_GWH)], [], []

    def at_most(limit, *terms):
        entries.extend((weight, len(limits), column) for weight, column in terms)
        limits.append(limit)

    def branch(stage, weight, level, expected, mean):
        for outcome in outcomes_mw[stage]:
            inflow, share = outcome * (1 + response * (expected - 1)), weight / len(outcomes_mw[stage])
            after, hydro, gas, new, shed = range(len(costs), len(costs) + 5)
            costs.extend(1000 * share * price for price in (0, 0, GAS_PER_MWH, NEW_PER_MWH, SHEDDING_PER_MWH))
            bounds.extend((0, most) for most in (LAKE_GWH, TURBINE_MW, GAS_MW, None, None))
            at_most(inflow, (1, after), (1, hydro), (-1, level))
            at_most(0, (1, new), (-1, 0))
            at_most(-DEMAND_MW, *((-1, source) for source in (hydro, gas, new, shed)))
            if stage + 1 < len(outcomes_mw):
                states = 1 + np.array(transition) @ (inflow / usual_mw[stage] - 1, mean - 1)
                branch(stage + 1, share * discount, after, *states)

    branch(0, 1.0, 1, *start)
    weights, rows, columns = zip(*entries, strict=True)
    found = optimize.linprog(costs, sparse.coo_array((weights, (rows, columns))), limits, bounds=bounds)
    return found.fun, found.x[0]
