"""Sizes the windows of hindsight to the problem, and to the work that can be spent on them."""

from dataclasses import dataclass, replace

import numpy as np

from jade_py.sddp.arrays import Floats
from jade_py.sddp.evidence.capacity_bounds import Box
from jade_py.sddp.evidence.subject import Subject
from jade_py.sddp.futures.policy import Policy
from jade_py.sddp.problem.cycle import Cycle
from jade_py.sddp.problem.graph import PolicyGraph

_WINDOWS_WANTED = 36  # with fewer, one deep drought among them doubles the gap
_LONGEST_WINDOW_STAGES = 208  # longer ones take far more time, and save no less
_CEILING_SHARE, _CEILING_MULTIPLE = 0.4, 4  # of the cost at stake, and of full stocks' worth at the starting prices
_PROBE_SHARES = (0.025, 0.08, 0.2)  # of the cost at stake: what each probe moves a candidate's capital by


@dataclass(frozen=True)
class Plan:
    policy: str
    start: Floats
    probes: list[Floats]  # lines of changes in capacity, each leading away from the policy's
    cycle: Cycle | None = None  # None for a finite graph, which is one window
    laps: int = 1  # in a window
    shortlist_side: int = 0
    ceiling: float = np.inf  # on what full stocks are worth at the prices that a window trades at

    def tamed(self, prices: Floats) -> Floats:
        """Scales each row down to the ceiling. A drought's own prices reward trading on their errors without limit."""
        if self.cycle is None or np.isinf(self.ceiling):
            return prices
        return prices * self.ceiling / np.maximum(self.cycle.full_worth(prices), self.ceiling)[:, None]


def hindsight_applies(subject: Subject) -> bool:
    repeats_from_the_start = subject.cycle is not None and subject.cycle.starts is not None
    return subject.graph.risk.is_neutral and (repeats_from_the_start or subject.graph.is_finite)


def work_a_stage(graph: PolicyGraph) -> int:
    """A stage within a window takes about as long as this many alone. Each capacity adds its own probes."""
    rows = max(len(node.stage.row_names) for node in graph.nodes)
    return round((14 + 6 * max(len(graph.capacities), 1)) * min(1 + rows / 40, 8))


def plan_hindsight(subject: Subject, policy: Policy, cost: float, box: Box, stages: float) -> Plan:
    """Windows as long as the stages afford, since the joins between them loosen the bound."""
    graph, cycle, at_stake = subject.graph, subject.cycle, subject.at_stake(cost)
    plan = Plan(policy.name, policy.start, _probes(graph, box, at_stake))
    if cycle is None:
        return plan
    affordable = min(stages / _WINDOWS_WANTED / work_a_stage(graph), _LONGEST_WINDOW_STAGES) / len(cycle)
    negligible = np.log(0.01) / np.log(cycle.discount)
    laps = max(2, round(min(affordable, negligible)))  # in one lap, the joins are worth more than all else
    # Following a shortlist of this size takes less time than solving one window.
    side = min(laps + 1, 5) if cycle.most_outcomes > 1 and len(cycle.stocks) else 0
    usual = cycle.full_worth(policy.futures[cycle.futures[0]].gradients(policy.start[None]))[0]
    ceiling = max(_CEILING_SHARE * at_stake, _CEILING_MULTIPLE * usual) or np.inf
    return replace(plan, cycle=cycle, laps=laps, shortlist_side=side, ceiling=ceiling)


def _probes(graph: PolicyGraph, box: Box, at_stake: float) -> list[Floats]:
    """Only within the box, since the cuts rule out all beyond it."""
    lines = []
    for axis, cost, *ends in zip(np.eye(len(box[0])), graph.capacity_costs, *box, strict=True):
        for end in filter(np.isfinite, ends):
            furthest = min(_PROBE_SHARES[-1] * at_stake / cost if cost > 0 else np.inf, 3 * abs(end))
            distances = np.unique(np.minimum(np.array(_PROBE_SHARES) / _PROBE_SHARES[-1] * furthest, abs(end)))
            lines.append(np.outer(np.sign(end) * distances[distances > 0], axis))
    return lines
