"""Samples how much more cheaply than a policy one could have operated, knowing the noise and paying for knowing.

The endless horizon is cut into windows that trade stocks at the policy's own prices. A window is drawn in proportion
to its discount, so a few of them speak for the whole horizon. `docs/method.md` gives the argument.
"""

import time
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from jade_py.sddp.arrays import Floats
from jade_py.sddp.evidence.allowance import Allowance
from jade_py.sddp.evidence.window import Planes, PricedRun, Window
from jade_py.sddp.evidence.window_draw import DrawnWindow, WindowDraw
from jade_py.sddp.problem.cycle import Cycle
from jade_py.sddp.problem.graph import PolicyGraph
from jade_py.sddp.problem.paths import sample_path
from jade_py.sddp.workers.bench import Bench
from jade_py.sddp.workers.protocol import Workers

_OUTCOMES_COMPARED = 10
_WINDOWS_THAT_TRY_EACH_CHARGE = 3


class _Charge(NamedTuple):
    """The shares of a surprise in slope that foresight pays. Any are valid."""

    by_state: float
    on_the_total: float


# A full charge would reward trading on the policy's own errors, most of all between stocks that stand in for one
# another. There much of it is better put on their total, but not where one stock has surprises all its own.
_CHARGES = (_Charge(0.2, 0.5), _Charge(0.45, 0.0))
_CHARGE_WITHOUT_A_CYCLE = _Charge(0.4, 0.0)


@dataclass(frozen=True)
class Hindsight:
    policy: str
    start: Floats
    cycle: Cycle | None  # None for a finite graph, which is one window
    laps: int  # in a window
    shortlist: int  # windows that each one is drawn from
    steps: Floats  # by capacity: how far apart to probe
    ceiling: float = np.inf  # on what full stocks are worth at the prices that a window trades at

    def tamed(self, prices: Floats) -> Floats:
        """Scales each row down to the ceiling. A drought's own prices reward trading on their errors without limit."""
        if self.cycle is None or np.isinf(self.ceiling):
            return prices
        return prices * self.ceiling / np.maximum(self.cycle.full_worth(prices), self.ceiling)[:, None]


def work_a_stage(graph: PolicyGraph) -> int:
    """A stage within a window takes about as long as this many alone. Each capacity adds its own probes."""
    return 14 + 6 * max(len(graph.capacities), 1)


def sample_hindsight(workers: Workers, plan: Hindsight, seed: Sequence[int], allowance: Allowance) -> list[Planes]:
    shares = workers.ask(_sample, [(plan, [*seed, worker], allowance) for worker in range(workers.count)])
    return [planes for share in shares for planes in share]


def _sample(bench: Bench, plan: Hindsight, seed: list[int], allowance: Allowance) -> list[Planes]:
    """A window's charge is the one that did best in earlier windows. Choosing by its own result would not be valid."""
    graph, cycle, rng = bench.graph, plan.cycle, np.random.default_rng(seed)
    charges = _CHARGES if cycle else (_CHARGE_WITHOUT_A_CYCLE,)
    tried: list[list[float]] = []  # window, charge: its least cost at the policy's capacities

    def one_window(deadline: float) -> tuple[Planes, int] | None:
        drawn = _draw(bench, plan, rng, deadline)
        if drawn is None or (run := _priced_run(bench, plan, drawn, deadline)) is None:
            return None
        best = charges[int(np.argmax(np.sum(tried, axis=0)))]
        solved = {
            charge: _window(bench, plan, run, charge, drawn).planes(plan.steps * (charge == best), deadline)
            for charge in (charges if len(tried) < _WINDOWS_THAT_TRY_EACH_CHARGE else [best])
        }
        if len(least := [planes.intercepts[0] for planes in solved.values() if planes]) == len(charges):
            tried.append(least)
        planes = solved[best]
        return (planes, drawn.stages + work_a_stage(graph) * len(drawn.visits)) if planes else None

    return allowance.collect(one_window)


def _draw(bench: Bench, plan: Hindsight, rng: np.random.Generator, deadline: float) -> DrawnWindow | None:
    if plan.cycle:
        return WindowDraw(plan.policy, plan.start, plan.cycle, plan.laps, plan.shortlist)(bench, rng, deadline)
    visits = sample_path(bench.graph, bench.graph.operating_future, rng, least_weight=0)
    return DrawnWindow(visits, plan.start, is_first=True)


def _window(bench: Bench, plan: Hindsight, run: PricedRun, charge: _Charge, drawn: DrawnWindow) -> Window:
    prices, start_box = charge.by_state * run.prices, (run.states[0].copy(), run.states[0].copy())
    if (cycle := plan.cycle) is None:
        return Window(bench.graph, replace(run, prices=prices), start_box, 1.0, bench.effort)

    stocks, ranges, window_discount = cycle.stocks, cycle.upper[0] - cycle.lower[0], cycle.discount**plan.laps
    if ranges.any():
        in_the_total = run.prices[:, stocks] @ ranges / (cycle.worth @ ranges)
        prices[:, stocks] += charge.on_the_total * np.outer(in_the_total, cycle.worth)
    # Each window buys its stocks at the price that the one before sold them for.
    ends = plan.tamed(bench.policies[plan.policy][cycle.futures[0]].evaluate(run.states[[0, -1]])[1])
    prices[0, stocks] -= ends[0, stocks]
    prices[-1, stocks] += window_discount * ends[1, stocks]
    if not drawn.is_first:
        start_box[0][stocks], start_box[1][stocks] = cycle.lower[0], cycle.upper[0]
    scale = drawn.weight / (1 - window_discount)
    return Window(bench.graph, replace(run, prices=prices), start_box, scale, bench.effort)


def _priced_run(bench: Bench, plan: Hindsight, drawn: DrawnWindow, deadline: float) -> PricedRun | None:
    """Runs the policy, and prices each state on arrival at the surprise in its slope. None if time runs out."""
    policy, visits, state = plan.policy, drawn.visits, drawn.state
    states, costs, bases, prices = [state], [], [], []
    for visit in visits:
        if time.monotonic() > deadline:
            return None
        solver, noise = bench.solver(policy, visit.node), bench.graph.nodes[visit.node].stage.noise
        # The outcomes are dealt into fixed groups. Given its group, the drawn one's surprise still has mean zero.
        groups = -(-len(noise) // _OUTCOMES_COMPARED)
        group = np.arange(visit.outcome % groups, len(noise), groups)
        slopes = plan.tamed(solver.solve(np.tile(states[-1], (len(group), 1)), noise.values[group]).slope)
        surprise = slopes[visit.outcome // groups] - np.average(slopes, axis=0, weights=noise.probabilities[group])
        prices.append(-visit.weight * surprise)

        solved = solver.solve(states[-1][None], noise.values[[visit.outcome]])
        states.append(solved.outgoing[0])
        costs.append(solved.stage_cost[0])
        bases.append(solver.stage_basis())
    return PricedRun(visits, np.array(states), np.array(costs), np.array([*prices, np.zeros(len(state))]), bases)
