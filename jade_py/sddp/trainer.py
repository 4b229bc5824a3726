"""All that training has learnt, and one iteration of learning more."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import astuple, dataclass
from functools import cached_property

import numpy as np

from jade_py.sddp.approximation.fitting import Guess
from jade_py.sddp.approximation.learner import ValueLearner
from jade_py.sddp.arrays import Arrays, Floats, prefixed, section
from jade_py.sddp.bounds.gap import TrainedModel
from jade_py.sddp.clock import NEVER, Deadline
from jade_py.sddp.cost_to_go.policy import CUTS, Policy
from jade_py.sddp.cuts.expected_value import solve_expected_value_problems
from jade_py.sddp.cuts.learner import CutLearner
from jade_py.sddp.cuts.mean_flow import solve_mean_flow
from jade_py.sddp.cuts.pooled import PooledRelaxation, can_be_pooled
from jade_py.sddp.plugins.forward_passes import EveryStep, ForwardPass, RandomPaths
from jade_py.sddp.plugins.risk_measures import adjust_each_group
from jade_py.sddp.problem.graph import PolicyGraph
from jade_py.sddp.problem.horizon import PeriodicHorizon, find_horizon
from jade_py.sddp.problem.sampling import storage_added
from jade_py.sddp.solvers.cutting_planes import minimise
from jade_py.sddp.solvers.effort import Effort
from jade_py.sddp.solvers.plan_model import Planes, PlanModel, nearest_plan
from jade_py.sddp.solvers.unavoidable import unavoidable_cost
from jade_py.sddp.streams import Purpose, Stream
from jade_py.sddp.tolerances import ACCURACY
from jade_py.sddp.workers.protocol import Workers, session

_ITERATIONS_AT_THE_FIRST_PLAN = range(0, 16, 2)
_MEAN_FLOW_SHARE = 0.3  # of the time for training
_FIRST_POOLED_ROUNDS = 2  # after the one at the expected value problem's plan
_POOLED_STEP = 0.08  # of the cost at stake: the most that one of those rounds spends on one capacity
_POOLED_GAIN = 1e-3  # of the cost at stake; a solve of the pooled problem that adds less to the cuts has not paid
_UNPAID_POOLED_SOLVES = 2  # after which it is not solved again


@dataclass(frozen=True)
class Speedups:
    """Each steps aside where the graph is no `PeriodicHorizon`."""

    repricing: bool = True  # of the cuts of a cycle
    value_approximation: bool = True
    quasi_newton: bool = True  # the step on the investment, which needs the approximation
    expected_value: bool = True  # starts the cuts, the approximation and the plan
    pooling: bool = True


FAST = Speedups()
TEXTBOOK = Speedups(False, False, False, False, False)


_Listener = Callable[["Trainer"], None]


def _ignore(_: "Trainer") -> None:
    """Listen to nothing."""


class Trainer:
    """Learns cuts, which give the certain bound, and beside them a fitted policy, which gives the better plan."""

    def __init__(
        self,
        graph: PolicyGraph,
        speedups: Speedups,
        seed: int,
        guess: Guess | None = None,
        forward_pass: ForwardPass | None = None,
    ) -> None:
        """The fitted policy starts from any `guess`, and else from a relaxation."""
        self.graph = graph
        self.speedups = speedups
        self.seed = seed
        self.iterations = 0
        self.idle_iterations = 0  # since the bound last rose
        self.effort = Effort()
        self.horizon = horizon = find_horizon(graph)
        self._guess = guess
        self._first_plan: Floats | None = None  # a state; it is kept only where there is no noise
        shape = None if speedups == TEXTBOOK else horizon
        self.cuts = CutLearner(graph, shape, speedups.repricing)
        self.forward_pass = forward_pass or (EveryStep(shape) if shape else RandomPaths())
        self.values: ValueLearner | None = None
        if graph.prices_targets and not horizon:
            raise ValueError("a target that holds on average needs a graph whose stages fall into steps")
        # Only the fitted policy pays the targets' prices. The cuts leave the targets out, so their bound still holds.
        # Without noise a pass of cuts is so quick that they soon solve the problem, whose kinks no fit could follow.
        fits = horizon and speedups.value_approximation and len(horizon.storage) and _has_noise(graph, horizon)
        if horizon and (fits or graph.prices_targets):
            resizes = speedups.quasi_newton or graph.prices_targets
            self.values = ValueLearner(graph, horizon, resizes, lambda: self.unavoidable_cost or 0.0)
        self._pooled = None
        if horizon and speedups.pooling and can_be_pooled(graph, horizon):
            self._pooled = PooledRelaxation(graph, horizon)

    def iterate(
        self, workers: Workers, deadline: Deadline = NEVER, pause: _Listener = _ignore, started: _Listener = _ignore
    ) -> None:
        """Learn more. At the deadline each part stops short, and what it has learnt by then stands.

        A long pass calls `pause` now and then, at points from which a saved trainer resumes exactly. The first
        iteration calls `started` as soon as it has a bound.
        """
        cuts = self.cuts
        if not cuts.pending:
            stream = Stream(self.seed, Purpose.TRAINING).child(self.iterations)
            if self.iterations == 0:
                self._start(workers, stream.child(0), deadline, started)
            else:
                self._raise_the_cuts_by_pooling(workers, deadline)
            guides = []
            if self.idle_iterations % 2:  # the cuts' choice may tie with the best only because they are too low there
                cuts.trial = cuts.choice
            if self._first_plan is not None and self.iterations in _ITERATIONS_AT_THE_FIRST_PLAN:
                cuts.trial = self._first_plan
            if self.values:
                guides = self.values.improve(workers, cuts.choice, stream.child(1), self.effort, deadline)
            with self._with_the_cuts(workers):
                cuts.forward(workers, self.forward_pass, self.iterations, guides, stream.child(2).generator())
                cuts.backward(workers, deadline)
        while cuts.pending:
            pause(self)
            with self._with_the_cuts(workers):
                cuts.backward(workers, deadline)
        cuts.reprice()
        before = cuts.bound
        with self._with_the_cuts(workers, 1):
            cuts.update_bound(workers)
        self.idle_iterations = self.idle_iterations + 1 if cuts.bound <= before + ACCURACY * abs(before) else 0
        self.iterations += 1

    @property
    def policies(self) -> list[Policy]:
        """The better guess comes first: the fitted policy settles long before the cuts do."""
        of_the_cuts = Policy(CUTS, self.cuts.pools, self.cuts.choice)
        return [self.values.policy, of_the_cuts] if self.values else [of_the_cuts]

    @property
    def probabilities(self) -> Floats:
        """By branch. Under risk aversion they are adjusted once for all states, by default towards dry outcomes."""
        if self.values:
            return self.values.probabilities
        branches = self.graph.branches
        if self.graph.risk.is_neutral:
            return branches.probabilities
        return adjust_each_group(
            self.graph.risk, -storage_added(self.graph), branches.probabilities, branches.first[1:-1]
        )

    @property
    def trained_model(self) -> TrainedModel:
        # With no noise the first plan is often the best, though the cuts' own choice leaps about until they close in.
        at_first = [] if self._first_plan is None else [Policy(CUTS, self.cuts.pools, self._first_plan)]
        return TrainedModel(
            self.graph,
            self.horizon,
            [*at_first, *self.policies],
            self.probabilities,
            self.cuts.bound,
            self.unavoidable_cost,
            self.seed,
        )

    @cached_property
    def unavoidable_cost(self) -> float | None:
        return unavoidable_cost(self.graph)

    def save(self) -> Arrays:
        """Return copies of all that has been learnt. Random draws depend only on the seed, so need no saving."""
        arrays = {
            "speedups": np.array(astuple(self.speedups)),
            "seed": np.array(self.seed),
            "iterations": np.array(self.iterations),
            "idle_iterations": np.array(self.idle_iterations),
            "effort": np.array(astuple(self.effort)),
        }
        if self._first_plan is not None:
            arrays["first_plan"] = self._first_plan.copy()
        for name, part in (("cuts", self.cuts), ("values", self.values), ("pooled", self._pooled)):
            arrays |= prefixed(name, part.save() if part else {})
        return arrays

    @classmethod
    def saved_as(cls, graph: PolicyGraph, arrays: Arrays) -> "Trainer":
        """Return the trainer that `save` gave these arrays of. Any part that they lack starts afresh."""
        trainer = cls(graph, Speedups(*arrays["speedups"].tolist()), int(arrays["seed"]))
        trainer.iterations = int(arrays["iterations"])
        trainer.idle_iterations = int(arrays["idle_iterations"])
        trainer._first_plan = arrays.get("first_plan")
        solves, seconds, *counts = arrays["effort"].tolist()
        trainer.effort = Effort(int(solves), seconds, *map(int, counts))
        for name, part in (("cuts", trainer.cuts), ("values", trainer.values), ("pooled", trainer._pooled)):
            if part and (saved := section(arrays, name)):
                part.load(saved)
        return trainer

    def _with_the_cuts(self, workers: Workers, count: int | None = None) -> AbstractContextManager[None]:
        return session(workers, {CUTS: self.cuts.pools}, self.effort, count=count or self.cuts.workers_used(workers))

    def _start(self, workers: Workers, stream: Stream, deadline: Deadline, started: _Listener) -> None:
        """Start from the expected value problem, and then from the pooled one, which knows of risk."""
        graph = self.graph
        horizon = self.horizon
        state = self.cuts.choice
        slopes = np.zeros((1, len(state)))
        guess = self._guess
        solutions = []
        if horizon and self.speedups.expected_value:
            solutions = solve_expected_value_problems(graph, horizon, self.probabilities, self.effort, deadline)
        if solutions:
            self.cuts.start_from(solutions)
            state = solutions[0].states[0]
            slopes = solutions[0].step_slopes
        prices = np.zeros(len(graph.targets))
        sees_it_all = solutions and horizon and not (horizon.cycle and horizon.loop) and not graph.prices_targets
        if horizon and self.speedups.expected_value and not sees_it_all:
            whole = solve_mean_flow(graph, horizon, self.effort, deadline.share(_MEAN_FLOW_SHARE))
            if whole:
                state, slopes, prices, bound = whole
                self.cuts.bound = max(self.cuts.bound, bound)
                self.cuts.try_next(state)
        if horizon and self.speedups.expected_value and not (self.values or _has_noise(graph, horizon)):
            has_one_decision = graph.invests and not len(horizon.orders.later)
            if has_one_decision and (sizes := nearest_plan(horizon.orders, state[graph.capacities])) is not None:
                self._first_plan = graph.with_capacities(graph.initial_state, sizes)
        if solutions and self.values:  # without a fit, the whole first iteration is about as quick
            with self._with_the_cuts(workers, 1):
                self.cuts.update_bound(workers)
            self.cuts.try_next(state)
            started(self)
        # The pooled problem knows nothing of targets.
        if horizon and self._pooled and not prices.any():
            self._pooled.usual_price = (
                float(np.abs(slopes[:, horizon.storage] / horizon.worth).mean()) or self._plain_price()
            )
            with session(workers, {}, self.effort):
                best = self._best_when_pooled(workers, state, deadline)
            if best is not None:
                # Each relaxation is blind to some needs: one to droughts, and the other to where the water lies.
                state = graph.with_capacities(best, np.maximum(state, best)[graph.capacities])
                guess = guess or self._pooled.slopes
                self.cuts.try_next(best)
        if self.values:
            self.values.start_at(state, slopes, prices)
            if guess:
                self.values.adopt(guess, stream)

    def _plain_price(self) -> float:
        """Return a price of storage of about the right size, for when the expected value problem gives none."""
        assert self.horizon is not None
        return max(self.cuts.bound - self.graph.floor, self.graph.cost_unit) / (
            self.horizon.visits.sum() * (self.horizon.worth @ self.horizon.ranges or 1.0)
        )

    def _best_when_pooled(self, workers: Workers, start: Floats, deadline: Deadline) -> Floats | None:
        """Take a few steps from a state towards the pooled problem's best plan, and leave that problem solved there."""
        graph = self.graph
        pooled = self._pooled
        assert pooled is not None and self.horizon is not None
        horizon = self.horizon
        solved = {}  # by plan, the problem as it then stood

        def planes_at(sizes: Floats) -> Planes | None:
            state = graph.with_capacities(graph.initial_state, sizes)
            if not pooled.solve(workers, state, self.probabilities, deadline):
                return None
            solved[sizes.tobytes()] = pooled.copy()
            self.cuts.keep(cuts := pooled.first_cuts())
            state = state.copy()
            state[horizon.storage] = horizon.starts.probabilities @ horizon.starts.values
            heights = np.array([cut.intercept + cut.slope @ state for cut in cuts])
            return Planes.of_one(0, sizes, heights, np.array([cut.slope[graph.capacities] for cut in cuts]))

        orders = horizon.orders.in_fractions()
        sizes = start[graph.capacities]
        if (first := planes_at(sizes)) is None:
            return None
        if orders.has_a_choice:
            stake = abs(orders.cost(sizes) + first.heights.max() - (self.unavoidable_cost or 0.0))
            model = PlanModel(orders, first, stake)
            radius = _POOLED_STEP * stake
            tolerance = _POOLED_GAIN * stake
            sizes = minimise(
                model, planes_at, orders, sizes, radius=radius, tolerance=tolerance, rounds=_FIRST_POOLED_ROUNDS
            ).sizes
        self._pooled = solved[sizes.tobytes()]
        self.cuts.keep(self._pooled.every_steps_cuts())
        return graph.with_capacities(graph.initial_state, sizes)

    def _raise_the_cuts_by_pooling(self, workers: Workers, deadline: Deadline) -> None:
        """Solve the pooled problem near where the cuts are least, for as long as that raises them."""
        graph = self.graph
        pooled = self._pooled
        if pooled is None or self.horizon is None or pooled.unpaid_solves >= _UNPAID_POOLED_SOLVES:
            return
        if any(self.policies[0].target_prices):
            return
        pooled.usual_price = pooled.usual_price or self._plain_price()
        # Halfway to the fitted plan, since the cuts' own choice leaps about while they are few.
        sizes = (self.cuts.trial + self.policies[0].start)[graph.capacities] / 2
        state = graph.with_capacities(
            graph.initial_state, sizes if pooled.unpaid_solves == 0 else self.cuts.trial[graph.capacities]
        )
        with session(workers, {}, self.effort):
            is_solved = pooled.solve(workers, state, self.probabilities, deadline)
        pool = self.cuts.pools[self.horizon.first_cost_to_go]
        before = pool.heights(state).max()
        self.cuts.keep(pooled.first_cuts() if is_solved else [])
        has_paid = pool.heights(state).max() - before > _POOLED_GAIN * abs(
            self.cuts.bound - (self.unavoidable_cost or 0.0)
        )
        pooled.unpaid_solves = 0 if has_paid else pooled.unpaid_solves + 1


def _has_noise(graph: PolicyGraph, horizon: PeriodicHorizon) -> bool:
    """Return whether any step has outcomes, or the cycle has regimes. A few futures that part once are no noise."""
    has_outcomes = any(len(graph.nodes[node].stage.noise) > 1 for step in horizon.steps for node in step.nodes)
    return has_outcomes or any(
        len(graph.children[each].nodes) > 1 for step in horizon.cycle for each in step.costs_to_go
    )
