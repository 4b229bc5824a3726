"""The coefficients that a value function approximation is fitted in, and the approximation that they stand for.

A price here is what a unit of the total storage saves, so it is usually positive. The price of store `i` is

    share_i(level_i) * (sum over directions j of weight_ji * price_j(direction_j))  +  premium_i(level_i)

Each of the three kinds of function is a sum of ramps, which fall in a straight line from 1 to 0 between two knots. No
coefficient is negative. So every price falls as storage rises, which makes the cost-to-go convex, and none is below
zero. Only a store that has been seen to cost money to hold may have a charge taken off its premium.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from jade_py.sddp.approximation.target_prices import with_tariffs
from jade_py.sddp.arrays import Floats
from jade_py.sddp.cost_to_go.approximation import Curve, Store, ValueApproximation
from jade_py.sddp.problem.graph import Direction, PolicyGraph
from jade_py.sddp.problem.horizon import PeriodicHorizon

# A store's knots, as fractions of its room. They close up towards both ends, and geometrically towards empty, where a
# price can rise tenfold in the last per cent.
_EVENLY = np.linspace(0, 1, 15)
_STORE_KNOTS = _EVENLY**2.4 / (_EVENLY**2.4 + (1 - _EVENLY) ** 1.5)
_DIRECTION_KNOT_POWER = 1.6  # a direction's knots are closer where storage is scarce
_PIECES_OF_THE_TOTAL = 18  # where the graph names no direction
# Where a stage's noise is small beside the storage, the price can double within a few per cent of a direction's range.
_RAMPS_A_DIRECTION_PIECE = 3
# A stage's program needs flat pieces. Wide ones act like extra noise in the storage, which the policy then fears.
_PIECES_A_STORE_RAMP, _PIECES_A_DIRECTION_RAMP = 5, 2
_OVERHANG = 1e-5  # of a store's room
_LEAST_ROOM = 1e-3  # of its range, for a store that is not built; its price at empty still says whether to build it


class Coefficients(NamedTuple):
    """The last coefficient of each function is a constant, and the others are the heights of its ramps."""

    prices: Floats  # those of all the directions, end to end
    shares: Floats  # store, coefficient
    premiums: Floats  # store, coefficient; followed by the charge for holding it

    def flat(self) -> Floats:
        return np.concatenate([part.ravel() for part in self])


def ramps(points: Floats, knots: Floats) -> Floats:
    """Return the height of each ramp at each point, and then a constant 1, along a new last axis."""
    heights = np.ones((*points.shape, len(knots)))
    heights[..., :-1] = np.clip((knots[1:] - points[..., None]) / np.diff(knots), 0, 1)
    return heights


@dataclass(frozen=True)
class _Pieces:
    """The flat pieces between some knots, which run from 0 to 1."""

    knots: Floats
    pieces_a_ramp: int

    @classmethod
    def along(cls, direction: Direction) -> "_Pieces":
        evenly = np.linspace(0, 1, _RAMPS_A_DIRECTION_PIECE * direction.pieces + 1)
        return cls(evenly**_DIRECTION_KNOT_POWER, _PIECES_A_DIRECTION_RAMP)

    @cached_property
    def ends(self) -> Floats:
        within = np.arange(self.pieces_a_ramp) / self.pieces_a_ramp
        return np.append(self.knots[:-1, None] + np.diff(self.knots)[:, None] * within, 1.0)

    @cached_property
    def widths(self) -> Floats:
        return np.diff(self.ends)

    @cached_property
    def _ramps(self) -> Floats:
        return ramps(self.ends[:-1] + self.widths / 2, self.knots).T

    def heights(self, coefficients: Floats) -> Floats:
        """Return a sum of ramps in the middle of each piece. Rounding never makes it rise."""
        return np.minimum.accumulate(coefficients @ self._ramps, axis=-1)


_STORE_PIECES = _Pieces(_STORE_KNOTS, _PIECES_A_STORE_RAMP)


class Shape:
    """What the approximations of all the steps have in common: their directions and their coefficients."""

    def __init__(self, graph: PolicyGraph, horizon: PeriodicHorizon) -> None:
        names = graph.state_names
        total = Direction({names[store]: 1.0 for store in horizon.storage}, _PIECES_OF_THE_TOTAL)
        named = (graph.directions or [total]) if len(horizon.storage) else []
        weights = np.reshape(
            [each.weights.get(name, 0.0) for each in named for name in names], (len(named), len(names))
        )
        if weights[:, horizon.held].any() or (weights < 0).any():
            raise ValueError("directions may weigh only the states that the stages decide, and none negatively")
        self.graph = graph
        self.horizon = horizon
        # Each direction is measured in its weightiest store's own unit, which keeps a stage's matrix near 1.
        self.units = weights[:, horizon.storage].max(axis=1, initial=0.0)
        self.directions = weights / self.units[:, None]
        self.memberships = weights[:, horizon.storage] / horizon.worth  # direction, store
        self.usual = np.reshape([direction.usual for direction in named], (-1, 2)) / self.units[:, None]
        # By direction, whether its exogenous states can take it up without limit.
        self.is_open = np.asarray(weights[:, graph.exogenous].any(axis=1))
        self.pieces = list(map(_Pieces.along, named))
        # By price coefficient, its direction.
        self.owners = np.arange(len(named)).repeat(np.array([len(each.knots) for each in self.pieces], dtype=int))

    def split(self, flat: Floats) -> Coefficients:
        """Return views of the parts of one approximation's coefficients."""
        stores = len(self.horizon.storage)
        prices, shares, premiums = np.split(flat, np.cumsum([len(self.owners), stores * len(_STORE_KNOTS)]))
        return Coefficients(prices, shares.reshape(-1, len(_STORE_KNOTS)), premiums.reshape(-1, len(_STORE_KNOTS) + 1))

    def linear(self, slopes: Floats, fall: float = 0.0) -> Floats:
        """Return the coefficients of an approximation that has these slopes, by store, when the stores are half full.

        From empty to full, each price drops by the share `fall` of that.
        """
        prices = -slopes / self.horizon.worth
        shares = np.zeros((len(prices), len(_STORE_KNOTS)))
        shares[:, -1] = 1.0
        premiums = np.zeros((len(prices), len(_STORE_KNOTS) + 1))
        premiums[:, :-1] = np.outer(np.maximum(prices, 0), np.append(fall * np.diff(_STORE_KNOTS), 1 - fall / 2))
        premiums[:, -1] = np.maximum(-prices, 0)
        return Coefficients(np.zeros(len(self.owners)), shares, premiums).flat()

    @cached_property
    def is_money(self) -> Floats:
        """By coefficient, 1 if the approximation is in proportion to it, and 0 for the usable shares."""
        is_money = np.ones(len(self.linear(np.zeros(len(self.horizon.storage)))))
        self.split(is_money).shares[:] = 0.0
        return is_money

    def at(self, step: int, plan: Floats) -> "Basis":
        """Return the basis of a step, for a state that holds the plan. A plan may limit the room in a store."""
        horizon = self.horizon
        limits = horizon.steps[step]
        before = self.graph.nodes[horizon.steps[max(step - 1, 0)].nodes[0]].stage
        tops = before.room(plan, horizon.held)[horizon.storage]
        if step == 0:
            tops = np.maximum(tops, horizon.starts.values.max(axis=0))
        return Basis(self, limits.lower, np.clip(tops, limits.lower, limits.upper), limits.upper)


