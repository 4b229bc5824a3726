"""When a step of the evidence fails or runs out of time, the claim gets weaker."""

from itertools import count

import numpy as np
import pytest
from pytest import approx

from jade_py.sddp.bounds import block_sample, dual_bound
from jade_py.sddp.bounds.gap import gap_to_the_cuts, with_a_sampled_bound
from jade_py.sddp.bounds.intervals import Estimate
from jade_py.sddp.clock import Deadline
from jade_py.sddp.errors import SolverError
from jade_py.sddp.solvers.plan_model import PlanModel
from jade_py.sddp.trainer import Speedups
from jade_py.sddp.workers.worker import Worker
from tests.support.engine import assessed, trained, with_policy
from tests.support.one_lake import OneLake


@pytest.fixture(scope="module")
def trainer():
    """After one iteration with no pooling, the cuts leave much for a sampled bound to say."""
    return trained(OneLake(2, 2, 2, 0.6).graph(), 1, Speedups(pooling=False))


def assert_it_rests_on_the_cuts_alone(trainer, assessment):
    certain_gap = (assessment.cost.high - trainer.cuts.bound) / trainer.trained_model.at_stake(assessment.cost.mean)
    assert (assessment.gap.sampled_bound, assessment.gap.share) == (None, approx(certain_gap))


def test_a_failed_search_over_capacities_rules_out_nothing_and_proves_nothing(trainer, monkeypatch):
    assert assessed(trainer, 300).gap.sampled_bound is not None
    monkeypatch.setattr(PlanModel, "lowest", lambda *_: None)
    monkeypatch.setattr(PlanModel, "furthest", lambda *_: None)
    assessment = assessed(trainer, 300)
    assert np.array(assessment.gap.plausible) == approx(np.array([[0, 0], [2, 2]]))
    assert_it_rests_on_the_cuts_alone(trainer, assessment)


@pytest.mark.parametrize(("owner", "step"), [(block_sample, "sample_blocks"), (Worker, "solve_priced")])
def test_one_failed_block_leaves_no_sampled_bound(trainer, monkeypatch, owner, step):
    real = getattr(owner, step)
    calls = count(1)

    def failing_once(*arguments):
        if next(calls) == 2:
            raise SolverError("It could not be solved.")
        return real(*arguments)

    monkeypatch.setattr(owner, step, failing_once)
    monkeypatch.setattr(block_sample, "_MOST_SOLVES_A_CALL", 1)  # so that a first batch of blocks succeeds
    assessment = assessed(trainer, 300)
    assert next(calls) == 3
    assert_it_rests_on_the_cuts_alone(trainer, assessment)


def test_priced_stages_that_the_clock_cuts_off_leave_no_sampled_bound(trainer, monkeypatch):
    solve = dual_bound._solve_the_stages
    monkeypatch.setattr(dual_bound, "_solve_the_stages", lambda *arguments: solve(*arguments[:-1], Deadline(-np.inf)))
    assert_it_rests_on_the_cuts_alone(trainer, assessed(trainer, 300))


def test_a_sampled_cost_below_the_certain_bound_is_luck_and_no_zero_gap(trainer):
    bound = trainer.cuts.bound
    gap = gap_to_the_cuts(trainer.trained_model, trainer.cuts.choice, Estimate(bound - 3, bound - 5, bound - 1), False)
    assert gap.share * trainer.trained_model.at_stake(bound) == approx(3)


@pytest.mark.parametrize("margin", [0, 0.1], ids=["exact", "sampled"])
def test_a_certain_bound_far_above_the_cost_is_an_error_and_no_gap(trainer, margin):
    cost = Estimate(0, -margin, margin).plus(trainer.cuts.bound - 3)
    gap = gap_to_the_cuts(trainer.trained_model, trainer.cuts.choice, cost, not margin)
    assert (gap.is_contradicted, gap.is_certain, gap.share) == (True, False, None)


@pytest.fixture
def ten_above(trainer):
    """The trained model, the gap and the cost of a policy that is known to cost 10 more than the certain bound."""
    cost = Estimate.exact(trainer.cuts.bound + 10)
    return trainer.trained_model, gap_to_the_cuts(trainer.trained_model, trainer.cuts.choice, cost, True), cost


def test_a_sampled_bound_far_above_the_cost_is_an_error_and_no_gap(ten_above):
    gap = with_a_sampled_bound(*ten_above, Estimate(-3, -3.1, -2.9), 30)
    assert (gap.is_contradicted, gap.is_certain, gap.share) == (True, False, None)


def test_blocks_that_all_save_nothing_do_not_prove_a_zero_gap(trainer, ten_above):
    gap = with_a_sampled_bound(*ten_above, Estimate.exact(0), 30)
    assert gap.share * trainer.trained_model.at_stake(trainer.cuts.bound + 10) == approx(3 / 30 * 10)
    assert not gap.is_certain


@pytest.mark.parametrize("shape", [(2, 2, 2, 0.6), (6, 4, 1, None)])
def test_a_policy_with_few_states_is_costed_as_dynamic_programming_costs_it(shape):
    lake = OneLake(*shape)
    mw, hoarding = np.ones(lake.candidates), np.tile(-70.0 * np.arange(3), (lake.steps, 1))
    cuts = {step: [(0.0, [-70.0, *0 * mw])] for step in range(lake.steps)}
    assessment = assessed(with_policy(lake.graph(floor=-1000), cuts, mw), 100)
    assert (assessment.is_exact, assessment.paths) == (True, 0)
    assert assessment.cost.low == assessment.cost.high == approx(lake.total(mw, hoarding))
