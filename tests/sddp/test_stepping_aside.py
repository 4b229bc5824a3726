"""Where a speed-up does not apply, the fast method is the textbook's."""

import numpy as np
import pytest

from jade_py.sddp.problem.risk import RiskMeasure
from tests.support import problems
from tests.support.engine import METHODS, assessed, cuts_after, graph_of, trained
from tests.support.one_lake import OneLake


def markov_cycle():
    return graph_of([problems.paying(1), problems.paying(5)], {0: {0: 0.6, 1: 0.2}, 1: {0: 0.3, 1: 0.5}})


def risk_averse():
    return problems.hydro_thermal(risk=RiskMeasure(0.5, 0.4))


def first_cuts(graph, method):
    return [array.tolist() for array in cuts_after(trained(graph, 4, METHODS[method]), 0)]


@pytest.mark.parametrize("build", [OneLake(5, 3, 2).graph, problems.asset_management, markov_cycle, risk_averse])
def test_the_methods_make_the_same_cuts(build):
    assert first_cuts(build(), "fast") == first_cuts(build(), "textbook")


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
