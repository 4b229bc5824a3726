"""The dual simplex method on piecewise-linear costs, with steepest-edge pricing and a long-step ratio test.

A variable's price is the duals times its column. A nonbasic variable rests on a breakpoint whose two slopes enclose
its price. A basic one is priced at the slope of one piece, and is feasible inside it. New bounds leave all prices
right, so each solve starts from the basis of the one before.
"""

from typing import NamedTuple

import numpy as np

from jade_py.sddp.arrays import Bools, Floats, Ints
from jade_py.sddp.kernel.bitsets import (
    Bits,
    add_member,
    add_members,
    clear,
    empty_bitsets,
    keep_members,
    list_members,
    remove_member,
    trailing_zeros,
)
from jade_py.sddp.kernel.inverse import Inverse, add_row_times, exchange, read_pivot_column, read_pivot_row, reset
from jade_py.sddp.kernel.jit import subroutine
from jade_py.sddp.kernel.program import Program
from jade_py.sddp.tolerances import FEASIBILITY, PIVOTS_A_ROW

SLACK = FEASIBILITY / 10  # by which a value may be off: well inside what the certificate allows
_TIE = 1e-10  # between prices; of variables that tie, the one with the largest pivot then enters
# A variable whose price sends it to an infinite bound waits here. No optimum that leaves it here can be certified.
_FAR = 1e7
_ANY_STEP = 1e200  # stands for no limit, where an infinite one would make a product undefined


class Basis(NamedTuple):
    """All that is kept from one batch of solves to the next."""

    at: Ints  # by variable: the breakpoint that it rests on or, if it is basic, that starts its piece
    position: Ints  # by variable: its place in the basis, or -1
    is_warm: Bools  # one entry: whether the others can be started from

    @classmethod
    def cold(cls, variables: int) -> "Basis":
        return cls(np.zeros(variables, np.uint32), np.zeros(variables, np.int32), np.zeros(1, bool))


class Iterate(NamedTuple):
    """The primal and dual solution of the current basis."""

    basic: Ints  # by position, its variable
    levels: Floats  # by position, its variable's value
    piece_ends: Floats  # position, then the two ends of its variable's piece
    suspects: Bits  # the positions whose level may lie outside its piece
    # By variable. Those of the basic ones are brought up to date only at an optimum. A basic leader's column holds its
    # follower's share, so the follower's own value is then only its offset.
    values: Floats
    prices: Floats  # by variable
    floating: Bits  # the variables whose prices a dual step can move: the nonbasic ones, and all leaders
    duals: Floats  # by row
    pivots: Ints  # one entry: how many have been made in all
    multiply_adds: Ints  # one entry: how many those needed on numbers that were not zero, for the benchmarks

    @classmethod
    def empty(cls, rows: int, variables: int) -> "Iterate":
        by_position = np.zeros(rows, np.uint32), np.zeros(rows), np.zeros((rows, 2)), empty_bitsets(1, rows)[0]
        by_variable = np.zeros(variables), np.zeros(variables), empty_bitsets(1, variables)[0]
        return cls(*by_position, *by_variable, np.zeros(rows), *np.zeros((2, 1), np.int64))


class RatioTest(NamedTuple):
    """Room for choosing the entering variable. `rates`, `has_a_rate` and `has_passed` are all zero between pivots."""

    rates: Floats  # by variable: how fast its price moves with the dual step
    has_a_rate: Bits
    touched: Ints  # the floating variables that do
    rivals: Ints  # those of them that could enter
    steps: Floats  # by rival: the dual step at which its price reaches its next slope
    ways: Ints  # by rival: 1 if it would move up, and -1 if down
    passed: Ints  # the rivals that moved to another breakpoint
    has_passed: Bools

    @classmethod
    def empty(cls, variables: int) -> "RatioTest":
        touched, rivals, passed = np.zeros((3, variables + 1), np.uint32)
        steps = np.zeros(variables + 1)
        ways = np.zeros(variables + 1, np.int64)
        has_a_rate = empty_bitsets(1, variables)[0]
        return cls(np.zeros(variables), has_a_rate, touched, rivals, steps, ways, passed, np.zeros(variables, bool))


