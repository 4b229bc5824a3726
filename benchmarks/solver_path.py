"""Times the kernel against HiGHS and two workers against one, and profiles where one worker's time goes.

The case is first trained for some iterations. Each rival then makes the next iteration from the same saved state, in
turn and for several rounds. The profile is of that iteration, and of the estimates that end a run.
"""

import argparse
import time
import timeit
from collections import defaultdict
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from typing import Any
from unittest.mock import patch

import numpy as np
from harness import add_a_case, count, graph_of, heading_of, markdown, parser, publish
from in_process import assessed, trained
from threadpoolctl import threadpool_limits

from jade_py.sddp.kernel import batch
from jade_py.sddp.kernel.batch import solve_batch
from jade_py.sddp.problem.graph import PolicyGraph
from jade_py.sddp.trainer import Trainer
from jade_py.sddp.workers.local import LocalWorkers
from jade_py.sddp.workers.protocol import Workers

OUTSIDE_ANY_TASK = "outside any task"
PROFILE_HEADER = (
    "Seconds",
    "Share",
    "Of which in the kernel",
    "Kernel's solves",
    "Pivots a solve",
    "µs a pivot",
    "Multiply-adds a pivot",
)

_LEAST_SHARE_SHOWN = 0.005
_ROWS_IN_CACHE = 200  # about as many as a stage of New Zealand has


def solves_a_second(trainer: Trainer, workers: Workers) -> float:
    """Return the rate of the next iteration, which is made on a copy of the trainer."""
    copy = Trainer.saved_as(trainer.graph, trainer.save())
    started = time.perf_counter()
    copy.iterate(workers)
    return (copy.effort.solves - trainer.effort.solves) / (time.perf_counter() - started)


def race(trainer: Trainer, rounds: int) -> str:
    """Tabulate each rival's solves a second."""
    graph = trainer.graph
    with ExitStack() as stack:
        rivals = {
            "One worker": stack.enter_context(LocalWorkers(graph, 1)),
            "One worker with HiGHS alone": stack.enter_context(LocalWorkers(graph, 1, "highs")),
            "Two workers": stack.enter_context(LocalWorkers(graph, 2)),
        }
        # The first round starts the processes and builds their solvers, so is not counted.
        by_round = [[solves_a_second(trainer, workers) for workers in rivals.values()] for _ in range(1 + rounds)][1:]
    kernel, highs, two = np.transpose(by_round)
    ratios = {"The kernel against HiGHS alone": kernel / highs, "Two workers against one": two / kernel}
    rows = [[label, f"{rate:,.0f}", ""] for label, rate in zip(rivals, np.mean(by_round, axis=0), strict=True)]
    rows += [[label, f"{each.mean():.2f}", f"{each.min():.2f} to {each.max():.2f}"] for label, each in ratios.items()]
    return markdown(["Solves a second in training", "Mean", "Range over the rounds"], rows)


@dataclass
class Spent:
    """The time and the work of one kind of task."""

    seconds: float = 0.0
    kernel_seconds: float = 0.0
    kernel_solves: int = 0
    pivots: int = 0
    multiply_adds: int = 0

    def cells(self, whole_seconds: float) -> list[str]:
        """Return a cell for each column of `PROFILE_HEADER`."""
        cells = [f"{self.seconds:.2f}", f"{self.seconds / whole_seconds:.0%}"]
        if not self.pivots:
            return [*cells, "", "", "", "", ""]
        return [
            *cells,
            f"{self.kernel_seconds / self.seconds:.0%}",
            f"{self.kernel_solves:,}",
            f"{self.pivots / self.kernel_solves:.1f}",
            f"{1e6 * self.kernel_seconds / self.pivots:.1f}",
            f"{self.multiply_adds / self.pivots:,.0f}",
        ]


