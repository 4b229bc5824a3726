"""Projects the time that many workers need to reach a gap, by replaying the tasks of a measured run.

Workers take turns in this process, so that each share of each task is timed alone. They train until an estimate is
within the gap, and only that last estimate is counted. One such run is on two workers, and its replay is checked
against real runs on one and two. Its whole work, done in turn, is the time of one worker.

Another run is on --in-turn workers, and is replayed on larger numbers, with the same iterations and the same solves in
the estimates. That gives no credit for the less noisy fit of a larger number. Nor does it charge for the further
results that the command must gather.
"""

import argparse
import pickle
import time
from collections.abc import Callable, Mapping, Sequence
from copy import copy
from dataclasses import dataclass, replace
from math import ceil, inf, sqrt
from statistics import NormalDist, fmean
from typing import Any

from harness import add_a_case, count, gap_in_words, graph_of, heading_of, markdown, parser, positive, publish
from in_process import assessed, trained
from threadpoolctl import threadpool_limits

from jade_py.sddp.bounds import block_sample, dual_bound, policy_cost
from jade_py.sddp.bounds.assessment import Assessment
from jade_py.sddp.clock import NEVER
from jade_py.sddp.cuts import pooled
from jade_py.sddp.loop import Observer, Training
from jade_py.sddp.plugins.stopping_rules import IterationLimit
from jade_py.sddp.problem.graph import PolicyGraph
from jade_py.sddp.trainer import FAST, Trainer
from jade_py.sddp.workers.local import LocalWorkers
from jade_py.sddp.workers.worker import Worker

PROJECTED_WORKERS = (32, 128)
ITERATIONS_TRIED = (3, 4, 6, 8, 12, 16, 24, 32)

Function = Callable[..., Any]


@dataclass(frozen=True)
class Task:
    """One call on the workers."""

    function: Function
    seconds: Sequence[float]  # by share
    elapsed_seconds: float = 0.0  # for all the shares in turn, with their packing
    packing_seconds: float = 0.0  # that the command spends on one share's message and reply
    size_bytes: float = 0.0  # of those
    is_told: bool = False  # if so, it travels with the next task's message


@dataclass(frozen=True)
class Network:
    """What it costs to reach the workers. By default it costs nothing, as between processes on one machine."""

    seconds_a_message: float = 0.0  # of the command's own time, as it serves the workers one after another
    bytes_a_second: float = inf

    def seconds_a_share(self, task: Task) -> float:
        """Return the command's time for sending one share of a task and taking in its reply."""
        return (
            task.packing_seconds + self.seconds_a_message * (not task.is_told) + task.size_bytes / self.bytes_a_second
        )


class TakingTurns:
    """Workers that run one after another in this process, and keep a record of their tasks."""

    def __init__(self, graph: PolicyGraph, count: int) -> None:
        self.count = count
        self.tasks: list[Task] = []
        self._workers = [Worker(graph) for _ in range(count)]

    def team(self, places: range) -> "TakingTurns":
        team = copy(self)
        team.count = len(places)
        team._workers = [self._workers[place] for place in places]
        return team

    def tell(self, function: Function, *arguments: Any) -> None:
        self.ask(function, [arguments] * self.count)
        self.tasks[-1] = replace(self.tasks[-1], is_told=True)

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
        # The command packs a message and unpacks its reply, which is half of all the packing.
        packing_seconds = (elapsed - sum(seconds)) / 2
        self.tasks.append(Task(function, seconds, elapsed, packing_seconds / len(shares), size_bytes / len(shares)))
        return replies


def _expected_maximum(draws: int) -> float:
    """Return Blom's approximation to the mean of the largest of so many standard normal draws."""
    return NormalDist().inv_cdf((draws - 0.375) / (draws + 0.25))


@dataclass(frozen=True)
class Divided:
    """How the work of one kind of task is divided among the workers."""

    pieces: int  # that there are to divide
    fixed_share: float = 0.0  # of a measured worker's time, that it would need however few pieces it had


@dataclass(frozen=True)
class Recording:
    """The tasks of a measured run."""

    workers: int
    iterations: int
    assessment: Assessment
    own_seconds: float  # that the command spent between the tasks
    tasks: Sequence[Task]
    divided: Mapping[Function, Divided]  # any other task gives each worker as much to do, however many there are

    @property
    def seconds_in_turn(self) -> float:
        """The time that one worker would take to do the work of all."""
        return self.own_seconds + sum(sum(task.seconds) for task in self.tasks)

    def replay(self, workers: int, network: Network) -> float:
        """Return the seconds that the run would take on so many workers."""
        return self.own_seconds + sum(self._seconds_of(task, workers, network) for task in self.tasks)

    def with_fixed_shares(self, fewer: "Recording") -> "Recording":
        """Find how much of each divided task is fixed, from how little quicker it was than on fewer workers.

        A worker that has only a few paths still goes through every stage, and its small batches are slow.
        """
        divided = dict(self.divided)
        ratio = fewer.workers / self.workers
        for function, each in self.divided.items():
            if (ours := self._mean_seconds(function)) and (theirs := fewer._mean_seconds(function)):
                fixed_share = (1 - ratio * theirs / ours) / (1 - ratio)
                divided[function] = replace(each, fixed_share=min(max(fixed_share, 0.0), 1.0))
        return replace(self, divided=divided)

    def _mean_seconds(self, function: Function) -> float:
        return fmean([fmean(task.seconds) for task in self.tasks if task.function is function] or [0.0])

    def _seconds_of(self, task: Task, workers: int, network: Network) -> float:
        shares = len(task.seconds)
        if workers == self.workers or shares < self.workers:
            return max(task.seconds) + shares * network.seconds_a_share(task)
        load = 1.0  # of the busiest worker, as a multiple of a measured share
        if (divided := self.divided.get(task.function)) and divided.pieces:
            workers = min(workers, divided.pieces)
            load = ceil(divided.pieces / workers) / (divided.pieces / shares)
            load += divided.fixed_share * (1 - load)
        # All wait for the slowest, which lies further above the mean the more of them there are.
        mean = fmean(task.seconds)
        deviation = (max(task.seconds) - mean) / _expected_maximum(shares)
        slowest = load * mean + sqrt(load) * deviation * _expected_maximum(workers)
        return slowest + workers * network.seconds_a_share(task)


