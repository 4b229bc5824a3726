"""What a policy costs and earns: exactly where its states can be listed, and else from sampled paths."""

from collections.abc import Sequence
from itertools import takewhile
from math import ceil
from typing import NamedTuple

import numpy as np

from jade_py.sddp.arrays import Floats
from jade_py.sddp.bounds.budget import Budget
from jade_py.sddp.bounds.exact_cost import ExactCost, walk
from jade_py.sddp.bounds.gap import TrainedModel
from jade_py.sddp.bounds.intervals import FEWEST_SAMPLES, Estimate, estimate_mean
from jade_py.sddp.bounds.policy_cost import PathCosts, PathSampling, Start, simulate_costs, solves_of_a_path
from jade_py.sddp.cost_to_go.policy import Policy
from jade_py.sddp.streams import Purpose, Stream
from jade_py.sddp.tolerances import ACCURACY
from jade_py.sddp.workers.protocol import Workers

# Shares of the budget that is left when each step starts.
_LISTING_SHARE = 0.15
_COMPARING_SHARE, _MOST_COMPARING_SHARE = 0.03, 0.09
_PATHS_THAT_CAN_TELL = 30  # fewer may all miss the droughts, and their interval is then narrow as well as wrong
_SOLVED = 1e-6  # of the cost at stake
_MOST_NUDGED = 32  # capacities; any beyond are a schedule's later orders, and would take the time of the bound
_NUDGE = 0.01  # of a capacity, and at most half a unit: enough to leave a kink, and too little to reach the next
_NUDGE_COST_SHARE = 5e-4  # of the total cost, at most: in a small system, half a unit is more than is ever built
# Of the states that a policy reaches. Beyond it, the nudge is making storage creep, and its states have no end.
_NUDGED_GROWTH = 20


class Sides(NamedTuple):
    """The marginal value of a capacity, on either side of the plan."""

    gain: Estimate  # what one more unit saves
    loss: Estimate | None  # what one less loses, if that is known


