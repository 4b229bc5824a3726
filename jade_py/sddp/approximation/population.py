"""The forward pass of the fitted policy: a population of states, carried from one iteration to the next.

At each new cycle the discount's share of the members restart from the beginning. So together they sample the whole
discounted future, and their mean cost in one cycle gives the cost of all of them.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from jade_py.sddp.approximation.stage_sample import StageSample
from jade_py.sddp.arrays import Floats, Ints
from jade_py.sddp.cost_to_go.policy import FITTED
from jade_py.sddp.problem.sampling import BranchSampler, draw_evenly
from jade_py.sddp.workers.tasks import solve_branches
from jade_py.sddp.workers.worker import Worker


class Members(NamedTuple):
    """Some states, each about to enter a cost-to-go."""

    costs_to_go: Ints
    states: Floats

    def at(self, members: Ints) -> "Members":
        return Members(self.costs_to_go[members], self.states[members])

    @classmethod
    def join(cls, parts: list["Members"]) -> "Members":
        return cls(*map(np.concatenate, zip(*parts, strict=True)))


@dataclass(frozen=True)
class ForwardPass:
    visited: list[Members]  # by step, some of those that arrived there
    ends: Members
    operating_cost: float  # over the whole horizon
    slopes: Floats  # of that, by order: minus its marginal value
    excesses: Floats  # by target, over the whole horizon
    excess_errors: Floats  # the standard error of each
    sample: StageSample


class PassSize(NamedTuple):
    """How much work one worker does in an iteration."""

    members: int
    cycles: int  # that they go round
    states: int  # that each step is fitted to
    outcomes: int  # in which each of those is solved
    stage_problems: int  # that the investment step solves again
    settling_cycles: int = 0  # that the members go round first, and that count for nothing


def simulate_forwards(
    worker: Worker, sampler: BranchSampler, plan: Floats, ends: Members, size: PassSize, rng: np.random.Generator
) -> ForwardPass:
    """Take the members through the steps before the cycle once, and then round the cycle a few times.

    `plan` is a state that holds the orders, and `ends` are where an earlier pass left its members, if there was one.
    """
    horizon = worker.horizon
    count = size.members
    members = Members(np.full(count, horizon.first_cost_to_go), horizon.starting_states(plan, count, rng))
    steps = [*range(horizon.loop), *list(range(horizon.loop, len(horizon.steps))) * size.cycles]
    weights = horizon.visits[steps] / count / np.where(np.array(steps) < horizon.loop, 1, size.cycles)
    arrivals: list[list[Members]] = [[] for _ in horizon.steps]
    prices: list[list[Floats]] = [[] for _ in horizon.steps]  # by step and arrival, what full stores are worth there
    newcomers = None
    problems, costs, slopes, excesses = [], [], [], []
    for step in steps:
        if step == horizon.loop:
            ends = members if newcomers else _settled(worker, sampler, ends, members, size.settling_cycles, rng)
            newcomers = newcomers or members
            members = _carried_over(worker, ends, newcomers, rng)
        arrivals[step].append(members)
        branches = sampler.stratified(members.costs_to_go, rng)
        solved = solve_branches(worker, FITTED, branches, members.states)
        prices[step].append(np.abs(solved.next_prices[:, horizon.storage]) @ horizon.ranges)
        problems.append((branches, members.states))
        costs.append(solved.stage_cost.sum())
        slopes.append(solved.stage_slope[:, horizon.orders.states])
        excesses.append(solved.excesses)
        members = Members(worker.graph.branches.following[branches], solved.outgoing)

    every_branch, every_state = map(np.concatenate, zip(*problems, strict=True))
    steered = np.concatenate(excesses)[:, worker.graph.highest_prices > 0]
    every_problem = StageSample(
        steps=np.repeat(steps, count),
        branches=every_branch,
        states=every_state,
        weights=weights.repeat(count),
        slopes=np.hstack([np.vstack(slopes), steered]),
        passes=np.zeros(len(every_branch), dtype=int),
    )
    by_member = np.einsum("s,smt->mt", weights, excesses)
    everyone = zip(map(Members.join, arrivals), map(np.concatenate, prices), strict=True)
    return ForwardPass(
        visited=[each.at(_dearest_oftenest(own_prices, size.states, rng)) for each, own_prices in everyone],
        ends=members,
        operating_cost=float(weights @ costs),
        slopes=every_problem.weights @ np.concatenate(slopes),
        excesses=by_member.sum(axis=0),
        excess_errors=by_member.std(axis=0) * np.sqrt(count),
        sample=every_problem.thinned(horizon.orders, size.stage_problems, rng),
    )


def _settled(
    worker: Worker, sampler: BranchSampler, ends: Members, newcomers: Members, cycles: int, rng: np.random.Generator
) -> Members:
    """Return where the members end after so many more cycles."""
    for _ in range(cycles):
        ends = _carried_over(worker, ends, newcomers, rng)
        for _ in worker.horizon.cycle:
            branches = sampler.stratified(ends.costs_to_go, rng)
            solved = solve_branches(worker, FITTED, branches, ends.states)
            ends = Members(worker.graph.branches.following[branches], solved.outgoing)
    return ends


def _carried_over(worker: Worker, ends: Members, newcomers: Members, rng: np.random.Generator) -> Members:
    """Return the members that start a cycle: those that ended the last, but for the discount's share of newcomers."""
    count = len(newcomers.states)
    members = newcomers.at(rng.permutation(count))
    if len(ends.states):
        going_on = ends.at(
            np.resize(rng.permutation(len(ends.states)), int(count * worker.horizon.cycle_discount + rng.random()))
        )
        changing = worker.horizon.changing
        members.costs_to_go[: len(going_on.states)] = going_on.costs_to_go
        members.states[: len(going_on.states), changing] = going_on.states[:, changing]
    return members


def _dearest_oftenest(prices: Floats, count: int, rng: np.random.Generator) -> Ints:
    """Draw members in a random order, half evenly and half by the price of storage where they are.

    The same relative error in a price loses far more in a drought, and an even sample would hold too few of those.
    """
    return rng.permutation(draw_evenly(1 + prices / (prices.mean() or 1.0), count, rng))