@subroutine
def resting_value(breakpoint: float) -> float:
    return np.copysign(_FAR, breakpoint) if np.isinf(breakpoint) else breakpoint


@subroutine
def start_cold(program: Program, basis: Basis) -> None:
    """Make the rows' activities the basis."""
    first_activity = len(basis.at) - len(program.is_equality)
    for variable in range(len(basis.at)):
        basis.at[variable] = program.curves.first[variable]
        basis.position[variable] = max(variable - first_activity, -1)


@subroutine
def invert(program: Program, basis: Basis, iterate: Iterate, inverse: Inverse) -> None:
    """Make the inverse afresh, by bringing in each basic variable in turn. Any that is dependent becomes nonbasic."""
    position = basis.position
    rows = len(iterate.basic)
    first_activity = len(position) - rows
    reset(inverse)
    for row in range(rows):
        iterate.basic[row] = first_activity + row
    for variable in range(first_activity):
        if position[variable] < 0:
            continue
        basis.at[variable] = min(np.int64(basis.at[variable]), np.int64(program.curves.first[variable + 1]) - 2)
        follower = np.int64(program.followers.of[variable])
        read_pivot_column(inverse, program.columns, variable, follower, program.followers.shares[basis.at[variable]])
        places, entries, count, _ = inverse.pivot_column
        chosen = -1
        pivot = FEASIBILITY
        for k in range(count[0]):
            if position[iterate.basic[places[k]]] < 0 and abs(entries[k]) > abs(pivot):
                chosen = np.int64(places[k])
                pivot = entries[k]
        position[variable] = chosen
        if chosen >= 0:
            iterate.basic[chosen] = variable
            read_pivot_row(inverse, chosen)
            exchange(inverse, chosen, pivot)
    for row in range(rows):
        variable = np.int64(iterate.basic[row])
        position[variable] = row
        basis.at[variable] = min(np.int64(basis.at[variable]), np.int64(program.curves.first[variable + 1]) - 2)


@subroutine
def reprice(program: Program, basis: Basis, iterate: Iterate, inverse: Inverse) -> None:
    """Work out the duals and prices afresh, and move each nonbasic variable to the breakpoint that its price suits."""
    first, breaks, slopes, _ = program.curves
    starts, variables, entries = program.rows
    shares = program.followers.shares
    at, position, _ = basis
    prices = iterate.prices
    first_activity = len(at) - len(iterate.duals)
    for variable in range(first_activity):
        prices[variable] = 0.0
    for row in range(len(iterate.duals)):
        dual = 0.0
        for k in range(list_members(inverse.positions_of_row[row], inverse.listed)):
            place = inverse.listed[k]
            dual += inverse.entries[place, row] * slopes[at[iterate.basic[place]]]
        iterate.duals[row] = dual
        prices[first_activity + row] = -dual
        for k in range(starts[row], starts[row + 1]):
            prices[variables[k]] += dual * entries[k]
    clear(iterate.floating)
    for leader in program.followers.leaders:
        add_member(iterate.floating, leader)
    for variable in range(len(at)):
        if position[variable] < 0:
            add_member(iterate.floating, variable)
            point = np.int64(at[variable])
            follower_price = prices[program.followers.of[variable]]
            while slopes[point] - shares[point] * follower_price < prices[variable] - SLACK:
                point += 1
            while (
                point > first[variable]
                and slopes[point - 1] - shares[point - 1] * follower_price > prices[variable] + SLACK
            ):
                point -= 1
            if breaks[point] == -np.inf and slopes[point] <= prices[variable] + SLACK:
                point += 1
            at[variable] = point


