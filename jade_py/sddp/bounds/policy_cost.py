"""Estimates what a policy costs, and what its capacities earn, on fresh paths."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from math import log
from typing import NamedTuple

import numpy as np

from jade_py.sddp.arrays import Floats, Ints
from jade_py.sddp.bounds.budget import Budget
from jade_py.sddp.bounds.intervals import Estimate, estimate_mean
from jade_py.sddp.clock import Deadline
from jade_py.sddp.cost_to_go.policy import CostsToGo
from jade_py.sddp.problem.graph import PolicyGraph
from jade_py.sddp.problem.sampling import BranchSampler, Visits, sample_paths, state_equivalents
from jade_py.sddp.streams import Stream
from jade_py.sddp.tolerances import ROUNDING
from jade_py.sddp.workers.protocol import Workers
from jade_py.sddp.workers.tasks import solve_branches
from jade_py.sddp.workers.worker import Worker

_LEAST_WEIGHT = 0.5  # gives paths of one fixed stretch and then a random one: even enough in length, and not wasteful
# Of a worker. Both only limit its memory.
_MOST_PATHS = 200_000
_PATHS_SIDE_BY_SIDE = 512


class Start(NamedTuple):
    """A policy's name, and the state to follow it from."""

    policy: str
    state: Floats


@dataclass(frozen=True)
class PathCosts:
    """Discounted sums, with a row for each path."""

    costs: Floats
    penalty_costs: Floats  # which are a part of those
    marginal_values: Floats  # path, state: the saving from one more unit, where that is carried
    excess_lengths: Floats  # a control variate: the path's discounted length, less the mean
    martingales: Floats  # another: the sum of its `MartingaleDifferences`
    ends: Floats  # path, state: where it ended; NaN for a state that no node on it decided
    excesses: Floats  # path, target

    def __len__(self) -> int:
        return len(self.costs)

    @classmethod
    def join(cls, parts: Sequence["PathCosts"]) -> "PathCosts":
        return cls(*(np.concatenate([vars(part)[name] for part in parts]) for name in vars(parts[0])))

    def at(self, paths: slice) -> "PathCosts":
        return PathCosts(*(array[paths] for array in vars(self).values()))

    @property
    def controls(self) -> Floats:
        """A column for each control variate. Both have a mean of zero."""
        return np.column_stack([self.excess_lengths, self.martingales])

    def cost(self) -> Estimate:
        return estimate_mean(self.costs, self.controls)

    def penalty_cost(self) -> Estimate:
        return estimate_mean(self.penalty_costs, self.controls)

    def state_values(self) -> list[Estimate]:
        return [estimate_mean(values, self.controls) for values in self.marginal_values.T]

    def target_excesses(self) -> list[Estimate]:
        return [estimate_mean(values, self.controls) for values in self.excesses.T]

    def less(self, other: "PathCosts") -> Estimate:
        """Return how much more these paths cost than the same ones under another policy."""
        controls = np.column_stack([self.martingales - other.martingales, other.controls])
        return estimate_mean(self.costs - other.costs, controls)


class MartingaleDifferences:
    """How much better or worse than expected each outcome is, judged by the cost-to-go and without a solve.

    Such a difference has a mean of zero given the past, however poor the cost-to-go that judges it.
    """

    def __init__(self, graph: PolicyGraph, costs_to_go: CostsToGo, probabilities: Floats) -> None:
        self._graph = graph
        self._costs_to_go = costs_to_go
        self._probabilities = probabilities
        self._departures = cache(self._find_departures)

    def at(self, branches: Ints, states: Floats) -> Floats:
        """Return the difference for each state, on entering its branch."""
        graph = self._graph
        differences = np.zeros(len(branches))
        costs_to_go = graph.branches.costs_to_go[branches]
        for cost_to_go in np.unique(costs_to_go).tolist():
            paths = np.flatnonzero(costs_to_go == cost_to_go)
            if len(every_branch := graph.branches.of(cost_to_go)) == 1:
                continue
            ahead = states[paths, None] + self._departures(cost_to_go)
            judge = cost_to_go
            if graph.branches.nodes[every_branch[0]] == graph.start_node:
                start = graph.nodes[graph.branches.nodes[every_branch[0]]]
                ahead[:, :, start.stage.decided] = start.stage.noise.values
                judge = graph.branches.following[every_branch[0]]
            values = self._costs_to_go[judge].values(np.concatenate(ahead)).reshape(len(paths), -1)
            drawn = values[np.arange(len(paths)), branches[paths] - every_branch[0]]
            found = (drawn[:, None] - values) @ self._probabilities[every_branch]
            # Rounding does not have a mean of zero, and a regression would take it for a signal.
            differences[paths] = np.where(np.abs(found) > ROUNDING * np.abs(values).max(axis=1), found, 0.0)
        return differences

    def _find_departures(self, cost_to_go: int) -> Floats:
        """Return each branch's outcome as a change in the state, less the mean of those."""
        graph = self._graph
        stages = [graph.nodes[child].stage for child in graph.children[cost_to_go].nodes]
        changes = np.concatenate([state_equivalents(graph, stage) for stage in stages])
        return changes - self._probabilities[graph.branches.of(cost_to_go)] @ changes


