"""Solves one program at many right-hand sides in a single call, and certifies each answer."""

from typing import NamedTuple

import numpy as np

from jade_py.sddp.arrays import Bools, Floats, Ints
from jade_py.sddp.kernel.bitsets import add_member
from jade_py.sddp.kernel.certificate import bracket
from jade_py.sddp.kernel.inverse import NEGLIGIBLE, Inverse, read_pivot_row, replace_position
from jade_py.sddp.kernel.jit import compiled, subroutine
from jade_py.sddp.kernel.program import Program, Stretches
from jade_py.sddp.kernel.simplex import (
    SLACK,
    Basis,
    Iterate,
    RatioTest,
    invert,
    move_nonbasic,
    optimise,
    reprice,
    resting_value,
    satisfy_the_rows,
    start_cold,
)
from jade_py.sddp.tolerances import ACCURACY, FEASIBILITY, PIVOTS_A_ROW

_PIVOTS_A_ROW_BETWEEN_INVERSIONS = 4  # any more, and rounding starts to fill the inverse


class Workspace(NamedTuple):
    """The memory that a batch works in. It keeps nothing from one batch to the next."""

    iterate: Iterate
    inverse: Inverse
    test: RatioTest
    checked: Floats  # two rows, for the values and the prices that the certificate works with

    @classmethod
    def sharing(cls, inverse: Inverse, variables: int) -> "Workspace":
        return cls(
            Iterate.empty(len(inverse.weights), variables),
            inverse,
            RatioTest.empty(variables),
            np.zeros((2, variables)),
        )


class LazyCuts(NamedTuple):
    """The program's last few rows each hold any one cut: `cost_to_go - slopes @ storage >= level`."""

    storage: Ints  # their variables
    cost_to_go: int  # its variable
    slopes: Floats  # storage state, cut
    held: Ints  # by row, its cut
    idle: Ints  # by row, the solves since its cut last bound
    heights: Floats  # room for a number a cut

    @classmethod
    def none(cls) -> "LazyCuts":
        nothing = np.zeros(0, np.int64)
        return cls(nothing, 0, np.zeros((0, 0)), nothing, nothing, np.zeros(0))


class Batch(NamedTuple):
    """What differs from solve to solve. Each array of numbers has a row for each solve."""

    given: Floats  # what the moving bounds depend on
    cut_levels: Floats  # by cut; a single row stands for every solve
    repriced: Ints  # variables of one piece whose cost differs
    costs: Floats  # of those


class Answers(NamedTuple):
    """What to report of each solve, and then a row for each. Only those that are `proved` may be used."""

    stage_variables: int  # the first so many make up the stage's own cost
    watched: Ints  # the variables whose values are wanted
    penalised: Stretches  # whose sum is the penalty
    proved: Bools
    objective: Floats
    stage_cost: Floats
    penalty_cost: Floats
    values: Floats
    slopes: Floats  # of the objective in what is given
    duals: Floats  # of the last few rows
    held: Ints  # the cuts that those rows held


@compiled
def solve_batch(
    program: Program, basis: Basis, cuts: LazyCuts, batch: Batch, workspace: Workspace, answers: Answers
) -> None:
    """Solve each problem from the basis of the one before. One that fails is tried again from a new inverse, and
    then from a cold start."""
    iterate, inverse, test, _ = workspace
    inverse_expires = -1
    for solve in range(len(batch.given)):
        levels = batch.cut_levels[min(solve, len(batch.cut_levels) - 1)]
        for k in range(len(batch.repriced)):
            program.curves.slopes[program.curves.first[batch.repriced[k]]] = batch.costs[solve, k]
        for attempt in range(3):
            is_afresh = attempt > 0 or iterate.pivots[0] > inverse_expires
            if attempt == 2 or not basis.is_warm[0]:
                start_cold(program, basis)
                is_afresh = True
            if is_afresh:
                invert(program, basis, iterate, inverse)
                inverse_expires = iterate.pivots[0] + _PIVOTS_A_ROW_BETWEEN_INVERSIONS * len(iterate.basic)
            is_repriced = is_afresh or len(batch.repriced) > 0
            _move_bounds(program, basis, cuts, batch.given[solve], levels, workspace, not is_repriced)
            if is_repriced:
                reprice(program, basis, iterate, inverse)
                satisfy_the_rows(program, basis, iterate, inverse)
            is_optimal = False
            for _ in range(PIVOTS_A_ROW * len(iterate.basic) + 1):
                if not optimise(program, basis, iterate, inverse, test):
                    break
                if not (len(cuts.held) and _hold_the_highest_cut(program, basis, cuts, levels, workspace)):
                    is_optimal = True
                    break
            basis.is_warm[0] = is_optimal
            answers.proved[solve] = is_optimal and _report(program, basis, cuts, workspace, answers, solve)
            if answers.proved[solve]:
                break


