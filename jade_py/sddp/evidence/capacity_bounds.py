"""What the lower bounds say about all capacities at once: the most that could be saved, and what is ruled out."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from jade_py.sddp.arrays import Floats
from jade_py.sddp.evidence.intervals import Estimate, estimate_mean
from jade_py.sddp.evidence.window import Planes
from jade_py.sddp.futures.pool import CutPool
from jade_py.sddp.problem.graph import PolicyGraph
from jade_py.sddp.problem.stage import LinearProgram
from jade_py.sddp.solvers.highs import Effort, Highs

Box = tuple[Floats, Floats]  # of changes from the chosen capacities


class CapacityModel:
    """A convex function of the change in capacity: its capital plus the mean, over samples, of the highest plane."""

    def __init__(self, graph: PolicyGraph, samples: list[Planes]) -> None:
        self._costs, self._unit, self._samples = graph.capacity_costs, graph.cost_unit, samples

    @classmethod
    def of_cuts(cls, graph: PolicyGraph, pool: CutPool, start: Floats) -> "CapacityModel":
        """The certain bound on the total cost."""
        return cls(graph, [Planes(pool.heights(start) + graph.capital(start), pool.slopes[:, graph.capacities])])

    def at(self, change: Floats) -> Floats:
        """Each sample's value."""
        highest = [np.max(planes.intercepts + planes.slopes @ change) for planes in self._samples]
        return np.array(highest) + self._costs @ change

    def lowest(self, box: Box) -> Floats:
        """The change that minimises the mean."""
        change = self._optimise(self._program(box))
        assert change is not None  # the box is finite and the planes are not limited above
        return change

    def extreme(self, box: Box, level: float, direction: Floats) -> Floats:
        """The furthest change in a direction at which the mean is at most `level`."""
        program = self._program(box)
        limited = program.with_rows(
            sparse.csr_array(program.cost[None]), np.array([-np.inf]), np.array([level / self._unit])
        )
        change = self._optimise(replace(limited, cost=np.append(-direction, np.zeros(len(self._samples)))))
        return np.zeros(len(direction)) if change is None else change

    def _program(self, box: Box) -> LinearProgram:
        count = len(self._samples)
        slopes = np.concatenate([planes.slopes for planes in self._samples]) / self._unit
        intercepts = np.concatenate([planes.intercepts for planes in self._samples]) / self._unit
        owners = sparse.block_diag([np.ones((len(planes.intercepts), 1)) for planes in self._samples])
        return LinearProgram(
            cost=np.append(self._costs / self._unit, np.full(count, 1 / count)),
            column_lower=np.append(box[0], np.full(count, -np.inf)),
            column_upper=np.append(box[1], np.full(count, np.inf)),
            matrix=sparse.csr_array(sparse.hstack([sparse.csr_array(-slopes), owners])),
            row_lower=intercepts,
            row_upper=np.full(len(intercepts), np.inf),
        )

    def _optimise(self, program: LinearProgram) -> Floats | None:
        highs = Highs(Effort())
        highs.load(program)
        return np.array(highs.solution().col_value[: len(self._costs)]) if highs.solve_large(np.inf) else None


def certain_box(graph: PolicyGraph, cuts: CapacityModel, start: Floats, most_cost: float) -> Box:
    """Outside this box the cuts alone prove a cost above `most_cost`."""
    built = start[graph.capacities]
    box = graph.capacity_box[0] - built, graph.capacity_box[1] - built
    level = max(most_cost, float(cuts.at(np.zeros(len(built)))[0]))  # the chosen capacities are never ruled out
    axes = np.eye(len(built))
    lower, upper = (np.array([cuts.extreme(box, level, sign * axis) @ axis for axis in axes]) for sign in (-1, 1))
    return np.minimum(lower, 0), np.maximum(upper, 0)


def most_saved(hindsight: CapacityModel, box: Box) -> Estimate:
    """Choosing the capacities to suit the samples overstates the saving, which is the safe side."""
    return estimate_mean(-hindsight.at(hindsight.lowest(box)))


def sampled_box(hindsight: CapacityModel, box: Box) -> Box:
    """Outside this box even hindsight costs more than the chosen decision does, at 95%."""

    def reach(direction: Floats) -> float:
        change = np.zeros(len(direction))
        for _ in range(3):  # the margin depends on where it is taken
            change = hindsight.extreme(box, estimate_mean(hindsight.at(change)).margin, direction)
        return max(float(change @ direction), 0.0)

    axes = np.eye(len(box[0]))
    return -np.array([reach(-axis) for axis in axes]), np.array([reach(axis) for axis in axes])
