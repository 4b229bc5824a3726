"""Learns the fitted policy, and the plan that suits it, one iteration at a time."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from copy import copy

import numpy as np

from jade_py.sddp.approximation.averaging import LaterHalf
from jade_py.sddp.approximation.basis import Shape, approximations
from jade_py.sddp.approximation.evidence import Evidence
from jade_py.sddp.approximation.fitting import FEWEST_STATES, Guess, Refit, fit_backwards, fit_to_a_guess
from jade_py.sddp.approximation.investment_step import CostModel, measure_price_response
from jade_py.sddp.approximation.population import ForwardPass, Members, PassSize, simulate_forwards
from jade_py.sddp.approximation.stage_sample import StageSample
from jade_py.sddp.approximation.target_prices import TargetPrices
from jade_py.sddp.arrays import Arrays, Bools, Floats, prefixed, rows_of, section
from jade_py.sddp.clock import Deadline
from jade_py.sddp.cost_to_go.policy import FITTED, CostsToGo, CostToGo, Policy
from jade_py.sddp.plugins.risk_measures import adjust_each_group
from jade_py.sddp.problem.graph import PolicyGraph
from jade_py.sddp.problem.horizon import PeriodicHorizon
from jade_py.sddp.problem.orders import Orders
from jade_py.sddp.problem.sampling import BranchSampler, storage_added
from jade_py.sddp.solvers.effort import Effort
from jade_py.sddp.solvers.plan_model import nearest_plan
from jade_py.sddp.streams import Stream
from jade_py.sddp.workers.protocol import Workers, at_most, session
from jade_py.sddp.workers.tasks import Trial
from jade_py.sddp.workers.worker import Worker

_ITERATIONS_IN_FRACTIONS = 6  # before whole projects are first chosen; enough for the plan to come near
_REVIEW_INTERVAL = 3  # iterations between later choices of whole projects, each of which takes a few integer programs
_LARGE_SHARE = 0.05  # of the cost at stake: a project that costs more may change how the whole system is run
_FIRST_FALL = 1.0  # of a guessed price, as its store fills; at flat prices the stores would be drained one by one
_PASS_OVER_SAMPLE = 8
_MOST_STEPPING_WORKERS = 8  # the step has many short tasks, and the slopes that it rests on are all the workers'
# After a long step the stores are still as the old plan left them. Its prices would be read as the new plan's, and the
# next step would overshoot.
_LONG_STEP, _SETTLING_CYCLES = 0.01, 3  # the first is a share of the cost at stake
_TARGET_MARGINS = 0.002, 0.05  # of its size: a target is aimed inside by its likely error, between these
_MOST_PRICE_CHANGE = 1.0  # in its logarithm, that one step of the plan is foreseen to bring


class ValueLearner:
    """Each worker takes its own members forwards and fits its own approximations, which are then averaged."""

    _latest: Floats  # the coefficients of the last fit, with a row for each cost-to-go
    _fits: LaterHalf

    def __init__(
        self, graph: PolicyGraph, horizon: PeriodicHorizon, resizes: bool, unavoidable_cost: Callable[[], float]
    ) -> None:
        """Unless it `resizes`, it follows the plan that it is given at each iteration."""
        self._graph = graph
        self._horizon = horizon
        self._shape = Shape(graph, horizon)
        self._unavoidable_cost = unavoidable_cost
        self._ranking = storage_added(graph)
        self._resizes = resizes
        self.orders = horizon.orders  # that it may choose among
        self.iterations = 0
        self.stake = 0.0  # the cost that decisions can change, as last measured
        self.trial = self.orders.lower  # the plan that the approximations are for; at first it may be in fractions
        self.plan = self.orders.lower  # the same, but always whole
        self.fractions = np.zeros(0)  # that were rounded, for as long as a large project among them is in doubt
        self._targets = TargetPrices.at_first(graph)
        self._ends = Members(np.zeros(0, dtype=int), np.zeros((0, len(graph.state_names))))
        self._branch_costs = LaterHalf.guessing(-self._ranking)
        self._evidence = Evidence.none(len(self.orders) + len(graph.targets), horizon.era_count)
        self._sample: StageSample | None = None  # of the later passes of the evidence, each at its full weight
        self.start_at(graph.initial_state, np.zeros((1, len(graph.state_names))))

    def start_at(self, state: Floats, slopes: Floats, target_prices: Floats | None = None) -> None:
        """Start from a guess at the plan, and from usual slopes, which are given for the last few steps and repeat."""
        horizon = self._horizon
        steps = [(horizon.step_of[each] - len(horizon.steps)) % len(slopes) for each in horizon.costs_to_go]
        self._guess(np.array([self._shape.linear(slopes[step, horizon.storage], _FIRST_FALL) for step in steps]))
        if target_prices is not None:
            self._targets = self._targets.starting_at(target_prices)
        sizes = state[self.orders.states]
        whole = nearest_plan(self.orders, sizes)
        self.plan = self.orders.lower if whole is None else whole
        in_fractions = nearest_plan(self.orders.in_fractions(), sizes) if self._is_in_fractions else None
        self.trial = self.plan if in_fractions is None else in_fractions

    def adopt(self, guess: Guess, stream: Stream) -> None:
        """Start from these slopes. They guide only the first iteration, and leave no term in the policy."""
        self._guess(fit_to_a_guess(self._shape, guess, self._state(self.trial), stream.generator()))

    def moved_to(self, sizes: Floats, orders: Orders) -> "ValueLearner":
        """Return another learner, which starts from these approximations and this plan, and chooses among `orders`."""
        other = copy(self)
        other.orders = orders
        other.iterations = _ITERATIONS_IN_FRACTIONS + 1
        other.fractions = np.zeros(0)
        other._resizes = True
        other._branch_costs = LaterHalf.guessing(self._branch_costs.mean)
        other._guess(self._fits.mean)
        other._move_to(sizes, self._targets.unsettled())
        other._forget_the_evidence()
        return other

    def go_on_from(self, other: "ValueLearner") -> None:
        """Take over another learner's plan, and what was learnt at it."""
        self.trial, self.plan, self._targets = other.trial, other.plan, other._targets
        self._ends, self._latest, self._fits, self._evidence = other._ends, other._latest, other._fits, other._evidence
        self._sample = other._sample

    @property
    def probabilities(self) -> Floats:
        """By branch. Under risk aversion they are adjusted once for all states, which gives a risk-neutral problem."""
        branches = self._graph.branches
        return adjust_each_group(
            self._graph.risk, self._branch_costs.mean, branches.probabilities, branches.first[1:-1]
        )

    @property
    def is_large(self) -> Bools:
        """By order, whether one whole step in it is too far for the model of the cost to judge.

        Under targets none is: a race compares real costs, so would favour whichever plan missed them most.
        """
        rules = self.orders.rules
        is_costly = rules.fixed_costs + rules.units * self.orders.costs > _LARGE_SHARE * self.stake
        return is_costly & (not self._graph.prices_targets)

    @property
    def policy(self) -> Policy:
        """The mean of the later fits, which is far less noisy than the last."""
        fits = self._fits
        start = self._state(self.plan)
        prices = self._targets.prices

        def costs_to_go(coefficients: Floats) -> CostsToGo:
            return _OnFirstUse(self._shape, coefficients, start, prices)

        return Policy(
            FITTED, costs_to_go(fits.mean), start, lambda: list(map(costs_to_go, fits.means)), prices.tolist()
        )

    def improve(
        self, workers: Workers, given_plan: Floats, stream: Stream, effort: Effort, deadline: Deadline
    ) -> list[list[Trial]]:
        """Go forwards through the steps, move the plan by what it earned, and refit on the way back.

        `given_plan` is a state whose orders are followed unless the learner resizes. Return a few members' paths.
        """
        if not self._resizes:
            self.trial = self.plan = given_plan[self.orders.states]
        size = self._pass_size(workers.count)
        sampler = BranchSampler(self._graph.branches.first, self.probabilities, self._ranking)
        passes = self._forwards(workers, sampler, size, stream.child(0), effort)
        self._ends = Members.join([each.ends for each in passes])
        operating_cost = np.mean([each.operating_cost for each in passes])
        self.stake = abs(self._graph.capital(self._state(self.trial)) + operating_cost - self._unavoidable_cost())
        # The first pass follows a guess at the water values, and may run short where no sound policy would.
        if self.iterations and self._resizes and (self.orders.has_a_choice or self._graph.prices_targets):
            with self._cost_model(workers, passes, stream.child(2), effort) as model:
                self._step_the_plan(model)

        last = Refit(self._latest, self._branch_costs.mean)
        shares = [
            (last, sampler, each.visited, self._state(self.trial), size.outcomes, stream.child(1).child(k).generator())
            for k, each in enumerate(passes)
        ]
        with self._following(workers, effort):
            refits = workers.ask(fit_backwards, [(*share, deadline) for share in shares])
        if len(finished := [refit for refit in refits if refit]) == workers.count:
            self._latest = np.mean([refit.coefficients for refit in finished], axis=0)
            self._fits = self._fits.with_term(self._latest)
            self._branch_costs = self._branch_costs.with_term(np.mean([each.branch_costs for each in finished], axis=0))
        self.iterations += 1
        guides = [(each, member) for member in range(FEWEST_STATES) for each in passes][: 4 * FEWEST_STATES]
        return [
            [Trial(int(at.costs_to_go[member]), at.states[member]) for at in each.visited] for each, member in guides
        ]

    @contextmanager
    def cost_model(self, workers: Workers, stream: Stream, effort: Effort) -> Iterator[CostModel]:
        """Give a model of the total cost near the plan, from one more forward pass. The learner is not changed."""
        other = copy(self)
        sampler = BranchSampler(self._graph.branches.first, self.probabilities, self._ranking)
        passes = other._forwards(workers, sampler, self._pass_size(workers.count), stream, effort)
        with other._cost_model(workers, passes, stream.child(workers.count), effort) as model:
            yield model

    def save(self) -> Arrays:
        own = {name: getattr(self, name) for name in ("iterations", "stake", "trial", "plan", "fractions")}
        return (
            prefixed("learner", own | {"latest": self._latest})
            | prefixed("ends", self._ends._asdict())
            | prefixed("targets", self._targets._asdict())
            | prefixed("evidence", self._evidence._asdict())
            | prefixed("sample", self._sample._asdict() if self._sample else {})
            | prefixed("fits", vars(self._fits))
            | prefixed("branch_costs", vars(self._branch_costs))
        )

    def load(self, arrays: Arrays) -> None:
        saved = section(arrays, "learner")
        if saved["latest"].shape != self._latest.shape:
            raise ValueError("the checkpoint is of another policy graph")
        self.iterations = int(saved["iterations"])
        self.stake = float(saved["stake"])
        self.trial, self.plan, self.fractions = saved["trial"], saved["plan"], saved["fractions"]
        self._latest = saved["latest"]
        self._ends = Members(**section(arrays, "ends"))
        if self._graph.targets:
            self._targets = TargetPrices(**section(arrays, "targets"))
        if sample := section(arrays, "sample"):  # the evidence is of no use without it
            self._sample = StageSample(**sample)
            self._evidence = Evidence(**section(arrays, "evidence"))
        self._fits = LaterHalf.saved_as(section(arrays, "fits"))
        self._branch_costs = LaterHalf.saved_as(section(arrays, "branch_costs"))

    @property
    def _is_in_fractions(self) -> bool:
        return bool(self._resizes and self.orders.is_open.any() and self.iterations <= _ITERATIONS_IN_FRACTIONS)

    def _state(self, sizes: Floats) -> Floats:
        return self.orders.placed_in(self._graph.initial_state, sizes)

    def _guess(self, coefficients: Floats) -> None:
        self._latest = coefficients
        self._fits = LaterHalf.guessing(coefficients)

    def _forget_the_evidence(self) -> None:
        self._evidence = rows_of(self._evidence, slice(0))

    def _pass_size(self, workers: int) -> PassSize:
        """Early passes are small, as there is far to go. Later ones are large, as only noise is left."""
        stores = len(self._horizon.storage)
        branches = int(np.diff(self._graph.branches.first).max())
        growth = self.iterations
        states = int(min((stores + 2) * (5 + growth), 32 * (stores + 2), FEWEST_STATES * stores * branches))
        outcomes = int(min(3 + growth / 2, branches, 30))
        cycles = 2 if self._horizon.cycle else 1
        members = max(FEWEST_STATES, states * outcomes // 4) if branches > 1 else FEWEST_STATES
        steps = len(self._horizon.steps)
        steered = len(self.orders) + int(np.count_nonzero(self._graph.highest_prices))
        stage_problems = max(200, 40 * steered // workers, steps) * bool(steered)
        if branches > 1:
            # The step solves its sample many times over, which is wasted on slopes that are not known as well.
            solves = _PASS_OVER_SAMPLE * stage_problems
            if self._graph.prices_targets:  # a mean excess is needed more closely still
                solves += solves * growth // 4
            members = max(members, solves // (steps + (cycles - 1) * len(self._horizon.cycle)))
        moved = np.abs(self._ends.states[:1, self.orders.states] - self.trial) @ self.orders.costs
        settling_cycles = _SETTLING_CYCLES if (moved > _LONG_STEP * self.stake).any() else 0
        return PassSize(members, cycles, max(states, FEWEST_STATES), outcomes, stage_problems, settling_cycles)

    @contextmanager
    def _following(self, workers: Workers, effort: Effort, samples: list[object] | None = None) -> Iterator[None]:
        """A session in which the workers follow the latest fit. They make it themselves, as it is quick to send so."""
        with session(workers, {}, effort, samples=samples):
            workers.tell(_follow, self._latest, self._state(self.trial), self._targets.prices)
            yield

    def _forwards(
        self, workers: Workers, sampler: BranchSampler, size: PassSize, stream: Stream, effort: Effort
    ) -> list[ForwardPass]:
        rng = stream.generator()
        parts = np.array_split(rng.permutation(len(self._ends.states)), min(workers.count, len(self._ends.states)) or 1)
        ends = [self._ends.at(parts[k % len(parts)]) for k in range(workers.count)]
        shares = [
            (sampler, self._state(self.trial), each, size, stream.child(k).generator()) for k, each in enumerate(ends)
        ]
        with self._following(workers, effort):
            return workers.ask(simulate_forwards, shares)

    @contextmanager
    def _cost_model(
        self, workers: Workers, passes: list[ForwardPass], stream: Stream, effort: Effort
    ) -> Iterator[CostModel]:
        """Add the passes to the evidence, and give the model that it supports."""
        workers = at_most(workers, _MOST_STEPPING_WORKERS)
        number = self._evidence.next_number
        sample = self._add_to_the_sample(passes, number, workers.count, stream)
        with self._following(workers, effort, [*sample.shared_among(workers.count)]):
            averaged = len(passes) * (len(self._evidence.plans) // 2 + 1)
            errors = np.mean([each.excess_errors for each in passes], axis=0) / np.sqrt(averaged)
            # Every target must be met, and the largest of n errors is about sqrt(2 log n) standard errors.
            binding = max(int(np.count_nonzero(self._targets.prices)), 1)
            errors *= np.sqrt(max(2 * np.log(binding), 1.0))
            margins = np.clip(errors, *np.outer(_TARGET_MARGINS, self._graph.target_totals))
            slopes = np.mean([np.append(each.slopes, each.excesses + margins) for each in passes], axis=0)
            point = np.append(self.trial, self._targets.prices)
            self._evidence = self._evidence.with_pass(number, point, slopes, *measure_price_response(workers))
            yield CostModel(workers, self._graph, self.orders, self._evidence, self.stake, self._targets)

    def _add_to_the_sample(self, passes: list[ForwardPass], number: int, workers: int, stream: Stream) -> StageSample:
        """Take in a pass that is about to join the evidence. Return a sample of the mean of the later passes."""
        later = np.append(self._evidence.later_half(to_come=1).numbers, number)
        newest = StageSample.join([each.sample for each in passes]).times(1 / len(passes))
        parts = [newest._replace(passes=newest.passes + number)]
        if self._sample:
            parts.append(rows_of(self._sample, np.isin(self._sample.passes, later[:-1])))
        count = workers * self._pass_size(workers).stage_problems
        self._sample = StageSample.join(parts).thinned(self.orders, count, stream.generator())
        # When passes at other prices are dropped, older ones count again, though they have left the sample.
        return self._sample.times(1 / np.count_nonzero(later >= self._sample.passes.min(initial=number)))

    def _step_the_plan(self, model: CostModel) -> None:
        """With whole projects, the first steps build fractions. Small projects are then chosen again now and then."""
        orders = self.orders
        if not self._is_in_fractions:
            is_reviewed = self.iterations % _REVIEW_INTERVAL == 0
            kept = self.is_large if is_reviewed else None
            sizes = model.best_near(orders.with_the_whole_part_of(self.trial, among=kept), self.trial)
            self._move_to(sizes, model.target_prices)
            return
        fractions = model.best_near(orders.in_fractions(), self.trial)
        whole = model.best_guess(orders, fractions)
        whole = self.plan if whole is None else whole
        if self.iterations < _ITERATIONS_IN_FRACTIONS:
            self._move_to(fractions, model.target_prices)
            self.plan = whole
            return
        sizes = model.best_near(orders, whole)
        self._move_to(sizes, model.target_prices.unsettled())
        self.fractions = fractions
        if (np.abs(self.trial - fractions) * orders.costs)[self.is_large].sum() > _LARGE_SHARE * self.stake / 5:
            self._forget_the_evidence()
            self._guess(self._latest)

    def _move_to(self, sizes: Floats, targets: TargetPrices) -> None:
        """Change the plan, and scale the approximations by the change in prices that this is foreseen to bring."""
        if len(self._evidence.plans):
            step = np.append(sizes - self.trial, targets.prices - self._targets.prices)
            by_era = self._evidence.later_half().price_responses(self.stake) @ step
            eras = self._horizon.eras[list(self._horizon.costs_to_go)]
            changes = np.clip(by_era, -_MOST_PRICE_CHANGE, _MOST_PRICE_CHANGE)[eras]
            self._latest = self._latest * np.exp(np.outer(changes, self._shape.is_money))
        self.trial = self.plan = sizes
        self._targets = targets
        # A pass at very different prices had very different water values, and says little of these.
        is_near = targets.are_near(self._evidence.plans[:, len(sizes) :], self._graph.highest_prices)
        self._evidence = rows_of(self._evidence, is_near)
        if len(is_near) and not is_near.any():
            self._guess(self._latest)


class _OnFirstUse(CostsToGo):
    """Approximations that are made only when one is needed. Most who ask for a policy want only its plan."""

    def __init__(self, shape: Shape, coefficients: Floats, plan: Floats, target_prices: Floats) -> None:
        self._recipe = shape, coefficients, plan, target_prices
        self._made: CostsToGo | None = None

    def __getitem__(self, cost_to_go: int) -> CostToGo:
        self._made = self._made or approximations(*self._recipe)
        return self._made[cost_to_go]

    def __iter__(self) -> Iterator[int]:
        return iter(self._recipe[0].horizon.costs_to_go)

    def __len__(self) -> int:
        return len(self._recipe[1])

    def __reduce__(self) -> tuple[object, ...]:
        return dict, (dict(self),)


def _follow(worker: Worker, coefficients: Floats, plan: Floats, target_prices: Floats) -> None:
    shape = Shape(worker.graph, worker.horizon)
    worker.set_costs_to_go(FITTED, approximations(shape, coefficients, plan, target_prices))
