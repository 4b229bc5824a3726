"""Chooses a trained model's plan again under further limits, and costs the results on common noise."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from jade_py.sddp.alternatives.extra_costs import ExtraCosts, extra_costs
from jade_py.sddp.alternatives.refit import MOST_ROUNDS, ApproximationRefit, CutRefit, Refit, refit_all
from jade_py.sddp.approximation.investment_step import CostModel
from jade_py.sddp.arrays import Floats
from jade_py.sddp.clock import Deadline
from jade_py.sddp.cost_to_go.policy import FITTED, Policy
from jade_py.sddp.problem.graph import PolicyGraph
from jade_py.sddp.problem.orders import Orders
from jade_py.sddp.solvers.effort import Effort
from jade_py.sddp.solvers.plan_model import nearest_plan
from jade_py.sddp.streams import Purpose, Stream
from jade_py.sddp.trainer import Trainer
from jade_py.sddp.workers.protocol import Workers

_MOST_ROUNDS_OF_CUTS = 5 * MOST_ROUNDS  # they cost nothing once the bound has stopped rising
_ROUNDS_AT_THE_MEAN = 4
_MOST_STEPS = 12  # on the model of the cost, before the first round
_REFITTING_SHARE = 0.75  # of the time; costing has the rest
_RESIZING_SHARE = 0.7  # of that


class Restriction(NamedTuple):
    """Further limits on the capacities: bounds, and the rules `weights @ capacities <= limits`."""

    least: Floats
    most: Floats
    weights: Floats  # rule, capacity
    limits: Floats

    @classmethod
    def none(cls, graph: PolicyGraph) -> "Restriction":
        """Return the limits that the graph has already."""
        return cls(*graph.capacity_box, np.zeros((0, len(graph.capacities))), np.zeros(0))

    def with_the_first(self, sizes: Floats) -> "Restriction":
        """Return these limits, with the first so many capacities held at these sizes."""
        count = len(sizes)
        return self._replace(least=np.append(sizes, self.least[count:]), most=np.append(sizes, self.most[count:]))

    def on(self, orders: Orders) -> Orders:
        """Return a choice of orders, of which the first are the capacities, with these limits added."""
        rules = orders.rules
        weights = np.pad(self.weights, ((0, 0), (0, len(orders) - len(self.least))))
        rules = replace(
            rules,
            on_sizes=np.vstack([rules.on_sizes, weights]),
            on_switches=np.vstack([rules.on_switches, 0 * weights]),
            most=np.append(rules.most, self.limits),
        )
        return replace(orders.within(self.least, self.most), rules=rules)


class Costed(NamedTuple):
    """Some plans that have been chosen again, and what they cost."""

    policies: list[Policy]
    costs: ExtraCosts
    is_hurried: bool  # there was time for too few rounds of refitting for the plans to settle


class Replanner:
    """Each new plan starts from what the trainer has learnt, and gets a policy of the same kind as the trainer's."""

    def __init__(self, trainer: Trainer, policy: Policy, workers: Workers, heard: Callable[[], None]) -> None:
        self.graph = trainer.graph
        self._trainer = trainer
        self._policy = policy
        self._workers = workers
        self._heard = heard
        self._values = trainer.values if policy.name == FITTED else None

    def allows(self, restriction: Restriction) -> bool:
        """Whether any plan keeps to these limits as well as to the graph's own."""
        orders = restriction.on(self.graph.investment)
        return nearest_plan(orders, orders.lower) is not None

    def costed(self, restrictions: Sequence[Restriction], deadline: Deadline) -> Costed | None:
        """Find the best plan within each of these limits, which must allow one. Return None if time is too short."""
        refits = self._refits(restrictions)
        refitting = deadline.share(_REFITTING_SHARE)
        if self._values:
            rounds = refit_all(refits, self._workers, refitting.share(_RESIZING_SHARE), MOST_ROUNDS, self._heard)
            refits = [each.at_its_mean_plan() for each in refits if isinstance(each, ApproximationRefit)]
            last_rounds = refit_all(refits, self._workers, refitting, _ROUNDS_AT_THE_MEAN, self._heard)
        else:
            rounds = last_rounds = refit_all(refits, self._workers, refitting, _MOST_ROUNDS_OF_CUTS, self._heard)
        if not (rounds or last_rounds):
            return None
        policies = [refit.policy for refit in refits]
        stream = Stream(self._trainer.seed, Purpose.COSTING_ALTERNATIVES)
        model = self._trainer.trained_model
        costs = extra_costs(model, policies, self._workers, stream, deadline, heard=self._heard)
        return costs and Costed(policies, costs, is_hurried=rounds < MOST_ROUNDS / 2)

    def _refits(self, restrictions: Sequence[Restriction]) -> list[Refit]:
        graph = self.graph
        seed = self._trainer.seed
        values = self._values
        if values is None:
            return [
                CutRefit(
                    self._trainer, replace(graph.within(each.least, each.most), rules=each.on(graph.investment).rules)
                )
                for each in restrictions
            ]
        plan = self._policy.start[values.orders.states]
        refits: list[Refit] = []
        with values.cost_model(self._workers, Stream(seed, Purpose.REFITTING), Effort()) as model:
            model.best_near(values.orders, plan)  # which gives the model its planes near the plan
            for orders in (each.on(values.orders) for each in restrictions):
                start = nearest_plan(orders, plan)
                assert start is not None
                # A refit leaves large projects as they are, so they are chosen again here.
                sizes = start if np.array_equal(start, plan) else _walked_to_the_best(model, orders, start)
                refits.append(ApproximationRefit(values, sizes, orders, seed))
        return refits


def _walked_to_the_best(model: CostModel, orders: Orders, sizes: Floats) -> Floats:
    """Step until the whole projects stay as they are. One step is short, and the limits may call for a far plan."""
    for _ in range(_MOST_STEPS):
        before = orders.rules.whole_part(sizes)
        sizes = model.best_near(orders, sizes)
        if orders.rules.whole_part(sizes) == before:
            break
    return sizes
