"""Measures how `fast` and `textbook` converge on two cores.

All the runs take about five hours, and need the machine to themselves. Finished ones are kept, so the work
can be split up with --only. Delete benchmarks/results/convergence and runs/benchmarks after changing the method.
"""

from collections.abc import Callable
from fnmatch import fnmatch
from pathlib import Path

import numpy as np
from convergence_jobs import BRIEF_SOLVES, SEEDS, SPEEDUPS, Result, jobs, save, saved
from harness import BASE_CASES, markdown, parser, publish

from jade_py.results.verdict import percent

SECONDS, SOLVES, BOUND, MW = range(4)
SETTLED = 0.05
MISSING = "not measured"


def at(result: Result, seconds: float, column: int) -> float:
    """As of the last iteration to end by then, or else the first."""
    history = np.array(result["history"])
    return float(history[max(np.searchsorted(history[:, SECONDS], seconds, side="right") - 1, 0), column])


def multiple(slow: Result, holds: np.ndarray, fast_seconds: float) -> str:
    """The time from which `holds` is true for good in the slow run, over the fast one's."""
    seconds = np.array(slow["history"])[:, SECONDS]
    if not holds[-1]:
        return f"over {seconds[-1] / fast_seconds:.0f}"
    return f"{seconds[first_for_good(holds)] / fast_seconds:.1f}"


def first_for_good(holds: np.ndarray) -> int:
    return int(np.flatnonzero(~holds).max(initial=-1)) + 1


def settling(fast: Result, textbook: Result) -> str:
    near, slow_near = (abs(np.array(run["history"])[:, MW] / fast["mw"] - 1) <= SETTLED for run in (fast, textbook))
    return multiple(textbook, slow_near, fast["history"][first_for_good(near)][SECONDS])


def bound_ratio(fast: Result, textbook: Result) -> str:
    return multiple(textbook, np.array(textbook["history"])[:, BOUND] >= at(fast, 60, BOUND), 60)


def slowing(long: Result) -> str:
    history = np.array(long["history"])
    marks = history[0, SECONDS] + np.ptp(history[:, SECONDS]) * np.array([0, 0.1, 0.9, 1])
    first, _, last = np.diff(np.interp(marks, history[:, SECONDS], history[:, SOLVES]))
    return f"{first / last:.2f}"


def spread(*runs: Result) -> str:
    built_mw = [run["mw"] for run in runs]
    return f"{np.ptp(built_mw) / np.mean(built_mw):.1%}"


def gaps(*runs: Result) -> str:
    return ", ".join(percent(run["gap"]) for run in runs)


def furthest(long: Result, *runs: Result) -> str:
    return f"{max((run['mw'] / long['mw'] - 1 for run in runs), key=abs):+.1%}"


TEN_MINUTES = [f"10m-seed{seed}" for seed in SEEDS]
TARGETS: list[tuple[str, list[str], Callable[..., str]]] = [
    ("Time for `textbook`'s wind to settle within 5%, as a multiple of `fast`'s", ["60m", "textbook"], settling),
    ("Time for `textbook` to reach `fast`'s one-minute certain bound, as a multiple", ["60m", "textbook"], bound_ratio),
    ("Gap after 10 minutes, by seed", TEN_MINUTES, gaps),
    ("Wind after 10 minutes against 60, furthest seed", ["60m", *TEN_MINUTES], furthest),
    ("Wind after 10 minutes, range over three seeds", TEN_MINUTES, spread),
    ("Peak memory in 60 minutes", ["60m"], lambda long: f"{long['peak_gib']:.2f} GiB"),
    ("Time a solve, last tenth of those against the first", ["60m"], slowing),
]


def early(run: Result) -> str:
    """Read between the iterations on either side."""
    history = np.array(run["history"])
    built_mw, bound = (np.interp(BRIEF_SOLVES, history[:, SOLVES], history[:, column]) for column in (MW, BOUND))
    return f"{built_mw:,.0f} MW, {bound / 1e6:,.0f}"


def policy_cost(run: Result) -> str:
    return "{:,.0f} ({:,.0f} to {:,.0f})".format(*np.divide(run["cost"], 1e6))


TEST1_ROWS: dict[str, Callable[..., str]] = {
    "Peaker, MW": lambda run: f"{run['mw']:,.0f}",
    "Total cost, millions": policy_cost,
    "Certain bound": lambda run: f"{run['bound'] / 1e6:,.0f}",
    "Gap": lambda run: percent(run["gap"]),
}


def cell(figure: Callable[..., str], names: list[str]) -> str:
    results = [saved(name) for name in names]
    return figure(*results) if all(results) else MISSING


def tables() -> str:
    def row(label: str, needs: list[str], figure: Callable[..., str]) -> list[str]:
        return [label, *(cell(figure, [f"{case}-{need}" for need in needs]) for case in BASE_CASES)]

    variants = {
        "`fast`": "60m",
        **{f"without `{name}`": f"without-{name}" for name in SPEEDUPS},
        "`textbook`": "textbook",
    }
    title = f"Wind, and certain bound in millions, after {BRIEF_SOLVES:,} solves"
    methods = ("fast", "textbook")
    test1 = [[label, *(cell(figure, [f"test1-{each}"]) for each in methods)] for label, figure in TEST1_ROWS.items()]
    return "\n".join(
        [
            markdown(["", *BASE_CASES], [row(*target) for target in TARGETS]),
            markdown([title, *BASE_CASES], [row(label, [job], early) for label, job in variants.items()]),
            markdown(["test1", *methods], test1),
        ]
    )


def main() -> None:
    options = parser(__doc__)
    options.add_argument("jade", type=Path, help="the folder that holds JADE's test1")
    options.add_argument(
        "--only", nargs="*", default=["*"], metavar="PATTERN", help="run only these, such as 'peakers-*'"
    )
    arguments = options.parse_args()
    for name, job in jobs(arguments.record, arguments.jade).items():
        if not saved(name) and any(fnmatch(name, pattern) for pattern in arguments.only):
            print(f"Running {name}", flush=True)
            save(name, job())
    publish("convergence", tables())


if __name__ == "__main__":
    main()