class Costing:
    """The workers must hold the policies. Each step draws its own paths, so choosing a policy does not flatter it."""

    def __init__(self, model: TrainedModel, workers: Workers, budget: Budget, attempt: int) -> None:
        """Costings with different numbers of `attempt` are independent."""
        self._model = model
        self._workers = workers
        self._budget = budget
        self._attempt = attempt
        self._costed: dict[Purpose, list[PathCosts]] = {}
        self._walked: dict[tuple[str, bytes], ExactCost | None] = {}

    def stream(self, purpose: Purpose) -> Stream:
        """Runs with one seed share these streams, so their costs compare closely."""
        return Stream(self._model.seed, purpose).child(self._attempt)

    def share_taken_by(self, paths: int) -> float:
        """Return the share of the budget that so many paths should take, or zero if that is not known."""
        return paths * solves_of_a_path(self._model.graph) / self._workers.count / max(self._budget.expected_solves, 1)

    def exactly(self, start: Start, most_solves: float = np.inf) -> ExactCost | None:
        if (key := (start.policy, start.state.tobytes())) not in self._walked:
            deadline = self._budget.deadline.share(_LISTING_SHARE)
            (self._walked[key],) = self._workers.ask(walk, [(*start, deadline, most_solves)])
        return self._walked[key]

    def costed(self, start: Start, purpose: Purpose, share: float, probabilities: Floats) -> PathCosts | None:
        """Draw more paths for a policy's cost, and return all that this purpose has, unless they are too few.

        The cost is worth more time than its share, if the fewest paths need that.
        """
        drawn = self._costed.setdefault(purpose, [])
        stream = self.stream(purpose)
        for _ in drawn:  # the workers take the children before this one
            stream = stream.child(self._workers.count)
        drawn += self._paths([start], probabilities, stream, self._budget, share)
        return PathCosts.join(drawn) if drawn else None

    def compared(self, starts: Sequence[Start], purpose: Purpose) -> list[PathCosts]:
        """Return the costs from each start on the same paths, or none if too few can be afforded."""
        most = _MOST_COMPARING_SHARE
        budget = self._budget.part(most)
        return self._paths(starts, self._model.probabilities, self.stream(purpose), budget, _COMPARING_SHARE / most)

    def cheaper_policy(self) -> Policy:
        """Return the fitted policy, unless there is evidence that the cuts' is no dearer."""
        model = self._model
        fitted, cuts = model.policies[0], model.policies[-1]
        if fitted is cuts or model.graph.prices_targets:  # the cuts' policy pays no heed to targets
            return fitted
        starts = [Start(cuts.name, cuts.start), Start(fitted.name, fitted.start)]
        capital, fitted_capital = (model.graph.capital(start.state) for start in starts)
        rounding = ACCURACY * abs(model.lower_bound)
        if exact := self.exactly(starts[0]):
            cost = capital + exact.operating_cost
            if cost - model.lower_bound <= _SOLVED * model.at_stake(cost) + rounding:
                return cuts
            if other := self.exactly(starts[1]):
                return cuts if cost <= fitted_capital + other.operating_cost + rounding else fitted
        if self.share_taken_by(2 * _PATHS_THAT_CAN_TELL) > _COMPARING_SHARE:
            return fitted
        paths = self.compared(starts, Purpose.CHOOSING_A_POLICY)
        if not paths or len(paths[0]) < _PATHS_THAT_CAN_TELL:
            return fitted
        return cuts if paths[0].less(paths[1]).high + capital - fitted_capital <= rounding else fitted

    def sides(self, start: Start, marginal_values: Sequence[Estimate]) -> list[Sides]:
        """Return both sides of each capacity's marginal value.

        At a kink, a dual may be anywhere between the two. So the policy is run again on either side of the plan. Where
        that cannot be done, the gain is left as it was, and the loss is unknown.
        """
        graph = self._model.graph
        built = start.state[graph.capacities]
        nudges = _nudges(built, graph.capacity_costs, self._model.lower_bound)
        moved = {}
        for position, sign in ((position, sign) for position in range(len(built))[:_MOST_NUDGED] for sign in (1, -1)):
            state = start.state.copy()
            state[graph.capacities[position]] += sign * nudges[position]
            if self._can_be_run(state, position):
                moved[position, sign] = Start(start.policy, state)
        states = [int(graph.capacities[position]) for position, _ in moved]
        falls = self._falls(start, list(moved.values()), states) if moved else []
        found = {move: marginal_values[move[0]].less(fall) for move, fall in zip(moved, falls, strict=False)}
        return [Sides(found.get((k, 1), value), found.get((k, -1))) for k, value in enumerate(marginal_values)]

    def _paths(
        self, starts: Sequence[Start], probabilities: Floats, stream: Stream, budget: Budget, share: float
    ) -> list[PathCosts]:
        fewest = ceil(FEWEST_SAMPLES / self._workers.count)
        found = simulate_costs(self._workers, starts, PathSampling(probabilities, stream, budget, share, fewest))
        return found if found and len(found[0]) >= FEWEST_SAMPLES else []

    def _can_be_run(self, state: Floats, position: int) -> bool:
        """The stages that place later orders have no solution beyond a limit."""
        graph = self._model.graph
        if not 0 <= state[graph.capacities[position]] <= graph.capacity_box[1][position]:
            return False
        investment = graph.investment
        return not len(investment.later) or investment.rules.are_kept_by(state[investment.states])

    def _falls(self, start: Start, others: list[Start], states: list[int]) -> list[Estimate]:
        """Return by how much less each of these states earns, from each of the other starts in turn."""
        if centre := self.exactly(start):
            walks = (self.exactly(other, _NUDGED_GROWTH * centre.solves) for other in others)
            walked = list(takewhile(lambda each: each is not None, walks))
            if len(walked) == len(others):
                pairs = zip(states, filter(None, walked), strict=True)
                return [Estimate.exact(centre.marginal_values[k] - each.marginal_values[k]) for k, each in pairs]
        if not (paths := self.compared([start, *others], Purpose.KINKS)):
            return []
        falls = [
            (paths[0].marginal_values - each.marginal_values)[:, k] for k, each in zip(states, paths[1:], strict=True)
        ]
        return [estimate_mean(fall, paths[0].controls) for fall in falls]


def _nudges(built: Floats, unit_costs: Floats, total_cost: float) -> Floats:
    """Return the step by which each capacity is moved to find its two sides."""
    affordable = np.full(len(built), np.inf)
    np.divide(abs(total_cost), unit_costs, out=affordable, where=unit_costs * abs(total_cost) > 0)
    least_size = np.minimum(_NUDGE * affordable, 1.0)
    return np.minimum(_NUDGE * np.maximum(built, least_size), np.minimum(_NUDGE_COST_SHARE * affordable, 0.5))
