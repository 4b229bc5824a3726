"""The pooled relaxation: all storage is one store, which may be shared out afresh at the start of every stage.

Any true policy is a policy of the pooled problem, so its cost-to-go lies below the true one. With one state it can be
solved almost exactly, and its tangents are valid cuts. They are far higher than SDDP's own wherever one total matters
most, as when a lake holds years of water. They also give a first plan, and a first curve of prices.
"""

from copy import copy
from itertools import chain
from typing import NamedTuple

import numpy as np

from jade_py.sddp.arrays import Arrays, Floats, Ints
from jade_py.sddp.clock import Deadline
from jade_py.sddp.errors import SolverError
from jade_py.sddp.kernel.one_store import StoreProblem, sweep
from jade_py.sddp.problem.graph import PolicyGraph
from jade_py.sddp.problem.horizon import PeriodicHorizon
from jade_py.sddp.solvers.priced_stage import Trade, can_be_priced
from jade_py.sddp.workers.protocol import Workers
from jade_py.sddp.workers.tasks import Plane, share
from jade_py.sddp.workers.worker import Worker

_TANGENTS = 96  # their spacing must be small beside one stage's noise, or it would average that noise away
_TANGENTS_A_CUT = 8  # so many are skipped when they join the pools
_LEVEL_POWER = 1.3  # they are closer where storage is scarce
# Each stage is solved at these multiples of the usual price, and then wherever its planes leave the most doubt.
_FIRST_PRICES = np.array([0, 1 / 4, 1, 3, 10, 50, 1000])
_REFINEMENTS, _PRICES_A_REFINEMENT = 3, 2
_UNFINISHED_SHARE = 3e-4  # of the cost-to-go, that further cycles of the recursion could add
_FEWEST_CYCLES, _MOST_CYCLES = 15, 400


class _StagePlanes(NamedTuple):
    """Planes under one node's cost of adding to the store, at some prices in order."""

    prices: Floats
    terms: Floats  # outcome, price: its cost less the price of what it adds, and the slopes of that in the capacities
    additions: Floats  # outcome, price

    def joined_by(self, others: "_StagePlanes") -> "_StagePlanes":
        prices = np.append(self.prices, others.prices)
        order = prices.argsort(kind="stable")
        terms = np.hstack([self.terms, others.terms])
        return _StagePlanes(prices[order], terms[:, order], np.hstack([self.additions, others.additions])[:, order])


def can_be_pooled(graph: PolicyGraph, horizon: PeriodicHorizon) -> bool:
    """Return whether storage is all that changes from stage to stage."""
    is_only_storage = len(horizon.storage) and not len(graph.exogenous) and not len(horizon.orders.later)
    has_a_least = bool(horizon.cycle) or np.isfinite(graph.state_box[0][horizon.storage]).all()
    return bool(is_only_storage and has_a_least) and all(can_be_priced(node.stage, horizon) for node in graph.nodes)


