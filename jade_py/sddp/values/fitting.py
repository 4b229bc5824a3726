"""Fits smooth values to the slopes of solved stages, backwards round the cycle."""

import time
from dataclasses import replace

import numpy as np
from scipy import linalg, optimize

from jade_py.sddp.arrays import Arrays, Floats, Ints, box_minimum
from jade_py.sddp.futures.smooth import SmoothValue
from jade_py.sddp.problem.cycle import Cycle
from jade_py.sddp.problem.equivalents import state_equivalents
from jade_py.sddp.problem.graph import PolicyGraph
from jade_py.sddp.problem.paths import stratified
from jade_py.sddp.workers.bench import SMOOTH, Bench
from jade_py.sddp.workers.protocol import Workers
from jade_py.sddp.workers.tasks import solve_shared

_PIECES_OF_A_STOCK = 10
_PIECES_OF_THE_TOTAL = 18
_OUTCOMES_A_STATE = 3
_LOWERED_SHARE = 0.3  # of the states; the policy rarely goes low, but must know what it would cost
_JITTER = 0.02  # of each stock's range
_WEIGHT_POWER = -0.75  # the error in a slope grows with the slope
_RIDGE = 1e-5


class ValueFitter:
    """Only slopes are fitted, so the level of the future cost, which converges slowly, plays no part."""

    def __init__(self, graph: PolicyGraph, cycle: Cycle) -> None:
        self._graph, self._cycle = graph, cycle
        directions, shapes = _directions(graph, cycle)
        self._worth = directions[0, cycle.stocks]  # puts the stocks' slopes in one unit
        self.values = {
            future: _flat_value(directions, shapes, cycle, step) for step, future in enumerate(cycle.futures)
        }
        self.scarcest_first: list[Ints] = [
            np.argsort(state_equivalents(graph.nodes[node].stage) @ directions[0], kind="stable")
            for node in cycle.nodes
        ]
        size = len(self.values[cycle.futures[0]].owners) + len(cycle.stocks)
        self._normal = np.zeros((len(cycle), size, size + 1))  # the normal equations, right-hand side last
        self._typical_slope = 0.0

    def start_from(self, slopes: Floats) -> None:
        """Starts each step's value as linear, with these slopes in the stocks."""
        for step, future in enumerate(self._cycle.futures):
            ramps = np.zeros(len(self.values[future].owners))
            self.values[future] = self._with_coefficients(self.values[future], ramps, slopes[step])
        self._typical_slope = float(np.abs(slopes / self._worth).mean())

    def refit(
        self,
        workers: Workers,
        visited: Floats,
        memory: float,
        rng: np.random.Generator,
        deadline: float,
    ) -> None:
        """`visited` holds states by step. `memory` is the weight that earlier passes keep."""
        cycle = self._cycle
        seen = []
        for step in reversed(range(len(cycle))):
            if time.monotonic() > deadline:
                return
            states = self._explore(step, visited[step], rng)
            slopes = self._sample_slopes(workers, step, states, rng) / self._worth
            seen.append(np.median(np.abs(slopes)))
            self._normal[step] = memory * self._normal[step] + self._equations(step, states, slopes)
            future = cycle.futures[step]
            self.values[future] = self._solve(self.values[future], self._normal[step])
            workers.tell(Bench.set_smooth_value, future, self.values[future])
        self._typical_slope = float(np.mean(seen)) or self._typical_slope

    def save(self) -> Arrays:
        slopes = np.array([self.values[future].slopes for future in self._cycle.futures])
        return {"slopes": slopes, "normal": self._normal, "typical_slope": np.array(self._typical_slope)}

    def load(self, arrays: Arrays) -> None:
        for future, slopes in zip(self._cycle.futures, arrays["slopes"], strict=True):
            self.values[future] = replace(self.values[future], slopes=slopes)
        self._normal, self._typical_slope = arrays["normal"].copy(), float(arrays["typical_slope"])

    def _explore(self, step: int, visited: Floats, rng: np.random.Generator) -> Floats:
        stocks, lower, upper = self._cycle.stocks, self._cycle.lower[step], self._cycle.upper[step]
        levels = visited[:, stocks] - lower
        count = len(levels)
        kept = np.clip(rng.uniform(0.2, 1, (count, 1)) + rng.normal(0, 0.2, levels.shape), 0, 1.2)
        levels = np.where(rng.random((count, 1)) < _LOWERED_SHARE, kept * levels, levels)
        states = visited.copy()
        states[:, stocks] = np.clip(
            lower + levels + rng.normal(0, _JITTER, levels.shape) * (upper - lower), lower, upper
        )
        return states[np.argsort(states[:, stocks] @ self._worth, kind="stable")]

    def _sample_slopes(self, workers: Workers, step: int, states: Floats, rng: np.random.Generator) -> Floats:
        """At each state, the mean slope in the stocks over a few outcomes from scarce to plentiful."""
        node = self._cycle.nodes[step]
        noise = self._graph.nodes[node].stage.noise
        count, strata = len(states), min(_OUTCOMES_A_STATE, len(noise))
        outcomes = stratified(noise.probabilities, self.scarcest_first[step], count * strata, rng)
        outcomes = rng.permuted(outcomes.reshape(strata, count), axis=1).ravel()
        owners = np.tile(np.arange(count), strata)
        # Alike problems in a row need fewer pivots. Dealing them out gives each worker its share of the slow ones.
        alike = np.argsort(outcomes, kind="stable")
        order = np.concatenate([alike[worker :: workers.count] for worker in range(workers.count)])
        solved = solve_shared(workers, SMOOTH, [(node, states[owners[order]], noise.values[outcomes[order]])])
        slopes = np.empty_like(solved.slope)
        slopes[order] = solved.slope
        return slopes.reshape(strata, count, -1).mean(axis=0)[:, self._cycle.stocks]

    def _equations(self, step: int, states: Floats, slopes: Floats) -> Floats:
        """Weighted normal equations for a falling ramp over each piece, and a constant slope in each stock."""
        cycle = self._cycle
        value = self.values[cycle.futures[step]]
        ramps = np.clip(value.offsets(states) / value.widths, 0, 1) - 1
        shares = value.directions[value.owners][:, cycle.stocks] / self._worth  # piece, stock
        constants = np.broadcast_to(np.diag(1 / self._worth), (len(states), len(self._worth), len(self._worth)))
        rows = np.concatenate([ramps[:, None, :] * shares.T, constants, slopes[:, :, None]], axis=2)
        # Weights must not depend on the observed slopes, or the fit would lean towards the cheap outcomes.
        following = self.values[cycle.futures[(step + 1) % len(cycle)]]
        predicted = np.abs(following.evaluate(states)[1][:, cycle.stocks] / self._worth)
        weights = (1 + predicted / (self._typical_slope or np.inf)) ** _WEIGHT_POWER
        rows = (rows * weights[:, :, None]).reshape(-1, rows.shape[2])
        return rows[:, :-1].T @ rows

    def _solve(self, value: SmoothValue, normal: Floats) -> SmoothValue:
        """Ramps may not be negative, which keeps the value convex. The constants are free, so are solved out."""
        pieces = len(value.owners)
        to_constants = linalg.solve(normal[pieces:, pieces:-1], normal[pieces:], assume_a="pos")
        reduced = normal[:pieces] - normal[:pieces, pieces:-1] @ to_constants
        diagonal = np.diag(normal)[:pieces]
        ridge = _RIDGE * (diagonal + diagonal.mean()) + np.finfo(float).tiny
        factor = linalg.cholesky(reduced[:, :pieces] + np.diag(ridge))
        target = linalg.solve_triangular(factor, reduced[:, -1], trans="T")
        ramps = optimize.nnls(factor, target, maxiter=30 * pieces)[0]
        return self._with_coefficients(value, ramps, to_constants[:, -1] - to_constants[:, :pieces] @ ramps)

    def _with_coefficients(self, value: SmoothValue, ramps: Floats, constants: Floats) -> SmoothValue:
        """Gives each piece the fitted slope at its middle."""
        pieces = np.arange(len(ramps))
        above = (value.owners[:, None] == value.owners) & (pieces[:, None] < pieces)
        slopes = -(above @ ramps + ramps / 2)
        singles = value.owners - (len(value.directions) - len(constants))  # the last directions are the stocks
        return replace(value, slopes=slopes + np.where(singles >= 0, constants[np.maximum(singles, 0)], 0))


