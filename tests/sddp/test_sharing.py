"""Workers that each cut along their own paths, and seldom meet."""

import pickle

import pytest

from jade_py.sddp.workers.worker import Worker
from tests.support.engine import METHODS, new_trainer, trained
from tests.support.one_lake import OneLake, checker


class TakingTurns:
    """Any number of workers in one process. As on a cluster, they share no object."""

    def __init__(self, graph, count):
        self.count, self.meetings, self._workers = count, 0, [Worker(graph) for _ in range(count)]

    def tell(self, function, *arguments):
        for worker in self._workers:
            function(worker, *_sent(arguments))

    def ask(self, function, shares):
        self.meetings += 1
        return [_sent(function(worker, *_sent(own))) for worker, own in zip(self._workers, shares, strict=False)]

    def team(self, places):
        return _Team(self, places)


class _Team(TakingTurns):
    def __init__(self, whole, places):
        self.count, self._whole, self._workers = len(places), whole, [whole._workers[place] for place in places]

    meetings = property(lambda self: self._whole.meetings, lambda self, count: setattr(self._whole, "meetings", count))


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
        meetings.append(workers.meetings)
    assert meetings[0] == meetings[1]


def test_the_mean_year_alone_solves_a_finite_horizon_that_is_certain():
    lake = OneLake(6, 4, 0, random=False)
    trainer = new_trainer(lake.graph())
    trainer.iterate(TakingTurns(trainer.graph, 1))
    first_cut = trainer.cuts.pools[0].heights(trainer.graph.initial_state)[1]
    assert first_cut == pytest.approx(lake.optimum)
    assert trained(lake.graph(), 1).cuts.bound == pytest.approx(lake.optimum)