class ProfiledWorker(LocalWorkers):
    """One worker in this process, which counts what each kind of task spends."""

    def __init__(self, graph: PolicyGraph) -> None:
        super().__init__(graph, 1)
        self._by_task: dict[str, Spent] = defaultdict(Spent)
        self._task = OUTSIDE_ANY_TASK

    def ask(self, function: Callable[..., Any], shares: Sequence[tuple[Any, ...]]) -> list[Any]:
        self._task = f"{function.__module__.removeprefix('jade_py.sddp.')}.{function.__name__}"
        started = time.perf_counter()
        replies = super().ask(function, shares)
        self._by_task[self._task].seconds += time.perf_counter() - started
        self._task = OUTSIDE_ANY_TASK
        return replies

    def team(self, places: range) -> Workers:
        return self

    def profile(self, title: str, work: Callable[[], object]) -> str:
        """Do some work that uses this worker, and tabulate its tasks from the longest down."""
        self._by_task.clear()
        with patch.object(batch, "solve_batch", self._solve_batch):
            started = time.perf_counter()
            work()
            seconds = time.perf_counter() - started
        self._by_task[OUTSIDE_ANY_TASK].seconds = seconds - sum(each.seconds for each in self._by_task.values())
        whole = Spent(*map(sum, zip(*(vars(each).values() for each in self._by_task.values()), strict=True)))
        ranked = sorted(self._by_task.items(), key=lambda item: -item[1].seconds)
        rows = [[task, *spent.cells(seconds)] for task, spent in ranked if spent.seconds > _LEAST_SHARE_SHOWN * seconds]
        return markdown([title, *PROFILE_HEADER], [*rows, ["all", *whole.cells(seconds)]])

    def _solve_batch(
        self, program: Any, basis: Any, cuts: Any, problems: batch.Batch, workspace: batch.Workspace, answers: Any
    ) -> None:
        spent = self._by_task[self._task]
        spent.pivots -= int(workspace.iterate.pivots[0])
        spent.multiply_adds -= int(workspace.iterate.multiply_adds[0])
        started = time.perf_counter()
        solve_batch(program, basis, cuts, problems, workspace, answers)
        spent.kernel_seconds += time.perf_counter() - started
        spent.kernel_solves += len(problems.given)
        spent.pivots += int(workspace.iterate.pivots[0])
        spent.multiply_adds += int(workspace.iterate.multiply_adds[0])


def profiles(trainer: Trainer, arguments: argparse.Namespace) -> list[str]:
    """Tabulate where the next iteration goes, and then the estimates."""
    with ProfiledWorker(trainer.graph) as worker:
        trainer.iterate(worker)  # which builds the worker's solvers
        return [
            worker.profile("An iteration", lambda: trainer.iterate(worker)),
            worker.profile("The estimates", lambda: assessed(trainer, worker, arguments.solves)),
        ]


def the_arithmetic_alone() -> str:
    """Say how fast this core makes multiply-adds that lie in order in its cache, which no sparse method can match."""
    matrix = np.ones((_ROWS_IN_CACHE, _ROWS_IN_CACHE))
    with threadpool_limits(1):
        calls, seconds = timeit.Timer(lambda: matrix @ matrix[0]).autorange()
    rate = calls * matrix.size / seconds / 1e6
    return f"A dense product of a matrix and a vector makes {rate:,.0f} multiply-adds a µs.\n"


def main() -> None:
    options = parser(__doc__)
    add_a_case(options)
    options.add_argument("--iterations", type=count, default=8, metavar="N", help="before any is timed")
    options.add_argument("--rounds", type=count, default=3, metavar="N")
    options.add_argument("--solves", type=count, default=300_000, metavar="N", help="for the estimates")
    arguments = options.parse_args()
    graph = graph_of(arguments.case, arguments.record)
    with LocalWorkers(graph, 2) as workers:
        trainer = trained(graph, workers, arguments.iterations)
    tables = [race(trainer, arguments.rounds), *profiles(trainer, arguments), the_arithmetic_alone()]
    publish("solver_path", "\n".join([heading_of(arguments), *tables]))


if __name__ == "__main__":
    main()
