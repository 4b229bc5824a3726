"""A smooth value as part of a stage's program."""

import numpy as np
from scipy import sparse

from jade_py.sddp.arrays import Floats
from jade_py.sddp.futures.smooth import SmoothValue
from jade_py.sddp.problem.graph import Node
from jade_py.sddp.problem.stage import LinearProgram
from jade_py.sddp.solvers.highs import Highs
from jade_py.sddp.solvers.stage_solver import FutureModel


class SmoothPieces(FutureModel):
    """A row for each direction and a column for each piece."""

    def __init__(self, node: Node, value: SmoothValue, cost_unit: float) -> None:
        self._stage, self._discount, self._value = node.stage, node.discount, value
        self._costs = node.discount / cost_unit * value.slopes

    def extend(self, program: LinearProgram) -> LinearProgram:
        stage, value = self._stage, self._value
        first, pieces = len(program.cost), np.arange(len(value.owners))
        rows = np.zeros((len(value.directions), first + len(pieces)))
        rows[:, stage.decided_columns] = value.directions[:, stage.decided]
        rows[value.owners, first + pieces] = -1
        lowest = value.starts[value.first_pieces]
        program = program.with_columns(self._costs, np.zeros(len(pieces)), value.widths)
        return program.with_rows(sparse.csr_array(rows), lowest, lowest)

    def set_costs(self, highs: Highs) -> None:
        first = len(self._stage.program.cost)
        highs.set_costs(np.arange(first, first + len(self._costs), dtype=np.int32), self._costs)

    def costs(self, outgoing: Floats) -> Floats:
        return self._discount * self._value.values(outgoing)
