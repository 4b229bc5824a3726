"""The expected value problem has the same optimum, whatever becomes of the guess that it starts from."""

import pytest
from pytest import approx

from jade_py.sddp.clock import NEVER
from jade_py.sddp.cuts import expected_value, mean_cycle
from jade_py.sddp.errors import SolverError
from jade_py.sddp.problem.horizon import find_horizon
from jade_py.sddp.solvers.effort import Effort
from tests.support.one_lake import OneLake


def optimum_of_the_mean(lake):
    graph = lake.graph()
    effort = Effort()
    best = expected_value.solve_expected_value_problems(
        graph, find_horizon(graph), graph.branches.probabilities, effort, NEVER
    )[0]
    return graph.capital(best.states[0]) + best.values[0], effort.solves


def _fail(*_):
    raise SolverError("infeasible")


@pytest.mark.parametrize("seed", [1, 2, 3])
@pytest.mark.parametrize("guess_fails", [False, True])
def test_with_no_noise_it_is_the_optimum_of_dynamic_programming(monkeypatch, seed, guess_fails):
    lake = OneLake(seed, steps=20, candidates=1, random=False)
    if guess_fails:
        monkeypatch.setattr(mean_cycle, "_stage_bases", _fail)
    found, solves = optimum_of_the_mean(lake)
    assert found == approx(lake.optimum)
    assert (solves > lake.steps) is not guess_fails