def _directions(graph: PolicyGraph, cycle: Cycle) -> tuple[Floats, list[Floats]]:
    """The total, the model's other directions, then each stock; and where each one's knots fall in its range."""
    count = len(graph.state_names)
    named = [([way.weights.get(name, 0.0) for name in graph.state_names], way.pieces) for way in graph.directions]
    named = named or [(np.isin(np.arange(count), cycle.stocks).tolist(), _PIECES_OF_THE_TOTAL)]
    sums = np.array([weights for weights, _ in named], dtype=float)
    if sums[:, cycle.capacities].any():
        raise ValueError("directions may weigh only the states that the stages decide")
    shapes = [np.linspace(0, 1, pieces + 1) ** 1.3 for _, pieces in named]  # finer where stocks are scarce
    shapes += [(1 - np.cos(np.linspace(0, np.pi, _PIECES_OF_A_STOCK + 1))) / 2] * len(cycle.stocks)  # and at both ends
    return np.concatenate([sums / sums.max(axis=1, keepdims=True), np.eye(count)[cycle.stocks]]), shapes


def _flat_value(directions: Floats, shapes: list[Floats], cycle: Cycle, step: int) -> SmoothValue:
    weights, box = directions[:, cycle.stocks], (cycle.lower[step], cycle.upper[step])
    lowest, highest = box_minimum(weights, *box), -box_minimum(-weights, *box)
    spans = np.where(highest > lowest, highest - lowest, 1.0)
    knots = [low + span * shape for low, span, shape in zip(lowest, spans, shapes, strict=True)]
    owners = np.concatenate([np.full(len(along) - 1, direction) for direction, along in enumerate(knots)])
    starts, widths = (
        np.concatenate([along[:-1] for along in knots]),
        np.concatenate([np.diff(along) for along in knots]),
    )
    return SmoothValue(directions, owners, starts, widths, np.zeros(len(owners)))
