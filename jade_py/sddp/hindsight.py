"""Samples how much more cheaply than a policy one could have operated, knowing the noise and paying for knowing.

The endless horizon is cut into windows that trade stocks at the policy's own prices. A window is drawn in proportion
to its discount, so a few of them speak for the whole horizon. `docs/method.md` gives the argument.
"""

import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from jade_py.sddp.allowance import Allowance
from jade_py.sddp.arrays import Floats
from jade_py.sddp.bench import Bench
from jade_py.sddp.cycle import Cycle
from jade_py.sddp.highs import Highs
from jade_py.sddp.path_program import path_program
from jade_py.sddp.paths import Visit, follow, sample_laps, sample_path
from jade_py.sddp.surprise import Surprises
from jade_py.sddp.workers import Workers

STAGES_OF_WORK_A_STAGE = 4  # a stage within a window takes about as long as this many alone
_PROBES = (1, 3, 9)  # in steps; the last only while the window's total cost is still falling


@dataclass(frozen=True)
class Hindsight:
    policy: str
    start: Floats
    cycle: Cycle | None  # None for a finite graph, which is one window
    laps: int  # in a window
    charge: float  # the share of each surprise in the stocks' value that foresight pays
    steps: Floats  # by capacity: how far apart to probe


@dataclass(frozen=True)
class Planes:
    """One window's saving on the policy, scaled to the whole horizon, as planes below it in the change of capacity."""

    intercepts: Floats  # negative where there is a saving
    slopes: Floats


def sample_hindsight(workers: Workers, plan: Hindsight, seed: Sequence[int], allowance: Allowance) -> list[Planes]:
    shares = workers.ask(_sample, [(plan, [*seed, worker], allowance) for worker in range(workers.count)])
    return [planes for share in shares for planes in share]


def _sample(bench: Bench, plan: Hindsight, seed: list[int], allowance: Allowance) -> list[Planes]:
    graph, cycle, rng = bench.graph, plan.cycle, np.random.default_rng(seed)
    surprises = Surprises(graph, bench.policies[plan.policy])

    def one_window(deadline: float) -> tuple[Planes, int] | None:
        if cycle:
            windows_before = int(rng.geometric(1 - cycle.discount**plan.laps)) - 1
            approach = sample_laps(graph, cycle, windows_before * plan.laps, rng)
            window = sample_laps(graph, cycle, plan.laps, rng)
        else:
            approach, window = [], sample_path(graph, graph.operating_future, rng, least_weight=0)
        run = follow(bench, plan.policy, approach + window, plan.start, deadline)
        if len(run.costs) < len(approach) + len(window):
            return None
        states, costs = run.states[len(approach) :], run.costs[len(approach) :]
        prices = _prices(bench, plan, window, states, surprises)
        planes = _Window(bench, plan, window, states, costs, prices, is_first=not approach).planes(deadline)
        return (planes, len(approach) + STAGES_OF_WORK_A_STAGE * len(window)) if planes else None

    return allowance.collect(one_window)


def _prices(bench: Bench, plan: Hindsight, window: list[Visit], states: Floats, surprises: Surprises) -> Floats:
    """What the window pays for each state, at each step and at its end, for being above the policy's."""
    weights = np.array([visit.weight for visit in window])
    prices = np.zeros_like(states)
    prices[:-1] = -plan.charge * weights[:, None] * surprises.along(window, states)[1]
    if plan.cycle:
        stocks = plan.cycle.stocks
        at_start, at_end = bench.policies[plan.policy][window[0].future].evaluate(states[[0, -1]])[1][:, stocks]
        prices[0, stocks] -= at_start
        prices[-1, stocks] += plan.cycle.discount**plan.laps * at_end
    return prices


class _Window:
    def __init__(
        self,
        bench: Bench,
        plan: Hindsight,
        window: list[Visit],
        states: Floats,
        costs: Floats,
        prices: Floats,
        is_first: bool,
    ) -> None:
        self._graph, self._plan = bench.graph, plan
        stages = [self._graph.nodes[visit.node].stage for visit in window]
        noises = [stage.noise.values[visit.outcome] for stage, visit in zip(stages, window, strict=True)]
        weights = np.array([visit.weight for visit in window])
        path = path_program(stages, noises, weights)
        program, count = path.program, len(plan.start)
        np.add.at(program.cost, path.state_columns, prices)
        program.column_lower[:count] = program.column_upper[:count] = states[0]
        if plan.cycle and not is_first:
            stocks = plan.cycle.stocks
            program.column_lower[stocks], program.column_upper[stocks] = plan.cycle.lower[0], plan.cycle.upper[0]
        self._policy_objective = weights @ costs + np.sum(prices * states) - path.constant_cost
        self._scale = 1 / (1 - plan.cycle.discount**plan.laps) if plan.cycle else 1.0
        self._highs = Highs(bench.effort)
        self._highs.load(replace(program, cost=program.cost / self._graph.cost_unit))

    def planes(self, deadline: float) -> Planes | None:
        """At the policy's capacities, and at probes on either side of each."""
        found = [self._plane(np.zeros(len(self._plan.steps)), deadline)]
        if found[0] is None:
            return None
        basis = self._highs.remember()
        for changes in self._probe_lines():
            self._highs.recall(basis)
            for number, change in enumerate(changes):
                last = found[-1]
                if number == len(_PROBES) - 1 and last and (last[1] + self._graph.capacity_costs) @ change >= 0:
                    break
                found.append(self._plane(change, deadline))
        planes = [plane for plane in found if plane]  # a missing plane only loosens the bound
        return Planes(np.array([plane[0] for plane in planes]), np.array([plane[1] for plane in planes]))

    def _probe_lines(self) -> Iterator[list[Floats]]:
        built = self._plan.start[self._graph.capacities]
        for step in [*np.diag(self._plan.steps), *-np.diag(self._plan.steps)]:
            changes = [np.clip(built + size * step, *self._graph.capacity_box) - built for size in _PROBES]
            yield list({change.tobytes(): change for change in changes if change.any()}.values())

    def _plane(self, change: Floats, deadline: float) -> tuple[float, Floats] | None:
        graph, highs = self._graph, self._highs
        capacities = self._plan.start[graph.capacities] + change
        highs.set_column_bounds(graph.capacities.astype(np.int32), capacities, capacities)
        if not highs.solve_large(deadline - time.monotonic()):
            return None
        slope = self._scale * graph.cost_unit * np.array(highs.solution().col_dual[: len(self._plan.start)])
        value = self._scale * (graph.cost_unit * highs.objective() - self._policy_objective)
        return value - slope[graph.capacities] @ change, slope[graph.capacities]
