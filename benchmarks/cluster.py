"""Times Peakers on a dask cluster against local workers, and projects the speed-up on more. Takes a few minutes.

Run it from the top of the checkout as `PYTHONPATH=. python benchmarks/cluster.py DIR`.
"""

import pickle
import tempfile
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from math import ceil
from pathlib import Path
from typing import Any

from harness import machine, markdown, parser, prepared, publish

from jade_py.model.graph import build_graph
from jade_py.sddp.arrays import Arrays
from jade_py.sddp.checkpoint import load_trainer, save_trainer
from jade_py.sddp.problem.graph import PolicyGraph
from jade_py.sddp.trainer import FAST, Trainer
from jade_py.sddp.workers.bench import Bench
from jade_py.sddp.workers.cluster import ClusterWorkers
from jade_py.sddp.workers.local import LocalWorkers
from jade_py.sddp.workers.protocol import Workers
from tests.support.cluster import loopback_cluster

ITERATIONS_BEFORE, ROUNDS, PINGS = 16, 6, 200
BYTES_A_SECOND = 125e6  # a gigabit link
PROJECTED = (2, 8, 32, 128)


@dataclass(frozen=True)
class Task:
    seconds: float
    pieces: int  # that it can be split into
    size_bytes: int
    goes_to_all: bool


class Recording:
    """One worker, which notes each task."""

    count = 1

    def __init__(self, workers: Workers) -> None:
        self._workers, self.told_bytes, self.noting_seconds = workers, 0, 0.0
        self.tasks: list[Task] = []

    def tell(self, function: Callable[..., None], *arguments: Any) -> None:
        self._workers.tell(function, *arguments)
        self.told_bytes += len(pickle.dumps(arguments))

    def ask(self, function: Callable[..., Any], shares: Sequence[tuple[Any, ...]]) -> list[Any]:
        started = time.monotonic()
        replies = self._workers.ask(function, shares)
        ended, pieces = time.monotonic(), 1
        if function.__name__ == "_solve_batches":
            pieces = len(replies[0].objective)
        elif function.__name__ == "_run_lap":
            pieces = len(shares[0][2])
        size_bytes = len(pickle.dumps((shares, replies)))
        self.tasks.append(Task(ended - started, pieces, size_bytes, function in (Bench.begin, Bench.end)))
        self.noting_seconds += time.monotonic() - ended
        return replies


def an_iteration(graph: PolicyGraph, saved: Arrays, workers: Workers) -> float:
    trainer, started = load_trainer(graph, saved), time.monotonic()
    trainer.iterate(workers)
    return time.monotonic() - started


def message_seconds(workers: Workers) -> tuple[float, float]:
    """A round trip, and this process's own part in it."""
    started, busy = time.monotonic(), time.process_time()
    for _ in range(PINGS):
        workers.ask(hasattr, [("graph",)])
    return (time.monotonic() - started) / PINGS, (time.process_time() - busy) / PINGS


def projected_seconds(noted: Recording, between_tasks: float, message: tuple[float, float], count: int) -> float:
    """A task takes its largest share, a round trip, and the sending of each further message and of all its bytes."""
    seconds = between_tasks + count * noted.told_bytes / BYTES_A_SECOND
    for task in noted.tasks:
        messages = count if task.goes_to_all else min(count, task.pieces)
        seconds += task.seconds * ceil(task.pieces / count) / task.pieces + message[0] + (messages - 1) * message[1]
        seconds += task.size_bytes * (count if task.goes_to_all else 1) / BYTES_A_SECOND
    return seconds


def main() -> None:
    graph = build_graph(*prepared("peakers", parser(__doc__).parse_args().record))
    trainer = Trainer(graph, FAST, seed=0)
    with LocalWorkers(graph, 2) as local:
        for _ in range(ITERATIONS_BEFORE):
            trainer.iterate(local)
        saved = save_trainer(trainer)
        with (
            tempfile.TemporaryDirectory() as folder,
            loopback_cluster(Path(folder), 2) as cluster,
            ClusterWorkers(graph, cluster.address, 2) as remote,
        ):
            an_iteration(graph, saved, remote)  # which sends the stage models
            rounds = [[an_iteration(graph, saved, workers) for workers in (local, remote)] for _ in range(ROUNDS)]
            message = message_seconds(remote)
    with LocalWorkers(graph, 1) as alone:
        an_iteration(graph, saved, alone)
        noted = Recording(alone)
        one_worker = an_iteration(graph, saved, noted) - noted.noting_seconds

    here, there = (sum(seconds) / ROUNDS for seconds in zip(*rounds, strict=True))
    extra = sorted(remote / local - 1 for local, remote in rounds)
    between_tasks = one_worker - sum(task.seconds for task in noted.tasks)
    serial = between_tasks + sum(task.seconds for task in noted.tasks if task.pieces == 1)
    to_each = noted.told_bytes + sum(task.size_bytes for task in noted.tasks if task.goes_to_all)
    shared_out = sum(task.size_bytes for task in noted.tasks if not task.goes_to_all)
    rows = [
        ["An iteration on one worker", f"{one_worker:.2f} s, of which {serial:.2f} s cannot be shared"],
        ["On two local workers", f"{here:.2f} s"],
        ["On two dask workers", f"{there:.2f} s: {there / here - 1:+.0%} ({extra[0]:+.0%} to {extra[-1]:+.0%})"],
        ["Tasks an iteration", len(noted.tasks)],
        ["A round trip; the command's own part", f"{1000 * message[0]:.2f} ms; {1000 * message[1]:.2f} ms"],
        ["MB an iteration: to and from each worker; shared out", f"{to_each / 1e6:.2f}; {shared_out / 1e6:.2f}"],
    ]
    speedups = [f"{one_worker / projected_seconds(noted, between_tasks, message, count):.1f}" for count in PROJECTED]
    projection = markdown(["Workers", *map(str, PROJECTED)], [["Projected speed-up of training", *speedups]])
    publish("cluster", f"{machine()}\n\n" + markdown(["", "Measured"], rows) + "\n" + projection)


if __name__ == "__main__":
    main()
