"""The fitted values, against values that are known."""

import numpy as np
import pytest
from pytest import approx

from jade_py.sddp.approximation.averaging import LaterHalf
from jade_py.sddp.approximation.population import Members, PassSize, simulate_forwards
from jade_py.sddp.cost_to_go.approximation import Curve, ValueApproximation
from jade_py.sddp.cost_to_go.policy import FITTED
from jade_py.sddp.problem.sampling import BranchSampler
from jade_py.sddp.trainer import Speedups
from jade_py.sddp.workers.worker import Worker
from tests.support.engine import trained
from tests.support.one_lake import OneLake


def test_a_bad_start_is_forgotten_within_a_few_laps():
    """From values of zero. The true slopes are flat between whole levels, so are read halfway."""
    lake = OneLake(4, 12, 0, 0.5)
    trainer = trained(lake.graph(), 10, Speedups(expected_value=False))
    values = trainer.policies[0].costs_to_go
    fitted = [
        values[cost_to_go].gradients(np.array([[0.5], [1.5]]))[:, 0] for cost_to_go in trainer.horizon.costs_to_go
    ]
    assert np.mean(np.abs(fitted - np.diff(lake.values(())))) < 0.06 * np.mean(np.abs(np.diff(lake.values(()))))


@pytest.mark.parametrize("count", [1, 2, 7, 100, 1000])
def test_the_mean_is_of_the_later_terms_alone(count):
    half = LaterHalf.guessing(np.array([1e9]))
    for term in range(count):
        half = half.with_term(np.array([float(term)]))
    kept = half.sizes.sum()
    assert count / 2 <= kept <= 0.65 * count + 1
    assert half.mean == approx([np.mean(range(count - kept, count))])
    assert len(half.sizes) <= 8


def test_a_population_that_settles_first_forgets_the_storage_that_another_plan_left():
    lake = OneLake(3, steps=2, candidates=0, discount=0.95)
    graph = lake.graph()
    worker = Worker(graph)
    curves = [Curve(np.arange(3.0), np.diff(values)) for values in lake.values(())]
    steps = worker.horizon.step_of
    worker.begin({FITTED: {number: ValueApproximation(np.eye(1), [curves[step]]) for number, step in steps.items()}})
    empty = Members(np.full(4000, worker.horizon.first_cost_to_go), np.zeros((4000, 1)))

    def cost(settling_cycles):
        size = PassSize(members=4000, cycles=1, states=1, outcomes=1, stage_problems=0, settling_cycles=settling_cycles)
        rng = np.random.default_rng(0)
        return simulate_forwards(
            worker, BranchSampler.plain(graph), graph.initial_state, empty, size, rng
        ).operating_cost

    assert cost(3) == approx(lake.optimum, rel=0.02)
    assert cost(0) > 1.06 * lake.optimum
