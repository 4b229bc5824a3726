"""The kernel agrees with another solver or hands over, and no error in it can raise a bound."""

import numba
import numpy as np
import pyomo.environ as pyo
import pytest
from pytest import approx
from scipy.optimize import linprog

from jade_py.sddp.cost_to_go.approximation import Curve, ValueApproximation
from jade_py.sddp.cost_to_go.policy import FITTED
from jade_py.sddp.errors import SolverError
from jade_py.sddp.kernel import batch, certificate, jit
from jade_py.sddp.problem.compiler import StageModel
from jade_py.sddp.solvers.kernel_solver import KernelStage
from jade_py.sddp.workers.worker import Worker
from tests.support.engine import graph_of, trained
from tests.support.one_lake import OneLake
from tests.support.pond import Pond

ROWS, COLUMNS, OUTCOMES = 6, 14, 10


@pytest.mark.parametrize("seed", range(30))
def test_random_programs_agree_with_another_solver(seed):
    """Small whole numbers make them degenerate. Some columns are parallel, and some outcomes are infeasible."""
    rng = np.random.default_rng(seed)
    matrix = rng.integers(-2, 3, (ROWS, COLUMNS)) * (rng.random((ROWS, COLUMNS)) < 0.5) + np.eye(ROWS, COLUMNS) * 3
    matrix[:, -3:] = matrix[:, 3:6] * [1, -2, 4]
    scales = 10.0 ** rng.integers(-3, 4, COLUMNS) if seed % 3 == 0 else np.ones(COLUMNS)
    matrix, costs = matrix * scales, rng.integers(-1, 5, COLUMNS) * scales
    upper = np.where((rng.random(COLUMNS) < 0.3) & (costs >= 0), np.inf, rng.integers(0, 6, COLUMNS) / scales)
    needs = rng.integers(-3, 12, (OUTCOMES, ROWS)).astype(float)
    model = pyo.ConcreteModel()
    model.x, model.need = pyo.Var(range(COLUMNS), bounds=lambda _, j: (0, upper[j])), pyo.Var(range(ROWS))
    sums = matrix @ np.array(list(model.x.values()))
    model.rows = pyo.Constraint(range(ROWS), rule=lambda m, i: sums[i] == m.need[i] if i < 2 else sums[i] >= m.need[i])
    model.cost = pyo.Objective(expr=costs @ np.array(list(model.x.values())))
    worker = Worker(graph_of([StageModel("Random", model, {}, {}, list(model.need.values()), needs)], {}))
    feasible = 0
    for need in needs:
        expected = linprog(costs, -matrix[2:], -need[2:], matrix[:2], need[:2], [(0, most) for most in upper])
        if expected.success:
            feasible += 1
            assert worker.solve("cuts", 0, np.zeros((1, 0)), need[None]).objective[0] == approx(expected.fun, abs=1e-6)
        else:
            with pytest.raises(SolverError, match="infeasible"):
                worker.solve("cuts", 0, np.zeros((1, 0)), need[None])
    assert worker.effort.fallbacks <= OUTCOMES - feasible + 1


@pytest.mark.parametrize("seed", range(20))
def test_rows_that_limit_one_column_become_its_bounds_and_keep_their_slopes(seed):
    """Each of four rows holds a column, perhaps a slack, the state and the noise. The last two share their column."""
    rng = np.random.default_rng(seed)
    owners = [0, 1, 2, 2]
    on_own = np.eye(3)[owners] * rng.choice([-2, -1, 1, 3], (4, 1))
    on_slacks = np.diag(rng.choice([-1, 0, 2], 4))
    on_state = rng.uniform(-1, 1, 4)
    costs = np.append(rng.uniform(-3, 3, 3), np.zeros(4))
    bounds = [(-rng.uniform(1, 4), rng.uniform(1, 4)) for _ in range(3)] + [(0, most) for most in (None, 2, None, 9)]
    matrix = np.vstack([np.hstack([on_own, on_slacks]), [1, 1, 1, 0, 0, 0, 0]])
    model = pyo.ConcreteModel()
    model.x, model.need = pyo.Var(range(7), bounds=lambda _, j: bounds[j]), pyo.Var(range(4))
    model.state, model.after = pyo.Var(), pyo.Var(bounds=(-1, 1))
    sums = matrix @ np.array(list(model.x.values()))
    sides = [model.need[i] + on_state[i] * model.state for i in range(4)]
    model.rows = pyo.Constraint(range(4), rule=lambda _, i: sums[i] == sides[i] if i < 2 else sums[i] <= sides[i])
    model.total = pyo.Constraint(expr=sums[4] + model.after <= 3)
    model.cost = pyo.Objective(expr=costs @ np.array(list(model.x.values())))
    needs = rng.uniform(-1, 3, (OUTCOMES, 4))
    stage = StageModel("Rows", model, {"state": model.state}, {"state": model.after}, list(model.need.values()), needs)
    graph = graph_of([stage], {}, {"state": 0.0})
    assert KernelStage(graph.nodes[0].stage, 1.0).row_count == 2
    worker = Worker(graph)
    feasible = 0
    for need, state in zip(needs, rng.uniform(-1, 1, OUTCOMES), strict=True):
        limits = need + on_state * state
        expected = linprog(costs, matrix[2:], [*limits[2:], 4], matrix[:2], limits[:2], bounds)
        if not expected.success:
            with pytest.raises(SolverError, match="infeasible"):
                worker.solve("cuts", 0, np.full((1, 1), state), need[None])
            continue
        feasible += 1
        solved = worker.solve("cuts", 0, np.full((1, 1), state), need[None])
        slope = np.append(expected.eqlin.marginals, expected.ineqlin.marginals[:2]) @ on_state
        assert (*solved.objective, *solved.slope[0]) == approx((expected.fun, slope), abs=1e-6)
    assert worker.effort.fallbacks == OUTCOMES - feasible


