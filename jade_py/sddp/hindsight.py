"""Samples how much more cheaply than a policy one could have operated, knowing the noise and paying for knowing.

The endless horizon is cut into windows that trade stocks at the policy's own prices. A window is drawn in proportion
to its discount, so a few of them speak for the whole horizon. `docs/method.md` gives the argument.
"""

import time
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from jade_py.sddp.allowance import Allowance
from jade_py.sddp.arrays import Floats
from jade_py.sddp.bench import Bench
from jade_py.sddp.cycle import Cycle
from jade_py.sddp.paths import Visit, follow, sample_laps, sample_lead_in, sample_path
from jade_py.sddp.window import Planes, PricedRun, Window
from jade_py.sddp.workers import Workers

STAGES_OF_WORK_A_STAGE = 20  # a stage within a window takes about as long as this many alone
# The shares of a surprise in slope that foresight pays. Any are valid. A full charge would reward trading on the
# policy's own errors, most of all between one stock and another, so much of it falls on their total instead.
_CHARGE_BY_STATE = 0.2
_CHARGE_ON_THE_TOTAL = 0.5
_OUTCOMES_COMPARED = 10


@dataclass(frozen=True)
class Hindsight:
    policy: str
    start: Floats
    cycle: Cycle | None  # None for a finite graph, which is one window
    laps: int  # in a window
    steps: Floats  # by capacity: how far apart to probe


def sample_hindsight(workers: Workers, plan: Hindsight, seed: Sequence[int], allowance: Allowance) -> list[Planes]:
    shares = workers.ask(_sample, [(plan, [*seed, worker], allowance) for worker in range(workers.count)])
    return [planes for share in shares for planes in share]


def _sample(bench: Bench, plan: Hindsight, seed: list[int], allowance: Allowance) -> list[Planes]:
    graph, cycle, rng = bench.graph, plan.cycle, np.random.default_rng(seed)
    window_discount = cycle.discount**plan.laps if cycle else 0.0

    def one_window(deadline: float) -> tuple[Planes, int] | None:
        if cycle:
            laps_before = (int(rng.geometric(1 - window_discount)) - 1) * plan.laps
            approach = sample_lead_in(graph, cycle, rng) + sample_laps(graph, cycle, laps_before, rng)
            visits = sample_laps(graph, cycle, plan.laps, rng)
        else:
            approach, visits = [], sample_path(graph, graph.operating_future, rng, least_weight=0)
        reached = follow(bench, plan.policy, approach, plan.start, deadline).states
        run = _priced_run(bench, plan.policy, visits, reached[-1], deadline)
        if run is None:
            return None
        run.prices[:] = _charged(run.prices, cycle)
        start_box = run.states[0].copy(), run.states[0].copy()
        if cycle:
            # Each window buys its stocks at the price that the one before sold them for.
            ends = bench.policies[plan.policy][cycle.futures[0]].evaluate(run.states[[0, -1]])[1]
            run.prices[0, cycle.stocks] -= ends[0, cycle.stocks]
            run.prices[-1, cycle.stocks] += window_discount * ends[1, cycle.stocks]
            if laps_before:
                start_box[0][cycle.stocks], start_box[1][cycle.stocks] = cycle.lower[0], cycle.upper[0]
        planes = Window(graph, run, start_box, 1 / (1 - window_discount), bench.effort).planes(plan.steps, deadline)
        return (planes, len(approach) + STAGES_OF_WORK_A_STAGE * len(visits)) if planes else None

    return allowance.collect(one_window)


def _charged(surprises: Floats, cycle: Cycle | None) -> Floats:
    if cycle is None:
        return 2 * _CHARGE_BY_STATE * surprises
    charges, ranges = _CHARGE_BY_STATE * surprises, cycle.upper[0] - cycle.lower[0]
    if ranges.any():
        in_the_total = surprises[:, cycle.stocks] @ ranges / (cycle.worth @ ranges)
        charges[:, cycle.stocks] += _CHARGE_ON_THE_TOTAL * np.outer(in_the_total, cycle.worth)
    return charges


def _priced_run(bench: Bench, policy: str, visits: list[Visit], state: Floats, deadline: float) -> PricedRun | None:
    """Runs the policy, and prices each state on arrival at the surprise in its slope. None if time runs out."""
    states, costs, bases, prices = [state], [], [], []
    for visit in visits:
        if time.monotonic() > deadline:
            return None
        solver, noise = bench.solver(policy, visit.node), bench.graph.nodes[visit.node].stage.noise
        # The outcomes are dealt into fixed groups. Given its group, the drawn one's surprise still has mean zero.
        groups = -(-len(noise) // _OUTCOMES_COMPARED)
        group = np.arange(visit.outcome % groups, len(noise), groups)
        slopes = solver.solve(np.tile(states[-1], (len(group), 1)), noise.values[group]).slope
        surprise = slopes[visit.outcome // groups] - np.average(slopes, axis=0, weights=noise.probabilities[group])
        prices.append(-visit.weight * surprise)

        solved = solver.solve(states[-1][None], noise.values[[visit.outcome]])
        states.append(solved.outgoing[0])
        costs.append(solved.stage_cost[0])
        bases.append(solver.stage_basis())
    return PricedRun(visits, np.array(states), np.array(costs), np.array([*prices, np.zeros(len(state))]), bases)