@dataclass(frozen=True)
class Basis:
    """The knots of one step's approximation. The arrays have an entry for each store."""

    shape: Shape
    lower: Floats
    built_upper: Floats  # the most that it holds under the plan
    upper: Floats  # and under any plan

    @cached_property
    def room(self) -> Floats:
        ranges = self.shape.horizon.ranges
        return np.maximum(self.built_upper - self.lower, _LEAST_ROOM * np.where(ranges > 0, ranges, 1.0))

    def store_ramps(self, states: Floats) -> Floats:
        """Return the ramps of each store's own level, by store, state and coefficient."""
        return ramps(((states[:, self.shape.horizon.storage] - self.lower) / self.room).T, _STORE_KNOTS)

    def direction_ramps(self, states: Floats, shares: Floats) -> Floats:
        """Return the ramps of the directions, by state and price coefficient, given the stores' usable shares."""
        shape = self.shape
        usable = states.copy()
        heights = np.cumsum(_STORE_PIECES.heights(shares) * _STORE_PIECES.widths, axis=1)
        for store, state in enumerate(shape.horizon.storage.tolist()):
            fill = (states[:, state] - self.lower[store]) / self.room[store]
            usable[:, state] = self.room[store] * np.interp(fill, _STORE_PIECES.ends, np.append(0.0, heights[store]))
        along = (usable @ shape.directions.T - shape.usual[:, 0]) / self._spans
        by_direction = [ramps(points, pieces.knots) for points, pieces in zip(along.T, shape.pieces, strict=True)]
        for heights, is_open in zip(by_direction, shape.is_open.tolist(), strict=True):
            heights[:, -1] = not is_open  # beyond its last knot, an open direction must be flat
        return np.hstack(by_direction)

    def normalised(self, shares: Floats) -> Floats | None:
        """Scale the shares so that full stores are as usable as their total. Return None if nothing is usable."""
        totals = self.room * self.shape.horizon.worth
        mean = float(_STORE_PIECES.heights(shares) @ _STORE_PIECES.widths @ totals / totals.sum())
        return shares / mean if mean > _LEAST_ROOM else None

    def approximation(self, flat: Floats) -> ValueApproximation:
        """Return what these coefficients stand for."""
        shape = self.shape
        coefficients = shape.split(flat)
        knots = self.lower[:, None] + self.room[:, None] * _STORE_PIECES.ends
        # The curves run a little past the limits, so that a store which is at one still has the curves' own price.
        knots[:, 0] -= _OVERHANG * self.room
        knots[:, -1] = np.maximum(knots[:, -1], self.upper) + _OVERHANG * self.room
        shares = _STORE_PIECES.heights(coefficients.shares)
        premiums = _STORE_PIECES.heights(coefficients.premiums[:, :-1]) - coefficients.premiums[:, -1:]
        slopes = -shape.horizon.worth[:, None] * premiums
        stores = [
            Store(state, Curve(knots[k], shares[k]), Curve(knots[k], slopes[k]))
            for k, state in enumerate(shape.horizon.storage.tolist())
        ]
        most_usable = shape.directions[:, shape.horizon.storage] @ np.sum(shares * np.diff(knots), axis=1)
        curves = [self._curve(k, coefficients.prices[shape.owners == k], most) for k, most in enumerate(most_usable)]
        return ValueApproximation(shape.directions, curves, stores)

    def _curve(self, direction: int, prices: Floats, most_usable: float) -> Curve:
        shape = self.shape
        pieces = shape.pieces[direction]
        knots = shape.usual[direction, 0] + self._spans[direction] * pieces.ends
        knots[0] = min(knots[0], 0.0)
        if shape.is_open[direction]:
            prices = np.append(prices[:-1], 0.0)
        else:
            knots[-1] = max(knots[-1], most_usable) * (1 + _OVERHANG)
        return Curve(np.append(knots, np.inf), -shape.units[direction] * np.append(pieces.heights(prices), 0.0))

    @cached_property
    def _spans(self) -> Floats:
        """By direction, how far it usually ranges."""
        shape = self.shape
        return shape.directions[:, shape.horizon.storage] @ self.room + shape.usual[:, 1] - shape.usual[:, 0]


