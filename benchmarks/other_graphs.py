"""As `accuracy.py`, for Peakers with three decisions, with three regimes, and with risk aversion.

It then checks that each gives plain Peakers' plan when it is made trivial.
"""

from pathlib import Path

import numpy as np
import yaml
from accuracy import RUNS, SEEDS, summary_of, table
from harness import CONFIGS, markdown, parser, plan, prepared, publish

from jade_py import load_run
from jade_py.inputs.downstream import mw_per_cumec_below


def peakers_with(name: str, **keys: object) -> Path:
    path = RUNS / f"{name}.yaml"
    path.write_text(yaml.safe_dump({"extends": str(CONFIGS / "peakers.yaml"), **keys}), encoding="utf-8")
    return path


def with_regimes(names: list[str], record: Path) -> Path:
    """The sampled years in equal groups, from the driest to the wettest. One regime takes the whole history."""
    case, weather = prepared("peakers", record)
    history = weather.history
    years = np.array(case.settings.inflows.years if len(names) > 1 else history.years)
    mw_per_cumec = list(mw_per_cumec_below(case.system, history.catchments).values())
    ranks = (history.cumecs[years - history.first_year] @ mw_per_cumec).sum(axis=1).argsort().argsort()
    labels = RUNS / f"{len(names)}-regimes.csv"
    rows = [f"{year},{names[rank * len(names) // len(years)]}\n" for year, rank in zip(years, ranks, strict=True)]
    labels.write_text("YEAR,REGIME\n" + "".join(rows), encoding="utf-8")
    return peakers_with(labels.stem, regimes={"table": labels.name}, simulation={"last_year": int(years[-1])})


def early_path(case: Path, record: Path) -> list[str]:
    """Runs that agree to every digit so far are solving one problem with the same draws."""
    folder = RUNS / f"{case.stem}-early"
    plan("train", case, "--record", record, "--out", folder, "--force", "--iterations", 3, "--workers", 2)
    summary = load_run(folder).summary
    return [case.stem, f"{summary['investments']['wind']:,.6f}", f"{summary['lower_bound']:,.0f}"]


def main() -> None:
    record = parser(__doc__).parse_args().record
    RUNS.mkdir(parents=True, exist_ok=True)
    seconds = {
        CONFIGS / "examples/peakers-pathway.yaml": 600,
        with_regimes(["dry", "ordinary", "wet"], record): 300,
        CONFIGS / "examples/peakers-cautious.yaml": 300,
    }
    full_size = table(seconds, record)
    trivial = [
        CONFIGS / "peakers.yaml",
        with_regimes(["ordinary"], record),
        peakers_with("no-caution", risk={"weight": 0, "worst_fraction": 0.25}),
    ]
    early = markdown(["After three iterations", "Wind, MW", "Bound"], [early_path(case, record) for case in trivial])
    twice = summary_of(peakers_with("no-change", planning={2036: {}}), SEEDS[0], 300, record)
    orders_mw = twice["investments"]["wind"], twice["later_orders"][0]["size"]["mean"]
    unchanged = "A second decision with nothing changed orders {:,.0f} MW and then {:,.0f}.\n".format(*orders_mw)
    publish("other_graphs", "\n".join([full_size, early, unchanged]))


if __name__ == "__main__":
    main()
