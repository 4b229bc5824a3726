"""Sets a converted network's yearly cost and plan beside PyPSA's own optimum, with one year of weather.

NETWORKS is a folder with PyPSA's examples `ac-dc-meshed` and `model-energy`, and PyPSA-Eur's `base_s_4_elec.nc`. Three
invented systems follow, which test a cap on emissions, a renewable share and a meshed grid. PyPSA's solutions are kept
in the folder `--out`, and used again if they are there.
"""

import argparse
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from harness import machine, markdown, publish
from pypsa_study import Optimum, Result, as_one_program, gap_in_words, optimum, pypsa_eur, solve, train

from jade_py.api.pypsa_networks import write_case
from jade_py.inputs.pypsa.network import open_network, using_pypsa

LARGE_SHARE = 0.05  # of all that either plan spends on building, above which a candidate is shown
RENEWABLE_SHARE = 0.6
CAP_T = 900_000


class Study(NamedTuple):
    network: Callable[[Path], Any]  # given the folder of networks
    settings: Mapping[str, object]
    solving: Mapping[str, object] = {}
    programs: Mapping[str, Mapping[str, object]] = {}  # the settings of each column that is one linear program


def invented(_: Path, *, has_a_cap: bool = False, is_meshed: bool = False):
    """Three towns in a ring, with one day of four steps that repeats all year. No averaging separates the models."""
    with using_pypsa(Path()) as pypsa:
        network = pypsa.Network()
        network.set_snapshots(pd.date_range("2030-01-01", periods=4, freq="6h"))
        for column in network.snapshot_weightings:  # whole columns, as PyPSA may have made them of whole numbers
            network.snapshot_weightings[column] = 6.0
        network.add("Bus", ["Coast", "Mine", "City"])
        network.add("Carrier", ["coal", "gas", "wind", "solar", "AC"], co2_emissions=[0.95, 0.4, 0, 0, 0])
        network.add("Load", "City", bus="City", p_set=[250.0, 400.0, 450.0, 500.0])
        network.add("Generator", "coal", bus="Mine", carrier="coal", p_nom=400, marginal_cost=30)
        for name, bus, annuity, terms in [
            ("gas", "City", 60_000, {"marginal_cost": 75}),
            ("wind", "Coast", 150_000, {"p_max_pu": [0.55, 0.3, 0.25, 0.45]}),
            ("solar", "City", 70_000, {"p_max_pu": [0.0, 0.3, 0.45, 0.0]}),
        ]:
            network.add("Generator", name, bus=bus, carrier=name, p_nom_extendable=True, **terms)
            network.generators.loc[name, "capital_cost"] = annuity / 365
        ends = {"bus0": ["Coast", "Mine", "Coast"], "bus1": ["Mine", "City", "City"]}
        if is_meshed:
            # Two fifths of what the mine sends go round by the coast, and fill the weak line from there.
            network.add("Line", ["west", "east", "south"], x=[1, 2, 2], s_nom=[500, 500, 100], **ends)
        else:
            network.add("Link", ["west", "east", "south"], p_nom=1000, p_min_pu=-1, **ends)
        if has_a_cap:
            network.add("GlobalConstraint", "cap", sense="<=", constant=CAP_T / 365)
    return network


def require_renewables(network, _) -> None:
    """Have wind and solar meet a share of demand. PyPSA has no such global constraint, so it is added by hand."""
    output = network.model["Generator-p"].sel(name=["wind", "solar"])
    demand = float(np.sum(network.loads_t.p_set.to_numpy()))
    network.model.add_constraints(output.sum() >= RENEWABLE_SHARE * demand, name="renewable share")


def example(name: str, folder: Path):
    return open_network(folder / name / f"{name}.nc")


def without_its_cap(folder: Path):
    network = example("ac-dc-meshed", folder)
    network.remove("GlobalConstraint", network.global_constraints.index)
    return network