@subroutine
def satisfy_the_rows(program: Program, basis: Basis, iterate: Iterate, inverse: Inverse) -> None:
    """Put each nonbasic variable on its breakpoint, and work out the basic ones afresh."""
    starts, variables, entries = program.rows
    breaks = program.curves.breaks
    values = iterate.values
    first_activity = len(values) - len(iterate.basic)
    for variable in range(len(values)):
        values[variable] = resting_value(breaks[basis.at[variable]]) if basis.position[variable] < 0 else 0.0
    leaders, followers, shares, offsets = program.followers
    for leader in leaders:
        values[followers[leader]] = offsets[basis.at[leader]] + shares[basis.at[leader]] * values[leader]
    for place in range(len(iterate.basic)):
        iterate.levels[place] = 0.0
        iterate.piece_ends[place, 0] = breaks[basis.at[iterate.basic[place]]]
        iterate.piece_ends[place, 1] = breaks[basis.at[iterate.basic[place]] + 1]
        add_member(iterate.suspects, place)
    for row in range(len(iterate.basic)):
        residual = -values[first_activity + row]
        for k in range(starts[row], starts[row + 1]):
            residual += entries[k] * values[variables[k]]
        if residual != 0:
            add_row_times(inverse, row, -residual, iterate.levels, iterate.suspects)


@subroutine
def move_nonbasic(program: Program, iterate: Iterate, inverse: Inverse, variable: int, value: float) -> None:
    """Give a nonbasic variable another value, and move the basic ones to make up for it."""
    starts, rows, entries = program.columns
    change = value - iterate.values[variable]
    iterate.values[variable] = value
    for k in range(starts[variable], starts[variable + 1]):
        add_row_times(inverse, rows[k], -change * entries[k], iterate.levels, iterate.suspects)


@subroutine
def optimise(program: Program, basis: Basis, iterate: Iterate, inverse: Inverse, test: RatioTest) -> bool:
    """Pivot until every basic variable is inside its piece. Return False if the program seems infeasible, or cycles."""
    at, position, _ = basis
    basic, levels, piece_ends, _, values, _, floating, _, _, _ = iterate
    _, followers, shares, offsets = program.followers
    breaks = program.curves.breaks
    for _ in range(PIVOTS_A_ROW * len(at)):
        place = _furthest_outside(iterate, inverse)
        if place < 0:
            for row in range(len(basic)):
                values[basic[row]] = levels[row]
            return True

        # The leaving variable goes to the end of its piece, and its price starts to move on towards the next piece.
        leaving = np.int64(basic[place])
        side = np.int64(levels[place] > piece_ends[place, 1])
        leaving_share = shares[at[leaving]]
        at[leaving] += side
        position[leaving] = -1
        add_member(floating, leaving)
        values[leaving] = piece_ends[place, side]
        values[followers[leaving]] += leaving_share * values[leaving]
        read_pivot_row(inverse, place)
        touched = _find_rates(program, iterate, inverse, test, 2.0 * side - 1.0)
        excess = abs(levels[place] - values[leaving])
        entering, step, passed = _choose_entering(program, basis, iterate.prices, test, touched, excess)
        _move_the_prices(iterate, inverse, test, touched, step, 2.0 * side - 1.0)
        for k in range(passed):
            test.has_passed[test.passed[k]] = False
        if entering < 0:
            return False

        piece = at[entering]
        basic[place] = entering
        position[entering] = place
        piece_ends[place, 0] = breaks[piece]
        piece_ends[place, 1] = breaks[piece + 1]
        follower = np.int64(followers[entering])
        if follower == entering:
            remove_member(floating, entering)
        if entering != leaving or shares[piece] != leaving_share:
            read_pivot_column(inverse, program.columns, entering, follower, shares[piece])
            if not _pivot(iterate, inverse, place, values[leaving], values[entering]):
                return False
        values[follower] -= shares[piece] * values[entering]

        # Each variable whose pieces were passed takes its new place. So does the follower of the one that entered.
        for k in range(passed):
            variable = np.int64(test.passed[k])
            value = 0.0 if variable == entering else resting_value(breaks[at[variable]])
            for part in range(variable == entering, 1 + (followers[variable] != variable)):
                moved = np.int64(followers[variable]) if part else variable
                new_value = offsets[at[variable]] + shares[at[variable]] * value if part else value
                move_nonbasic(program, iterate, inverse, moved, new_value)
    return False


