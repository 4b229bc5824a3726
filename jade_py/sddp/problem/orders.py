"""What can be built. An order is a state that one node sets for good, and a plan gives each order a size.

The investment's own orders, the capacities, come first. Any others are placed by later stages.
"""

from dataclasses import dataclass, replace

import numpy as np

from jade_py.sddp.arrays import Bools, Floats, Ints
from jade_py.sddp.tolerances import ACCURACY, FEASIBILITY, ROUNDING

INVESTMENT = -1  # in place of the step that places an order


def least_that_counts(largest: float) -> float:
    """Return the size at which an order that has no unit counts as built, given the most that it can be."""
    return min(largest / 1000, 1.0)


def leeway(decisions: int, largest_weight: float, most: float) -> float:
    """Return by how much the orders may exceed a limit after so many later decisions.

    Each decision allows a little more rounding than the one before, so that none is left without a solution.
    """
    return decisions * (2 * FEASIBILITY * largest_weight + ACCURACY * abs(most))


@dataclass(frozen=True)
class Rules:
    """What a plan must keep to, beyond each order's own bounds: whole units, fixed costs and shared limits.

    An order's switch is 1 if any of it is built, and each rule is `on_sizes @ sizes + on_switches @ switches <= most`.
    Only the capacities can have units or switches. The stages that place later orders must impose these same rules.
    """

    units: Floats  # by order; 0 where any size will do
    fixed_costs: Floats  # by order, of having any of it
    largest: Floats  # by order; finite for each that has a switch
    on_sizes: Floats  # rule, order
    on_switches: Floats  # rule, order
    most: Floats  # by rule
    later_states: tuple[int, ...] = ()  # of the orders after the capacities

    @classmethod
    def none(cls, count: int) -> "Rules":
        """Return rules that leave so many orders free."""
        no_rows = np.zeros((0, count))
        return cls(np.zeros(count), np.zeros(count), np.full(count, np.inf), no_rows, no_rows, np.zeros(0))

    @property
    def has_a_switch(self) -> Bools:
        return (self.fixed_costs > 0) | self.on_switches.any(axis=0)

    @property
    def is_whole(self) -> Bools:
        """By order, whether it comes in units or has a switch."""
        return (self.units > 0) | self.has_a_switch

    @property
    def has_whole_numbers(self) -> bool:
        return bool(self.is_whole.any())

    def fixed_cost(self, sizes: Floats) -> float:
        """Return the fixed costs of a plan, or of its capacities alone."""
        return float(self.fixed_costs[: len(sizes)] @ (sizes > FEASIBILITY))

    def whole_part(self, sizes: Floats) -> tuple[float, ...]:
        """Return a key that is alike for plans which differ only in what is not whole."""
        return tuple(np.where(self.units > 0, sizes, self.has_a_switch & (sizes > FEASIBILITY)).tolist())

    def are_kept_by(self, sizes: Floats) -> bool:
        totals = self.on_sizes @ sizes + self.on_switches @ (sizes > FEASIBILITY)
        return bool((totals <= self.most + FEASIBILITY + ROUNDING * np.abs(self.most)).all())

    def in_whole_units(self, sizes: Floats, rounding: np.ufunc = np.rint, slack: float = 0.0) -> Floats:
        """Round a plan, or its capacities alone, after adding `slack` units."""
        units = self.units[: len(sizes)]
        counts = sizes / np.where(units > 0, units, 1.0)
        return np.where(units > 0, units * rounding(counts + slack), sizes) + 0.0

    def only(self, kept: Bools) -> "Rules":
        """Return the same units and fixed costs, with only some of the rules."""
        return replace(self, on_sizes=self.on_sizes[kept], on_switches=self.on_switches[kept], most=self.most[kept])


@dataclass(frozen=True)
class Orders:
    """The choice of a plan. Each array has an entry for each order."""

    states: Ints
    steps: Ints  # that places it, or `INVESTMENT`
    costs: Floats  # of a unit, discounted to the start
    lower: Floats
    upper: Floats
    rules: Rules

    def __len__(self) -> int:
        return len(self.states)

    @property
    def later(self) -> Ints:
        """The positions of the orders that follow the investment."""
        return np.flatnonzero(self.steps != INVESTMENT)

    @property
    def has_a_choice(self) -> bool:
        return bool((self.lower < self.upper).any())

    @property
    def is_open(self) -> Bools:
        """By order, whether it has a count of units or a switch that its bounds leave undecided."""
        rules = self.rules
        return (self.lower < self.upper) & ((rules.units > 0) | (rules.has_a_switch & (self.lower <= 0)))

    def cost(self, sizes: Floats) -> float:
        return float(self.costs @ sizes) + self.rules.fixed_cost(sizes)

    def allow(self, sizes: Floats) -> bool:
        """Return whether a plan keeps to every bound and rule. Whole units are not checked."""
        return bool(((self.lower <= sizes) & (sizes <= self.upper)).all()) and self.rules.are_kept_by(sizes)

    def placed_in(self, state: Floats, sizes: Floats) -> Floats:
        """Return a copy of the state, or of several, with this plan."""
        placed = state.copy()
        placed[..., self.states] = sizes
        return placed

    def within(self, least: Floats, most: Floats) -> "Orders":
        """Return the choice with other bounds on the first so many orders."""
        count = len(least)
        return replace(self, lower=np.append(least, self.lower[count:]), upper=np.append(most, self.upper[count:]))

    def affordable_with(self, money: float) -> "Orders":
        """Return the choice without the sizes that would alone cost this much more than the least allowed."""
        is_paid_for = self.costs > 0
        if (self.costs < 0).any() or not np.isfinite(money):
            return self
        reach = np.divide(max(money, 0.0), self.costs, out=np.full(len(self), np.inf), where=is_paid_for)
        return replace(self, upper=np.minimum(self.upper, self.lower + reach + self.rules.units))

    def in_fractions(self) -> "Orders":
        """Return the choice in which any fraction of a project can be built, at that fraction of its fixed cost.

        A switch counts as the share of its largest size that is built. Rules that need one to be on are left out.
        """
        rules = self.rules.only(self.rules.on_switches.min(axis=1, initial=0) >= 0)
        largest = np.minimum(rules.largest, self.upper)
        shares = np.divide(1, largest, out=np.zeros(len(self)), where=largest > 0)
        relaxed = replace(
            rules,
            units=0 * rules.units,
            fixed_costs=0 * rules.fixed_costs,
            on_sizes=rules.on_sizes + rules.on_switches * shares,
            on_switches=0 * rules.on_switches,
        )
        return replace(self, costs=self.costs + rules.fixed_costs * shares, rules=relaxed)

    def with_the_whole_part_of(self, sizes: Floats, among: Bools | None = None) -> "Orders":
        """Return the choice that is left once the units and switches, or those `among` them, stay as in this plan."""
        rules = self.rules
        is_kept = rules.is_whole if among is None else rules.is_whole & among
        is_on = sizes > FEASIBILITY
        is_pinned = is_kept & ((rules.units > 0) | ~is_on)
        least_when_on = np.minimum(sizes, 10 * FEASIBILITY)
        lower = np.where(is_pinned, sizes, np.maximum(self.lower, is_kept * least_when_on))
        return replace(self, lower=lower, upper=np.where(is_pinned, sizes, self.upper))
