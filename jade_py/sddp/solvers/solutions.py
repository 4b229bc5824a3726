"""What solving a stage gives, whichever solver does it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from jade_py.sddp.arrays import Floats, Ints


def cuts_listed(state_count: int) -> int:
    """Of each solve: twice as many as can bind at once."""
    return 2 * (state_count + 1)


def no_cuts(outgoing: Floats) -> tuple[Ints, Floats]:
    shape = len(outgoing), cuts_listed(outgoing.shape[1])
    return np.zeros(shape, dtype=int), np.zeros(shape)


@dataclass(frozen=True)
class Solutions:
    """One row a solve."""

    objective: Floats  # the stage's cost plus its discounted future
    stage_cost: Floats
    outgoing: Floats
    slope: Floats  # of the objective in the incoming state
    stage_slope: Floats  # the same, but for a carried state only the part that is this stage's own
    cuts: Ints  # of the next future: those that bind, among others whose dual is zero
    cut_duals: Floats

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