@subroutine
def _move_the_prices(
    iterate: Iterate, inverse: Inverse, test: RatioTest, touched: int, step: float, sign: float
) -> None:
    """Take the dual step, and clear the rates."""
    for k in range(touched):
        variable = test.touched[k]
        iterate.prices[variable] += step * test.rates[variable]
    for variable in range(len(test.rates)):
        test.rates[variable] = 0.0
    rows, entries, count, _ = inverse.pivot_row
    for k in range(count[0]):
        iterate.duals[rows[k]] += sign * step * entries[k]


@subroutine
def _pivot(iterate: Iterate, inverse: Inverse, place: int, leaving_value: float, entering_value: float) -> bool:
    """Take the primal step along the pivot column, and update the inverse. Return False if the pivot is too small."""
    places, entries, count, pattern = inverse.pivot_column
    pivot = 0.0
    for k in range(count[0]):
        pivot += entries[k] * (places[k] == place)
    if abs(pivot) < SLACK:
        return False
    change = (iterate.levels[place] - leaving_value) / pivot
    for k in range(count[0]):
        iterate.levels[places[k]] -= change * entries[k]
    iterate.levels[place] = entering_value + change
    add_members(iterate.suspects, pattern)
    exchange(inverse, place, pivot)
    iterate.pivots[0] += 1
    iterate.multiply_adds[0] += 2 * count[0] * (inverse.pivot_row.count[0] + 1)
    return True


@subroutine
def _furthest_outside(iterate: Iterate, inverse: Inverse) -> int:
    """Return the position whose level is furthest outside its piece for the length of its edge, or -1 if none is."""
    furthest = -1
    merit = 0.0
    for word in range(len(iterate.suspects)):
        remaining = iterate.suspects[word]
        kept = np.uint64(0)
        while remaining:
            bit = trailing_zeros(remaining)
            remaining &= remaining - np.uint64(1)
            place = np.uint64(64 * word) + bit
            level = iterate.levels[place]
            excess = max(iterate.piece_ends[place, 0] - level, level - iterate.piece_ends[place, 1])
            kept |= np.uint64(excess > SLACK) << bit
        iterate.suspects[word] = kept
    for k in range(list_members(iterate.suspects, inverse.listed)):
        place = inverse.listed[k]
        level = iterate.levels[place]
        excess = max(iterate.piece_ends[place, 0] - level, level - iterate.piece_ends[place, 1])
        own_merit = excess * excess / inverse.weights[place]
        furthest = np.int64(place) if own_merit > merit else furthest
        merit = max(merit, own_merit)
    return furthest


@subroutine
def _find_rates(program: Program, iterate: Iterate, inverse: Inverse, test: RatioTest, sign: float) -> int:
    """Multiply the pivot row into the matrix, and return how many floating variables that touches."""
    starts, variables, entries = program.rows
    rows, row_entries, row_count, _ = inverse.pivot_row
    rates = test.rates
    first_activity = np.uint64(len(rates) - len(program.is_equality))
    multiply_adds = 0
    for j in range(row_count[0]):
        row = rows[j]
        multiplier = sign * row_entries[j]
        multiply_adds += np.int64(starts[row + 1]) - np.int64(starts[row])
        for k in range(starts[row], starts[row + 1]):
            variable = variables[k]
            rates[variable] += multiplier * entries[k]
            add_member(test.has_a_rate, variable)
        if not program.is_equality[row]:
            rates[first_activity + row] = -multiplier
            add_member(test.has_a_rate, first_activity + row)
    keep_members(test.has_a_rate, iterate.floating)
    count = list_members(test.has_a_rate, test.touched)
    clear(test.has_a_rate)
    iterate.multiply_adds[0] += multiply_adds + row_count[0] + count  # with those that then move the duals and prices
    return count


