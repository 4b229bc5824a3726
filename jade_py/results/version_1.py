"""Reads the trainer of a version 1 checkpoint, whose smooth values had one flat piece for each ramp."""

import numpy as np

from jade_py.sddp.arrays import Arrays, prefixed, section
from jade_py.sddp.checkpoint import load_trainer
from jade_py.sddp.futures.policy import SMOOTH, FutureCosts
from jade_py.sddp.futures.smooth import SmoothValue
from jade_py.sddp.problem.cycle import find_cycle
from jade_py.sddp.problem.graph import PolicyGraph
from jade_py.sddp.trainer import Trainer
from jade_py.sddp.values.learner import ValueLearner
from jade_py.sddp.values.ramps import ramps_by_step


def load_version_1(graph: PolicyGraph, old: Arrays) -> tuple[Trainer, dict[str, FutureCosts]]:
    """A trainer that goes on from what was learnt, and any policy that only the old form can state exactly."""
    cuts = {"bound": old["lower_bound"], "choice": old["cuts_choice"], "lap_end": old["lap_ends"][0]}
    arrays = old | prefixed("cuts", cuts | {"trial": old["cuts_choice"], "pending": old["pending"]})
    arrays |= prefixed("cuts/repricing", section(old, "repricing"))
    trainer = load_trainer(graph, arrays | {"workers": np.array(0)})
    if not (isinstance(trainer.values, ValueLearner) and (cycle := find_cycle(graph))):
        return trainer, {}

    values, coefficients = {}, []
    for future, ramps, slopes in zip(
        cycle.futures, ramps_by_step(graph, cycle), old["smooth/fitter/slopes"], strict=True
    ):
        by_direction = np.split(slopes, np.cumsum([len(knots) - 1 for knots in ramps.knots])[:-1])
        values[future] = SmoothValue(ramps.directions, ramps.knots, by_direction)
        coefficients.append(ramps.coefficients_near(by_direction))
    start = old["cuts_choice"].copy()
    if (trials := old.get("smooth/steering/trials")) is not None:
        start[graph.capacities] = trials[len(trials) // 2 :].mean(axis=0)
    trainer.values.start_at(start, np.array(coefficients))
    return trainer, {SMOOTH: values}
