"""The expected value problem: one linear program for one cycle, with each stage's noise at its mean.

The cycle starts with `(1 - discount) * initial storage + discount * the storage that it ends with`. The discounted mean
of any policy's cycles satisfies that, at the same cost. So the optimum is a lower bound, and its duals give valid cuts
that are already at the level of the endless horizon. It also gives a first guess at the plan and the price of storage.
A horizon with no cycle is treated as one cycle with a discount of zero.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from jade_py.sddp.arrays import Floats, Ints
from jade_py.sddp.clock import Deadline
from jade_py.sddp.cuts.mean_cycle import MeanCycle, cycle_program, guess_the_optimum
from jade_py.sddp.problem.graph import PolicyGraph
from jade_py.sddp.problem.horizon import PeriodicHorizon, Step
from jade_py.sddp.solvers.effort import Effort
from jade_py.sddp.solvers.highs import Highs
from jade_py.sddp.solvers.path_program import moving_duals, path_program

# Cuts at the best capacities say only that no others are better. Cuts at this share of them say that far less is worse.
_FRACTION_OF_THE_BEST = 0.93


@dataclass(frozen=True)
class ExpectedValueSolution:
    """A cut for each cost-to-go of the cycle. Each rests wholly on those of the next step."""

    costs_to_go: list[int]
    states: Floats  # cut, state: where it was made
    values: Floats  # by cut, its height there
    slopes: Floats  # cut, state
    onward: Floats  # cut, cut: the weight of the second in the first
    step_slopes: Floats  # step, state: the slope of each step's first cut
    is_a_bound: bool  # if not, the planes are only a guess, and may not be used as cuts


class _StageTerms(NamedTuple):
    """What each cost-to-go's own next stage adds to its cut. Each array has a row for each cost-to-go."""

    costs: Floats
    slopes: Floats  # with a column for each state


def solve_expected_value_problems(
    graph: PolicyGraph, horizon: PeriodicHorizon, probabilities: Floats, effort: Effort, deadline: Deadline
) -> list[ExpectedValueSolution]:
    """Solve the problem with the best capacities for it, and then with smaller ones.

    `probabilities` are by branch. There are fewer solutions if time runs out, and none if the graph does not suit.
    """
    if not _has_one_program_a_step(graph, horizon):
        return []
    problem = _ExpectedValueProblem(graph, horizon, probabilities, effort, deadline)
    best = problem.solve(deadline)
    if best is None:
        return []
    least = graph.capacity_box[0]
    built = best.states[0, graph.capacities]
    if not (built > least).any():
        return [best]
    smaller = problem.solve(deadline, least + _FRACTION_OF_THE_BEST * (built - least))
    return [best, smaller] if smaller else [best]


def _has_one_program_a_step(graph: PolicyGraph, horizon: PeriodicHorizon) -> bool:
    """Return whether the nodes of each step differ only in their noise, and place no order.

    One set of duals is then feasible for all the nodes of a step.
    """
    for step in horizon.cycle or horizon.steps:
        first, *others = (graph.nodes[node].stage for node in step.nodes)
        places_an_order = len(first.decided) > len(horizon.changing)
        if places_an_order or any(stage.program is not first.program for stage in others):
            return False
    return True


