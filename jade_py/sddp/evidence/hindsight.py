"""Samples how much more cheaply than a policy one could have operated, knowing the noise and paying for knowing.

The endless horizon is cut into windows that trade stocks at the policy's own prices. A window is drawn in proportion
to its discount, so a few of them speak for the whole horizon. `docs/method.md` gives the argument.
"""

import time
from collections.abc import Sequence

import numpy as np

from jade_py.sddp.arrays import Floats
from jade_py.sddp.evidence.allowance import Allowance
from jade_py.sddp.evidence.hindsight_plan import Plan, work_a_stage
from jade_py.sddp.evidence.intervals import FEWEST_SAMPLES
from jade_py.sddp.evidence.window import Planes, PricedRun, Window
from jade_py.sddp.evidence.window_draw import DrawnWindow, WindowDraw
from jade_py.sddp.problem.paths import sample_path
from jade_py.sddp.workers.bench import Bench
from jade_py.sddp.workers.protocol import Workers

_MOST_WINDOWS = 2000  # of a worker; they all enter one program
_OUTCOMES_COMPARED = 30  # so that a window takes no longer where there are hundreds
# The shares of a surprise in slope that foresight pays. Any are valid. A full charge would reward trading on the
# policy's own errors, most of all between stocks that stand in for one another, so some of it is on their total.
_CHARGE_BY_STATE, _CHARGE_ON_THE_TOTAL = 0.7, 0.1


def sample_hindsight(workers: Workers, plan: Plan, seed: Sequence[int], allowance: Allowance) -> list[Planes]:
    """A window that is lost may be the very one that saves most.

    So one that the solver fails on leaves none to go by, and one that the clock cuts off counts as the worst again.
    """
    shares = workers.ask(_sample, [(plan, [*seed, worker], allowance) for worker in range(workers.count)])
    windows = [planes for own, _, _ in shares for planes in own]
    if any(has_failed for _, _, has_failed in shares) or len(windows) < FEWEST_SAMPLES:
        return []
    worst = min(windows, key=lambda planes: planes.intercepts[0])
    return windows + [worst for _, was_cut_off, _ in shares if was_cut_off]


def _sample(bench: Bench, plan: Plan, seed: list[int], allowance: Allowance) -> tuple[list[Planes], bool, bool]:
    """The windows, whether the last was cut off, and whether it failed."""
    rng, was_cut_off, has_failed = np.random.default_rng(seed), False, False

    def some_windows(count: int, deadline: float) -> tuple[list[Planes], int] | None:
        nonlocal was_cut_off, has_failed
        if was_cut_off or has_failed:
            return None
        found, stages = [], 0
        for drawn in _draw(bench, plan, count, rng, deadline):
            run = _priced_run(bench, plan, drawn, deadline)
            if not (run and (planes := _window(bench, plan, run, drawn).planes(plan.probes, deadline))):
                break
            found.append(planes)
            stages += drawn.stages + work_a_stage(bench.graph) * len(drawn.visits)
        if len(found) < count:
            was_cut_off = time.monotonic() >= deadline
            has_failed = not was_cut_off
        return found, stages

    return allowance.collect(some_windows, _MOST_WINDOWS, FEWEST_SAMPLES), was_cut_off, has_failed


def _draw(bench: Bench, plan: Plan, count: int, rng: np.random.Generator, deadline: float) -> list[DrawnWindow]:
    if plan.cycle:
        return WindowDraw(plan.policy, plan.start, plan.cycle, plan.laps, plan.shortlist_side)(
            bench, count, rng, deadline
        )
    paths = [sample_path(bench.graph, bench.graph.operating_future, rng, least_weight=0) for _ in range(count)]
    return [DrawnWindow(visits, plan.start, is_first=True) for visits in paths]


def _window(bench: Bench, plan: Plan, run: PricedRun, drawn: DrawnWindow) -> Window:
    prices, start_box = _CHARGE_BY_STATE * run.prices, np.tile(run.states[0], (2, 1))
    if (cycle := plan.cycle) is None:
        return Window(bench.graph, run._replace(prices=prices), start_box, 1.0, bench.effort)

    stocks, ranges, window_discount = cycle.stocks, cycle.upper[0] - cycle.lower[0], cycle.discount**plan.laps
    if ranges.any():
        in_the_total = run.prices[:, stocks] @ ranges / (cycle.worth @ ranges)
        prices[:, stocks] += _CHARGE_ON_THE_TOTAL * np.outer(in_the_total, cycle.worth)
    # Each window buys its stocks at the price that the one before sold them for.
    ends = plan.tamed(bench.policies[plan.policy][cycle.futures[0]].gradients(run.states[[0, -1]]))
    prices[0, stocks] -= ends[0, stocks]
    prices[-1, stocks] += window_discount * ends[1, stocks]
    if not drawn.is_first:
        start_box[:, stocks] = cycle.lower[0], cycle.upper[0]
    scale = drawn.weight / (1 - window_discount)
    return Window(bench.graph, run._replace(prices=prices), start_box, scale, bench.effort)


def _priced_run(bench: Bench, plan: Plan, drawn: DrawnWindow, deadline: float) -> PricedRun | None:
    """Runs the policy, and prices each state on arrival at the surprise in its slope. None if time runs out."""
    states, costs, bases = [drawn.state], [], []
    prices: list[Floats] = []
    for visit in drawn.visits:
        if time.monotonic() > deadline:
            return None
        noise = bench.graph.nodes[visit.node].stage.noise
        # The outcomes are dealt into fixed groups. Given its group, the drawn one's surprise still has mean zero.
        groups = -(-len(noise) // _OUTCOMES_COMPARED)
        group, own = np.arange(visit.outcome % groups, len(noise), groups), visit.outcome // groups
        solved = bench.solve(plan.policy, visit.node, np.tile(states[-1], (len(group), 1)), noise.values[group])
        slopes = plan.tamed(solved.slope)
        prices.append(-visit.weight * (slopes[own] - np.average(slopes, axis=0, weights=noise.probabilities[group])))
        bases.append(bench.solver(plan.policy, visit.node).stage_basis(states[-1], noise.values[visit.outcome]))
        states.append(solved.outgoing[own])
        costs.append(solved.stage_cost[own])
    return PricedRun(drawn.visits, np.array(states), np.array(costs), np.array([*prices, 0 * drawn.state]), bases)
