"""Training repeats exactly, whether or not it is interrupted."""

import numpy as np
import pytest

from jade_py.sddp.cost_to_go.pool import CutPool
from jade_py.sddp.workers.local import LocalWorkers
from tests.support.engine import METHODS, new_trainer, reloaded, run, saved, trained
from tests.support.one_lake import OneLake


@pytest.fixture(scope="module")
def graph():
    return OneLake(3, 3, 3, 0.8).graph()


@pytest.mark.parametrize(
    ("method", "workers"),
    [
        ("fast", 1),
        ("textbook", 1),
        pytest.param("fast", 2, marks=pytest.mark.slow),
        pytest.param("textbook", 2, marks=pytest.mark.slow),
    ],
)
def test_four_plus_four_iterations_equal_eight(graph, method, workers):
    whole, half = (new_trainer(graph, METHODS[method], seed=5) for _ in range(2))
    run(whole, 8, workers=workers)
    run(half, 4, workers=workers)
    resumed = reloaded(reloaded(half))
    run(resumed, 8, workers=workers)
    np.testing.assert_equal(saved(resumed), saved(whole))


def test_a_long_pass_resumes_exactly_from_any_pause(graph, monkeypatch):
    monkeypatch.setattr("jade_py.sddp.cuts.learner._DEPTHS_BETWEEN_PAUSES", 4)
    whole, copies = new_trainer(graph, METHODS["textbook"], seed=5), []
    with LocalWorkers(graph, 1) as workers:
        for _ in range(4):
            whole.iterate(workers, pause=lambda _: copies.append(reloaded(whole)))
    assert len(copies) > 2
    for copy in copies:
        run(copy, 4)
        np.testing.assert_equal(saved(copy), saved(whole))


def test_many_cuts_load_as_whole_arrays_and_survive_the_next_save(graph, monkeypatch):
    trainer = new_trainer(graph, METHODS["textbook"])
    arrays_when_empty, cuts = len(saved(trainer)), np.random.default_rng(0).random((20_000, 5))
    for intercept, *slope in cuts:
        trainer.cuts.pools[1].add(intercept, np.array(slope))
    monkeypatch.delattr(CutPool, "add")  # loading cut by cut is what makes large files slow
    again = reloaded(reloaded(trainer))
    assert len(saved(again)) == arrays_when_empty
    np.testing.assert_equal(np.column_stack([again.cuts.pools[1].intercepts, again.cuts.pools[1].slopes])[1:], cuts)


@pytest.mark.parametrize("workers", [1, pytest.param(2, marks=pytest.mark.slow)])
@pytest.mark.usefixtures("sampling_only")
def test_the_same_seed_gives_the_same_estimates(graph, workers):
    first, second = (run(new_trainer(graph, seed=5), 2, workers=workers, assesses=True).assessment for _ in range(2))
    assert first.gap.sampled_bound is not None
    np.testing.assert_equal(*([each.cost, each.marginal_values, each.ends, vars(each.gap)] for each in (first, second)))


def test_another_seed_gives_other_cuts(graph):
    first, second = (saved(trained(graph, 3, seed=seed))["cuts/intercepts"] for seed in (1, 2))
    assert first.tolist() != second.tolist()
