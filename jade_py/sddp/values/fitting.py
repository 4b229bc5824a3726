"""Fits smooth values to the slopes of solved stages, backwards round the cycle.

Each step is fitted to this pass's slopes alone, so one pass carries a correction round the whole cycle. Only slopes are
fitted, so the level of the future cost, which converges slowly, plays no part.
"""

import time
from dataclasses import dataclass

import numpy as np
from scipy import linalg, optimize

from jade_py.sddp.arrays import Floats, Ints
from jade_py.sddp.futures.policy import SMOOTH, FutureCost
from jade_py.sddp.futures.smooth import SmoothValue
from jade_py.sddp.problem.cycle import Cycle
from jade_py.sddp.problem.equivalents import state_equivalents
from jade_py.sddp.problem.graph import PolicyGraph
from jade_py.sddp.problem.paths import stratified
from jade_py.sddp.values.ramps import Ramps, ramps_by_step
from jade_py.sddp.workers.bench import Bench
from jade_py.sddp.workers.tasks import solve_alike_together

_OUTCOMES_A_STATE = 3  # five, at fewer states, do no better
# So many of the states are lowered, as the policy must know what it avoids. As many again are put at any level.
_MOVED_SHARE = 0.12
_JITTER = 0.01  # of each stock's range; it keeps states off the kinks at full and empty
_WEIGHT_POWER = -0.75  # the error in a slope grows with the slope
_RIDGE = 1e-5  # makes the fit unique where no state lies


@dataclass(frozen=True)
class Fitter:
    cycle: Cycle
    ramps: list[Ramps]  # by step
    scarcest_first: list[Ints]  # by step, its outcomes

    @classmethod
    def of(cls, graph: PolicyGraph, cycle: Cycle) -> "Fitter":
        totals = [state_equivalents(graph.nodes[node].stage) @ graph.total_weights for node in cycle.nodes]
        return cls(cycle, ramps_by_step(graph, cycle), [total.argsort(kind="stable") for total in totals])

    def values(self, coefficients: Floats) -> dict[int, SmoothValue]:
        """By future."""
        return dict(zip(self.cycle.futures, map(Ramps.value, self.ramps, coefficients), strict=True))

    def linear(self, slopes: Floats) -> Floats:
        """The coefficients of values that have these slopes, by step and stock, everywhere."""
        return np.hstack([np.zeros((len(slopes), len(self.ramps[0]) - slopes.shape[1])), slopes])

    def refit(self, bench: Bench, visited: Floats, rng: np.random.Generator, deadline: float) -> Floats | None:
        """New coefficients, from states by step. The bench is left with their values. None if time runs out."""
        cycle, fitted = self.cycle, []
        following = [bench.policies[SMOOTH][future] for future in (*cycle.futures[1:], cycle.futures[0])]
        typical = np.mean([np.median(self._prices(*pair)) for pair in zip(following, visited[1:], strict=True)])
        for step in reversed(range(len(cycle))):
            if time.monotonic() > deadline:
                return None
            after = bench.policies[SMOOTH][cycle.futures[(step + 1) % len(cycle)]]
            states = self._explore(step, visited[step], rng)
            slopes = self._sample_slopes(bench, step, states, rng)
            # Weights must not depend on the observed slopes, or the fit would lean towards the cheap outcomes.
            weights = (1 + self._prices(after, states) / (typical or np.inf)) ** _WEIGHT_POWER / cycle.worth
            rows = np.concatenate([self.ramps[step].design(states), slopes[:, :, None]], axis=2)
            rows = (rows * (weights * cycle.worth.max())[:, :, None]).reshape(-1, rows.shape[2])
            fitted.append(_least_squares(rows[:, :-1].T @ rows, len(cycle.stocks)))
            bench.set_futures(SMOOTH, {cycle.futures[step]: self.ramps[step].value(fitted[-1])})
        return np.array(fitted[::-1])

    def _prices(self, value: FutureCost, states: Floats) -> Floats:
        """Of each stock, in one unit."""
        return np.abs(value.gradients(states)[:, self.cycle.stocks]) / self.cycle.worth

    def _explore(self, step: int, visited: Floats, rng: np.random.Generator) -> Floats:
        stocks, lower, upper = self.cycle.stocks, self.cycle.lower[step], self.cycle.upper[step]
        levels = visited[:, stocks] - lower
        count = len(levels)
        kind, spread = rng.random((count, 1)), rng.normal(0, 0.2, levels.shape)
        lowered = levels * np.clip(rng.uniform(0.2, 1, (count, 1)) + spread, 0, 1.2)
        equally_full = (upper - lower) * (rng.random((count, 1)) + spread / 2)
        levels = np.where(kind < _MOVED_SHARE, lowered, np.where(kind > 1 - _MOVED_SHARE, equally_full, levels))
        states = visited.copy()
        jitter = rng.normal(0, _JITTER, levels.shape) * (upper - lower)
        states[:, stocks] = np.clip(lower + levels + jitter, lower, upper)
        return states

    def _sample_slopes(self, bench: Bench, step: int, states: Floats, rng: np.random.Generator) -> Floats:
        """At each state, the mean slope in the stocks over a few outcomes from scarce to plentiful."""
        node = self.cycle.nodes[step]
        noise = bench.graph.nodes[node].stage.noise
        count, strata = len(states), min(_OUTCOMES_A_STATE, len(noise))
        outcomes = stratified(noise.probabilities, self.scarcest_first[step], count * strata, rng)
        outcomes = rng.permuted(outcomes.reshape(strata, count), axis=1).ravel()
        owners = np.tile(np.arange(count), strata)
        slopes = solve_alike_together(bench, SMOOTH, node, states[owners], outcomes).slope
        return slopes.reshape(strata, count, -1).mean(axis=0)[:, self.cycle.stocks]


def _least_squares(normal: Floats, free: int) -> Floats:
    """From normal equations with their right-hand side last. Only the last few unknowns may be negative."""
    ramps = len(normal) - free
    to_constants = linalg.solve(normal[ramps:, ramps:-1], normal[ramps:], assume_a="pos")
    reduced = normal[:ramps] - normal[:ramps, ramps:-1] @ to_constants
    diagonal = np.diag(normal)[:ramps]
    ridge = _RIDGE * (diagonal + diagonal.mean()) + np.finfo(float).tiny
    factor = linalg.cholesky(reduced[:, :ramps] + np.diag(ridge))
    target = linalg.solve_triangular(factor, reduced[:, -1], trans="T")
    rises = optimize.nnls(factor, target, maxiter=30 * ramps)[0]
    return np.append(rises, to_constants[:, -1] - to_constants[:, :ramps] @ rises)
