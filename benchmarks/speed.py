"""Times this checkout beside an earlier release, whose source tree is given by --earlier.

The figures are these. Each release trains the cases that it ships, and both train the same files of any other case.

    minute   the gap, the time to the first bound and the peak memory, from a run with a limit of one minute
    settling the time until the plan stays within 1.5% of its final size, from a run of at least --long-seconds
    hourly   the time to simulate a year hour by hour, with a battery

The final size is that of --final-size, or else the plan of this checkout's longest run of the case and seed, which may
be one that convergence.py made. The earlier release is given ten minutes, and is interrupted after --long-seconds. Its
plan could only have left the band after that, so a shorter watch can only flatter it.

Runs are kept in runs/benchmarks/speed and used again: delete it after any change.
"""

import argparse
from collections.abc import Iterator
from dataclasses import dataclass
from math import inf
from pathlib import Path

import convergence
import numpy as np
import pandas as pd
from harness import (
    BASE_CASES,
    CHECKOUT,
    CONFIGS,
    RUNS,
    KeptRun,
    commit_of,
    count,
    existing_folder,
    gap_in_words,
    machine,
    markdown,
    parser,
    plan,
    publish,
    train_once,
)
from suite import HELD_OUT_SEEDS, MINUTE, Entry, add_choice_of_cases, with_their_data

from jade_py.sddp.arrays import Floats

FOLDER = RUNS / "speed"
FIGURES = ("minute", "settling", "hourly")
SETTLED_WITHIN = 0.015
HEADER = ("Case", "Figure", "This checkout", "Earlier release", "Share")

Row = list[str]


@dataclass(frozen=True)
class Settling:
    """When a plan came to stay near its final size."""

    seconds: float  # or, if it never did, when its training ended
    has_settled: bool

    def __str__(self) -> str:
        return f"{self.seconds:.1f}" if self.has_settled else f"over {self.seconds:.1f}"


def settling(seconds: Floats, plans: Floats, final: Floats, costs: Floats) -> Settling:
    """Find when the plans, by iteration and candidate, came to stay near the final one.

    Each candidate's difference is weighted by its cost a unit, so that megawatts and megawatt-hours can be added.
    """
    is_far = np.abs(plans - final) @ costs > SETTLED_WITHIN * (final @ costs)
    first_to_stay = np.flatnonzero(is_far).max(initial=-1) + 1
    # One iteration shows nothing of staying, least of all where the final plan is this run's own.
    if first_to_stay >= len(plans) - 1:
        return Settling(float(seconds[-1]), has_settled=False)
    return Settling(float(seconds[first_to_stay]), has_settled=True)


def share_of_settling(ours: Settling, theirs: Settling) -> str:
    """Word our time as a share of theirs. If theirs is only a lower limit, the share is an upper one."""
    if not ours.has_settled:
        return ""
    return f"{'' if theirs.has_settled else 'under '}{ours.seconds / theirs.seconds:.2f}"


def history(run: KeptRun) -> pd.DataFrame:
    """Return a run's row for each iteration. Its seconds count from the start of the command."""
    return pd.read_csv(run.folder / "bounds.csv")


def train(
    tree: Path, case: Path, name: str, seconds: int, arguments: argparse.Namespace, most_seconds: float = inf
) -> KeptRun:
    """Train a case with one of the two releases, unless that has been done. It is interrupted after `most_seconds`."""
    if case.is_relative_to(CONFIGS):
        case = tree / case.relative_to(CHECKOUT)
    release = "checkout" if tree == CHECKOUT else f"earlier-{tree.name}"
    weather = "record" if arguments.record else "stand-in"
    length = f"{most_seconds}-of-{seconds}s" if most_seconds < seconds else f"{seconds}s"
    folder = FOLDER / release / f"{name}-{weather}-{arguments.workers}-workers-{length}-seed-{arguments.seed}"
    options = ["--time-limit", f"{seconds}s", "--seed", arguments.seed, "--workers", arguments.workers]
    return train_once(
        folder, case, *options, "--record", arguments.record or "stand-in", tree=tree, most_seconds=most_seconds
    )


def side_by_side(name: str, figure: str, ours: float, theirs: float, places: int) -> Row:
    """Lay out one figure of both releases."""
    return [name, figure, f"{ours:.{places}f}", f"{theirs:.{places}f}", f"{ours / theirs:.2f}"]


def failure(name: str, figure: str, *runs: KeptRun) -> Row | None:
    """Return a row that says which run failed, if any did."""
    if not any(run.measured.failure for run in runs):
        return None
    return [name, figure, *("**failed**" if run.measured.failure else "" for run in runs), ""]


