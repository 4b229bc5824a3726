"""A running count of the solvers' work."""

from dataclasses import dataclass, fields, replace

import numpy as np

from jade_py.sddp.arrays import Bools, Ints


@dataclass
class Effort:
    """Each solver adds to the count that it is given. A checkpoint saves the fields in this order."""

    solves: int = 0
    seconds: float = 0.0  # inside HiGHS's `run`
    retries: int = 0  # of solves that HiGHS failed at first
    fallbacks: int = 0  # solves that the kernel could not prove, and that HiGHS did again

    def add(self, other: "Effort") -> None:
        """Add another count to this one."""
        for count in fields(self):
            setattr(self, count.name, getattr(self, count.name) + getattr(other, count.name))

    def count_the_kernels(self, proved: Bools) -> Ints:
        """Count a batch of the kernel's solves, and return those that HiGHS must do again."""
        unproved = np.flatnonzero(~proved)
        self.solves += len(proved) - len(unproved)
        self.fallbacks += len(unproved)
        return unproved

    def take(self) -> "Effort":
        """Return the count so far, and start this one again from zero."""
        taken = replace(self)
        for count in fields(self):
            setattr(self, count.name, count.default)
        return taken