MONTHLY = {"horizon.stage": "month"}
EXACT = MONTHLY | {"hourly.blocks": 4}
EVERY_SNAPSHOT = {"hourly.days": 7, "hourly.steps_a_day": 8}
STUDIES = {
    "ac-dc-meshed": Study(partial(example, "ac-dc-meshed"), MONTHLY | {"hourly.blocks": 10}),
    "ac-dc-meshed-uncapped": Study(without_its_cap, MONTHLY | {"hourly.blocks": 10}),
    "model-energy": Study(
        partial(example, "model-energy"),
        MONTHLY,
        programs={"One program, in weeks": {}, "One program, of every snapshot": EVERY_SNAPSHOT},
    ),
    "pypsa-eur": Study(pypsa_eur, MONTHLY, programs={"One program, in weeks": {}}),
    "cap": Study(partial(invented, has_a_cap=True), EXACT),
    "share": Study(
        invented,
        EXACT | {"targets.green": {"of": "renewable_share", "min": RENEWABLE_SHARE}},
        {"extra_functionality": require_renewables},
    ),
    "mesh": Study(partial(invented, is_meshed=True), EXACT),
}


def table(theirs: Optimum, ours: Mapping[str, Result]) -> str:
    def row(label: str, their_figure: float, figures: Iterable[float | None]) -> list[str]:
        cells = [label, f"{their_figure:,.0f}"]
        for figure in figures:
            difference = f" ({figure / their_figure - 1:+.1%})" if figure is not None and their_figure > 1 else ""
            cells.append("not found" if figure is None else f"{figure:,.0f}{difference}")
        return cells

    results = ours.values()
    rows = [row("Yearly cost", theirs.yearly_cost, (each.yearly_cost for each in results))]
    outlays = {
        name: annuity * max(theirs.sizes[name], *(each.sizes[name] for each in results))
        for name, annuity in theirs.annuities.items()
    }
    for name, outlay in outlays.items():
        if outlay > LARGE_SHARE * sum(outlays.values()):
            rows.append(row(name, theirs.sizes[name], (each.sizes[name] for each in results)))
    rows.append(["Seconds of the processor", *(f"{each.seconds:.0f}" for each in (theirs, *results))])
    return markdown(("", "PyPSA", *ours), rows)


def compare(name: str, networks: Path, out: Path, seconds: float, has_programs: bool) -> str:
    study = STUDIES[name]
    solved = out / f"{name}.nc"
    if not solved.exists():
        solve(study.network(networks), solved, **study.solving)
    theirs = optimum(solved, str(study.settings.get("horizon.stage", "week")))
    write_case(solved, out / name, study.settings, force=True)
    run, spent = train(out / name / "case.yaml", out / f"{name}-run", seconds, gap=0.001)
    summary = run.summary
    yearly_cost = summary["policy_cost"] and summary["policy_cost"]["mean"] / theirs.present_years
    ours = {"Trained": Result(yearly_cost, summary["investments"], spent)}
    for label, settings in study.programs.items() if has_programs else ():
        ours[label] = as_one_program(solved, out / f"{name}-program", settings)
    about = (
        f"Training ran {summary['iterations']} iterations. Its gap is {gap_in_words(run)}, and its lower bound is "
        f"{summary['lower_bound'] / theirs.present_years:,.0f} a year."
    )
    return f"## {name}\n\n{about}\n\n{table(theirs, ours)}\n"


def main() -> None:
    options = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    options.add_argument("networks", type=Path, metavar="NETWORKS")
    options.add_argument("--out", type=Path, default=Path("runs/beside-pypsa"))
    options.add_argument("--seconds", type=float, default=120, help="the time limit of each training")
    options.add_argument("--only", nargs="+", choices=STUDIES, default=list(STUDIES))
    options.add_argument("--programs", action="store_true", help="also solve finer cases, each as one linear program")
    given = options.parse_args()
    tables = [compare(name, given.networks, given.out, given.seconds, given.programs) for name in given.only]
    publish("beside_pypsa", f"{machine()}\n\n{''.join(tables)}")


if __name__ == "__main__":
    main()