def rows_of_a_minute(entry: Entry, arguments: argparse.Namespace) -> Iterator[Row]:
    """Yield the figures of a short run."""
    case = entry.locate(arguments, arguments.seed)
    seconds = arguments.short_seconds
    ours, theirs = (train(tree, case, entry.name, seconds, arguments) for tree in (CHECKOUT, arguments.earlier))
    figure = f"Gap with a limit of {seconds} s"
    if failed := failure(entry.name, figure, ours, theirs):
        yield failed
        return
    yield [entry.name, figure, gap_in_words(ours.gap), gap_in_words(theirs.gap), ""]
    yield side_by_side(entry.name, "Its wall time, s", ours.measured.seconds, theirs.measured.seconds, 1)
    first_bounds = (run.measured.first_bound_seconds for run in (ours, theirs))
    yield side_by_side(entry.name, "Time to the first bound, s", *first_bounds, 1)
    first_iterations = (history(run).seconds[0] for run in (ours, theirs))
    yield side_by_side(entry.name, "Time to the end of the first iteration, s", *first_iterations, 1)
    yield side_by_side(entry.name, "Peak memory, GiB", ours.measured.peak_gib, theirs.measured.peak_gib, 2)


def rows_of_settling(entry: Entry, arguments: argparse.Namespace) -> Iterator[Row]:
    """Yield the time until the plan stays near its final size."""
    case = entry.locate(arguments, arguments.seed)
    seconds = arguments.long_seconds
    kept = convergence.kept_runs(entry, [arguments.seed], arguments.workers)
    by_limit = {limit: run for limit, (run,) in kept.items() if not run.measured.failure}
    longest = max([seconds, *by_limit])
    ours = by_limit.get(longest) or train(CHECKOUT, case, entry.name, seconds, arguments)
    theirs = train(arguments.earlier, case, entry.name, 10 * MINUTE, arguments, most_seconds=seconds)
    figure = f"Time until the plan stays within {SETTLED_WITHIN:.1%}"
    if failed := failure(entry.name, figure, ours, theirs):
        yield failed
        return

    summary = ours.summary
    costs = np.array([facts["cost_per_unit"] for facts in summary["candidates"].values()])
    given = dict(arguments.final_size).get(entry.name)
    final = np.array(given or list(summary["investments"].values()))
    if len(final) != len(costs):
        raise SystemExit(f"{entry.name} has {len(costs)} candidates, but --final-size gives {len(final)} sizes")
    if len(final):
        source = ", ".join(f"{size:,.0f}" for size in given) if given else f"our plan after {longest} s"
        ours_settling, theirs_settling = (
            settling(table.seconds.to_numpy(), table.filter(regex="^trial_").to_numpy(), final, costs)
            for table in (history(ours), history(theirs))
        )
        share = share_of_settling(ours_settling, theirs_settling)
        yield [entry.name, f"{figure} of {source}, s", str(ours_settling), str(theirs_settling), share]


def row_of_an_hourly_year(arguments: argparse.Namespace) -> Row:
    """Return the time of the whole command that simulates one sampled year hour by hour."""
    case = arguments.battery_case.resolve()
    figure = "An hourly year, s"
    trees = CHECKOUT, arguments.earlier
    runs = [train(tree, case, case.stem, arguments.short_seconds, arguments) for tree in trees]
    if failed := failure(case.stem, figure, *runs):
        return failed
    options = "--hourly", "--samples", 1, "--reset-storage"
    ours, theirs = (plan("simulate", run.folder, *options, tree=tree) for run, tree in zip(runs, trees, strict=True))
    return side_by_side(case.stem, figure, ours.seconds, theirs.seconds, 1)


def named_sizes(text: str) -> tuple[str, list[float]]:
    """Read an option such as onslow=4000, with commas between the sizes of several candidates."""
    name, _, sizes = text.partition("=")
    return name, [float(size) for size in sizes.split(",")]


def main() -> None:
    options = parser(__doc__)
    options.add_argument("--earlier", type=existing_folder, required=True, metavar="TREE")
    add_choice_of_cases(options, list(BASE_CASES))
    options.add_argument("--figures", nargs="+", choices=FIGURES, default=FIGURES)
    options.add_argument("--final-size", nargs="+", type=named_sizes, default=[], metavar="NAME=SIZE")
    options.add_argument("--short-seconds", type=count, default=MINUTE, metavar="N")
    options.add_argument("--long-seconds", type=count, default=10 * MINUTE, metavar="N")
    options.add_argument("--battery-case", type=Path, default=CONFIGS / "examples/wind-only-batteries.yaml")
    options.add_argument("--seed", type=int, default=HELD_OUT_SEEDS[0], metavar="N")
    options.add_argument("--workers", type=count, default=2, metavar="N")
    arguments = options.parse_args()
    # In a folder without the package, Python would find the installed one, and time this checkout against itself.
    if not (arguments.earlier / "jade_py" / "__main__.py").is_file():
        options.error(f"{arguments.earlier} is not the source tree of a release")
    if unknown := dict(arguments.final_size).keys() - set(arguments.only):
        options.error(f"--final-size names {', '.join(sorted(unknown))}, which --only does not")
    entries, skipped = with_their_data(arguments)

    rows = []
    for entry in entries:
        if "minute" in arguments.figures:
            rows += rows_of_a_minute(entry, arguments)
        if "settling" in arguments.figures:
            rows += rows_of_settling(entry, arguments)
    if "hourly" in arguments.figures:
        rows.append(row_of_an_hourly_year(arguments))
    heading = f"{machine()}. Workers: {arguments.workers}. Seed: {arguments.seed}. Commit: {commit_of(CHECKOUT)}."
    publish("speed", f"{heading}\n\n{markdown(HEADER, rows)}{skipped}")


if __name__ == "__main__":
    main()
