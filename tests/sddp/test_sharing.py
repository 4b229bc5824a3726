"""Workers that each cut along their own paths, and seldom meet."""

import pickle
from copy import copy

import pytest

from jade_py.sddp.workers.worker import Worker
from tests.support.engine import METHODS, new_trainer, trained
from tests.support.one_lake import OneLake, checker


class TakingTurns:
    """Any number of workers in one process. As on a cluster, they share no object."""

    def __init__(self, graph, count):
        self.count, self._workers = count, [Worker(graph) for _ in range(count)]
        self.meetings = []  # the name of each task, and how many workers it was given to

    def tell(self, function, *arguments):
        for worker in self._workers:
            function(worker, *_sent(arguments))

    def ask(self, function, shares):
        self.meetings.append((function.__name__, len(shares)))
        return [_sent(function(worker, *_sent(own))) for worker, own in zip(self._workers, shares, strict=False)]

    def team(self, places):
        team = copy(self)
        team.count, team._workers = len(places), [self._workers[place] for place in places]
        return team


def _sent(message):
    return pickle.loads(pickle.dumps(message))


@pytest.mark.parametrize("count", [3, 10])
@pytest.mark.parametrize("shape", [(3, 3, 3, 0.6), (2, 2, 2, 0.7), (5, 3, 3, None)], ids=str)
def test_many_workers_make_no_invalid_cut(shape, count):
    """Repricing is valid only if each cut still names the cuts that it rested on, once all are in one pool."""
    lake = OneLake(*shape)
    trainer, check = new_trainer(lake.graph()), checker(lake)
    workers = TakingTurns(trainer.graph, count)
    for _ in range(8):
        trainer.iterate(workers)
        check(trainer)
    assert trainer.cuts.bound > 0.9 * lake.optimum


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("discount", [None, 0.5])
def test_meetings_do_not_grow_with_the_stages(method, discount):
    meetings = []
    for steps in (3, 30):
        trainer = new_trainer(OneLake(1, steps, 1, discount).graph(), METHODS[method])
        trainer.iterate(workers := TakingTurns(trainer.graph, 2))
        meetings.append(len(workers.meetings))
    assert meetings[0] == meetings[1]


def test_the_mean_year_alone_solves_a_finite_horizon_that_is_certain():
    lake = OneLake(6, 4, 0, random=False)
    trainer = new_trainer(lake.graph())
    trainer.iterate(TakingTurns(trainer.graph, 1))
    first_cut = trainer.cuts.pools[0].heights(trainer.graph.initial_state)[1]
    assert first_cut == pytest.approx(lake.optimum)
    assert trained(lake.graph(), 1).cuts.bound == pytest.approx(lake.optimum)


def test_a_few_of_many_workers_step_the_plan_to_the_best():
    lake = OneLake(2, 2, 1, 0.7)
    trainer = new_trainer(lake.graph())
    workers = TakingTurns(trainer.graph, 12)
    for _ in range(6):
        trainer.iterate(workers)
    assert {("simulate_forwards", 12), ("_solve_the_sample", 8)} <= set(workers.meetings)
    assert lake.total(trainer.values.plan) == pytest.approx(lake.optimum, rel=0.01)
