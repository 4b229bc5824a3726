"""Switches off each part of the method in turn, and tabulates what that does to the certain bound and to the gap.

Every variant gets the same iterations, the same seed and the same number of solves for its estimates. So the table does
not depend on the machine's speed, but for the column of seconds. Estimates are noisy: judge a part on several seeds.
"""

import argparse
import sys
import time
from collections.abc import Iterator
from contextlib import nullcontext
from dataclasses import dataclass, fields, replace
from unittest.mock import patch

import numpy as np
from harness import count, gap_in_words, graph_of, machine, markdown, parser, publish
from in_process import assessed, load_the_kernel, trained
from suite import HELD_OUT_SEEDS, Entry, add_choice_of_cases, with_their_data

from jade_py.sddp.arrays import Bools, Floats
from jade_py.sddp.bounds import block_sample, dual_bound
from jade_py.sddp.cuts import repricing
from jade_py.sddp.cuts.lifting import Lifts, lift
from jade_py.sddp.problem.graph import PolicyGraph
from jade_py.sddp.trainer import FAST, Speedups
from jade_py.sddp.workers.local import LocalWorkers


def _lift_nothing(wanted: Bools, *others: Floats) -> Lifts:
    return lift(np.zeros_like(wanted), *others)


# The parts that have no switch. Each patch takes effect in the command's own process, so holds on any workers.
PATCHES = {
    "lifting": patch.object(repricing, "lift", _lift_nothing),
    "linking": patch.object(block_sample, "SOLVES_A_LINK", 0),  # which gives its share to more blocks
    "other_prices": patch.object(dual_bound, "_PRICE_FACTORS", ()),
}
PARTS = [*(switch.name for switch in fields(Speedups)), *PATCHES]
DEFAULT_CASES = ["great-lake", "monsoon", "projects", "brazil-wind", "snowmelt", "island"]
HEADER = ("Case", "Seed", "Switched off", "Certain bound, million", "Its change", "Gap", "Training, s")


@dataclass(frozen=True)
class Result:
    """What one variant reached."""

    bound: float
    stake: float  # the part of its cost that decisions can change, or zero if that is not known
    gap: float | None
    seconds: float


def train_without(part: str | None, graph: PolicyGraph, seed: int, arguments: argparse.Namespace) -> Result:
    """Train and assess with one part of the method switched off, or with none."""
    speedups = FAST if part in (None, *PATCHES) else replace(FAST, **{part: False})
    with PATCHES.get(part, nullcontext()), LocalWorkers(graph, arguments.workers) as workers:
        started = time.perf_counter()
        trainer = trained(graph, workers, arguments.iterations, seed, speedups)
        seconds = time.perf_counter() - started
        assessment = assessed(trainer, workers, arguments.solves)
    stake = trainer.trained_model.at_stake(assessment.cost.mean) if assessment.cost else 0.0
    return Result(trainer.cuts.bound, stake, assessment.gap.share if assessment.gap else None, seconds)


def rows(entry: Entry, seed: int, arguments: argparse.Namespace) -> Iterator[list[object]]:
    """Yield the row of the whole method, and then one for each part that is switched off."""
    graph = graph_of(entry.locate(arguments, seed), arguments.record)
    load_the_kernel(graph)
    whole = train_without(None, graph, seed, arguments)
    for part in [None, *arguments.parts]:
        result = train_without(part, graph, seed, arguments) if part else whole
        change = f"{(result.bound - whole.bound) / whole.stake:+.2%}" if part and whole.stake > 0 else ""
        figures = [f"{result.bound / 1e6:,.1f}", change, gap_in_words(result.gap), f"{result.seconds:.1f}"]
        row = [entry.name, seed, part or "nothing", *figures]
        print(*row, file=sys.stderr, flush=True)
        yield row


def main() -> None:
    options = parser(__doc__)
    add_choice_of_cases(options, DEFAULT_CASES)
    options.add_argument("--parts", nargs="+", choices=PARTS, default=PARTS, help="those to switch off")
    options.add_argument("--seeds", nargs="+", type=int, default=HELD_OUT_SEEDS[:1], metavar="N")
    options.add_argument("--iterations", type=count, default=12, metavar="N")
    options.add_argument("--solves", type=count, default=300_000, metavar="N", help="for each variant's estimates")
    options.add_argument("--workers", type=count, default=2, metavar="N")
    arguments = options.parse_args()
    entries, skipped = with_their_data(arguments)
    table = [row for entry in entries for seed in arguments.seeds for row in rows(entry, seed, arguments)]
    heading = (
        f"{machine()}. Iterations: {arguments.iterations}. Solves for the estimates: {arguments.solves:,}. "
        "A change in the bound is a share of the cost that decisions can change."
    )
    publish("ablation", f"{heading}\n\n{markdown(HEADER, table)}{skipped}")


if __name__ == "__main__":
    main()
