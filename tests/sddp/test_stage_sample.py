"""The sample that the step on the investment solves stands for the passes that it is drawn from."""

import numpy as np
from pytest import approx

from jade_py.sddp.approximation.stage_sample import StageSample
from tests.support.one_lake import OneLake

COUNT = 400
ORDERS = OneLake(0, steps=3, candidates=1, discount=0.6).graph().investment


def with_one_shortage():
    """The order earns 1,000 in one problem of the second pass, and nothing in any other."""
    rng = np.random.default_rng(0)
    slopes = np.zeros((COUNT, 1))
    slopes[-1] = -1000.0
    steps, passes = rng.integers(0, 3, COUNT), np.arange(COUNT) * 2 // COUNT
    return StageSample(steps, steps, rng.random((COUNT, 2)), np.full(COUNT, 0.5), slopes, passes)


def test_a_rare_shortage_survives_every_thinning_at_about_its_weight():
    sample = with_one_shortage()
    rng = np.random.default_rng(1)
    for count in (100, 50, 50, 50):
        sample = sample.thinned(ORDERS, count, rng)
        assert len(sample.steps) <= count
        assert sample.weights @ sample.slopes == approx([-500], rel=0.1)


def test_thinning_keeps_each_pass_at_its_weight_on_average():
    sample = with_one_shortage()
    drawn = [sample.thinned(ORDERS, 40, np.random.default_rng(seed)) for seed in range(300)]
    by_pass = np.mean([np.bincount(each.passes, each.weights, 2) for each in drawn], axis=0)
    assert by_pass == approx([100, 100], rel=0.04)


def test_the_mean_of_the_workers_shares_is_the_whole():
    shares = with_one_shortage().shared_among(3)
    assert np.mean([each.weights @ each.slopes for each in shares]) == approx(-500)
