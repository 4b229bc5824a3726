"""Recognises a graph that runs into one loop, which is what the speed-ups need."""

from dataclasses import dataclass

import numpy as np

from jade_py.sddp.arrays import Floats, Ints
from jade_py.sddp.problem.graph import PolicyGraph
from jade_py.sddp.problem.stage import Noise


@dataclass(frozen=True)
class Cycle:
    """Steps are numbered round the loop; one lap is a year."""

    lead_in: tuple[int, ...]  # the futures that are passed once, between the investment and the loop
    starts: Noise | None  # the stocks that the first lap begins with; None where the lead-in decides anything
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

    def full_worth(self, prices: Floats) -> Floats:
        """What the stocks' whole range is worth at each row of prices."""
        return np.abs(prices[:, self.stocks]) @ (self.upper[0] - self.lower[0])


def find_cycle(graph: PolicyGraph) -> Cycle | None:
    """An endless one, under no risk aversion."""
    cycle = find_lap(graph)
    return cycle if cycle and cycle.discount and graph.risk.is_neutral else None


def find_lap(graph: PolicyGraph) -> Cycle | None:
    """A finite horizon with no branch counts too, as a cycle whose discount is zero."""
    futures: list[int] = []
    future = graph.operating_future
    while future is not None and future not in futures and len(graph.futures[future].children) == 1:
        futures.append(future)
        future = graph.nodes[graph.futures[future].children[0]].future
    if future is not None and future not in futures:
        return None

    entry = int(graph.start_node is not None) if future is None else futures.index(future)
    lead_in, futures = futures[:entry], futures[entry:]
    if not futures:
        return None
    leading = [graph.futures[future].children[0] for future in lead_in]
    indices = tuple(graph.futures[future].children[0] for future in futures)
    nodes = [graph.nodes[index] for index in indices]
    first = nodes[0].stage
    if any(not np.array_equal(node.stage.decided, first.decided) for node in nodes):
        return None
    lower, upper = (np.roll([node.stage.decided_box[side] for node in nodes], 1, axis=0) for side in (0, 1))
    least, most = _box_after(graph, leading)[:, first.decided]
    lower[0], upper[0] = np.minimum(lower[0], least), np.maximum(upper[0], most)
    if not (np.isfinite(lower).all() and np.isfinite(upper).all()):
        return None
    reached = np.array([1.0, *(node.discount for node in nodes)]).cumprod()
    worth = graph.total_weights[first.decided]
    if (worth <= 0).any():
        raise ValueError("the first direction must weigh every state that the stages decide")
    return Cycle(
        lead_in=tuple(lead_in),
        starts=_starts(graph, leading, first.decided),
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


def _box_after(graph: PolicyGraph, nodes: list[int]) -> Floats:
    """The least and the most that each state can be."""
    box = np.tile(graph.initial_state, (2, 1))
    for stage in (graph.nodes[node].stage for node in nodes):
        box[:, stage.decided] = stage.decided_box
    return box


def _starts(graph: PolicyGraph, leading: list[int], stocks: Ints) -> Noise | None:
    if not leading:
        return Noise(graph.initial_state[None, stocks], np.ones(1), ("the initial state",))
    stage = graph.nodes[leading[0]].stage
    return stage.noise if leading == [graph.start_node] and np.array_equal(stage.decided, stocks) else None