@subroutine
def _move_bounds(
    program: Program, basis: Basis, cuts: LazyCuts, given: Floats, levels: Floats, workspace: Workspace, follow: bool
) -> None:
    """Set the bounds of this solve. If the iterate is to `follow` them, it is kept in step."""
    variables, is_upper, base, shift, limits = program.moving
    first, breaks, _, _ = program.curves
    iterate = workspace.iterate
    for k in range(len(variables) + len(cuts.held)):
        if k < len(variables):
            variable = np.int64(variables[k])
            side = np.int64(is_upper[k])
            bound = base[k]
            for entry in range(shift.starts[k], shift.starts[k + 1]):
                bound += shift.values[entry] * given[shift.indices[entry]]
            bound = min(bound, limits[k]) if side else max(bound, limits[k])
        else:
            variable = len(basis.at) - len(cuts.held) + k - len(variables)
            side = 0
            bound = levels[cuts.held[k - len(variables)]]
        point = np.int64(first[variable]) + side
        if breaks[point] == bound:
            continue
        breaks[point] = bound
        place = basis.position[variable]
        if follow and place >= 0:
            iterate.piece_ends[place, side] = bound
            add_member(iterate.suspects, place)
        elif follow and basis.at[variable] == point:
            move_nonbasic(program, iterate, workspace.inverse, variable, resting_value(bound))


@subroutine
def _report(program: Program, basis: Basis, cuts: LazyCuts, workspace: Workspace, answers: Answers, solve: int) -> bool:
    """Return whether the iterate is proved optimal, and if so write down its answer."""
    iterate = workspace.iterate
    values = workspace.checked[0]
    prices = workspace.checked[1]
    for variable in range(len(values)):
        values[variable] = iterate.values[variable]
    lower, upper, stage_cost = bracket(program, values, iterate.duals, basis.at, answers.stage_variables, prices)
    if not (np.isfinite(lower) and abs(upper - lower) <= FEASIBILITY + ACCURACY * abs(lower)):
        return False
    answers.objective[solve] = lower
    answers.stage_cost[solve] = stage_cost
    penalised, least, most, fines = answers.penalised
    for k in range(len(penalised)):
        answers.penalty_cost[solve] += fines[k] * min(max(values[penalised[k]], least[k]), most[k])
    for k in range(len(answers.watched)):
        answers.values[solve, k] = iterate.values[answers.watched[k]]
    for k in range(answers.duals.shape[1]):
        answers.duals[solve, k] = iterate.duals[len(iterate.duals) - answers.duals.shape[1] + k]
    for k in range(len(cuts.held)):
        answers.held[solve, k] = cuts.held[k]
        cuts.idle[k] = 0 if basis.position[len(basis.at) - len(cuts.held) + k] < 0 else cuts.idle[k] + 1

    # A positive reduced cost belongs to the lower bound, and a negative one to the upper.
    variables, is_upper, _, shift, limits = program.moving
    slopes = answers.slopes[solve]
    for k in range(len(slopes)):
        slopes[k] = 0.0
    for k in range(len(variables)):
        piece = np.int64(program.curves.first[variables[k]])
        reduced_cost = program.curves.slopes[piece] - prices[variables[k]]
        if (reduced_cost < 0) == is_upper[k] and program.curves.breaks[piece + is_upper[k]] != limits[k]:
            for entry in range(shift.starts[k], shift.starts[k + 1]):
                slopes[shift.indices[entry]] += reduced_cost * shift.values[entry]
    return True


@subroutine
def _hold_the_highest_cut(program: Program, basis: Basis, cuts: LazyCuts, levels: Floats, workspace: Workspace) -> bool:
    """If a cut is broken, write it over the slack row that has been idle longest. Return whether one was."""
    iterate, inverse, _, _ = workspace
    values = iterate.values
    heights = cuts.heights
    for cut in range(len(heights)):
        heights[cut] = levels[cut]
    for store in range(len(cuts.storage)):
        amount = values[cuts.storage[store]]
        slopes = cuts.slopes[store]
        for cut in range(len(heights)):
            heights[cut] += amount * slopes[cut]
    highest = 0
    for cut in range(len(heights)):
        highest = cut if heights[cut] > heights[highest] else highest
    if heights[highest] <= values[cuts.cost_to_go] + SLACK + NEGLIGIBLE * abs(values[cuts.cost_to_go]):
        return False

    count = len(cuts.held)
    stalest = -1
    for k in range(count):
        if cuts.held[k] == highest:
            return False
        if basis.position[len(values) - count + k] >= 0 and (stalest < 0 or cuts.idle[k] > cuts.idle[stalest]):
            stalest = k
    if stalest < 0:
        return False
    row = len(iterate.basic) - count + stalest
    activity = len(values) - count + stalest
    place = np.int64(basis.position[activity])
    cuts.held[stalest] = highest
    cuts.idle[stalest] = -1
    program.curves.breaks[program.curves.first[activity]] = levels[highest]
    iterate.piece_ends[place, 0] = levels[highest]
    iterate.levels[place] = values[cuts.cost_to_go] - heights[highest] + levels[highest]
    add_member(iterate.suspects, place)

    # The row's activity is basic, so only its own position in the inverse changes.
    rows, columns = program.rows, program.columns
    inverse.dense[row] = -1.0
    for k in range(rows.starts[row], rows.starts[row + 1]):
        variable = rows.indices[k]
        for store in range(len(cuts.storage)):
            if cuts.storage[store] == variable:
                rows.values[k] = -cuts.slopes[store, highest]
                columns.values[np.int64(columns.starts[variable + 1]) - count + stalest] = rows.values[k]
        if basis.position[variable] >= 0:
            read_pivot_row(inverse, np.int64(basis.position[variable]))
            sources, entries, entry_count, _ = inverse.pivot_row
            for j in range(entry_count[0]):
                inverse.dense[sources[j]] += rows.values[k] * entries[j]
    replace_position(inverse, place)
    return True