class PathSampling(NamedTuple):
    """Which paths each worker draws, and how many."""

    probabilities: Floats  # by branch
    stream: Stream
    budget: Budget
    share: float  # of the budget
    fewest: int


def solves_of_a_path(graph: PolicyGraph) -> float:
    """Return about how many stages a path has. Its fixed stretch makes it longer than the discount alone would."""
    return (1 - log(_LEAST_WEIGHT)) * float(graph.expected_visits[graph.operating_cost_to_go or 0])


def simulate_costs(workers: Workers, starts: Sequence[Start], sampling: PathSampling) -> list[PathCosts]:
    """Return the costs from each start, all on the same paths. The list is empty if there was time for none."""
    shares = [(starts, sampling._replace(stream=sampling.stream.child(k))) for k in range(workers.count)]
    batches = [batch for of_one_worker in workers.ask(_sample, shares) for batch in of_one_worker]
    return [PathCosts.join(of_one_start) for of_one_start in zip(*batches, strict=True)]


def _sample(worker: Worker, starts: Sequence[Start], sampling: PathSampling) -> list[list[PathCosts]]:
    """Return the costs by batch and start."""
    graph = worker.graph
    rng = sampling.stream.generator()
    sampler = BranchSampler.plain(graph, sampling.probabilities)
    policies = dict.fromkeys(start.policy for start in starts)
    martingales = {
        name: MartingaleDifferences(graph, worker.policies[name], sampling.probabilities) for name in policies
    }

    def some_paths(count: int) -> tuple[list[PathCosts], int] | None:
        first = np.full(count, graph.operating_cost_to_go)
        visits = sample_paths(graph, sampler, first, rng, least_weight=_LEAST_WEIGHT)
        by_start: dict[int, PathCosts] = {}
        for policy in policies:
            places = [place for place, start in enumerate(starts) if start.policy == policy]
            states = np.array([starts[place].state for place in places])
            if (
                costs := _follow(worker, policy, states, visits, martingales[policy], sampling.budget.deadline)
            ) is None:
                return None
            by_start |= {place: costs.at(slice(k * count, (k + 1) * count)) for k, place in enumerate(places)}
        return [by_start[place] for place in range(len(starts))], len(starts) * sum(len(each.paths) for each in visits)

    largest_batch = max(_PATHS_SIDE_BY_SIDE // len(starts), sampling.fewest)
    return sampling.budget.collect(
        some_paths,
        share=sampling.share,
        fewest=sampling.fewest,
        most=_MOST_PATHS,
        largest_batch=largest_batch,
        solves_each=len(starts) * solves_of_a_path(graph),
    )


def _follow(
    worker: Worker,
    policy: str,
    starts: Floats,
    visits: list[Visits],
    martingales: MartingaleDifferences,
    deadline: Deadline,
) -> PathCosts | None:
    """Follow every path from each of the starting states, whose results lie together. Return None if time runs out.

    They go side by side, as a solve takes far fewer pivots after one that is like it.
    """
    graph = worker.graph
    count = len(visits[0].paths)
    states = starts.repeat(count, axis=0)
    costs, penalties, lengths, differences = np.zeros((4, len(states)))
    marginal_values = np.zeros(states.shape)
    excesses = np.zeros((len(states), len(graph.targets)))
    is_decided = np.zeros(states.shape, dtype=bool)
    decided_by_node = np.array([node.stage.outgoing_columns >= 0 for node in graph.nodes])
    for visit in visits:
        if deadline.has_passed:
            return None
        paths = (visit.paths + count * np.arange(len(starts))[:, None]).ravel()
        branches = np.tile(visit.branches, len(starts))
        weights = np.tile(visit.weights, len(starts))
        # Several starts of one policy are near one another, so the first one's differences serve them all.
        differences[paths] += weights * np.tile(martingales.at(visit.branches, states[visit.paths]), len(starts))
        solved = solve_branches(worker, policy, branches, states[paths])
        costs[paths] += weights * solved.stage_cost
        penalties[paths] += weights * solved.penalty_cost
        lengths[paths] += weights
        marginal_values[paths] -= weights[:, None] * solved.stage_slope
        excesses[paths] += weights[:, None] * solved.excesses
        states[paths] = solved.outgoing
        is_decided[paths] |= decided_by_node[graph.branches.nodes[branches]]
    excess_lengths = lengths - graph.expected_visits[graph.operating_cost_to_go]
    ends = np.where(is_decided, states, np.nan)
    return PathCosts(costs, penalties, marginal_values, excess_lengths, differences, ends, excesses)
