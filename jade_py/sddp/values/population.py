"""States that are carried from lap to lap, so that together they sample the whole discounted future."""

from dataclasses import dataclass

import numpy as np

from jade_py.sddp.arrays import Floats, Ints
from jade_py.sddp.problem.cycle import Cycle
from jade_py.sddp.problem.graph import PolicyGraph
from jade_py.sddp.problem.paths import draw, stratified
from jade_py.sddp.workers.bench import Bench
from jade_py.sddp.workers.protocol import Workers


@dataclass(frozen=True)
class Lap:
    states: Floats  # step, member, state: on arrival, and after the last step
    costs: Floats  # step, member
    stage_slopes: Floats  # step, member, state


def run_lap(
    graph: PolicyGraph,
    cycle: Cycle,
    workers: Workers,
    policy: str,
    members: Floats,
    orders: list[Ints],
    rng: np.random.Generator,
) -> Lap:
    """Takes each member once round. At each step they share out the outcomes evenly along that step's order."""
    noises = [graph.nodes[node].stage.noise for node in cycle.nodes]
    drawn = [stratified(n.probabilities, order, len(members), rng) for n, order in zip(noises, orders, strict=True)]
    outcomes = rng.permuted(np.array(drawn), axis=1)
    groups = np.array_split(np.arange(len(members)), min(workers.count, len(members)))
    laps = workers.ask(_run_lap, [(policy, cycle.nodes, members[group], outcomes[:, group]) for group in groups])
    return Lap(*(np.concatenate(parts, axis=1) for parts in zip(*laps, strict=True)))


def next_members(ends: Floats, start: Floats, cycle: Cycle, count: int, rng: np.random.Generator) -> Floats:
    """Each goes on from where it ended, or with the discount's loss starts again. All take `start`'s capacities."""
    members = ends[np.resize(rng.permutation(len(ends)), count)]
    restarts = int(count * (1 - cycle.discount) + rng.random())
    restarted = rng.choice(count, restarts, replace=False)
    members[np.ix_(restarted, cycle.stocks)] = starting_stocks(cycle, restarts, rng)
    members[:, cycle.capacities] = start[cycle.capacities]
    return members


def starting_stocks(cycle: Cycle, count: int, rng: np.random.Generator) -> Floats:
    assert cycle.starts is not None
    return cycle.starts.values[[draw(cycle.starts.probabilities, rng) for _ in range(count)]]


def _run_lap(
    bench: Bench, policy: str, nodes: tuple[int, ...], members: Floats, outcomes: Ints
) -> tuple[Floats, Floats, Floats]:
    states, costs, slopes = [members], [], []
    for node, drawn in zip(nodes, outcomes, strict=True):
        order = np.argsort(drawn, kind="stable")
        solved = bench.solve(policy, node, states[-1][order], bench.graph.nodes[node].stage.noise.values[drawn[order]])
        back = np.argsort(order)
        states.append(solved.outgoing[back])
        costs.append(solved.stage_cost[back])
        slopes.append(solved.stage_slope[back])
    return np.array(states), np.array(costs), np.array(slopes)
