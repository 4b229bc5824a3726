"""Training repeats exactly, whether or not it is interrupted."""

import numpy as np
import pytest

from tests.support.engine import METHODS, new_trainer, reloaded, run, saved, trained
from tests.support.one_lake import OneLake


@pytest.fixture(scope="module")
def graph():
    return OneLake(3, 3, 3, 0.8).graph()


@pytest.mark.parametrize(
    ("method", "workers"),
    [("fast", 1), ("textbook", 1), ("fast", 2), pytest.param("textbook", 2, marks=pytest.mark.slow)],
)
def test_ten_plus_ten_iterations_equal_twenty(graph, method, workers):
    whole, half = (new_trainer(graph, METHODS[method], seed=5) for _ in range(2))
    run(whole, 20, workers=workers)
    run(half, 10, workers=workers)
    resumed = reloaded(reloaded(half))
    run(resumed, 20, workers=workers)
    np.testing.assert_equal(saved(resumed), saved(whole))


@pytest.mark.parametrize("workers", [1, pytest.param(2, marks=pytest.mark.slow)])
def test_the_same_seed_gives_the_same_estimates(graph, workers):
    first, second = (run(new_trainer(graph, seed=5), 2, workers=workers, assesses=True).assessment for _ in range(2))
    assert first.sampled_bound is not None
    np.testing.assert_equal(vars(first), vars(second))


def test_another_seed_gives_other_cuts(graph):
    first, second = (saved(trained(graph, 3, seed=seed))["cuts/intercepts"] for seed in (1, 2))
    assert first.tolist() != second.tolist()
