"""Weighs a finished plan against others: larger and smaller, the next best whole ones, and that of foresight."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from jade_py.sddp.alternatives.changes import Change, resized, whole_steps
from jade_py.sddp.alternatives.extra_costs import extra_costs
from jade_py.sddp.alternatives.foresight import Foresight, plan_with_foresight
from jade_py.sddp.alternatives.refit import MOST_ROUNDS, ApproximationRefit, CutRefit, Refit, refit_all
from jade_py.sddp.approximation.learner import ValueLearner
from jade_py.sddp.arrays import Floats
from jade_py.sddp.bounds.intervals import Estimate, chance_difference
from jade_py.sddp.clock import Deadline
from jade_py.sddp.cost_to_go.policy import FITTED, Policy
from jade_py.sddp.problem.orders import Orders
from jade_py.sddp.solvers.effort import Effort
from jade_py.sddp.solvers.plan_model import nearest_plan
from jade_py.sddp.streams import Purpose, Stream
from jade_py.sddp.trainer import Trainer
from jade_py.sddp.workers.protocol import Workers

# Shares of the time that is left when each step starts.
_FORESIGHT_SHARE, _REFITTING_SHARE = 0.35, 0.55
_TWINS = 3  # further refits of the plan itself, whose extra costs show how much a fit's own noise can add
_MOST_WHOLE_PLANS = 5  # for a fitted policy, besides those that turn on a large project


@dataclass(frozen=True)
class Alternative:
    change: Change
    sizes: Floats  # of the capacities
    extra_cost: Estimate


@dataclass(frozen=True)
class Study:
    alternatives: list[Alternative]
    foresight: Foresight | None
    rounds: int  # of refitting
    resizes: bool  # whether some plan's other sizes were chosen afresh around a whole project
    paths: int  # 0 if the costs are exact


class _Planned(NamedTuple):
    """A change, and where its refit starts. Changes with one key lead to one plan, and share a refit."""

    change: Change
    key: Hashable
    sizes: Floats
    orders: Orders


def weigh_alternatives(
    trainer: Trainer,
    policy: Policy,
    cost: float,
    positions: Sequence[int],
    workers: Workers,
    deadline: Deadline,
    heard: Callable[[str], None],
) -> Study | None:
    """Cost changes to the capacities at these positions. Return None if the time is too short."""
    graph = trainer.graph
    model = trainer.trained_model
    built = policy.start[graph.capacities]
    heard("planning with foresight")
    foresight = plan_with_foresight(model, policy, cost, workers, deadline.share(_FORESIGHT_SHARE))
    changes = [Change("size", None, built, built, 0.0)]  # refitted like the rest, so that like meets like
    if foresight:
        changes.append(Change("foresight", None, foresight.sizes, foresight.sizes))
    changes += [
        each for way in (resized, whole_steps) for position in positions for each in way(graph, built, position)
    ]

    twins = []
    if policy.name == FITTED and (values := trainer.values):
        pairs = _approximation_refits(values, policy.start, changes, workers, trainer.seed)
        sizes = policy.start[values.orders.states]
        pinned = values.orders.within(built, built)
        twins = [ApproximationRefit(values, sizes, pinned, trainer.seed, twin=k + 1) for k in range(_TWINS)]
    else:
        pairs = _cut_refits(trainer, changes)
    refits = [*dict.fromkeys(refit for _, refit in pairs), *twins]
    refitting = deadline.share(_REFITTING_SHARE)
    rounds = refit_all(
        refits, workers, refitting, MOST_ROUNDS, lambda: heard("refitting the water values of each plan")
    )
    if not rounds:
        return None

    policies = [refit.policy for refit in refits]
    stream = Stream(trainer.seed, Purpose.COSTING_ALTERNATIVES)
    found = extra_costs(
        model, policies, workers, stream, deadline, heard=lambda: heard("costing the plans on the same inflows")
    )
    if found is None:
        return None
    extras = _with_the_fits_noise(found.by_policy, len(twins))
    places = [(change, refits.index(refit)) for change, refit in pairs[1:]]
    alternatives = [Alternative(change, policies[k].start[graph.capacities], extras[k]) for change, k in places]
    resizes = any(
        isinstance(refit, ApproximationRefit) and refit.values.orders.has_a_choice and not change.is_pinned
        for change, refit in pairs
    )
    return Study(alternatives, foresight, rounds, resizes, found.paths)


def _with_the_fits_noise(extras: list[Estimate], twins: int) -> list[Estimate]:
    """Widen each interval by the spread of the first plan and its twins, which come last."""
    noise = chance_difference([each.mean for each in (extras[0], *extras[-twins:])]) if twins else Estimate.exact(0)
    return [extras[0], *(each.less(noise) for each in extras[1:])]


def _cut_refits(trainer: Trainer, changes: list[Change]) -> list[tuple[Change, Refit]]:
    limited = [(change, trainer.graph.within(change.least, change.most)) for change in changes]
    return [
        (change, CutRefit(trainer, graph))
        for change, graph in limited
        if nearest_plan(graph.investment, graph.investment.lower) is not None
    ]


def _approximation_refits(
    values: ValueLearner, start: Floats, changes: list[Change], workers: Workers, seed: int
) -> list[tuple[Change, Refit]]:
    plan = start[values.orders.states]
    planned = []
    for change in (each for each in changes if each.kind in ("size", "foresight")):
        pinned = values.orders.within(change.least, change.most)
        sizes = nearest_plan(pinned, plan) if len(pinned.later) else change.least
        if sizes is not None:
            planned.append(_Planned(change, tuple(change.least), sizes, pinned))
    if steps := [each for each in changes if each.kind not in ("size", "foresight")]:
        planned += _next_best_whole_plans(
            values, plan, steps, workers, Stream(seed, Purpose.REFITTING).child(_TWINS + 1)
        )
    refits: dict[Hashable, Refit] = {}
    for each in planned:
        if each.key not in refits:
            refits[each.key] = ApproximationRefit(values, each.sizes, each.orders, seed)
    return [(each.change, refits[each.key]) for each in planned]


def _next_best_whole_plans(
    values: ValueLearner, plan: Floats, steps: list[Change], workers: Workers, stream: Stream
) -> list[_Planned]:
    """Return the few steps that a model of the cost makes cheapest, and any that turn on a large fixed cost."""
    orders = values.orders
    found = []
    with values.cost_model(workers, stream, Effort()) as model:
        model.best_near(orders, plan)  # which gives the model its planes near the plan
        for change in steps:
            if (sizes := model.best_guess(orders.within(change.least, change.most), plan)) is not None:
                key = "whole", orders.rules.whole_part(sizes)
                found.append((model.total(sizes), _Planned(change, key, sizes, orders.with_the_whole_part_of(sizes))))
    cheapest_first = [each for _, each in sorted(found, key=lambda pair: pair[0])]
    kept = list(dict.fromkeys(each.key for each in cheapest_first))[:_MOST_WHOLE_PLANS]
    has_a_large_fixed_cost = values.is_large & (orders.rules.fixed_costs > 0)
    kept += [
        each.key
        for each in cheapest_first
        if each.change.kind in ("with", "without") and has_a_large_fixed_cost[each.change.position]
    ]
    return [each for each in cheapest_first if each.key in kept]
