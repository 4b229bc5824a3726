"""Recognises a graph that is one endless, risk-neutral loop, which is what the speed-ups need."""

from dataclasses import dataclass

import numpy as np

from jade_py.sddp.arrays import Floats, Ints
from jade_py.sddp.graph import PolicyGraph


@dataclass(frozen=True)
class Cycle:
    """Steps are numbered round the loop; one lap is a year."""

    nodes: tuple[int, ...]
    futures: tuple[int, ...]  # the future that leads to each node
    weights: Floats  # each step's discount from the start of the lap
    discount: float  # of a whole lap
    stocks: Ints  # the states that every step decides
    capacities: Ints  # the states that every step carries
    lower: Floats  # step, stock: the box that stocks lie in on arrival
    upper: Floats
    worth: Floats  # by stock: its weight in their total, which puts them in one unit
    most_outcomes: int  # of any step

    def __len__(self) -> int:
        return len(self.nodes)


def find_cycle(graph: PolicyGraph) -> Cycle | None:
    futures: list[int] = []
    future = graph.operating_future
    while future is not None and future not in futures and len(graph.futures[future].children) == 1:
        futures.append(future)
        future = graph.nodes[graph.futures[future].children[0]].future
    if not futures or future != futures[0] or not graph.risk.is_neutral:
        return None

    indices = tuple(graph.futures[future].children[0] for future in futures)
    nodes = [graph.nodes[index] for index in indices]
    first = nodes[0].stage
    if any(not np.array_equal(node.stage.decided, first.decided) for node in nodes):
        return None
    lower, upper = (np.roll([node.stage.decided_box[side] for node in nodes], 1, axis=0) for side in (0, 1))
    initial = graph.initial_state[first.decided]
    lower[0], upper[0] = np.minimum(lower[0], initial), np.maximum(upper[0], initial)
    if not (np.isfinite(lower).all() and np.isfinite(upper).all()):
        return None
    reached = np.array([1.0, *(node.discount for node in nodes)]).cumprod()
    total = graph.directions[0].weights if graph.directions else dict.fromkeys(graph.state_names, 1.0)
    worth = np.array([total.get(graph.state_names[stock], 0.0) for stock in first.decided])
    if (worth <= 0).any():
        raise ValueError("the first direction must weigh every state that the stages decide")
    return Cycle(
        nodes=indices,
        futures=tuple(futures),
        weights=reached[:-1],
        discount=float(reached[-1]),
        stocks=first.decided,
        capacities=first.carried,
        lower=lower,
        upper=upper,
        worth=worth,
        most_outcomes=max(len(node.stage.noise) for node in nodes),
    )
