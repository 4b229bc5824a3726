"""How far load blocks and representative days are from the hours, and what a battery is worth. Takes 40 minutes."""

from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from harness import CONFIGS, machine, markdown, parser, plan, publish
from study_figures import with_interval

from jade_py import load_run
from jade_py.results.block_error import EXTRA_COST, share_missed
from jade_py.results.verdict import percent

RUNS = Path("runs/hours")
YEARS = 8
DAYS = ("hourly.days=3", "hourly.steps_a_day=4", "candidates.wind.reference_mw=4000")
# The case, its changes, and the minutes that it trains for.
VARIANTS = {
    "peakers": ("peakers", (), 2),
    "wind-only": ("wind-only", (), 2),
    "peakers-days": ("peakers", DAYS, 3),
    "wind-only-days": ("wind-only", DAYS, 8),
    "wind-only-batteries": ("examples/wind-only-batteries", (), 16),
}


def row(name: str) -> list[str]:
    run = load_run(RUNS / name)
    summary, about = run.summary, run.simulation
    assert about is not None
    error, total = about["block_error"], summary["capex"] + summary["opex"]
    mean, low, high = (f"{-share_missed(error[EXTRA_COST][end], total):+.1%}" for end in ("mean", "high", "low"))
    return [
        name,
        ", ".join(f"{size:,.0f}" for size in summary["investments"].values()),
        with_interval(summary["policy_cost"]),
        "none" if summary["gap"] is None else percent(summary["gap"]),
        f"{mean} ({low} to {high})",
        *(
            f"{error['in_blocks'][key] / 1000:,.0f}, {about['means'][key] / 1000:,.0f}"
            for key in ("shed_mwh", "curtailed_mwh")
        ),
    ]


def main() -> None:
    record = parser(__doc__).parse_args().record
    for name, (case, changes, minutes) in VARIANTS.items():
        options = ["--record", record, "--time-limit", f"{minutes}m", *(f"--set={each}" for each in changes)]
        plan("train", CONFIGS / f"{case}.yaml", "--out", RUNS / name, "--force", *options)
    hourly = "--hourly", "--samples", YEARS, "--reset-storage"
    with ThreadPoolExecutor(2) as pool:  # each uses one core
        list(pool.map(lambda name: plan("simulate", RUNS / name, *hourly), reversed(VARIANTS)))
    header = ["", "Built", "Total, million", "Gap", "Dearer than the hours"]
    header += [f"{what} in blocks and in hours, GWh" for what in ("Shed", "Curtailed")]
    publish("hours", f"{machine()}\n\n" + markdown(header, map(row, VARIANTS)))


if __name__ == "__main__":
    main()
