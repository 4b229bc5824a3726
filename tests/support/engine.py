"""The tests' one way into the engine."""

from dataclasses import fields, replace
from itertools import product
from types import SimpleNamespace
from unittest.mock import patch

import numpy as np

from jade_py.inputs import load_case
from jade_py.model.graph import build_graph
from jade_py.sddp.bounds.assessment import assess
from jade_py.sddp.bounds.budget import Budget
from jade_py.sddp.bounds.exact_cost import walk
from jade_py.sddp.clock import NEVER
from jade_py.sddp.cost_to_go.policy import CUTS
from jade_py.sddp.cost_to_go.pool import CutPool
from jade_py.sddp.loop import Observer, train
from jade_py.sddp.plugins.stopping_rules import GapLimit, IterationLimit
from jade_py.sddp.problem.compiler import CompiledStage
from jade_py.sddp.problem.graph import policy_graph
from jade_py.sddp.solvers.effort import Effort
from jade_py.sddp.trainer import FAST, TEXTBOOK, Speedups, Trainer
from jade_py.sddp.workers.local import LocalWorkers
from jade_py.sddp.workers.worker import Worker
from jade_py.weather import prepare_weather

METHODS = {"fast": FAST, "textbook": TEXTBOOK}
CUTS_ALONE = Speedups(value_approximation=False, quasi_newton=False)
_EVERY_SETTING = [Speedups(*switches) for switches in product((False, True), repeat=len(fields(Speedups)))]
# The step on the investment does nothing without the approximation.
EVERY_COMBINATION = [each for each in _EVERY_SETTING if each.value_approximation or not each.quasi_newton]
# A tiny problem affords hundreds of blocks for the sampled bound, whose plans take seconds to search.
few_blocks = patch("jade_py.sddp.bounds.block_sample._MOST_BLOCKS", 48)


def graph_of(models, arcs, initial=None, root=None, **options):
    stages = [CompiledStage(model, list(initial or {})).stage for model in models]
    return policy_graph(stages, root or {0: 1.0}, arcs, initial or {}, **options)


def case_graph(path, overrides=None):
    case = load_case(path, overrides)
    return build_graph(case, prepare_weather(case))


def new_trainer(graph, speedups=FAST, seed=0):
    return Trainer(graph, speedups, seed)


def run(trainer, iterations, until=None, workers=1, gap=None, assesses=False):
    """Trains to so many iterations in all. `until` sees the trainer after each, and may end training early."""
    with LocalWorkers(trainer.graph, workers) as pool:
        if assesses:
            rules = [GapLimit(gap)] if gap else []
            return train(trainer, pool, [*rules, IterationLimit(iterations)], Observer())
        while trainer.iterations < iterations:
            trainer.iterate(pool)
            if until and until(trainer):
                break
    return None


def trained(graph, iterations, speedups=FAST, seed=0, until=None):
    trainer = new_trainer(graph, speedups, seed)
    run(trainer, iterations, until)
    return trainer


def reaches(optimum, tolerance=1e-7):
    """An `until` for a bound that has risen to the optimum."""
    return lambda trainer: trainer.cuts.bound >= optimum - tolerance * abs(optimum)


def settles(tolerance, iterations=8):
    """An `until` for a bound that has risen by less than this share in so many iterations. It knows no optimum."""
    bounds = []

    def has_settled(trainer):
        bounds.append(trainer.cuts.bound)
        return len(bounds) > iterations and bounds[-1] - bounds[-1 - iterations] <= tolerance * abs(bounds[-1])

    return has_settled


@few_blocks
def assessed(trainer, solves, seed=None):
    trainer.seed = trainer.seed if seed is None else seed
    with LocalWorkers(trainer.graph, 1) as pool:
        return assess(trainer.trained_model, pool, Budget(solves), Effort())


def worker_with(graph, policy):
    worker = Worker(graph)
    worker.begin({policy.name: policy.costs_to_go})
    return worker


def exact_cost(graph, policy):
    """Capital and operation, from listing every state that a policy reaches."""
    walked = walk(worker_with(graph, policy), policy.name, policy.start, NEVER)
    return graph.capital(policy.start) + walked.operating_cost


def built(trainer):
    """The capacities that the cuts choose."""
    return trainer.cuts.choice[trainer.graph.capacities]


def cuts_after(trainer, node):
    """The intercepts and slopes of the cuts on what follows a node."""
    pool = trainer.cuts.pools[trainer.graph.nodes[node].cost_to_go]
    return pool.intercepts, pool.slopes


def with_policy(graph, cuts, capacities):
    """A trainer that has learnt nothing but these (intercept, slopes) pairs, by the node that they follow."""
    trainer = new_trainer(graph, TEXTBOOK)
    for node, planes in cuts.items():
        for intercept, slopes in planes:
            trainer.cuts.pools[graph.nodes[node].cost_to_go].add(intercept, np.array(slopes, dtype=float))
    trainer.cuts.choice[graph.capacities] = capacities
    return trainer


def solve_with_cuts(graph, node, intercepts, slopes, states):
    """A node's solutions at these states and its first outcome, given these cuts on what follows it."""
    worker = Worker(graph)
    pool = CutPool.with_floor(graph.floor, len(graph.state_names))
    for intercept, slope in zip(intercepts, slopes, strict=True):
        pool.add(intercept, slope)
    worker.begin({CUTS: {graph.nodes[node].cost_to_go: pool}})
    noise = graph.nodes[node].stage.noise.values[:1]
    return [worker.solve(CUTS, node, np.array([state], dtype=float), noise) for state in states]


def saved(trainer):
    """All that a checkpoint holds, but for the seconds spent."""
    return trainer.save() | {"effort": np.array(trainer.effort.solves)}


def reloaded(trainer):
    return Trainer.saved_as(trainer.graph, trainer.save())


@few_blocks
def claims(trainer, solves, seed):
    """What a run that stopped now would say."""
    trained_model = replace(trainer.trained_model, seed=seed)
    with LocalWorkers(trainer.graph, 1) as pool:
        found = assess(trained_model, pool, Budget(solves), Effort())
    cost = found.risk_adjusted_cost or found.cost
    most_excess = np.inf if found.gap.share is None else found.gap.share * trained_model.at_stake(cost.mean)
    said = {"cost": cost, "most_excess": most_excess, "lower_bound": trained_model.lower_bound}
    return SimpleNamespace(**vars(found.gap), **said, is_proved=found.proves_its_gap)
