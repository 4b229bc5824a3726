"""How far from the optimum a policy can be, given its cost, the certain bound and any sampled one."""

from dataclasses import dataclass, replace

import numpy as np

from jade_py.sddp.arrays import Floats
from jade_py.sddp.bounds.intervals import Estimate
from jade_py.sddp.cost_to_go.policy import Policy
from jade_py.sddp.cost_to_go.pool import CutPool
from jade_py.sddp.problem.graph import PolicyGraph
from jade_py.sddp.problem.horizon import PeriodicHorizon
from jade_py.sddp.solvers.plan_model import model_of_the_cuts
from jade_py.sddp.tolerances import ACCURACY, FEASIBILITY

Box = tuple[Floats, Floats]  # the least and the most of each capacity

_UNSEEN = 3  # at 95%, n samples can miss what happens this many times in n
_MARGINS_OF_A_CONTRADICTION = 3  # chance does not put a bound so far above the cost that it bounds
_SOLVER_ERROR = 1e-6  # of the cost, by which two exact figures may differ


@dataclass(frozen=True)
class TrainedModel:
    """What training hands over to be judged."""

    graph: PolicyGraph
    horizon: PeriodicHorizon | None
    policies: list[Policy]  # the best guess first; the last is the cuts', whose costs-to-go are certain lower bounds
    probabilities: Floats  # by branch; under risk aversion, the risk-adjusted ones
    lower_bound: float
    unavoidable_cost: float | None
    seed: int

    def at_stake(self, cost: float) -> float:
        """Return the part of a total cost that decisions can change, or zero where that is not known."""
        return 0.0 if self.unavoidable_cost is None else max(cost, self.lower_bound) - self.unavoidable_cost


@dataclass(frozen=True)
class Gap:
    """Shares are of the cost at stake."""

    share: float | None  # the most by which the policy's cost exceeds the optimum; None if nothing can be said
    noise: float  # the part of that which is a margin for sampling
    is_certain: bool  # it rests on no sample
    plausible: Box  # the capacities that the bounds cannot rule out
    sampled_bound: Estimate | None = None
    blocks: int = 0  # behind the sampled bound
    is_contradicted: bool = False  # a lower bound lies above the policy's cost, so one of the two is wrong
    misses_a_target: bool = False  # that is within reach, so the policy's cost bounds nothing

    def is_within(self, wanted: float) -> bool:
        return self.share is not None and bool(self.share <= wanted)

    def is_held_up_by_noise(self, wanted: float) -> bool:
        """Return whether more samples, and no more training, should bring it within what is wanted."""
        return self.share is not None and self.share - self.noise < min(wanted, self.noise) and self.share > wanted


def gap_to_the_cuts(model: TrainedModel, start: Floats, cost: Estimate, is_exact: bool, fines: float = 0.0) -> Gap:
    """Return the gap between a policy's cost and the certain bound.

    A policy that just misses a target may cost less than the bound, by at most the `fines` for that.
    """
    graph = model.graph
    over_the_bound = cost.plus(-model.lower_bound)
    if _is_far_below_zero(over_the_bound.plus(fines), cost):
        return Gap(None, 0.0, is_certain=False, plausible=graph.capacity_box, is_contradicted=True)
    excess, noise = _upper_end(over_the_bound)
    plausible = _not_ruled_out_by_the_cuts(model, start, model.lower_bound + excess)
    stake = model.at_stake(cost.mean)
    rounding = ACCURACY * abs(cost.mean)
    is_measurable = stake > rounding
    share = 0.0 if excess <= rounding and (is_exact or is_measurable) else excess / stake if is_measurable else None
    return Gap(share, noise / stake if is_measurable else 0.0, is_exact, in_whole_units(graph, plausible))


def unseen_saving(model: TrainedModel, gap: Gap, cost: Estimate, cycles: float) -> float:
    """Return what may be saved in events too rare to be among so many sampled cycles, however alike those are."""
    return _UNSEEN / cycles * (gap.share or 0.0) * model.at_stake(cost.mean)


def with_a_sampled_bound(
    model: TrainedModel, gap: Gap, cost: Estimate, saved: Estimate, blocks: int, cycles: float = 1.0
) -> Gap:
    """Narrow the gap to the cuts, given how much less than the policy the sampled bound costs.

    Each of the `blocks` holds so many `cycles`. Each of the two upper ends fails one time in 40, so the lesser
    of them holds at 95%.
    """
    if _is_far_below_zero(saved, cost):
        return Gap(None, 0.0, is_certain=False, plausible=model.graph.capacity_box, is_contradicted=True)
    gap = replace(gap, sampled_bound=cost.less(saved), blocks=blocks)
    stake = model.at_stake(cost.mean)
    excess = max(_upper_end(saved)[0], unseen_saving(model, gap, cost, blocks * cycles))
    if not gap.share or excess >= gap.share * stake:
        return gap
    return replace(gap, share=excess / stake, noise=(excess - max(saved.mean, 0.0)) / stake, is_certain=False)


def in_whole_units(graph: PolicyGraph, box: Box) -> Box:
    rules = graph.investment.rules
    return rules.in_whole_units(box[0], np.ceil, -FEASIBILITY), rules.in_whole_units(box[1], np.floor, FEASIBILITY)


def _not_ruled_out_by_the_cuts(model: TrainedModel, start: Floats, most_cost: float) -> Box:
    """Return the capacities outside which the cuts prove a cost above `most_cost`. A failure rules out nothing."""
    graph = model.graph
    built = start[graph.capacities]
    if not len(built):
        return built, built
    assert graph.operating_cost_to_go is not None
    pool = model.policies[-1].costs_to_go[graph.operating_cost_to_go]
    assert isinstance(pool, CutPool)
    # The chosen capacities are never ruled out.
    most_cost = max(most_cost, graph.capital(start) + pool.heights(start).max()) + ACCURACY * abs(most_cost)
    cuts = model_of_the_cuts(graph, pool, start, most_cost)
    ends = np.array([cuts.orders.lower, cuts.orders.upper])[:, : len(built)]
    for position, side in np.ndindex(len(built), 2):
        sizes = cuts.furthest(most_cost - graph.nodes[0].stage.constant_cost, position, 2 * side - 1)
        ends[side, position] = ends[side, position] if sizes is None else sizes[position]
    return np.minimum(ends[0], built), np.maximum(ends[1], built)


def _upper_end(excess: Estimate) -> tuple[float, float]:
    """Return the upper end of what cannot be negative, and its margin. A mean below zero shows how far luck can go."""
    margin = max(excess.high - excess.mean, -excess.mean)
    return max(excess.mean, 0.0) + margin, margin


def _is_far_below_zero(excess: Estimate, cost: Estimate) -> bool:
    furthest = excess.mean + _MARGINS_OF_A_CONTRADICTION * (excess.high - excess.mean)
    return furthest < -_SOLVER_ERROR * abs(cost.mean) - FEASIBILITY
