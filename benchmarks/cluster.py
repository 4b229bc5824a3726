"""Projects the time of a run on many workers, by replaying the tasks of a measured one.

Two workers take turns in this process, so that each share of each task is timed alone. The replay lays those tasks out
on more workers, for the same iterations and the same number of solves in the estimates. It is checked against real
runs on one and two workers and, with --in-turn, against any larger number that take turns.

The projection leaves out two things. More workers make each iteration's fit less noisy, so may need fewer iterations.
They also give the command more to gather between tasks. --in-turn shows both, at the cost of doing all their work.
"""

import argparse
import pickle
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from math import ceil, inf, sqrt
from statistics import NormalDist, fmean
from typing import Any

from harness import add_a_case, count, gap_in_words, graph_of, heading_of, markdown, parser, positive, publish
from in_process import assessed, trained
from threadpoolctl import threadpool_limits

from jade_py.sddp.bounds import block_sample, dual_bound, policy_cost
from jade_py.sddp.bounds.assessment import Assessment
from jade_py.sddp.cuts import pooled
from jade_py.sddp.problem.graph import PolicyGraph
from jade_py.sddp.workers.local import LocalWorkers
from jade_py.sddp.workers.protocol import Workers
from jade_py.sddp.workers.worker import Worker

MEASURED_WORKERS = 2
PROJECTED_WORKERS = (8, 32, 128)

Function = Callable[..., Any]


@dataclass(frozen=True)
class Task:
    """One call on the workers."""

    function: Function
    seconds: Sequence[float]  # by share
    packing_seconds: float = 0.0  # that the command spends on one share's message and reply
    size_bytes: float = 0.0  # of those


@dataclass(frozen=True)
class Network:
    """What it costs to reach the workers. By default it costs nothing, as between processes on one machine."""

    seconds_a_message: float = 0.0  # of the command's own time, as it serves the workers one after another
    bytes_a_second: float = inf

    def seconds_a_share(self, task: Task) -> float:
        """Return the command's time for sending one share of a task and taking in its reply."""
        return task.packing_seconds + self.seconds_a_message + task.size_bytes / self.bytes_a_second


class TakingTurns:
    """Workers that run one after another in this process, and keep a record of their tasks."""

    def __init__(self, graph: PolicyGraph, count: int) -> None:
        self.count = count
        self.tasks: list[Task] = []
        self.seconds = 0.0  # in all its calls, packing included
        self._workers = [Worker(graph) for _ in range(count)]

    def forget(self) -> None:
        """Start the record afresh."""
        self.tasks = []
        self.seconds = 0.0

    def tell(self, function: Function, *arguments: Any) -> None:
        self.ask(function, [arguments] * self.count)

    def ask(self, function: Function, shares: Sequence[tuple[Any, ...]]) -> list[Any]:
        called = time.perf_counter()
        replies = []
        seconds = []
        size_bytes = 0
        for worker, share in zip(self._workers, shares, strict=False):
            message = pickle.dumps(share)
            arguments = pickle.loads(message)
            started = time.perf_counter()
            result = function(worker, *arguments)
            seconds.append(time.perf_counter() - started)
            reply = pickle.dumps(result)
            replies.append(pickle.loads(reply))
            size_bytes += len(message) + len(reply)
        elapsed = time.perf_counter() - called
        self.seconds += elapsed
        # The command packs a message and unpacks its reply, which is half of all the packing.
        packing_seconds = (elapsed - sum(seconds)) / 2
        self.tasks.append(Task(function, seconds, packing_seconds / len(shares), size_bytes / len(shares)))
        return replies


def _expected_maximum(draws: int) -> float:
    """Return Blom's approximation to the mean of the largest of so many standard normal draws."""
    return NormalDist().inv_cdf((draws - 0.375) / (draws + 0.25))


@dataclass(frozen=True)
class Recording:
    """The tasks of a measured run."""

    workers: int
    own_seconds: float  # that the command spent between the tasks
    tasks: Sequence[Task]
    # For each task whose work is divided among the workers, how many pieces there are to divide. Any other task gives
    # each worker as much to do, however many there are.
    pieces: Mapping[Function, int]

    def replay(self, workers: int, network: Network) -> float:
        """Return the seconds that the run would take on so many workers."""
        return self.own_seconds + sum(self._seconds_of(task, workers, network) for task in self.tasks)

    def _seconds_of(self, task: Task, workers: int, network: Network) -> float:
        shares = len(task.seconds)
        if workers == self.workers or shares < self.workers:
            return max(task.seconds) + shares * network.seconds_a_share(task)
        load = 1.0  # of the busiest worker, as a multiple of a measured share
        if pieces := self.pieces.get(task.function):
            workers = min(workers, pieces)
            load = ceil(pieces / workers) / (pieces / shares)
        # All wait for the slowest, which lies further above the mean the more of them there are.
        mean = fmean(task.seconds)
        deviation = (max(task.seconds) - mean) / _expected_maximum(shares)
        slowest = load * mean + sqrt(load) * deviation * _expected_maximum(workers)
        return slowest + workers * network.seconds_a_share(task)


