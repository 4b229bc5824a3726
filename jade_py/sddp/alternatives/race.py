"""Decides on large projects during training, by trying the system both with each and without it.

Rounding goes by a model of the cost near the fractions. A third of a great lake may do most of what all of it does, so
that model would wrongly drop it. A race that is too close to call is run again later, when the fits are better.
"""

import numpy as np

from jade_py.sddp.alternatives.changes import whole_steps
from jade_py.sddp.alternatives.extra_costs import extra_costs
from jade_py.sddp.alternatives.refit import ApproximationRefit, refit_all
from jade_py.sddp.approximation.learner import ValueLearner
from jade_py.sddp.arrays import Floats
from jade_py.sddp.clock import Deadline
from jade_py.sddp.streams import Purpose, Stream
from jade_py.sddp.trainer import Trainer
from jade_py.sddp.workers.protocol import Workers

_MOST_RIVALS = 2  # each takes as long as all the iterations in fractions did
_NEARLY_WHOLE = 0.01  # of the cost at stake; a rounding that moves less money than this loses less
_FIRST_RACE, _RACE_SPACING = 7, 3  # the iteration of the first race, and the factor from each to the next
_ROUNDS = 5
_PATHS_AN_ITERATION = 12


def race_large_projects(trainer: Trainer, workers: Workers, deadline: Deadline) -> None:
    """Do nothing unless a race is due. If time runs out, the plan stands."""
    values = trainer.values
    if values is None or not len(values.fractions):
        return
    if not any(
        values.iterations == _FIRST_RACE * _RACE_SPACING**power for power in range(values.iterations.bit_length())
    ):
        return
    stream = Stream(trainer.seed, Purpose.RACING_PROJECTS).child(values.iterations)
    if not (rivals := _rivals(trainer, values, workers, stream.child(0))):
        values.fractions = np.zeros(0)
        return

    plans = [values.plan, *rivals]
    refits = [
        ApproximationRefit(values, each, values.orders.with_the_whole_part_of(each, values.is_large), trainer.seed)
        for each in plans
    ]
    found = None
    if refit_all(refits, workers, deadline, _ROUNDS) == _ROUNDS:
        policies = [refit.policy for refit in refits]
        paths = _PATHS_AN_ITERATION * values.iterations
        model = trainer.trained_model
        found = extra_costs(
            model, policies, workers, stream.child(1), deadline, effort=trainer.effort, most_paths=paths
        )
    for refit in refits:
        trainer.effort.add(refit.effort)
    if found is None:
        return
    winner, runner_up = np.argsort([each.mean for each in found.by_policy], kind="stable")[:2]
    if winner or values.iterations == _FIRST_RACE:
        values.go_on_from(refits[winner].values)
    if found.by_policy[runner_up].less(found.by_policy[winner]).low >= 0:
        values.fractions = np.zeros(0)


def _rivals(trainer: Trainer, values: ValueLearner, workers: Workers, stream: Stream) -> list[Floats]:
    """Return the other rounding of each large project, first those that were rounded furthest in money."""
    orders = values.orders
    built = values.plan[: len(trainer.graph.capacities)]
    dropped = (values.fractions - values.plan) * orders.in_fractions().costs
    changes = [
        change
        for position in np.argsort(-np.abs(dropped), kind="stable").tolist()
        if values.is_large[position] and abs(dropped[position]) > _NEARLY_WHOLE * values.stake
        for change in whole_steps(trainer.graph, built, position)
        if (change.kind in ("with", "more")) == (dropped[position] > 0)
    ]
    if not changes:
        return []
    rivals: dict[tuple[float, ...], Floats] = {}
    with values.cost_model(workers, stream, trainer.effort) as model:
        for change in changes:
            rival = model.best_guess(orders.within(change.least, change.most), values.fractions)
            if rival is not None and len(rivals) < _MOST_RIVALS:
                rivals.setdefault(orders.rules.whole_part(rival * values.is_large), rival)
    return list(rivals.values())