@subroutine
def _next_piece(
    program: Program, prices: Floats, rates: Floats, variable: int, piece: int, way: int
) -> tuple[float, float]:
    """Return the dual step at which a variable would move that `way` along a piece, and its rate on that piece.

    The step is infinite if it never would.
    """
    follower = program.followers.of[variable]
    share = program.followers.shares[piece]
    rate = way * (rates[variable] + share * rates[follower])
    reduced_cost = way * (program.curves.slopes[piece] - prices[variable] - share * prices[follower])
    return (reduced_cost + _TIE) / rate if rate > FEASIBILITY and abs(reduced_cost) < np.inf else np.inf, rate


@subroutine
def _list_the_rivals(
    program: Program, basis: Basis, prices: Floats, test: RatioTest, touched: int, excess: float
) -> int:
    """List the nonbasic variables that could be passed or enter, with their ways and steps. Return their count."""
    _, breaks, slopes, _ = program.curves
    at, position, _ = basis
    rates, _, _, rivals, steps, ways, _, _ = test
    found = np.uint64(0)
    # The step can go no further than any rival whose next piece would alone use up the excess.
    longest = _ANY_STEP
    for k in range(touched):
        variable = test.touched[k]
        rate = rates[variable]
        point = np.uint64(at[variable])
        # Before a variable's first breakpoint lies the infinite slope that ends the variable before.
        reduced_cost = slopes[np.int64(point) - (rate < 0)] - prices[variable]
        # Nearly all are out of reach. One test finds that, since the processor could not foresee each of two.
        if max(abs(reduced_cost) - FEASIBILITY - longest * abs(rate), FEASIBILITY - abs(rate)) >= 0:
            continue
        way = 1 if rate > 0 else -1
        step = (reduced_cost + way * _TIE) / rate
        reach = rate * (breaks[np.int64(point) + way] - resting_value(breaks[point]))
        is_no_leader = program.followers.of[variable] == variable
        longest = min(longest, step if is_no_leader & (reach >= excess) else np.inf)
        rivals[found] = variable
        ways[found] = way
        steps[found] = step
        found += np.uint64(is_no_leader)
    count = 0
    for k in range(found):
        rivals[count] = rivals[k]
        ways[count] = ways[k]
        steps[count] = steps[k]
        count += steps[k] <= longest

    for leader in program.followers.leaders:
        if position[leader] < 0:
            up, _ = _next_piece(program, prices, rates, np.int64(leader), np.int64(at[leader]), 1)
            down, _ = _next_piece(program, prices, rates, np.int64(leader), np.int64(at[leader]) - 1, -1)
            rivals[count] = leader
            ways[count] = 1 if up < down else -1
            steps[count] = min(up, down)
            count += steps[count] <= longest
    return count


@subroutine
def _choose_entering(
    program: Program, basis: Basis, prices: Floats, test: RatioTest, touched: int, excess: float
) -> tuple[int, float, int]:
    """Lengthen the dual step until the leaving variable's `excess` is used up.

    Each piece whose slope is passed on the way moves its variable to the far end. Return the variable whose piece
    would overshoot, with `at` on that piece, or -1 if there is none; the step; and how many variables were passed.
    """
    breaks = program.curves.breaks
    at = basis.at
    rates, _, _, rivals, steps, ways, passed, has_passed = test
    count = _list_the_rivals(program, basis, prices, test, touched, excess)
    moved = 0
    while True:
        nearest = 0
        least = np.inf
        runner_up = np.inf
        for k in range(count):
            runner_up = min(runner_up, max(steps[k], least))
            nearest = k if steps[k] < least else nearest
            least = min(steps[k], least)
        if least == np.inf:
            return -1, 0.0, moved
        variable = np.int64(rivals[nearest])
        way = ways[nearest]
        while True:
            point = np.int64(at[variable])
            step, rate = _next_piece(program, prices, rates, variable, point - (way < 0), way)
            steps[nearest] = step
            if step > max(runner_up, least) or step == np.inf:
                break
            excess -= rate * abs(breaks[point + way] - resting_value(breaks[point]))
            if excess <= SLACK:
                at[variable] = point - (way < 0)
                return variable, max(step - _TIE / rate, 0.0), moved  # type: ignore[return-value]
            at[variable] = point + way
            passed[moved] = variable
            moved += not has_passed[variable]
            has_passed[variable] = True
