"""Chooses between the policies, and says how far from the optimum the chosen one can be."""

import time
from dataclasses import dataclass, replace

from jade_py.sddp.arrays import Floats
from jade_py.sddp.evidence.allowance import Allowance
from jade_py.sddp.evidence.costing import COSTING_SHARE, Costing, Sides
from jade_py.sddp.evidence.gap import Gap, find_gap
from jade_py.sddp.evidence.hindsight import sample_hindsight
from jade_py.sddp.evidence.hindsight_plan import hindsight_applies, plan_hindsight
from jade_py.sddp.evidence.intervals import Estimate
from jade_py.sddp.evidence.subject import Subject
from jade_py.sddp.futures.policy import Policy
from jade_py.sddp.solvers.effort import Effort
from jade_py.sddp.workers.bench import Bench
from jade_py.sddp.workers.protocol import Workers


@dataclass(frozen=True)
class Assessment:
    """What could not be estimated is None."""

    policy: Policy
    cost: Estimate | None = None  # capital and operation
    is_exact: bool = False  # of the cost
    earnings: list[Sides] | None = None  # by capacity
    gap: Gap | None = None
    ends: Floats | None = None  # path, state: where the costed paths ended; NaN for what they never decided
    paths: int = 0


def assess(subject: Subject, workers: Workers, allowance: Allowance, effort: Effort, stream: int = 0) -> Assessment:
    """The work is counted in `effort`, and leaves no trace on training."""
    costing = Costing(subject, workers, allowance.stages, time.monotonic() + allowance.seconds, stream)
    workers.ask(Bench.begin, [({each.name: each.futures for each in subject.policies}, {})] * workers.count)
    assessment = _assess(costing, costing.cheaper_policy())
    for _, spent in workers.ask(Bench.end, [()] * workers.count):
        effort.add(spent)
    return assessment


def _assess(costing: Costing, policy: Policy) -> Assessment:
    subject, start = costing.subject, (policy.name, policy.start)
    graph, has_hindsight = subject.graph, hindsight_applies(subject)
    exact, paths = costing.exactly(start), None
    if not exact or graph.has_later_orders:
        sampled = costing.sampled([start], 2, COSTING_SHARE if has_hindsight else 1 - COSTING_SHARE)
        paths = sampled[0] if sampled else None
    if exact:
        operating_cost, earned = Estimate.exact(exact.operating_cost), tuple(map(Estimate.exact, exact.earnings))
    elif paths:
        operating_cost, earned = paths.cost(), paths.earned()
    else:
        return Assessment(policy)
    cost, earnings = operating_cost.plus(graph.capital(policy.start)), costing.sides(start, earned)

    # Under risk aversion the bound is on another objective than the mean cost, so the two give no gap.
    gap = find_gap(subject, policy.start, cost, bool(exact), []) if graph.risk.is_neutral else None
    if gap and has_hindsight and gap.is_within(0.0):
        gap = replace(gap, sampled_bound=Estimate.exact(subject.lower_bound))  # no sample could say more
    elif gap and has_hindsight:
        box = gap.plausible[0] - policy.start[graph.capacities], gap.plausible[1] - policy.start[graph.capacities]
        plan = plan_hindsight(subject, policy, cost.mean, box, costing.stages_left())
        windows = sample_hindsight(costing.workers, plan, costing.seed(3), costing.allowance(1.0))
        gap = find_gap(subject, policy.start, cost, bool(exact), windows)
    return Assessment(policy, cost, bool(exact), earnings, gap, paths.ends if paths else None, len(paths or ()))
