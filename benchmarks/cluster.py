"""Times Peakers on a dask cluster against local workers. Takes a few minutes.

Run it from the top of the checkout as `PYTHONPATH=. python benchmarks/cluster.py DIR`.
"""

import tempfile
import time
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

ITERATIONS_BEFORE, ROUNDS, PINGS = 16, 6, 200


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
    ]
    publish("cluster", f"{machine()}\n\n" + markdown(["", "Measured"], rows))


if __name__ == "__main__":
    main()
