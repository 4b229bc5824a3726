"""States that are carried from lap to lap, so that together they sample the whole discounted future."""

from dataclasses import dataclass

import numpy as np

from jade_py.sddp.arrays import Floats, Ints
from jade_py.sddp.futures.policy import SMOOTH
from jade_py.sddp.problem.cycle import Cycle
from jade_py.sddp.problem.paths import starting_stocks, stratified
from jade_py.sddp.workers.bench import Bench
from jade_py.sddp.workers.tasks import solve_alike_together


@dataclass(frozen=True)
class Lap:
    states: Floats  # step, member, state: on arrival, and after the last step
    mean_costs: Floats  # by step
    stage_slopes: Floats  # step, member, state


def run_lap(bench: Bench, cycle: Cycle, members: Floats, scarcest_first: list[Ints], rng: np.random.Generator) -> Lap:
    """Takes each member once round. At each step they share out the outcomes evenly."""
    states, costs, slopes = [members], [], []
    for node, order in zip(cycle.nodes, scarcest_first, strict=True):
        noise = bench.graph.nodes[node].stage.noise
        drawn = rng.permutation(stratified(noise.probabilities, order, len(members), rng))
        solved = solve_alike_together(bench, SMOOTH, node, states[-1], drawn)
        states.append(solved.outgoing)
        costs.append(solved.stage_cost.mean())
        slopes.append(solved.stage_slope)
    return Lap(np.array(states), np.array(costs), np.array(slopes))


def next_members(ends: Floats, start: Floats, cycle: Cycle, count: int, rng: np.random.Generator) -> Floats:
    """Each goes on from where it ended, or with the discount's loss starts again. All take `start`'s capacities."""
    members = ends[np.resize(rng.permutation(len(ends)), count)]
    restarts = int(count * (1 - cycle.discount) + rng.random())
    restarted = rng.choice(count, restarts, replace=False)
    members[np.ix_(restarted, cycle.stocks)] = starting_stocks(cycle, restarts, rng)
    members[:, cycle.capacities] = start[cycle.capacities]
    return members