def approximations(
    shape: Shape, coefficients: Sequence[Floats] | Floats, plan: Floats, target_prices: Floats
) -> dict[int, ValueApproximation]:
    """Return the approximation of each cost-to-go, given a row of coefficients for each and a state with the plan."""
    horizon = shape.horizon
    bases = [shape.at(step, plan) for step in range(len(horizon.steps))]
    found = {}
    for cost_to_go, flat in zip(horizon.costs_to_go, coefficients, strict=True):
        step = horizon.step_of[cost_to_go]
        found[cost_to_go] = with_the_schedule(bases[step].approximation(flat), horizon, step, plan)
    return with_tariffs(shape.graph, found, target_prices)


def with_the_schedule(
    approximation: ValueApproximation, horizon: PeriodicHorizon, step: int, plan: Floats
) -> ValueApproximation:
    """Make the step before this one place the plan's orders, whatever has happened by then.

    Each order is made to seem worth twice its cost up to its planned size, and as much of a burden beyond it.
    """
    orders = horizon.orders
    placed = orders.later[orders.steps[orders.later] == step - 1]
    if not len(placed):
        return approximation
    curves = []
    for order in placed.tolist():
        pull = 2 * abs(orders.costs[order]) / horizon.weights[step] + 1
        knots = np.array([orders.lower[order], plan[orders.states[order]], np.inf])
        curves.append(Curve(knots, np.array([-pull, pull])))
    return approximation.with_curves(np.eye(len(plan))[orders.states[placed]], curves)
