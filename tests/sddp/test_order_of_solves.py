"""A batch is solved in an order that saves pivots, and its answers do not depend on that order."""

import numpy as np
import pytest
from pytest import approx

from jade_py.sddp.kernel.tours import nearest_first
from jade_py.sddp.solvers.likeness import Likeness
from jade_py.sddp.workers.tasks import solve_branches
from tests.support.engine import trained, worker_with
from tests.support.one_lake import OneLake


@pytest.mark.parametrize("count", [1, 2, 255, 256, 257, 700])
@pytest.mark.parametrize("width", [0, 3])
def test_a_tour_takes_every_solve_once(count, width):
    rng = np.random.default_rng(count)
    distances = rng.random((4, 4), dtype=np.float32)
    order = nearest_first(rng.random((count, width)), rng.integers(0, 4, count), distances)
    assert sorted(order) == list(range(count))


def test_a_tour_finishes_one_outcome_first_only_if_the_outcomes_are_far_apart():
    positions = np.array([[0.0], [0.1], [1.0], [1.1]])
    outcomes = np.array([0, 1, 0, 1])
    differ = 1 - np.eye(2, dtype=np.float32)
    assert nearest_first(positions, outcomes, 0 * differ).tolist() == [0, 1, 2, 3]
    assert nearest_first(positions, outcomes, 5 * differ).tolist() == [0, 2, 3, 1]


def test_solves_are_ordered_by_the_water_that_they_have_with_their_inflow():
    lake = OneLake(3, steps=3, candidates=0, discount=0.6)
    graph = lake.graph()
    rng = np.random.default_rng(0)
    levels, outcomes = rng.uniform(0, 2, (40, 1)), rng.integers(0, 3, 40)
    order = Likeness(graph, graph.nodes[0].stage).order(levels, outcomes)
    assert order.tolist() == np.argsort(levels[:, 0] + lake.inflows[0][outcomes]).tolist()


def test_each_answer_of_a_batch_is_that_of_its_own_problem():
    model = trained(OneLake(3, steps=3, candidates=0, discount=0.6).graph(), 2).trained_model
    policy = model.policies[0]
    worker = worker_with(model.graph, policy)
    rng = np.random.default_rng(0)
    levels, branches = rng.uniform(0, 2, (30, 1)), rng.integers(0, len(model.graph.branches.nodes), 30)
    alone = [solve_branches(worker, policy.name, branches[k, None], levels[k, None]).objective[0] for k in range(30)]
    assert solve_branches(worker, policy.name, branches, levels).objective == approx(alone)