class PooledRelaxation:
    """It keeps its tangents from one plan to the next. They are valid at any plan, so each solve goes on from them."""

    def __init__(self, graph: PolicyGraph, horizon: PeriodicHorizon) -> None:
        self._graph = graph
        self._horizon = horizon
        count = len(graph.children) + 1
        self._levels = np.zeros((count, _TANGENTS))
        spacing = np.linspace(0, 1, _TANGENTS) ** _LEVEL_POWER
        for step in horizon.steps:
            self._levels[list(step.costs_to_go)] = (
                horizon.worth @ step.lower + horizon.worth @ (step.upper - step.lower) * spacing
            )
        if not horizon.cycle:  # the last stage may draw the store right down, which can be below zero
            self._levels[-1] = horizon.worth @ graph.state_box[0][horizon.storage]
        self._slopes = np.zeros((count, _TANGENTS))
        self._terms = np.zeros((count, _TANGENTS, 1 + len(graph.capacities)))
        self._terms[:-1, :, 0] = graph.floor
        self._start = graph.initial_state  # with the capacities that the terms are about
        self.usual_price = 0.0  # of the total, about which the stages are solved
        self.unpaid_solves = 0  # in a row, that did not raise the cuts

    def solve(self, workers: Workers, start: Floats, probabilities: Floats, deadline: Deadline) -> bool:
        """Solve at the capacities of a state, and return whether that could be done."""
        graph = self._graph
        nodes = [node for step in self._horizon.steps for node in step.nodes]
        shares = [(own, start, self.usual_price, deadline) for own in share(nodes, min(workers.count, len(nodes)))]
        try:
            solved = list(chain(*workers.ask(_price_the_nodes, shares)))
        except SolverError:  # a plan may be too small for any storage to make a stage feasible
            return False
        if len(solved) < len(nodes):
            return False

        branches = graph.branches
        prices = np.zeros((len(branches.nodes), len(solved[0].prices)))
        planes = np.zeros((*prices.shape, self._terms.shape[2]))
        for node, stage in zip(nodes, solved, strict=True):
            is_of_the_node = branches.nodes == node
            prices[is_of_the_node] = stage.prices
            planes[is_of_the_node] = stage.terms[branches.outcomes[is_of_the_node]]
        following = np.where(branches.following < 0, len(graph.children), branches.following)
        discounts = graph.discounts[branches.nodes]
        self._terms[:, :, 0] += self._terms[:, :, 1:] @ (start - self._start)[graph.capacities]
        self._start = start
        self._recur(
            StoreProblem(self._levels, branches.first, following, probabilities, discounts, prices, planes), deadline
        )
        return True

    def copy(self) -> "PooledRelaxation":
        """Return one that later solves of this one leave as it is."""
        other = copy(self)
        other._slopes, other._terms = self._slopes.copy(), self._terms.copy()
        return other

    def first_cuts(self) -> list[Plane]:
        """Return the cuts that touch the first cost-to-go at each starting storage."""
        horizon = self._horizon
        first = horizon.first_cost_to_go
        heights = self._terms[first, :, :1] + np.outer(self._slopes[first], horizon.starts.values @ horizon.worth)
        return self._cuts(first, np.unique(heights.argmax(axis=0)))

    def every_steps_cuts(self) -> list[Plane]:
        """Return a few cuts of every cost-to-go, from empty to full."""
        tangents = np.append(np.arange(0, _TANGENTS, _TANGENTS_A_CUT), _TANGENTS - 1)
        return [cut for cost_to_go in self._horizon.costs_to_go for cut in self._cuts(cost_to_go, tangents)]

    def slopes(self, step: int, states: Floats) -> Floats:
        """Return a guess at the true slopes at some states.

        The pooled slope is the same for every store, and a policy that went by it would drain them one at a time. So
        each is half priced as if all were as full as it is, which keeps them in step.
        """
        horizon = self._horizon
        limits = horizon.steps[step]
        levels, pooled = self._levels[limits.costs_to_go[0]], self._slopes[limits.costs_to_go[0]]
        storage = states[:, horizon.storage]
        room = limits.upper - limits.lower
        fills = np.divide(storage - limits.lower, room, out=np.ones(storage.shape), where=room > 0)
        as_a_whole = np.interp(storage @ horizon.worth, levels, pooled)[:, None]
        alone = np.interp(levels[0] + fills * (levels[-1] - levels[0]), levels, pooled)
        slopes = np.zeros(states.shape)
        slopes[:, horizon.storage] = horizon.worth * (as_a_whole + alone) / 2
        return slopes

    def save(self) -> Arrays:
        """Only the tangents at the start of the cycle are needed to go on."""
        kept = self._cycle_starts
        own = {
            "start": self._start,
            "usual_price": np.array(self.usual_price),
            "unpaid_solves": np.array(self.unpaid_solves),
        }
        return own | {"slopes": self._slopes[kept], "terms": self._terms[kept]}

    def load(self, arrays: Arrays) -> None:
        self._start = arrays["start"]
        self.usual_price = float(arrays["usual_price"])
        self.unpaid_solves = int(arrays["unpaid_solves"])
        self._slopes[self._cycle_starts] = arrays["slopes"]
        self._terms[self._cycle_starts] = arrays["terms"]

    @property
    def _cycle_starts(self) -> list[int]:
        return list(self._horizon.cycle[0].costs_to_go) if self._horizon.cycle else []

    def _recur(self, problem: StoreProblem, deadline: Deadline) -> None:
        horizon = self._horizon
        before, cycle = (
            np.array([cost_to_go for step in reversed(steps) for cost_to_go in step.costs_to_go], dtype=np.int64)
            for steps in (horizon.steps[: horizon.loop], horizon.cycle)
        )
        heights = np.full(_TANGENTS, -np.inf)
        for done in range(_MOST_CYCLES if len(cycle) else 0):
            sweep(problem, cycle, self._slopes, self._terms)
            last, heights = heights, self._terms[cycle[-1], :, 0] + self._slopes[cycle[-1]] * self._levels[cycle[-1]]
            to_come = np.abs(heights - last).mean() * horizon.cycle_discount / (1 - horizon.cycle_discount)
            is_settled = to_come <= _UNFINISHED_SHARE * np.abs(heights - self._graph.floor).mean()
            if (is_settled and done >= _FEWEST_CYCLES) or deadline.has_passed:
                break
        sweep(problem, before, self._slopes, self._terms)
        prices = -self._slopes[list(horizon.costs_to_go), _TANGENTS // 2]
        self.usual_price = float(prices.mean()) or self.usual_price

    def _cuts(self, cost_to_go: int, tangents: Ints) -> list[Plane]:
        horizon = self._horizon
        cuts = []
        for tangent in tangents[np.unique(self._slopes[cost_to_go, tangents], return_index=True)[1]]:
            slope = np.zeros(len(self._start))
            slope[horizon.storage] = self._slopes[cost_to_go, tangent] * horizon.worth
            slope[self._graph.capacities] = self._terms[cost_to_go, tangent, 1:]
            value = self._terms[cost_to_go, tangent, 0] + slope[horizon.storage] @ self._start[horizon.storage]
            cuts.append(Plane.unsourced(cost_to_go, self._start, float(value), slope))
        return cuts


def _price_the_nodes(
    worker: Worker, nodes: list[int], start: Floats, usual_price: float, deadline: Deadline
) -> list[_StagePlanes]:
    """Return the planes of as many of the nodes as there is time for."""
    found = []
    for node in nodes:
        if deadline.has_passed:
            break
        # Prices change the dispatch at much the same points in every outcome, so one outcome chooses them for all.
        noise = worker.graph.nodes[node].stage.noise.values
        middling = noise[len(noise) // 2, None]
        planes = _solved_at(worker, node, start, middling, usual_price * _FIRST_PRICES)
        for _ in range(_REFINEMENTS):
            more = _solved_at(worker, node, start, middling, _most_doubtful_prices(planes, usual_price))
            planes = planes.joined_by(more)
        found.append(_solved_at(worker, node, start, noise, planes.prices) if len(noise) > 1 else planes)
    return found


def _most_doubtful_prices(planes: _StagePlanes, usual_price: float) -> Floats:
    """Return the slopes of the chords that lie furthest above the planes at their ends, in the first outcome.

    Very high prices are seldom met, so their doubt counts for less.
    """
    low = planes.prices[:-1]
    high = planes.prices[1:]
    widths = np.diff(planes.additions[0])
    rises = np.diff(planes.terms[0, :, 0] + planes.prices * planes.additions[0])
    chords = np.clip(np.divide(rises, widths, out=(low + high) / 2, where=widths > 0), low, high)
    doubts = (
        widths * (chords - low) * (high - chords) / np.maximum(high - low, 1e-300) / (1 + chords / usual_price) ** 2
    )
    return np.sort(chords[np.argsort(-doubts, kind="stable")[:_PRICES_A_REFINEMENT]])


def _solved_at(worker: Worker, node: int, start: Floats, noise: Floats, prices: Floats) -> _StagePlanes:
    """Solve a node at each row of noise and each price. The prices are taken there and back, to save pivots."""
    horizon = worker.horizon
    step = next(step for step in horizon.steps if node in step.nodes)
    order = np.arange(len(noise) * len(prices)).reshape(len(noise), -1)
    order[1::2] = order[1::2, ::-1]
    slopes = -np.outer(prices[order.ravel() % len(prices)], horizon.worth)
    limits = np.broadcast_to(step.lower, slopes.shape), np.broadcast_to(step.upper, slopes.shape)
    trade = Trade(slopes, slopes, *limits, target_prices=np.zeros((len(slopes), len(worker.graph.targets))))
    solved = worker.solve_priced(node, np.tile(start, (order.size, 1)), noise.repeat(len(prices), axis=0), trade)
    terms = np.column_stack([solved.objective, solved.slope[:, worker.graph.capacities]])
    return _StagePlanes(prices, terms[order], ((solved.outgoing - solved.incoming) @ horizon.worth)[order])
