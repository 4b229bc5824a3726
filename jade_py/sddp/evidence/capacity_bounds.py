"""Minimises a bound over the capacities, and finds those that it cannot rule out. A failed step rules out nothing."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from jade_py.sddp.arrays import Floats
from jade_py.sddp.evidence.intervals import Estimate, estimate_mean
from jade_py.sddp.evidence.window import Planes
from jade_py.sddp.futures.pool import CutPool
from jade_py.sddp.problem.graph import PolicyGraph
from jade_py.sddp.problem.stage import LinearProgram
from jade_py.sddp.solvers.effort import Effort
from jade_py.sddp.solvers.highs import Highs
from jade_py.sddp.tolerances import ACCURACY

Box = tuple[Floats, Floats]  # of changes from the chosen capacities


class CapacityModel:
    """A convex function of the change in capacity: the mean, over samples, of the highest plane."""

    def __init__(self, costs: Floats, samples: list[Planes], box: Box) -> None:
        self._costs, self._samples, self.box = costs, samples, box
        # The solver sees the box, and the capital that it spans, as near 1.
        spans = box[1] - box[0]
        self._units = np.where(np.isfinite(spans) & (spans > 0), spans, 1.0)
        self._money = float(costs @ self._units) or 1.0

    def at(self, change: Floats) -> Floats:
        """Each sample's value."""
        highest = [np.max(planes.intercepts + planes.slopes @ change) for planes in self._samples]
        return np.array(highest)

    def lowest(self) -> Floats | None:
        """The change that minimises the mean."""
        return self._optimise(self._program()) if len(self._costs) else np.zeros(0)

    def furthest(self, level: float, position: int, sign: int) -> Floats | None:
        """The change that goes furthest one way in one capacity, with the mean at most `level`."""
        program = self._program()
        limit = np.array([-np.inf]), np.array([level / self._money])
        limited = program.with_rows(sparse.csr_array(program.cost[None]), *limit)
        return self._optimise(replace(limited, cost=-sign * np.eye(1, len(program.cost), position)[0]))

    def _program(self) -> LinearProgram:
        count = len(self._samples)
        slopes = np.concatenate([planes.slopes for planes in self._samples]) * self._units / self._money
        intercepts = np.concatenate([planes.intercepts for planes in self._samples]) / self._money
        owners = sparse.block_diag([np.ones((len(planes.intercepts), 1)) for planes in self._samples])
        return LinearProgram(
            cost=np.append(np.zeros(len(self._costs)), np.full(count, 1 / count)),
            column_lower=np.append(self.box[0] / self._units, np.full(count, -np.inf)),
            column_upper=np.append(self.box[1] / self._units, np.full(count, np.inf)),
            matrix=sparse.csr_array(sparse.hstack([sparse.csr_array(-slopes), owners])),
            row_lower=intercepts,
            row_upper=np.full(len(intercepts), np.inf),
        )

    def _optimise(self, program: LinearProgram) -> Floats | None:
        highs = Highs(Effort())
        highs.load(program)
        if not highs.solve_large(np.inf):
            return None
        return self._units * np.array(highs.solution().col_value[: len(self._costs)])


def certain_box(graph: PolicyGraph, pool: CutPool, start: Floats, most_cost: float) -> Box:
    """Outside this box the cuts alone prove a cost above `most_cost`."""
    built, costs, (least, most) = start[graph.capacities], graph.capacity_costs, graph.capacity_box
    excesses = pool.heights(start) + graph.capital(start) - most_cost
    level = max(excesses.max(), 0.0) + ACCURACY * abs(most_cost)  # the chosen capacities are never ruled out
    spare = most_cost + level - graph.floor - graph.capital(graph.state_box[0])
    affordable = least + np.divide(spare, costs, out=np.full(len(costs), np.inf), where=costs > 0)
    box = least - built, np.maximum(np.minimum(most, affordable) - built, 0)
    cuts = CapacityModel(costs, [Planes(excesses, pool.slopes[:, graph.capacities] + costs)], box)

    def reach(position: int, sign: int) -> float:
        change = cuts.furthest(level, position, sign)
        return float(box[sign > 0][position] if change is None else change[position])

    lower, upper = (np.array([reach(position, sign) for position in range(len(built))]) for sign in (-1, 1))
    return np.minimum(lower, 0), np.maximum(upper, 0)


def most_saved(hindsight: CapacityModel) -> Estimate | None:
    """Choosing the capacities to suit the samples overstates the saving, which is the safe side."""
    change = hindsight.lowest()
    return None if change is None else estimate_mean(-hindsight.at(change))


def sampled_box(hindsight: CapacityModel, least_level: float) -> Box:
    """Outside this box even hindsight costs more than the chosen decision does, at 95%."""
    count = len(hindsight.box[0])

    def reach(position: int, sign: int) -> float:
        level, change = least_level, np.zeros(count)
        for _ in range(3):  # the margin depends on where it is taken
            estimate = estimate_mean(hindsight.at(change))
            level = max(level, estimate.mean - estimate.low)
            if (further := hindsight.furthest(level, position, sign)) is None:
                return float(hindsight.box[sign > 0][position])
            change = further
        return float(change[position])

    lower, upper = (np.array([reach(position, sign) for position in range(count)]) for sign in (-1, 1))
    return np.minimum(lower, 0), np.maximum(upper, 0)
