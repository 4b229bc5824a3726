"""Chooses between the policies, and says how far from the optimum the chosen one can be."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from jade_py.sddp.arrays import Floats
from jade_py.sddp.bounds.block_sample import SampleRequest, sample_the_blocks
from jade_py.sddp.bounds.blocks import Blocks
from jade_py.sddp.bounds.budget import Budget
from jade_py.sddp.bounds.costing import Costing, Sides
from jade_py.sddp.bounds.dual_bound import DualBound
from jade_py.sddp.bounds.gap import (
    Gap,
    TrainedModel,
    gap_to_the_cuts,
    in_whole_units,
    unseen_saving,
    with_a_sampled_bound,
)
from jade_py.sddp.bounds.intervals import Estimate, estimate_mean
from jade_py.sddp.bounds.policy_cost import PathCosts, Start, solves_of_a_path
from jade_py.sddp.bounds.targets import TargetOutcome, is_clearly_missed, judge_the_targets, slack_prices
from jade_py.sddp.clock import Stopwatch
from jade_py.sddp.cost_to_go.policy import Policy
from jade_py.sddp.solvers.effort import Effort
from jade_py.sddp.solvers.priced_stage import can_be_priced
from jade_py.sddp.streams import Purpose
from jade_py.sddp.workers.protocol import Workers, session

# Of the budget: where the sampled bound has the rest, and where there can be none.
_COSTING_SHARE, _COSTING_SHARE_ALONE = 0.2, 0.85
# A cost is so skewed by droughts that its interval is very wide on fewer paths. A short run may spend more to get them.
_PATHS_WANTED, _MOST_COSTING_SHARE = 100, 0.4


@dataclass(frozen=True)
class Assessment:
    """What is known of a policy. What has not been estimated is None."""

    policy: Policy
    cost: Estimate | None = None  # the mean of capital and operation
    penalty_cost: Estimate | None = None  # the part of that which only stands in for physical limits
    is_exact: bool = False  # of the cost
    marginal_values: list[Sides] | None = None  # by capacity
    gap: Gap | None = None
    ends: Floats | None = None  # path, state: where the costed paths ended; NaN for what they never decided
    paths: int = 0
    state_values: list[Estimate] | None = None  # by state: what one more unit saves, where it is carried
    # Under risk aversion the marginal values and the gap are of this, and not of the mean cost. If it is exact, it is
    # the risk-adjusted cost. If not, it is the mean under probabilities adjusted once for all, and may be less.
    risk_adjusted_cost: Estimate | None = None
    slope_error: float | None = None  # of the policy's costs-to-go, as a share of the next stages' mean duals
    targets: Sequence[TargetOutcome] = ()

    @property
    def proves_its_gap(self) -> bool:
        """Whether the cost that the gap rests on is all that the policy costs."""
        return self.is_exact or self.risk_adjusted_cost is None


Progress = Callable[[str, Assessment], None]  # hears what is about to be done, and all that is known so far


def assess(
    model: TrainedModel,
    workers: Workers,
    budget: Budget,
    effort: Effort,
    attempt: int = 0,
    progress: Progress = lambda doing, so_far: None,
) -> Assessment:
    """The work is counted in `effort`, and leaves no trace on training. Each `attempt` has samples of its own."""
    return _Assessor(model, workers, budget, effort, attempt, progress).assess()


class _Assessor:
    """Each step adds to what is known, so that an interruption can keep the steps before it."""

    def __init__(
        self, model: TrainedModel, workers: Workers, budget: Budget, effort: Effort, attempt: int, progress: Progress
    ) -> None:
        self._model = model
        self._workers = workers
        self._budget = budget
        self._effort = effort
        self._progress = progress
        self._costing = Costing(model, workers, budget, attempt)
        self._known = Assessment(model.policies[0])
        self._paths: PathCosts | None = None  # behind the cost that the gap rests on, unless that is exact

    def assess(self) -> Assessment:
        model = self._model
        stopwatch = Stopwatch()
        with session(self._workers, {each.name: each.costs_to_go for each in model.policies}, self._effort):
            self._progress("choosing the policy", self._known)
            self._known = Assessment(self._costing.cheaper_policy())
            self._progress("estimating the cost", self._known)
            share = float(np.clip(self._costing.share_taken_by(_PATHS_WANTED), _COSTING_SHARE, _MOST_COSTING_SHARE))
            self._find_the_cost(share if self._can_sample_a_bound else _COSTING_SHARE_ALONE)
            if self._known.gap is None:
                return self._known
            if np.isinf(self._budget.solves_a_second) and self._known.paths:  # training was too short to be timed
                solves = self._known.paths * solves_of_a_path(model.graph) / self._workers.count
                self._budget = replace(self._budget, solves_a_second=solves / stopwatch.seconds)
            self._progress("finding what each candidate earns", self._known)
            self._find_the_sides()
            blocks = self._sample_the_blocks()
            if not blocks and self._could_narrow_the_cost(stopwatch.seconds):
                self._progress("estimating the cost on more paths", self._known)
                self._find_the_cost(_COSTING_SHARE_ALONE)
                self._find_the_sides()
        if blocks:
            self._progress("searching the plans for the sampled bound", self._known)
            with session(self._workers, {}, self._effort, samples=[each.stages for each in blocks]):
                self._find_the_sampled_bound(blocks)
        return self._known

    @property
    def _start(self) -> Start:
        return Start(self._known.policy.name, self._known.policy.start)

    @property
    def _can_sample_a_bound(self) -> bool:
        horizon = self._model.horizon
        return horizon is not None and all(can_be_priced(node.stage, horizon) for node in self._model.graph.nodes)

    def _could_narrow_the_cost(self, seconds_spent: float) -> bool:
        """Return whether the time that the sampled bound could not use would buy a larger sample than the first."""
        budget = self._budget
        is_by_the_clock = budget.deadline.is_finite and np.isinf(budget.solves)
        has_a_gap = self._known.gap is not None and self._known.gap.share is not None
        return bool(is_by_the_clock and self._paths and has_a_gap and budget.deadline.seconds_left > seconds_spent)

    def _find_the_cost(self, share: float) -> None:
        graph = self._model.graph
        costing = self._costing
        start = self._start
        capital = graph.capital(start.state)
        share /= 1 if graph.risk.is_neutral else 2
        exact = costing.exactly(start)
        paths = None
        if not exact or graph.has_later_orders:
            paths = costing.costed(start, Purpose.POLICY_COST, share, graph.branches.probabilities)
        if exact:
            mean_cost = Estimate.exact(capital + exact.mean_cost)
            cost = Estimate.exact(capital + exact.operating_cost)
            penalty_cost = Estimate.exact(exact.penalty_cost)
            state_values = list(map(Estimate.exact, exact.marginal_values))
            excesses = list(map(Estimate.exact, exact.excesses))
        else:
            self._paths = paths
            if paths and not graph.risk.is_neutral:
                self._paths = costing.costed(start, Purpose.RISK_ADJUSTED_COST, share, self._model.probabilities)
            if not (paths and self._paths):
                return
            mean_cost = paths.cost().plus(capital)
            cost = self._paths.cost().plus(capital)
            penalty_cost = paths.penalty_cost()
            state_values = self._paths.state_values()
            excesses = paths.target_excesses()
        targets = judge_the_targets(graph, self._known.policy.prices_of(graph.targets), excesses)
        fines = float(graph.highest_prices @ [max(each.high, 0.0) for each in excesses])
        gap = gap_to_the_cuts(self._model, start.state, cost, bool(exact), fines)
        if any(map(is_clearly_missed, targets)):
            gap = Gap(None, 0.0, is_certain=False, plausible=graph.capacity_box, misses_a_target=True)
        self._known = replace(
            self._known,
            cost=mean_cost,
            penalty_cost=penalty_cost,
            is_exact=bool(exact),
            marginal_values=[Sides(state_values[state], None) for state in graph.capacities],
            gap=gap,
            targets=targets,
            ends=paths.ends if paths else None,
            paths=len(paths or ()),
            state_values=state_values,
            risk_adjusted_cost=None if graph.risk.is_neutral else cost,
        )

    def _find_the_sides(self) -> None:
        assert self._known.marginal_values is not None
        gains = [sides.gain for sides in self._known.marginal_values]
        self._known = replace(self._known, marginal_values=self._costing.sides(self._start, gains))

    @property
    def _cost(self) -> Estimate:
        cost = self._known.risk_adjusted_cost or self._known.cost
        assert cost is not None
        return cost

    def _sample_the_blocks(self) -> list[Blocks]:
        model = self._model
        gap = self._known.gap
        assert gap is not None
        # The blocks are drawn with fixed probabilities, which says nothing of an exact risk-adjusted cost.
        is_comparable = model.graph.risk.is_neutral or not self._known.is_exact
        if model.horizon is None or not (self._can_sample_a_bound and is_comparable) or gap.share is None:
            return []
        if gap.is_within(0.0):  # no sample could say more
            self._known = replace(self._known, gap=replace(gap, sampled_bound=Estimate.exact(model.lower_bound)))
            return []
        self._progress("following the prices for the sampled bound", self._known)
        stream = self._costing.stream(Purpose.DUAL_BOUND)
        in_doubt = gap.share * model.at_stake(self._cost.mean)
        request = SampleRequest(self._known.policy, model.probabilities, in_doubt, stream, self._budget)
        return sample_the_blocks(self._workers, model.graph, model.horizon, request)

    def _find_the_sampled_bound(self, blocks: list[Blocks]) -> None:
        model = self._model
        gap = self._known.gap
        assert gap is not None and model.horizon is not None
        sizes = sum(each.slope_sizes.sum() for each in blocks)
        slope_error = float(sum(each.slope_errors.sum() for each in blocks) / sizes) if sizes > 0 else None
        self._known = replace(self._known, slope_error=slope_error)

        orders = model.horizon.orders.within(*gap.plausible)
        stake = model.at_stake(self._cost.mean)
        bound = DualBound(self._workers, blocks, orders, self._capacity_value, stake, self._budget.deadline)
        if (saved := bound.most_saved()) is None:
            return
        slack = self._slack()
        saved = saved.less(slack.negated())
        cycles = float(blocks[0].cycles[0])
        least_margin = max(unseen_saving(model, gap, self._cost, bound.count * cycles) - saved.mean, 0.0)
        gap = with_a_sampled_bound(model, gap, self._cost, saved, bound.count, cycles)
        self._known = replace(self._known, gap=gap)
        if not (gap.is_certain or gap.is_contradicted):
            self._progress("finding the sizes that are ruled out", self._known)
            plausible = bound.not_ruled_out(least_margin, slack.high)
            self._known = replace(self._known, gap=replace(gap, plausible=in_whole_units(model.graph, plausible)))

    def _slack(self) -> Estimate:
        """Return the price of the difference, either way, between the targets and what the policy achieves."""
        targets = self._known.targets
        prices = slack_prices(targets)
        if not prices.any():
            return Estimate.exact(0.0)
        if self._paths is None:
            totals = self._model.graph.target_visits * [each.excess.mean for each in targets]
            slack = Estimate.exact(float(prices @ totals))
        else:
            slack = estimate_mean(self._paths.excesses @ prices, self._paths.controls)
        return slack if slack.mean >= 0 else slack.negated()

    def _capacity_value(self, change: Floats) -> Estimate:
        """Return what a small change in the capacities saves under the policy."""
        capacities = self._model.graph.capacities
        if self._paths is None:
            assert self._known.state_values is not None
            return Estimate.exact(change @ [self._known.state_values[state].mean for state in capacities])
        return estimate_mean(self._paths.marginal_values[:, capacities] @ change, self._paths.controls)