@dataclass(frozen=True)
class Timed:
    """A whole run of training and estimates."""

    seconds: float
    assessment: Assessment

    @property
    def gap(self) -> str:
        return gap_in_words(self.assessment.gap.share if self.assessment.gap else None)


def run(graph: PolicyGraph, workers: Workers, arguments: argparse.Namespace) -> Timed:
    """Train and assess."""
    started = time.perf_counter()
    assessment = assessed(trained(graph, workers, arguments.iterations), workers, arguments.solves)
    return Timed(time.perf_counter() - started, assessment)


def record(graph: PolicyGraph, workers: int, arguments: argparse.Namespace) -> tuple[Recording, Timed]:
    """Make a run on workers that take turns."""
    taking_turns = TakingTurns(graph, workers)
    with threadpool_limits(1):
        trained(graph, taking_turns, 1)  # as real workers are warmed up
        taking_turns.forget()
        timed = run(graph, taking_turns, arguments)
    blocks = timed.assessment.gap.blocks if timed.assessment.gap else 0
    pieces = {
        pooled._price_the_nodes: len(graph.nodes),
        policy_cost._sample: timed.assessment.paths,
        block_sample._sample: blocks,
        dual_bound._solve_the_stages: blocks,
    }
    return Recording(workers, timed.seconds - taking_turns.seconds, taking_turns.tasks, pieces), timed


def checks(graph: PolicyGraph, recording: Recording, arguments: argparse.Namespace) -> str:
    """Tabulate the replay beside runs that were really made."""
    rows = []

    def add(label: str, workers: int, seconds: float, gap: str) -> None:
        replayed = recording.replay(workers, Network())
        rows.append([label, f"{seconds:.1f}", f"{replayed:.1f}", f"{replayed / seconds - 1:+.0%}", gap])

    for workers in (1, 2):
        with LocalWorkers(graph, workers) as real:
            trained(graph, real, 1)  # so that the start of a process is not timed
            timed = run(graph, real, arguments)
        add(f"{workers}, real", workers, timed.seconds, timed.gap)
    for workers in arguments.in_turn:
        own_recording, timed = record(graph, workers, arguments)
        add(f"{workers}, taking turns", workers, own_recording.replay(workers, Network()), timed.gap)
    return markdown(["Workers", "Measured, s", "Replayed, s", "Error of the replay", "Gap"], rows)


def projections(recording: Recording, network: Network) -> str:
    """Tabulate the time on a cluster of each size."""
    alone = recording.replay(1, Network())
    seconds = {workers: recording.replay(workers, network) for workers in PROJECTED_WORKERS}
    rows = [[workers, f"{each:.1f}", f"{alone / each:.1f}"] for workers, each in seconds.items()]
    return markdown(["Workers", "Projected, s", "Speed against one worker"], rows)


def main() -> None:
    options = parser(__doc__)
    add_a_case(options)
    options.add_argument("--iterations", type=count, default=8, metavar="N")
    options.add_argument("--solves", type=count, default=1_000_000, metavar="N", help="for the estimates")
    options.add_argument("--in-turn", nargs="+", type=count, default=[], metavar="N", help="more workers to check on")
    options.add_argument("--message-ms", type=positive, default=1.0, help="the command's assumed time for a message")
    options.add_argument("--megabytes-a-second", type=positive, default=125.0, help="the network's assumed speed")
    arguments = options.parse_args()
    graph = graph_of(arguments.case, arguments.record)
    recording, _ = record(graph, MEASURED_WORKERS, arguments)
    network = Network(arguments.message_ms / 1000, arguments.megabytes_a_second * 1e6)
    terms = (
        f"Each run is of {arguments.iterations} iterations and {arguments.solves:,} solves for the estimates, and "
        f"leaves out the command's start. The projection assumes {arguments.message_ms:g} ms a message and "
        f"{arguments.megabytes_a_second:g} MB a second.\n"
    )
    tables = [checks(graph, recording, arguments), projections(recording, network)]
    publish("cluster", "\n".join([heading_of(arguments), terms, *tables]))


if __name__ == "__main__":
    main()
