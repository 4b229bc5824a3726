"""What solving a stage gives, whichever solver does it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from jade_py.sddp.arrays import Floats, Ints


@dataclass(frozen=True)
class Solutions:
    """One row a solve."""

    objective: Floats  # the stage's cost plus its discounted future
    stage_cost: Floats
    outgoing: Floats
    slope: Floats  # of the objective in the incoming state
    stage_slope: Floats  # the same, but for a carried state only the part that is this stage's own
    cut_duals: NDArray[Any]  # of dictionaries, by cut of the next future

    @classmethod
    def join(cls, parts: Sequence["Solutions"]) -> "Solutions":
        if len(parts) == 1:
            return parts[0]
        return cls(*(np.concatenate([vars(part)[name] for part in parts]) for name in vars(parts[0])))

    def at(self, solves: Ints) -> "Solutions":
        return Solutions(*(array[solves] for array in vars(self).values()))

    def overwrite(self, solves: Ints, others: "Solutions") -> None:
        for name, array in vars(self).items():
            array[solves] = vars(others)[name]
