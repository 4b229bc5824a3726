"""The master problem of the investment: the plan that minimises its own cost plus a sum of convex functions.

Each function is known only through planes that lie below it, as in multicut Benders decomposition. So the model's
least is a lower bound on the true least.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from jade_py.sddp.arrays import Bools, Floats, Ints
from jade_py.sddp.clock import NEVER, Deadline
from jade_py.sddp.cost_to_go.pool import CutPool
from jade_py.sddp.errors import SolverError
from jade_py.sddp.problem.graph import PolicyGraph
from jade_py.sddp.problem.orders import Orders
from jade_py.sddp.problem.stage import LinearProgram
from jade_py.sddp.solvers.effort import Effort
from jade_py.sddp.solvers.highs import Highs
from jade_py.sddp.tolerances import ACCURACY, FEASIBILITY

# The solver sees this share of the cost at stake as 1, and each size in the amount that costs as much. Its tolerances
# then mean the same whatever the currency, and however far off a maximum is.
_UNIT_OF_MONEY = 1e-3
# In those units. A switch that is tied to a larger size could be all but off, and still let that size be built.
_LARGEST_TIED_SIZE = 1e5

THEIR_SUM = -1  # in place of a function, for a plane that lies below the sum of them all


@dataclass(frozen=True)
class Planes:
    """Planes below some of the functions: `heights + slopes @ (sizes - point)`."""

    functions: Ints  # by plane
    point: Floats
    heights: Floats
    slopes: Floats | sparse.csr_array  # plane, order

    @classmethod
    def one_each(cls, point: Floats, heights: Floats, slopes: Floats | sparse.csr_array) -> "Planes":
        """Return a plane for each of the first so many functions."""
        return cls(np.arange(len(heights)), point, heights, slopes)

    @classmethod
    def of_one(cls, function: int, point: Floats, heights: Floats, slopes: Floats) -> "Planes":
        return cls(np.full(len(heights), function), point, heights, slopes)


class Minimum(NamedTuple):
    sizes: Floats
    bound: float  # the model is nowhere lower, among the plans that were searched


class PlanModel:
    """It keeps its linear program from one search to the next, so adding a few planes costs only a few pivots."""

    def __init__(self, orders: Orders, first: Planes, stake: float) -> None:
        """`first` must have a plane for every function. `stake` is a rough size of the costs that a plan can change."""
        self.orders = orders
        self._stake = stake
        self._centre = first.point
        self._count = int(first.functions.max()) + 1
        self._money = _UNIT_OF_MONEY * (abs(stake) or 1.0)
        self._levels = self._highest(first.functions, first.heights)[:THEIR_SUM]  # each function is measured from these
        steepest = abs(sparse.csr_array(first.slopes)).max(axis=0).toarray().ravel() if len(orders) else np.zeros(0)
        prices = np.where(orders.costs != 0, np.abs(orders.costs), steepest)
        units = np.divide(self._money, prices, out=np.ones(len(orders)), where=prices > 0)
        spans = orders.upper - orders.lower
        self._units = np.where(spans > 0, np.minimum(units, spans), units)

        each_function = sparse.eye_array(self._count, format="csr")
        self._columns_of_functions = sparse.vstack([each_function, np.ones((1, self._count))], format="csr")
        self._functions = np.zeros(0, dtype=int)
        self._heights = np.zeros(0)  # at the centre
        self._slopes = sparse.csr_array((0, len(orders)))
        self._relaxed: Highs | None = None
        self.add(first)

    def add(self, planes: Planes) -> None:
        slopes = sparse.csr_array(planes.slopes)
        heights = planes.heights + slopes @ (self._centre - planes.point)
        first_new = len(self._heights)
        self._functions = np.append(self._functions, planes.functions)
        self._heights = np.append(self._heights, heights)
        self._slopes = sparse.vstack([self._slopes, slopes], format="csr")
        if self._relaxed:
            self._relaxed.add_rows(*self._plane_rows(first_new))

    def values(self, sizes: Floats) -> Floats:
        """Return the highest plane of each function at this plan."""
        return self._highest_at(sizes)[:THEIR_SUM]

    def sum_of_values(self, sizes: Floats) -> float:
        """Return the least that the functions can add up to at this plan."""
        highest = self._highest_at(sizes)
        return float(max(highest[:THEIR_SUM].sum(), highest[THEIR_SUM]))

    def total(self, sizes: Floats) -> float:
        return self.orders.cost(sizes) + self.sum_of_values(sizes)

    def for_orders(self, orders: Orders) -> "PlanModel":
        """Return a model with the same planes, for other terms of building."""
        return PlanModel(orders, Planes(self._functions, self._centre, self._heights, self._slopes), self._stake)

    def lowest(
        self, within: Orders | None = None, tolerance: float = 0.0, deadline: Deadline = NEVER
    ) -> Minimum | None:
        """Return the best plan within the bounds of these orders, or None if the solver finds none.

        A search of whole projects ends within the `tolerance`, in money, or at the deadline. Its bound still holds.
        """
        within = within or self.orders
        if within.is_open.any():
            return self._lowest_whole(within, tolerance, deadline)
        highs = self._relaxation(within)
        if not highs.solve_large():
            return None
        return Minimum(self._sizes(highs, within), self._in_money(highs.objective()))

    def furthest(self, total: float, position: int, sign: int, within: Orders | None = None) -> Floats | None:
        """Return the plan that goes furthest one way in one order, with the model at most `total`.

        Whole numbers may be fractions here, which only takes it further.
        """
        within = within or self.orders
        highs = self._relaxation(within)
        costs = self._costs
        every_column = np.arange(len(costs), dtype=np.int32)
        objective_row = np.zeros(1, dtype=np.int32)
        highs.set_row_bounds(
            objective_row, np.full(1, -np.inf), np.full(1, (total - self._in_money(0.0)) / self._money)
        )
        highs.set_costs(every_column, -sign * (every_column == position).astype(float))
        sizes = self._sizes(highs, within) if highs.solve_large() else None
        highs.set_costs(every_column, costs)
        highs.set_row_bounds(objective_row, np.full(1, -np.inf), np.full(1, np.inf))
        return sizes

    def _highest_at(self, sizes: Floats) -> Floats:
        return self._highest(self._functions, self._heights + self._slopes @ (sizes - self._centre))

    def _highest(self, functions: Ints, heights: Floats) -> Floats:
        """Return the highest of some planes for each function, and last for their sum."""
        highest = np.full(self._count + 1, -np.inf)
        np.maximum.at(highest, functions, heights)
        return highest

    def _lowest_whole(self, within: Orders, tolerance: float, deadline: Deadline) -> Minimum | None:
        """Leave the whole numbers to HiGHS, but branch here on any switch that could not be tied to its size."""
        rules = self.orders.rules
        count = len(within)
        switches = count + self._count + np.arange(len(self._switched))
        highs = Highs(Effort())
        highs.load(self._program(within, np.minimum(self._largest, within.upper)))
        whole_columns = np.arange(count + self._count, len(self._costs))
        if (bound := highs.solve_whole(whole_columns, tolerance / self._money, deadline)) is None:
            return None
        sizes = rules.in_whole_units(self._sizes(highs, within))
        is_off = np.zeros(count, dtype=bool)
        is_off[self._switched] = highs.column_values()[switches] < 0.5
        if len(unpaid := np.flatnonzero(is_off & (sizes > FEASIBILITY * np.maximum(self._units, 1)))):
            is_chosen = np.arange(count) == unpaid[0]
            without = replace(within, upper=np.where(is_chosen, 0.0, within.upper))
            with_it = replace(within, lower=np.where(is_chosen, 10 * FEASIBILITY, within.lower))
            sides = [self._lowest_whole(each, tolerance, deadline) for each in (without, with_it)]
            if deadline.has_passed and not all(sides):  # the side with no answer may be the lower
                return None
            return min(filter(None, sides), key=lambda each: each.bound, default=None)
        sizes = np.where(is_off, 0.0, sizes)
        return Minimum(sizes, min(self._in_money(bound), self.total(sizes)))

    def _relaxation(self, within: Orders) -> Highs:
        if self._relaxed is None:
            self._relaxed = Highs(Effort())
            self._relaxed.load(self._program(within, self._largest))
        highs = self._relaxed
        highs.set_column_bounds(np.arange(len(self._costs), dtype=np.int32), *self._column_bounds(within))
        return highs

    def _sizes(self, highs: Highs, within: Orders) -> Floats:
        """Read the plan of a solution, and put on its bound any size that is there but for rounding."""
        sizes = self._centre + self._units * highs.column_values()[: len(within)]
        for bound in (within.upper, within.lower):
            sizes = np.where(np.abs(sizes - bound) <= ACCURACY * (self._units + np.abs(self._centre)), bound, sizes)
        return np.clip(sizes, within.lower, within.upper)

    def _in_money(self, objective: float) -> float:
        return float(self._money * objective + self.orders.costs @ self._centre + self._levels.sum())

    # The columns are the changes in size, the functions, a switch for each order that has one, and each count of units.

    @property
    def _switched(self) -> Ints:
        return np.flatnonzero(self.orders.rules.has_a_switch)

    @property
    def _counted(self) -> Ints:
        return np.flatnonzero(self.orders.rules.units > 0)

    @property
    def _largest(self) -> Floats:
        return np.minimum(self.orders.rules.largest, self.orders.upper)

    @property
    def _costs(self) -> Floats:
        on_sizes = self.orders.costs * self._units / self._money
        on_switches = self.orders.rules.fixed_costs[self._switched] / self._money
        return np.concatenate([on_sizes, np.ones(self._count), on_switches, np.zeros(len(self._counted))])

    def _column_bounds(self, within: Orders) -> tuple[Floats, Floats]:
        free = np.full(self._count, np.inf)
        counts = np.full(len(self._counted), np.inf)
        must_be_on: Bools = within.lower[self._switched] > 0
        may_be_on: Bools = within.upper[self._switched] > 0
        lower = np.concatenate([(within.lower - self._centre) / self._units, -free, must_be_on, 0 * self._counted])
        upper = np.concatenate([(within.upper - self._centre) / self._units, free, may_be_on, counts])
        return lower, upper

    def _program(self, within: Orders, largest: Floats) -> LinearProgram:
        """The first row holds the objective, so that `furthest` can limit it."""
        no_limit = np.full(1, np.inf)
        program = LinearProgram(
            self._costs, *self._column_bounds(within), sparse.csr_array(self._costs[None]), -no_limit, no_limit
        )
        return program.with_rows(*self._rule_rows(largest)).with_rows(*self._plane_rows(0))

    def _rule_rows(self, largest: Floats) -> tuple[sparse.csr_array, Floats, Floats]:
        rules = self.orders.rules
        switched = self._switched
        counted = self._counted
        is_tied = largest[switched] <= _LARGEST_TIED_SIZE * self._units[switched]
        ties = switched[is_tied]
        each_order = sparse.eye_array(len(self.orders), format="csr")
        on_sizes = sparse.vstack([sparse.csr_array(rules.on_sizes), each_order[ties], each_order[counted]])
        on_whole_numbers = np.zeros((on_sizes.shape[0], len(switched) + len(counted)))
        on_whole_numbers[: len(rules.most), : len(switched)] = rules.on_switches[:, switched]
        whole_columns = np.append(np.flatnonzero(is_tied), len(switched) + np.arange(len(counted)))
        whole_rows = len(rules.most) + np.arange(len(whole_columns))
        on_whole_numbers[whole_rows, whole_columns] = -np.append(largest[ties], rules.units[counted])

        upper = np.append(rules.most, np.zeros(len(whole_rows))) - on_sizes @ self._centre
        lower = np.where(np.arange(len(upper)) < len(upper) - len(counted), -np.inf, upper)
        on_functions = sparse.csr_array((len(upper), self._count))
        blocks = [on_sizes @ sparse.diags_array(self._units), on_functions, sparse.csr_array(on_whole_numbers)]
        return sparse.hstack(blocks, format="csr"), lower, upper

    def _plane_rows(self, first: int) -> tuple[sparse.csr_array, Floats, Floats]:
        functions = self._functions[first:]
        slopes = self._slopes[first:]
        on_functions = self._columns_of_functions[functions]
        on_sizes = sparse.csr_array(
            (-slopes.data * self._units[slopes.indices] / self._money, slopes.indices, slopes.indptr),
            shape=slopes.shape,
        )
        matrix = sparse.hstack([on_sizes, on_functions], format="csr")
        matrix.resize(len(functions), len(self._costs))
        lower = (self._heights[first:] - on_functions @ self._levels) / self._money
        return matrix, lower, np.full(len(lower), np.inf)


def nearest_plan(orders: Orders, sizes: Floats) -> Floats | None:
    """Return the allowed plan that is nearest to these sizes in money, or None if no plan is allowed."""
    sizes = np.clip(sizes, orders.lower, orders.upper)
    if orders.allow(sizes) and np.array_equal(orders.rules.in_whole_units(sizes), sizes):
        return sizes
    weights = np.where(orders.costs > 0, orders.costs, orders.costs.max(initial=0.0) * 1e-3 or 1.0)
    # The model adds each order's own cost, so these planes take it off again.
    slopes = np.vstack([np.diag(weights - orders.costs), np.diag(-weights - orders.costs)])
    distances = Planes(np.tile(np.arange(len(orders)), 2), sizes, np.zeros(len(slopes)), slopes)
    free = replace(orders, rules=replace(orders.rules, fixed_costs=ACCURACY * orders.rules.fixed_costs))
    found = PlanModel(free, distances, float(weights @ np.maximum(sizes, 1))).lowest()
    return found.sizes if found else None


def cheapest_plan(orders: Orders) -> Floats | None:
    """Return the allowed plan that costs least to build, or None if no plan is allowed."""
    least = orders.rules.in_whole_units(orders.lower, np.ceil, -FEASIBILITY)
    if orders.allow(least) and (orders.costs >= 0).all():
        return least
    nothing = Planes.one_each(least, np.zeros(1), np.zeros((1, len(orders))))
    stake = np.abs(orders.costs) @ np.maximum(least, 1) + orders.rules.fixed_costs.sum()
    found = PlanModel(orders, nothing, 1000 * stake).lowest()
    return found.sizes if found else None


def cheapest_start(graph: PolicyGraph) -> Floats:
    """Return the initial state, with the least capital that is allowed."""
    if (sizes := cheapest_plan(graph.investment)) is None:
        raise SolverError("No plan that keeps to the limits was found. Look for a negative cost with no maximum.")
    return graph.with_capacities(graph.initial_state, sizes)


def model_of_the_cuts(graph: PolicyGraph, pool: CutPool, start: Floats, most_cost: float | None = None) -> PlanModel:
    """Return the investment's cost plus the cuts that follow it. Its totals leave out the investment's constant cost.

    It covers the plans that may cost at most `most_cost`, which by default is what the cuts say of `start`.
    """
    orders = graph.investment
    heights = pool.heights(start)
    most_cost = graph.capital(start) + float(heights.max()) if most_cost is None else most_cost
    spare = most_cost - graph.floor - graph.capital(graph.state_box[0])
    slopes = np.pad(pool.slopes[:, graph.capacities], ((0, 0), (0, len(orders.later))))
    planes = Planes.of_one(0, start[orders.states], heights, slopes)
    return PlanModel(orders.affordable_with(spare * (1 + FEASIBILITY)), planes, spare)
