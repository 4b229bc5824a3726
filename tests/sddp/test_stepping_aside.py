"""Where a speed-up does not apply, the fast method is the textbook's."""

import numpy as np
import pytest

from jade_py.sddp.problem.risk import RiskMeasure
from jade_py.sddp.trainer import Speedups
from tests.support import problems
from tests.support.engine import METHODS, assessed, cuts_after, graph_of, trained


def markov_cycle():
    return graph_of([problems.paying(1), problems.paying(5)], {0: {0: 0.6, 1: 0.2}, 1: {0: 0.3, 1: 0.5}})


def risk_averse():
    return problems.hydro_thermal(risk=RiskMeasure(0.5, 0.4))


def first_cuts(graph, method):
    return [array.tolist() for array in cuts_after(trained(graph, 4, METHODS[method]), 0)]


def test_on_a_cycle_that_branches_the_methods_make_the_same_cuts():
    assert first_cuts(markov_cycle(), "fast") == first_cuts(markov_cycle(), "textbook")


def test_under_risk_aversion_only_the_mean_year_sets_them_apart():
    without = cuts_after(trained(risk_averse(), 4, Speedups(mean_year=False)), 0)
    assert [array.tolist() for array in without] == first_cuts(risk_averse(), "textbook")


def test_on_a_plain_cycle_they_do_not():
    assert first_cuts(problems.hydro_thermal(), "fast") != first_cuts(problems.hydro_thermal(), "textbook")


def test_a_markov_cycle_reaches_its_optimum():
    optimum = np.linalg.solve(np.eye(2) - [[0.6, 0.2], [0.3, 0.5]], [1, 5])[0]
    assert trained(markov_cycle(), 80).cuts.bound == pytest.approx(optimum)


@pytest.mark.usefixtures("sampling_only")
def test_risk_aversion_gives_a_cost_but_no_gap():
    assessment = assessed(trained(risk_averse(), 4), 300)
    assert assessment.cost.low < assessment.cost.high
    assert assessment.gap is None