def test_fitted_values_give_what_highs_gives():
    rng, graph = np.random.default_rng(0), OneLake(3, 3, 3, 0.8).graph()
    value = ValueApproximation(np.eye(1, 4), [Curve(np.linspace(0, 2, 41), np.sort(rng.uniform(-45, 0, 40)))])
    worker = Worker(graph)
    worker.begin({FITTED: {graph.nodes[1].cost_to_go: value}})
    states, noise = rng.uniform(0, 2, (200, 4)), rng.uniform(0, 3, (200, 1))
    ours, theirs = worker.solve(FITTED, 1, states, noise), worker.solver(FITTED, 1).solve(states, noise)
    assert worker.effort.fallbacks == 0
    for part in ("objective", "stage_cost", "outgoing", "slope"):
        assert getattr(ours, part) == approx(getattr(theirs, part), abs=1e-6)


@numba.njit
def _bracket(program, values, duals, hints):
    return certificate.bracket(program, values, duals, hints, 0, np.zeros(len(values)))


@pytest.mark.parametrize("part", ["values", "duals"])
@pytest.mark.parametrize("size", [1e-9, 1e-3, 10, np.nan])
def test_errors_in_the_kernel_never_raise_a_certified_bound(monkeypatch, part, size):
    """Each batch's last answer is spoilt and then checked again. Large errors must be seen, and none may mislead."""
    solve = batch.solve_batch
    rng = np.random.default_rng(0)
    verdicts = []

    def checking_again(program, basis, cuts, problems, workspace, answers):
        solve(program, basis, cuts, problems, workspace, answers)
        optimum = answers.objective[-1]
        found = {name: getattr(workspace.iterate, name).copy() for name in ("values", "duals")}
        found[part] += np.where(rng.random(len(found[part])) < 0.3, size * rng.normal(size=len(found[part])), 0)
        lower, upper, _ = _bracket(program, found["values"], found["duals"], basis.at)
        assert not lower > optimum + 1e-6
        assert not upper < optimum - 1e-4  # a value may stray within the tolerance on feasibility
        verdicts.append(abs(upper - lower) < 1e-5)

    monkeypatch.setattr(batch, "solve_batch", checking_again)
    trained(OneLake(2, 2, 2, 0.7).graph(), 2)
    assert any(verdicts) if size < 1e-6 else not all(verdicts)


def test_code_is_still_compiled_where_no_cache_can_be_written(monkeypatch):
    monkeypatch.setattr("numba.core.caching._CacheLocator.ensure_cache_path", _refuse)
    assert jit.compiled(_doubled)(2.0) == 4.0


def test_compiling_is_announced_once():
    notices, doubled = [], numba.njit(_doubled)
    with jit.on_compiling(lambda: notices.append("first")):
        assert (doubled(2.0), doubled(2)) == (4, 4)
    with jit.on_compiling(lambda: notices.append("again")):
        assert doubled(3.0) == 6
    assert notices == ["first"]


def test_a_run_counts_its_fallbacks_and_can_do_without_the_kernel(tmp_path, monkeypatch):
    pond = Pond(tmp_path / "pond")
    usual = pond.train(out=tmp_path / "usual").summary
    solve = batch.solve_batch
    monkeypatch.setattr(batch, "solve_batch", lambda *arguments: solve(*arguments) or arguments[-1].proved.fill(0))
    failing = pond.train(out=tmp_path / "failing").summary
    monkeypatch.delattr(batch, "solve_batch")
    reference = pond.train(out=tmp_path / "reference", solver="highs").summary
    assert usual["fallback_solves"] < 0.01 * usual["lp_solves"]
    assert failing["fallback_solves"] > failing["lp_solves"] / 2  # the rest are long programs
    assert reference["fallback_solves"] == 0
    assert [usual["lower_bound"], failing["lower_bound"]] == approx([reference["lower_bound"]] * 2)


def _refuse(_):
    raise PermissionError


def _doubled(number):
    return 2 * number
