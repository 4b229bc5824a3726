"""Times Peakers on a dask cluster against local workers, and projects more of them. Takes a few minutes.

Run it from the top of the checkout as `PYTHONPATH=. python benchmarks/cluster.py DIR`.
"""

import pickle
import tempfile
import time
from math import ceil
from pathlib import Path

from harness import machine, markdown, parser, prepared, publish

from jade_py.model.graph import build_graph
from jade_py.sddp.arrays import Arrays
from jade_py.sddp.checkpoint import load_trainer, save_trainer
from jade_py.sddp.problem.graph import PolicyGraph
from jade_py.sddp.trainer import FAST, Trainer
from jade_py.sddp.workers.cluster import ClusterWorkers
from jade_py.sddp.workers.local import LocalWorkers
from jade_py.sddp.workers.protocol import Workers
from tests.support.cluster import loopback_cluster

ITERATIONS_BEFORE, ROUNDS, PINGS = 10, 8, 200
BYTES_A_SECOND = 125e6
# A run of 200 seconds on two workers: its start, its costing of policies, and its windows.
START_SECONDS, COSTING_SECONDS, WINDOWS, WINDOW_SECONDS, TRAINING_SECONDS = 8, 10, 30, 5.5, 85
ITERATIONS_TO_STEER = 20  # however many workers there are


class Metered:
    """Counts the meetings, and what passes to and from the last worker."""

    def __init__(self, workers: Workers) -> None:
        self._workers, self.count = workers, workers.count
        self.meetings = self.bytes = self.packing_seconds = self.shared_seconds = 0

    def tell(self, function, *arguments) -> None:
        self._weigh(arguments)
        self._workers.tell(function, *arguments)

    def ask(self, function, shares) -> list:
        started = time.monotonic()
        replies = self._workers.ask(function, shares)
        self.meetings, self.shared_seconds = self.meetings + 1, self.shared_seconds + time.monotonic() - started
        if len(shares) == self.count:
            self._weigh((shares[-1], replies[-1]))
        return replies

    def _weigh(self, message: object) -> None:
        started = time.monotonic()
        self.bytes += len(pickle.dumps(message))
        self.packing_seconds += time.monotonic() - started


def projected_speed(count: int, metered: Metered, seconds: float, message: tuple[float, float]) -> float:
    """To the gap of that run, against one worker. The command serves the workers one after another."""
    alone = START_SECONDS + 2 * (TRAINING_SECONDS + COSTING_SECONDS) + WINDOWS * WINDOW_SECONDS
    serial = (seconds - metered.shared_seconds - metered.packing_seconds) * min(count, 8) / 2
    serving = metered.meetings * message[1] + metered.packing_seconds + metered.bytes / BYTES_A_SECOND
    iteration = metered.shared_seconds + serial + metered.meetings * message[0] + count * serving
    evidence = COSTING_SECONDS + ceil(WINDOWS / count) * WINDOW_SECONDS
    return alone / (START_SECONDS + ITERATIONS_TO_STEER * iteration + evidence)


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


def main() -> None:
    graph = build_graph(*prepared("peakers", parser(__doc__).parse_args().record))
    trainer = Trainer(graph, FAST, seed=0)
    with LocalWorkers(graph, 2) as local:
        for _ in range(ITERATIONS_BEFORE):
            trainer.iterate(local)
        saved = save_trainer(trainer)
        seconds = an_iteration(graph, saved, metered := Metered(local))
        with (
            tempfile.TemporaryDirectory() as folder,
            loopback_cluster(Path(folder), 2) as cluster,
            ClusterWorkers(graph, cluster.address, 2) as remote,
        ):
            an_iteration(graph, saved, remote)  # which sends the stage models
            rounds = [[an_iteration(graph, saved, workers) for workers in (local, remote)] for _ in range(ROUNDS)]
            message = message_seconds(remote)

    here, there = (sum(seconds) / ROUNDS for seconds in zip(*rounds, strict=True))
    extra = sorted(remote / local - 1 for local, remote in rounds)
    rows = [
        ["An iteration on two local workers", f"{here:.2f} s"],
        ["On two dask workers", f"{there:.2f} s: {there / here - 1:+.0%} ({extra[0]:+.0%} to {extra[-1]:+.0%})"],
        ["A round trip; the command's own part", f"{1000 * message[0]:.2f} ms; {1000 * message[1]:.2f} ms"],
        ["Meetings an iteration; MB a worker", f"{metered.meetings}; {metered.bytes / 1e6:.1f}"],
        *([f"Projected, {n} workers", f"{projected_speed(n, metered, seconds, message):.1f}"] for n in (8, 32, 128)),
    ]
    publish("cluster", f"{machine()}\n\n" + markdown(["", "Measured"], rows))


if __name__ == "__main__":
    main()