def gap_of(assessment: Assessment) -> str:
    """Write the gap of an assessment."""
    return gap_in_words(assessment.gap.share if assessment.gap else None)


def record(graph: PolicyGraph, count: int, arguments: argparse.Namespace) -> Recording:
    """Train on workers that take turns, until the gap is reached or the iterations run out."""
    workers = TakingTurns(graph, count)
    trainer = Trainer(graph, FAST, seed=0)
    training_seconds = 0.0
    training_tasks = 0
    with threadpool_limits(1):
        trained(graph, workers, 1)  # as real workers are warmed up
        for iterations in [each for each in ITERATIONS_TRIED if each < arguments.iterations] + [arguments.iterations]:
            del workers.tasks[training_tasks:]
            started = time.perf_counter()
            Training(trainer, workers, Observer(), NEVER).run([IterationLimit(iterations)])
            training_seconds += time.perf_counter() - started
            training_tasks = len(workers.tasks)
            started = time.perf_counter()
            assessment = assessed(trainer, workers, arguments.solves)
            seconds = training_seconds + time.perf_counter() - started
            if assessment.gap and assessment.gap.is_within(arguments.gap):
                break
    blocks = Divided(assessment.gap.blocks if assessment.gap else 0)
    divided = {
        pooled._price_the_nodes: Divided(len(graph.nodes)),
        policy_cost._sample: Divided(assessment.paths),
        block_sample._sample: blocks,
        dual_bound._solve_the_stages: blocks,
    }
    own_seconds = seconds - sum(task.elapsed_seconds for task in workers.tasks)
    return Recording(count, iterations, assessment, own_seconds, workers.tasks, divided)


def checks(graph: PolicyGraph, recording: Recording, arguments: argparse.Namespace) -> str:
    """Tabulate the replay beside real runs of as many iterations."""
    rows = []
    for workers in (1, 2):
        with LocalWorkers(graph, workers) as real:
            trained(graph, real, 1)  # so that the start of a process is not timed
            started = time.perf_counter()
            assessment = assessed(trained(graph, real, recording.iterations), real, arguments.solves)
            seconds = time.perf_counter() - started
        replayed = recording.replay(workers, Network())
        error = f"{replayed / seconds - 1:+.0%}"
        rows.append([workers, f"{seconds:.1f}", f"{replayed:.1f}", error, gap_of(assessment)])
    return markdown(["Real workers", "Measured, s", "Replayed, s", "Error of the replay", "Gap"], rows)


def projections(few: Recording, many: Recording, network: Network) -> str:
    """Tabulate the time on a cluster of each size, and what it would be if messages cost nothing."""
    alone = few.seconds_in_turn
    rows: list[list[object]] = [[1, few.iterations, gap_of(few.assessment), f"{alone:.1f}", "1", "1"]]
    many = many.with_fixed_shares(few)
    for workers, recording in ((2, few), *((each, many) for each in (many.workers, *PROJECTED_WORKERS))):
        seconds = recording.replay(workers, network)
        gap = gap_of(recording.assessment) if workers == recording.workers else "not run"
        speeds = f"{alone / seconds:.1f}", f"{alone / recording.replay(workers, Network()):.1f}"
        rows.append([workers, recording.iterations, gap, f"{seconds:.1f}", *speeds])
    return markdown(["Workers", "Iterations", "Gap", "Projected, s", "Speed", "With a perfect network"], rows)


def main() -> None:
    options = parser(__doc__)
    add_a_case(options)
    options.add_argument("--gap", type=positive, default=0.02, help="as a fraction; default: 0.02")
    options.add_argument("--iterations", type=count, default=16, metavar="N", help="at most")
    options.add_argument("--solves", type=count, default=500_000, metavar="N", help="for the estimates")
    # With more than eight, the tasks that only a few workers share can be told from those that all do.
    options.add_argument("--in-turn", type=count, default=10, metavar="N", help="workers of the larger run")
    options.add_argument("--message-ms", type=positive, default=1.0, help="the command's assumed time for a message")
    options.add_argument("--megabytes-a-second", type=positive, default=125.0, help="the network's assumed speed")
    arguments = options.parse_args()
    if arguments.in_turn <= 2:
        options.error("--in-turn must be more than 2")
    graph = graph_of(arguments.case, arguments.record)
    few = record(graph, 2, arguments)
    many = record(graph, arguments.in_turn, arguments)
    network = Network(arguments.message_ms / 1000, arguments.megabytes_a_second * 1e6)
    terms = (
        f"Each run aims at a gap of {gap_in_words(arguments.gap)}, has {arguments.solves:,} solves for the estimates, "
        f"and leaves out the command's start. The projection assumes {arguments.message_ms:g} ms a message and "
        f"{arguments.megabytes_a_second:g} MB a second.\n"
    )
    tables = [checks(graph, few, arguments), projections(few, many, network)]
    publish("cluster", "\n".join([heading_of(arguments), terms, *tables]))


if __name__ == "__main__":
    main()
