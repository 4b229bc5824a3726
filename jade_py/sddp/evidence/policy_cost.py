"""Estimates what a policy costs, and what its capacities earn, on fresh paths."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from jade_py.sddp.arrays import Floats
from jade_py.sddp.evidence.allowance import Allowance
from jade_py.sddp.evidence.intervals import Estimate, estimate_mean
from jade_py.sddp.evidence.surprise import Surprises
from jade_py.sddp.problem.graph import PolicyGraph
from jade_py.sddp.problem.paths import sample_path
from jade_py.sddp.workers.bench import Bench
from jade_py.sddp.workers.protocol import Workers
from jade_py.sddp.workers.tasks import follow

_LEAST_WEIGHT = 0.5  # paths of one fixed stretch and then a random one: even enough in length, and not wasteful


@dataclass(frozen=True)
class PathCosts:
    """Discounted sums, one row a path."""

    costs: Floats
    earnings: Floats  # path, capacity: the saving from one more unit
    controls: Floats  # path, control: the path's excess length and its surprise, which both have mean zero
    stages: int  # solved in all
    ends: Floats  # path, state: NaN where the path ended before any node decided it

    def __len__(self) -> int:
        return len(self.costs)

    def cost(self) -> Estimate:
        return estimate_mean(self.costs, self.controls)

    def earned(self) -> tuple[Estimate, ...]:
        return tuple(estimate_mean(earnings, self.controls) for earnings in self.earnings.T)


def simulate_costs(
    graph: PolicyGraph, workers: Workers, starts: Mapping[str, Floats], seed: Sequence[int], allowance: Allowance
) -> dict[str, PathCosts]:
    """Runs each policy from its start, all on the same paths."""
    shares = workers.ask(_sample, [(starts, [*seed, worker], allowance) for worker in range(workers.count)])
    count = len(graph.capacities)
    table = np.array([row for share in shares for row in share]).reshape(
        -1, len(starts), 4 + count + len(graph.state_names)
    )
    return {
        policy: PathCosts(rows[:, 0], rows[:, 4 : 4 + count], rows[:, 1:3], int(rows[:, 3].sum()), rows[:, 4 + count :])
        for policy, rows in zip(starts, table.transpose(1, 0, 2), strict=True)
    }


def _sample(bench: Bench, starts: Mapping[str, Floats], seed: list[int], allowance: Allowance) -> list[Floats]:
    graph, rng = bench.graph, np.random.default_rng(seed)
    surprises = {policy: Surprises(graph, bench.policies[policy]) for policy in starts}

    def one_path(deadline: float) -> tuple[Floats, int] | None:
        path = sample_path(graph, graph.operating_future, rng, _LEAST_WEIGHT)
        weights = np.array([visit.weight for visit in path])
        excess_length = weights.sum() - graph.expected_visits[graph.operating_future]
        decided = np.any([graph.nodes[node].stage.outgoing_columns >= 0 for node in {v.node for v in path}], axis=0)
        rows = []
        for policy, start in starts.items():
            run = follow(bench, policy, path, start, deadline)
            if len(run.costs) < len(path):
                return None
            surprise = weights @ surprises[policy].along(path, run.states)
            earnings = -weights @ run.stage_slopes[:, graph.capacities]
            end = np.where(decided, run.states[-1], np.nan)
            rows.append([weights @ run.costs, excess_length, surprise, len(path), *earnings, *end])
        return np.array(rows), len(path) * len(starts)

    return allowance.collect(one_path)
