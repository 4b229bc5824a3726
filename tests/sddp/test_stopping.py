"""A gap is claimed only with an interval, and only from its upper end."""

import pytest

from jade_py.sddp.evidence.allowance import Allowance
from tests.support import problems
from tests.support.engine import assessed, graph_of, new_trainer, run, trained


def noisy_markov_loop():
    """Hindsight does not apply, so the gap rests on the simulated cost alone. The optimum is 2 x 5."""
    arcs = {0: 0.25, 1: 0.25}
    return graph_of([problems.paying(0, 10)] * 2, {0: arcs, 1: arcs})


def test_the_gap_runs_to_the_upper_end_of_the_interval():
    assessment = assessed(trained(noisy_markov_loop(), 60), 200)
    assert assessment.cost.high > max(assessment.cost.mean, 10)
    assert assessment.gap == pytest.approx((assessment.cost.high - 10) / assessment.cost.mean)


@pytest.mark.parametrize(("gap", "reason"), [(0.3, "gap"), (1e-4, "iterations")])
def test_a_wide_interval_that_holds_the_bound_does_not_stop_training(gap, reason):
    outcome = run(new_trainer(noisy_markov_loop()), 8, gap=gap, assesses=True)
    assert outcome.reason == reason


def test_a_few_paths_give_no_cost_and_no_gap(monkeypatch):
    collect = Allowance.collect
    monkeypatch.setattr(Allowance, "collect", lambda *arguments: collect(*arguments)[:3])
    assessment = assessed(trained(problems.hydro_thermal(), 3), 200)
    assert (assessment.cost, assessment.sampled_bound, assessment.gap) == (None, None, None)
