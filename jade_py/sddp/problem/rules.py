"""What the investment must keep to, beyond each capacity's own bounds: whole units, fixed costs and shared limits."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from jade_py.sddp.arrays import Bools, Floats, Ints
from jade_py.sddp.problem.stage import LinearProgram
from jade_py.sddp.tolerances import FEASIBILITY

LEAST_THAT_COUNTS = 1e-3  # of its largest size, for a capacity that must be built and has no unit


@dataclass(frozen=True)
class Rules:
    """A capacity's switch is 1 if any of it is built. `on_sizes @ sizes + on_switches @ switches <= most`."""

    units: Floats  # 0 where any size will do
    fixed_costs: Floats
    largest: Floats  # finite for each that has a switch
    on_sizes: Floats  # rule, capacity
    on_switches: Floats
    most: Floats

    @classmethod
    def none(cls, count: int) -> "Rules":
        no_rows = np.zeros((0, count))
        return cls(np.zeros(count), np.zeros(count), np.full(count, np.inf), no_rows, no_rows, np.zeros(0))

    @property
    def has_a_switch(self) -> Bools:
        return (self.fixed_costs > 0) | self.on_switches.any(axis=0)

    @property
    def has_whole_numbers(self) -> bool:
        return bool(self.units.any() or self.has_a_switch.any())

    def fixed_cost(self, sizes: Floats) -> float:
        return float(self.fixed_costs @ (sizes > FEASIBILITY))

    def whole_part(self, sizes: Floats) -> tuple[float, ...]:
        """Alike for plans that differ only in what is not whole."""
        return tuple(np.where(self.units > 0, sizes, self.has_a_switch & (sizes > FEASIBILITY)).tolist())

    def keeps_the_limits(self, sizes: Floats) -> bool:
        return bool((self.on_sizes @ sizes + self.on_switches @ (sizes > FEASIBILITY) <= self.most + FEASIBILITY).all())

    def in_whole_units(self, sizes: Floats, rounding: np.ufunc = np.rint, slack: float = 0.0) -> Floats:
        units = np.where(self.units > 0, self.units, 1.0)
        return np.where(self.units > 0, units * rounding(sizes / units + slack), sizes) + 0.0

    def added_to(
        self, program: LinearProgram, columns: Ints, offsets: Floats, scales: Floats, money: float
    ) -> tuple[LinearProgram, Ints]:
        """For a program in which the sizes are `offsets + scales * columns`, and 1 stands for so much money.

        It gains a switch and then a count of units for each capacity. Those are returned, and should be whole.
        """
        count, first, switched, lumpy = len(self.units), len(program.cost), self.has_a_switch, self.units > 0
        eye, nothing = np.eye(count), np.zeros((count, count))
        rows = np.vstack(
            [
                np.hstack([self.on_sizes, self.on_switches, 0 * self.on_sizes]),
                np.hstack([eye, -np.diag(self.largest), nothing])[switched],
                np.hstack([eye, nothing, -np.diag(self.units)])[lumpy],
            ]
        )
        upper = np.append(self.most, np.zeros(switched.sum() + lumpy.sum())) - rows[:, :count] @ offsets
        lower = np.where(np.arange(len(rows)) < len(rows) - lumpy.sum(), -np.inf, upper)
        added = first + np.arange(2 * count)
        matrix = sparse.lil_array((len(rows), first + 2 * count))
        matrix[:, np.append(columns, added)] = rows * np.append(scales, np.ones(2 * count))
        costs, most = (
            np.append(self.fixed_costs / money, np.zeros(count)),
            np.append(1.0 * switched, np.where(lumpy, np.inf, 0.0)),
        )
        return program.with_columns(costs, np.zeros(2 * count), most).with_rows(matrix.tocsr(), lower, upper), added

    def only(self, kept: Bools) -> "Rules":
        return replace(self, on_sizes=self.on_sizes[kept], on_switches=self.on_switches[kept], most=self.most[kept])
