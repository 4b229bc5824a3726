"""The tasks that every part of the method gives to workers: follow a path, and solve a batch."""

import time
from dataclasses import dataclass

import numpy as np

from jade_py.sddp.arrays import Floats
from jade_py.sddp.problem.paths import Visit
from jade_py.sddp.solvers.stage_solver import Solutions
from jade_py.sddp.workers.bench import Bench
from jade_py.sddp.workers.protocol import Workers

Batch = tuple[int, Floats, Floats]  # a node, with states and noise to solve it at


@dataclass(frozen=True)
class Trajectory:
    states: Floats  # on arrival at each visit, and after the last
    costs: Floats
    stage_slopes: Floats


def follow(bench: Bench, policy: str, path: list[Visit], state: Floats, deadline: float = np.inf) -> Trajectory:
    """Runs a policy along a path, or as much of it as there is time for."""
    states, costs, slopes = [state], [], []
    for visit in path:
        if time.monotonic() > deadline:
            break
        noise = bench.graph.nodes[visit.node].stage.noise.values[visit.outcome]
        solution = bench.solve(policy, visit.node, states[-1][None], noise[None])
        states.append(solution.outgoing[0])
        costs.append(solution.stage_cost[0])
        slopes.append(solution.stage_slope[0])
    return Trajectory(np.array(states), np.array(costs), np.array(slopes).reshape(len(costs), len(state)))


def solve_shared(workers: Workers, policy: str, batches: list[Batch]) -> Solutions:
    """Solves the batches, giving each worker an equal run of neighbouring problems."""
    total = sum(len(states) for _, states, _ in batches)
    size = -(-total // workers.count)
    shares: list[list[Batch]] = [[] for _ in range(-(-total // size))]
    placed = 0
    for node, states, noise in batches:
        while len(states):
            room = size - placed % size
            shares[placed // size].append((node, states[:room], noise[:room]))
            placed += len(states[:room])
            states, noise = states[room:], noise[room:]
    return Solutions.join(workers.ask(_solve_batches, [(policy, share) for share in shares]))


def _solve_batches(bench: Bench, policy: str, batches: list[Batch]) -> Solutions:
    return Solutions.join([bench.solve(policy, *batch) for batch in batches])
