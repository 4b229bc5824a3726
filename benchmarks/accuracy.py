"""Trains each base case on three seeds, and tabulates the gaps and how steady the plan is. Needs the machine to itself.

Finished runs in runs/benchmarks are used as they are, so delete them after changing the method.
"""

from pathlib import Path

import numpy as np
from harness import BASE_CASES, CONFIGS, machine, markdown, parser, plan, publish

from jade_py import load_run
from jade_py.results.verdict import FINISHED, percent

RUNS = Path("runs/benchmarks")
SEEDS = (31, 32, 33)  # nothing is tuned on these


def folder_of(case: Path, seed: int, seconds: int) -> Path:
    return RUNS / f"{case.stem}-{seconds}s-seed{seed}"


def summary_of(case: Path, seed: int, seconds: int, record: Path) -> dict:
    folder = folder_of(case, seed, seconds)
    if not (folder / "summary.json").is_file() or load_run(folder).summary["stop_reason"] not in FINISHED:
        options = ["--time-limit", f"{seconds}s", "--seed", seed, "--workers", 2]
        watched = plan("train", case, "--record", record, "--out", folder, "--force", *options)
        print(f"{folder.name}: {watched.seconds:.0f} s, {watched.peak_gib:.2f} GiB at the peak", flush=True)
    return load_run(folder).summary


def figures(summaries: list[dict]) -> dict[str, str]:
    built = np.array([each["investments"]["wind"] for each in summaries])
    ends = np.array([list(each["candidates"]["wind"]["plausible"].values()) for each in summaries])
    reach = ends / built[:, None] - 1
    return {
        "Gap, by seed": ", ".join(percent(each.get("cautious_gap") or each["gap"]) for each in summaries),
        "Wind, MW, by seed": "; ".join(f"{mw:,.0f}" for mw in built),
        "Its range over the seeds": f"{np.ptp(built) / built.mean():.1%}",
        "Not ruled out, furthest seed": f"{reach[:, 0].min():+.1%} to {reach[:, 1].max():+.1%}",
        "Windows, by seed": ", ".join(str(each["windows"]) for each in summaries),
    }


def table(seconds_by_case: dict[Path, int], record: Path) -> str:
    by_seed = [[summary_of(case, seed, seconds, record) for case, seconds in seconds_by_case.items()] for seed in SEEDS]
    columns = [figures(list(summaries)) for summaries in zip(*by_seed, strict=True)]
    rows = [[label, *(column[label] for column in columns)] for label in columns[0]]
    return f"{machine()}\n\n" + markdown(["", *(case.stem for case in seconds_by_case)], rows)


def main() -> None:
    options = parser(__doc__)
    options.add_argument("--seconds", type=int, nargs=3, default=[600] * 3, help=f"for {', '.join(BASE_CASES)}")
    arguments = options.parse_args()
    seconds = {CONFIGS / f"{name}.yaml": own for name, own in zip(BASE_CASES, arguments.seconds, strict=True)}
    publish("accuracy", table(seconds, arguments.record))


if __name__ == "__main__":
    main()