class _ExpectedValueProblem:
    """The linear program, loaded into HiGHS. Its first columns are the state at the start of the cycle."""

    def __init__(
        self, graph: PolicyGraph, horizon: PeriodicHorizon, probabilities: Floats, effort: Effort, deadline: Deadline
    ) -> None:
        self._graph = graph
        self._horizon = horizon
        self._probabilities = probabilities
        self._steps = horizon.cycle or horizon.steps
        self._stages = [graph.nodes[step.nodes[0]].stage for step in self._steps]
        weights = horizon.weights[-len(self._steps) :]
        self._weights = weights / weights[0]

        # There is a cut for each of these, and each belongs to one of the steps.
        self._costs_to_go = [cost_to_go for step in self._steps for cost_to_go in step.costs_to_go]
        counts = [len(step.costs_to_go) for step in self._steps]
        self._step_of_cut: Ints = np.repeat(np.arange(len(counts)), counts)
        self._mean_noise = {
            cost_to_go: probabilities[graph.branches.of(cost_to_go)] @ graph.noise_after(cost_to_go)
            for cost_to_go in self._costs_to_go
        }
        self._step_noises = [self._mean_noise_of(step) for step in self._steps]

        self._path = path_program(self._stages, self._step_noises, self._weights)
        self._highs = Highs(effort)
        self._load(effort, deadline)

    def _load(self, effort: Effort, deadline: Deadline) -> None:
        """Give HiGHS the program, and bring it near the optimum if a few of the steps can show the way."""
        graph = self._graph
        program = cycle_program(graph, self._horizon, self._path, self._horizon.cycle_discount)
        cycle = MeanCycle(self._steps, self._stages, self._step_noises, self._weights)
        if (guess := guess_the_optimum(graph, self._horizon, cycle, effort, deadline)) is None:
            self._highs.load(program)
            return
        self._highs.load(program, guess.basis_of(program), rough=True)
        # A capacity that is free to move ties every stage to every other, which makes each pivot several times as slow.
        capacities = graph.capacities.astype(np.int32)
        self._highs.set_column_bounds(capacities, guess.sizes, guess.sizes)
        self._highs.solve_large(deadline)
        self._highs.set_column_bounds(capacities, *graph.capacity_box)

    def solve(self, deadline: Deadline, capacities: Floats | None = None) -> ExpectedValueSolution | None:
        """Solve with these capacities, or else choose them. Return None if that fails, or if time runs out."""
        if capacities is not None:
            self._highs.set_column_bounds(self._graph.capacities.astype(np.int32), capacities, capacities)
        if not self._highs.solve_large(deadline):
            return None
        solution = self._highs.solution()
        columns = np.array(solution.col_value)
        states = columns[self._path.state_columns]
        costs, slopes = self._stage_terms(columns, self._graph.cost_unit * np.array(solution.row_dual))

        # The cycle ends with other storage than it began with, and the first cut prices the difference.
        is_of_the_last_step = self._step_of_cut == len(self._steps) - 1
        costs[is_of_the_last_step] += self._steps[-1].discount * slopes[0] @ (states[-1] - states[0])

        # A cut's height, and its slope in each carried state, is its own stage's plus the discounted next cuts'. Round
        # a cycle that is a system of equations. The slope in storage already holds all that follows.
        held = self._horizon.held
        onward = self._onward()
        totals = np.linalg.solve(np.eye(len(onward)) - onward, np.column_stack([costs, slopes[:, held]]))
        slopes[:, held] = totals[:, 1:]
        first_cut_of_each_step = np.unique(self._step_of_cut, return_index=True)[1]
        return ExpectedValueSolution(
            costs_to_go=self._costs_to_go,
            states=states[self._step_of_cut],
            values=totals[:, 0],
            slopes=slopes,
            onward=onward,
            step_slopes=slopes[first_cut_of_each_step],
            is_a_bound=self._gives_cuts(),
        )

    def _mean_noise_of(self, step: Step) -> Floats:
        """Return a step's mean noise, in which each of its costs-to-go counts as often as it is visited."""
        visits = self._graph.visits_by_cost_to_go[list(step.costs_to_go)]
        return visits @ [self._mean_noise[cost_to_go] for cost_to_go in step.costs_to_go] / visits.sum()

    def _stage_terms(self, columns: Floats, row_duals: Floats) -> _StageTerms:
        """Read each step's cost and duals from a solution, and move them to each cost-to-go's own mean noise."""
        states = columns[self._path.state_columns]
        state_count = states.shape[1]
        ends = np.cumsum([len(stage.program.cost) for stage in self._stages])
        decisions = np.split(columns[state_count:], ends)
        weighted_duals = moving_duals(self._stages, row_duals)
        costs = []
        slopes = []
        for number, (step, stage) in enumerate(zip(self._steps, self._stages, strict=True)):
            duals = weighted_duals[number] / self._weights[number]
            given = stage.given(states[number], self._step_noises[number])
            cost = stage.program.cost @ decisions[number] + stage.given_cost @ given + stage.constant_cost
            slopes_in_given = stage.moving_bounds.slopes(duals) + stage.given_cost
            for cost_to_go in step.costs_to_go:
                noise = self._mean_noise[cost_to_go]
                costs.append(cost + slopes_in_given @ (stage.given(states[number], noise) - given))
                slopes.append(stage.slopes(duals[None], noise[None])[0])
        return _StageTerms(np.array(costs), np.array(slopes))

    def _gives_cuts(self) -> bool:
        """Return whether the duals suit every cost-to-go.

        Where noise multiplies a state that changes, the costs-to-go of one step differ in that state's slope. The
        step before was solved against only one such slope, so its duals are then feasible for none of them.
        """
        has_one_a_step = len(self._costs_to_go) == len(self._steps)
        multiplies = any(np.isin(stage.products[:, 0], self._horizon.changing).any() for stage in self._stages)
        return has_one_a_step or not multiplies

    def _onward(self) -> Floats:
        """Return the matrix of the discounted probabilities that one cut's cost-to-go leads to another's."""
        branches = self._graph.branches
        count = len(self._costs_to_go)
        cut_of = np.zeros(len(self._graph.children), dtype=int)
        cut_of[self._costs_to_go] = np.arange(count)
        onward = np.zeros((count, count))
        for cut, cost_to_go in enumerate(self._costs_to_go):
            taken = branches.of(cost_to_go)
            discount = self._steps[self._step_of_cut[cut]].discount
            np.add.at(onward[cut], cut_of[branches.following[taken]], discount * self._probabilities[taken])
        return onward
