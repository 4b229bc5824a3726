"""The figures that the validation page quotes, from the runs of `make study`."""

import argparse
from pathlib import Path

import numpy as np
from harness import BASE_CASES, markdown, publish

from jade_py import Run, load_run
from jade_py.results.verdict import percent

MILLION = 1e6


def with_interval(estimate: dict[str, float] | None) -> str:
    if estimate is None:
        return "not estimated"
    mean, low, high = (f"{estimate[part] / MILLION:,.0f}" for part in ("mean", "low", "high"))
    return f"{mean} ({low} to {high})"


def figures(run: Run) -> dict[str, str]:
    summary, simulation = run.summary, run.simulation
    assert simulation, f"{run.path} has not been simulated"
    rows = {f"{name}, built": f"{built:,.0f}" for name, built in summary["investments"].items()}
    for name, facts in summary["candidates"].items():
        if facts["plausible"] and facts["earnings_per_unit"]:
            rows[f"{name}, not ruled out"] = "{low:,.0f} to {high:,.0f}".format(**facts["plausible"])
            ratios = {part: earned / facts["cost_per_unit"] for part, earned in facts["earnings_per_unit"].items()}
            rows[f"{name}, earnings / cost"] = "{mean:.2f} ({low:.2f} to {high:.2f})".format(**ratios)
    rows |= {f"{key}, million": f"{summary[key] / MILLION:,.0f}" for key in ("capex", "opex", "lower_bound")}
    rows |= {f"{key}, million": with_interval(summary[key]) for key in ("policy_cost", "sampled_bound")}
    rows["gap"] = "none" if summary["gap"] is None else percent(summary["gap"])
    rows["iterations, paths, windows"] = ", ".join(str(summary[key]) for key in ("iterations", "paths", "windows"))

    demand, prices, lakes = run.trace("demand"), run.trace("prices"), run.trace("water_values")
    priced = demand.merge(prices, on=["year", "step", "block", "node", "hours"])
    rows["load-weighted price"] = f"{np.average(priced.price_per_mwh, weights=priced.hours * priced.demand_mw):.1f}"
    rows["shedding cost a year, million"] = f"{simulation['means']['shedding_cost'] / MILLION:.1f}"
    rows["weeks with shedding"] = f"{run.trace('shedding').groupby(['year', 'step']).ngroups / simulation['weeks']:.1%}"
    natural = lakes[(lakes.lake != "Lake_Onslow") & (lakes.is_doubtful == 0)].value_per_mwh
    rows["water value a MWh, natural lakes not in doubt: median, mean"] = (
        f"{natural.median():.1f}, {natural.mean():.1f}"
    )
    return rows


def main() -> None:
    options = argparse.ArgumentParser(description=__doc__)
    options.add_argument("runs", type=Path, nargs="*", help="simulated runs to set side by side instead")
    study = [[Path("runs/study", name + suffix) for name in BASE_CASES] for suffix in ("", "-extended")]
    named = options.parse_args().runs
    tables = []
    for runs in [named] if named else study:
        names, columns = [run.name for run in runs], [figures(load_run(run)) for run in runs]
        labels = dict.fromkeys(label for column in columns for label in column)
        tables.append(markdown(["", *names], [[label, *(each.get(label, "") for each in columns)] for label in labels]))
    publish("study", "\n".join(tables))


if __name__ == "__main__":
    main()
