"""The ways in which a plan might have been otherwise. Each is a box that the capacities must keep to."""

from collections.abc import Iterator
from typing import Literal, NamedTuple

import numpy as np

from jade_py.sddp.arrays import Floats
from jade_py.sddp.problem.graph import PolicyGraph
from jade_py.sddp.problem.rules import LEAST_THAT_COUNTS
from jade_py.sddp.tolerances import FEASIBILITY

SHARES = (-0.2, -0.1, -0.05, 0.05, 0.1, 0.2)
_LARGE_SHARE = 0.05  # of the cost at stake: beyond a first step of the steering, whose model then says little


class Change(NamedTuple):
    kind: Literal["size", "without", "fewer", "more", "with", "foresight"]
    position: int | None  # among the capacities
    least: Floats
    most: Floats
    share: float | None = None  # by which the size changes

    @property
    def is_pinned(self) -> bool:
        return bool((self.least == self.most).all())


def resized(graph: PolicyGraph, built: Floats, position: int) -> Iterator[Change]:
    """With all else as built. Sizes that the case does not allow are left out."""
    rules, (least, most) = graph.rules, graph.capacity_box
    if built[position] <= FEASIBILITY or (rules and rules.units[position]):
        return
    for share in SHARES:
        sizes = _with(built, position, built[position] * (1 + share))
        if least[position] <= sizes[position] <= most[position] and (not rules or rules.keeps_the_limits(sizes)):
            yield Change("size", position, sizes, sizes, share)


def whole_steps(graph: PolicyGraph, built: Floats, position: int) -> Iterator[Change]:
    """With all else free. The second best whole plan lies in one of these, for some capacity."""
    rules, (least, most), size = graph.rules, graph.capacity_box, built[position]
    if rules is None or not ((unit := rules.units[position]) or rules.has_a_switch[position]):
        return
    step, is_built = unit or LEAST_THAT_COUNTS * most[position], size > FEASIBILITY
    if is_built and least[position] == 0:
        yield Change("without", position, least, _with(most, position, 0.0))
    if unit and size - unit >= max(least[position], unit) - FEASIBILITY:
        yield Change("fewer", position, least, _with(most, position, size - unit))
    if step and (unit or not is_built) and size + step <= most[position] + FEASIBILITY:
        larger = min(size + step, most[position])
        yield Change("more" if is_built else "with", position, _with(least, position, larger), most)


def is_large(graph: PolicyGraph, position: int, at_stake: float) -> bool:
    """Whether one whole step in this capacity may change how the system is run."""
    assert graph.rules is not None
    step = graph.rules.fixed_costs[position] + graph.rules.units[position] * graph.capacity_costs[position]
    return bool(step > _LARGE_SHARE * at_stake)


def _with(sizes: Floats, position: int, size: float) -> Floats:
    return np.where(np.arange(len(sizes)) == position, size, sizes)
