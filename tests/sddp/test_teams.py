"""Teams of workers, which refit several plans at once."""

import threading
import time

import numpy as np
import pytest

from jade_py.sddp.alternatives.refit import ApproximationRefit, refit_all
from jade_py.sddp.clock import NEVER
from jade_py.sddp.errors import SolverError
from jade_py.sddp.workers.cluster import ClusterWorkers
from jade_py.sddp.workers.local import LocalWorkers
from tests.support.cluster import loopback_cluster
from tests.support.engine import trained
from tests.support.one_lake import OneLake


class Places:
    """Stands for workers, and knows only which they are."""

    def __init__(self, places):
        self.places, self.count = places, len(places)

    def team(self, places):
        return Places([self.places[place] for place in places])


class Noting:
    """Stands for a refit. It does what it is given, and then notes its team."""

    def __init__(self, work=lambda: None):
        self._work, self.teams = work, []

    def improve(self, workers, deadline):
        self._work()
        self.teams.append(workers.places)


def _fail():
    raise SolverError("no solution")


@pytest.mark.parametrize(
    ("count", "teams"),
    [
        (3, [[0, 1, 2]] * 3),
        (5, [[0, 1], [2, 3], [0, 1]]),
        (10, [[0, 1, 2], [3, 4, 5], [6, 7, 8]]),
    ],
)
def test_each_plan_keeps_to_a_team_and_all_teams_are_of_one_size(count, teams):
    refits = [Noting() for _ in teams]
    assert refit_all(refits, Places(range(count)), NEVER, 2) == 2
    assert [refit.teams for refit in refits] == [[team, team] for team in teams]


def test_the_teams_work_at_once():
    all_there = threading.Barrier(3, timeout=30)
    assert refit_all([Noting(all_there.wait) for _ in range(3)], Places(range(6)), NEVER, 2) == 2


@pytest.mark.parametrize("failing", [0, 1])
def test_one_teams_failure_is_raised_once_the_others_are_idle(failing):
    refits = [Noting(_fail if number == failing else lambda: time.sleep(0.1)) for number in range(3)]
    with pytest.raises(SolverError, match="no solution"):
        refit_all(refits, Places(range(6)), NEVER, 2)
    assert [len(refit.teams) for refit in refits] == [number != failing for number in range(3)]


def _refitted(trainer, workers):
    """Refits three plans, and returns where each ends with its first cost-to-go's slopes there."""
    values = trainer.values
    refits = [ApproximationRefit(values, share * values.plan, values.orders, 0) for share in (0.5, 0.8, 1.0)]
    assert refit_all(refits, workers, NEVER, 2) == 2
    first = trainer.horizon.first_cost_to_go
    policies = [refit.policy for refit in refits]
    return np.array([[each.start, each.costs_to_go[first].gradients(each.start[None])[0]] for each in policies])


@pytest.fixture(scope="module")
def in_turn():
    trainer = trained(OneLake(2, 2, 2, 0.7).graph(), 3)
    with LocalWorkers(trainer.graph, 2) as workers:
        return trainer, _refitted(trainer, workers)


def test_two_teams_of_two_fit_what_two_workers_do_in_turn(in_turn):
    trainer, expected = in_turn
    assert len(np.unique(expected, axis=0)) == 3
    with LocalWorkers(trainer.graph, 4) as workers:
        assert np.array_equal(_refitted(trainer, workers), expected)


@pytest.mark.slow
def test_so_do_two_teams_on_a_cluster(in_turn, tmp_path):
    trainer, expected = in_turn
    with loopback_cluster(tmp_path, 4) as cluster, ClusterWorkers(trainer.graph, cluster.address, 4) as workers:
        assert np.array_equal(_refitted(trainer, workers), expected)
