"""Fits a policy afresh to another plan. One that was fitted elsewhere would make that plan look dearer than it is."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import replace

import numpy as np

from jade_py.sddp.approximation.learner import ValueLearner
from jade_py.sddp.arrays import Floats
from jade_py.sddp.clock import Deadline, Stopwatch
from jade_py.sddp.cost_to_go.policy import Policy
from jade_py.sddp.errors import SolverError
from jade_py.sddp.problem.graph import PolicyGraph
from jade_py.sddp.problem.orders import Orders
from jade_py.sddp.solvers.effort import Effort
from jade_py.sddp.streams import Purpose, Stream
from jade_py.sddp.trainer import Trainer
from jade_py.sddp.workers.protocol import Workers

MOST_ROUNDS = 10
_SMALLEST_TEAM = 2  # of workers; a fit is the mean of theirs, and one alone would make it noisier than a laptop's
_IDLE_ITERATIONS = 6  # in which the bound does not rise, after which more cuts would only take time


class ApproximationRefit:
    """Starts from the fitted policy's approximations at some sizes, and may move them within `orders`."""

    def __init__(self, values: ValueLearner, sizes: Floats, orders: Orders, seed: int, twin: int = 0) -> None:
        """Refits with one number of `twin` draw the same samples, so some of the fits' noise cancels between them."""
        self.values = values.moved_to(sizes, orders)
        self.effort = Effort()
        self._stream = Stream(seed, Purpose.REFITTING).child(twin)
        self._plans = [sizes]

    def improve(self, workers: Workers, deadline: Deadline) -> None:
        stream = self._stream.child(self.values.iterations)
        self.values.improve(workers, self.policy.start, stream, self.effort, deadline)
        self._plans.append(self.values.plan)

    def at_its_mean_plan(self) -> "ApproximationRefit":
        """Return a refit that stays at the mean of the later plans, which is far nearer the best than the last is.

        Only plans with the same whole projects as the last are counted, so the mean keeps to every rule.
        """
        orders = self.values.orders
        last = self._plans[-1]
        later = self._plans[len(self._plans) // 3 :]
        alike = [plan for plan in later if orders.rules.whole_part(plan) == orders.rules.whole_part(last)]
        mean = orders.rules.in_whole_units(np.mean(alike, axis=0))
        return ApproximationRefit(self.values, mean, orders.within(mean, mean), self._stream.seed)

    @property
    def policy(self) -> Policy:
        return self.values.policy


class CutRefit:
    """Cuts hold at any capacities, so it starts from the trainer's, and chooses a plan within the graph's limits."""

    def __init__(self, trainer: Trainer, limited: PolicyGraph) -> None:
        speedups = replace(trainer.speedups, value_approximation=False, expected_value=False, pooling=False)
        self._trainer = Trainer(limited, speedups, trainer.seed)
        self._trainer.cuts.adopt(trainer.cuts.pools)

    def improve(self, workers: Workers, deadline: Deadline) -> None:
        for _ in range(3):  # an iteration of cuts takes far less time than one of fitting
            if self._trainer.idle_iterations < _IDLE_ITERATIONS:
                self._trainer.iterate(workers, deadline)

    @property
    def policy(self) -> Policy:
        return self._trainer.policies[-1]


Refit = ApproximationRefit | CutRefit


def refit_all(
    refits: Sequence[Refit], workers: Workers, deadline: Deadline, rounds: int, heard: Callable[[], None] = lambda: None
) -> int:
    """Give each refit as many rounds as the others, and return how many. None is begun that would end too late.

    A round takes about as long on any number of workers. So where there are many, teams of them refit several plans
    at once. The teams are of one size, so that all the plans are still fitted to the same samples.
    """
    team_count = max(min(len(refits), workers.count // _SMALLEST_TEAM), 1)
    size = workers.count // team_count
    teams = [workers.team(range(k * size, (k + 1) * size)) for k in range(team_count)]
    seconds = 0.0
    for done in range(rounds):
        if deadline.seconds_left <= seconds:
            return done
        stopwatch = Stopwatch()
        for first in range(0, len(refits), team_count):
            _improve_at_once(refits[first : first + team_count], teams, deadline)
            heard()
            if deadline.has_passed:
                return done
        seconds = stopwatch.seconds
    return rounds


def _improve_at_once(refits: Sequence[Refit], teams: Sequence[Workers], deadline: Deadline) -> None:
    """The first is improved in this thread, which may be a worker itself and is the only one to hear Ctrl-C."""
    threads = ThreadPoolExecutor(len(teams))
    others = [threads.submit(refit.improve, team, deadline) for refit, team in zip(refits[1:], teams[1:], strict=False)]
    threads.shutdown(wait=False)  # after Ctrl-C, they end when the workers are closed
    try:
        refits[0].improve(teams[0], deadline)
    except SolverError:  # the caller may go on with the workers, so all must be idle
        wait(others)
        raise
    for each in wait(others).done:
        each.result()
