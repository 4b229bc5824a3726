"""The expected value problem of a whole graph: one linear program with a copy of each node, at its mean noise.

Each copy starts from the mean of what the nodes before it leave. The means of any policy's decisions satisfy that, at
the same cost, so the optimum is a lower bound. It sees every year, future and target, which the problem of one cycle
does not. So it gives a pathway its first plan, and the targets their first prices. It gives no cuts.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from jade_py.sddp.arrays import Floats
from jade_py.sddp.clock import Deadline
from jade_py.sddp.problem.graph import PolicyGraph
from jade_py.sddp.problem.horizon import PeriodicHorizon
from jade_py.sddp.problem.orders import leeway
from jade_py.sddp.problem.stage import LinearProgram
from jade_py.sddp.solvers.effort import Effort
from jade_py.sddp.solvers.highs import Highs, sparse_rows
from jade_py.sddp.solvers.path_program import at_its_noise
from jade_py.sddp.tolerances import FEASIBILITY

_MOST_ROWS = 60_000  # a larger program takes longer than the iterations that it saves


class MeanFlow(NamedTuple):
    """The solution. Whole projects may be in fractions."""

    state: Floats  # the initial state, with every order
    step_slopes: Floats  # step, state
    target_prices: Floats
    bound: float  # minus infinity where the optimum is only a guess


def solve_mean_flow(
    graph: PolicyGraph, horizon: PeriodicHorizon, effort: Effort, deadline: Deadline
) -> MeanFlow | None:
    """Return None if the program is too large, or is not solved in time."""
    nodes = [node for step in horizon.steps for node in step.nodes if graph.visits_by_node[node] > 0]
    if sum(len(graph.nodes[node].stage.row_names) for node in nodes) > _MOST_ROWS:
        return None
    return _MeanFlowProblem(graph, horizon, nodes).solve(effort, deadline)


class _MeanFlowProblem:
    """The columns are one state, which holds the orders; by how much each target is missed; and then each node's.

    A node's columns are the states that change, as they arrive, and then those of its stage.
    """

    def __init__(self, graph: PolicyGraph, horizon: PeriodicHorizon, nodes: list[int]) -> None:
        self._graph = graph
        self._horizon = horizon
        self._nodes = nodes
        self._stages = [graph.nodes[node].stage for node in nodes]
        self._visits = graph.visits_by_node[nodes]
        self._shared = len(graph.state_names) + len(graph.targets)
        widths = [len(horizon.changing) + len(stage.program.cost) for stage in self._stages]
        starts = self._shared + np.cumsum([0, *widths])
        self._width = int(starts[-1])
        self._arriving = starts[:-1, None] + np.arange(len(horizon.changing))  # node, changing state: its column
        self._first_own = starts[:-1] + len(horizon.changing)
        self._constant_cost = graph.nodes[0].stage.constant_cost if graph.invests else 0.0

    def solve(self, effort: Effort, deadline: Deadline) -> MeanFlow | None:
        graph = self._graph
        horizon = self._horizon
        program = self._every_stage()
        first_rule = len(program.row_lower)
        program = self._with_the_rules(program)
        first_link = len(program.row_lower)
        program = self._with_the_targets(self._with_the_links(program))
        highs = Highs(effort)
        highs.load(replace(program, cost=program.cost / graph.cost_unit))
        if not highs.solve_large(deadline):
            return None

        state, misses = np.split(highs.column_values()[: self._shared], [len(graph.state_names)])
        duals = graph.cost_unit * np.array(highs.solution().row_dual)
        of_rules, of_links, of_targets = np.split(duals, [first_rule, first_link, first_link + self._arriving.size])[1:]
        slopes = np.zeros((len(horizon.steps), len(state)))
        for number, step in enumerate(horizon.steps):
            is_of_it = np.isin(self._nodes, step.nodes)
            weighted = of_links.reshape(self._arriving.shape)[is_of_it].sum(axis=0)
            slopes[number, horizon.changing] = weighted / self._visits[is_of_it].sum()
        # An order that follows the rain has one mean only where every path meets the same nodes.
        has_one_mean = not len(horizon.orders.later) or len(self._nodes) == len(horizon.steps)
        is_missed = (misses * graph.highest_prices > FEASIBILITY).any()  # which adds a cost that nobody pays
        is_a_bound = has_one_mean and not is_missed
        optimum = graph.cost_unit * highs.objective() + self._constant_cost
        bound = optimum - np.abs(of_rules) @ self._leeways() if is_a_bound else -np.inf
        prices = np.clip(-of_targets / np.maximum(graph.target_visits, FEASIBILITY), 0, graph.highest_prices)
        return MeanFlow(state, slopes, prices, float(bound))

    def _every_stage(self) -> LinearProgram:
        """Return the stages side by side, each joined to the orders and to nothing else."""
        graph = self._graph
        horizon = self._horizon
        orders = horizon.orders.in_fractions()
        state_count = len(graph.state_names)
        shared_cost = np.append(np.zeros(state_count), graph.highest_prices * graph.target_visits)
        shared_cost[graph.capacities] = orders.costs[: len(graph.capacities)]
        lower = [np.append(orders.placed_in(graph.initial_state, orders.lower), np.zeros(len(graph.targets)))]
        upper = [np.append(orders.placed_in(graph.initial_state, orders.upper), np.full(len(graph.targets), np.inf))]
        is_held = np.isin(np.arange(state_count), horizon.held)
        free = np.full(len(horizon.changing), np.inf)

        costs, on_shared, on_own, row_lower, row_upper = [], [], [], [], []
        for stage, visits in zip(self._stages, self._visits.tolist(), strict=True):
            noise = stage.noise.probabilities @ stage.noise.values
            program, on_state = at_its_noise(stage, noise)
            placed = np.setdiff1d(stage.decided, horizon.changing)
            is_its_order = stage.outgoing_columns[placed, None] == np.arange(len(program.cost))
            program = program.with_rows(sparse.csr_array(1.0 * is_its_order), *np.zeros((2, len(placed))))
            on_state = np.vstack([on_state, -np.eye(state_count)[placed]])

            noise_cost = stage.given_cost @ stage.given(np.zeros(state_count), noise)
            self._constant_cost += visits * (stage.constant_cost + noise_cost)
            shared_cost[:state_count] += visits * stage.given_cost[:state_count] * is_held
            costs += [visits * stage.given_cost[horizon.changing], visits * program.cost]
            lower += [-free, program.column_lower]
            upper += [free, program.column_upper]
            on_shared.append(sparse.csr_array(np.pad(on_state * is_held, ((0, 0), (0, len(graph.targets))))))
            on_own.append(sparse.hstack([sparse.csr_array(on_state[:, horizon.changing]), program.matrix]))
            row_lower.append(program.row_lower)
            row_upper.append(program.row_upper)
        return LinearProgram(
            cost=np.concatenate([shared_cost, *costs]),
            column_lower=np.concatenate(lower),
            column_upper=np.concatenate(upper),
            matrix=sparse.csr_array(sparse.hstack([sparse.vstack(on_shared), sparse.block_diag(on_own)])),
            row_lower=np.concatenate(row_lower),
            row_upper=np.concatenate(row_upper),
        )

    def _with_the_rules(self, program: LinearProgram) -> LinearProgram:
        orders = self._horizon.orders.in_fractions()
        rules = orders.rules
        if not len(rules.most):
            return program
        rows = sparse_rows(orders.states, rules.on_sizes, self._width)
        return program.with_rows(rows, np.full(len(rules.most), -np.inf), rules.most)

    def _leeways(self) -> Floats:
        """Return, by rule, how far the stages may go beyond it. The plan here may not, but the bound allows for it."""
        orders = self._horizon.orders.in_fractions()
        weights = np.abs(orders.rules.on_sizes).max(axis=1, initial=0.0)
        decisions = len(np.unique(orders.steps[orders.later]))
        return np.array([leeway(decisions, *rule) for rule in zip(weights, orders.rules.most, strict=True)])

    def _with_the_links(self, program: LinearProgram) -> LinearProgram:
        """Add a row for each node and changing state: what arrives is the mean of what is left to it."""
        graph = self._graph
        horizon = self._horizon
        into = np.zeros((len(graph.children) + 1, len(graph.nodes)))  # the last row is for a node with no children
        for number, children in enumerate(graph.children):
            into[number, list(children.nodes)] = children.probabilities
        into = into[:, self._nodes] / self._visits
        following = [-1 if (after := graph.nodes[node].cost_to_go) is None else after for node in self._nodes]
        shares = into[following].T * (self._visits * graph.discounts[self._nodes])

        leaving = self._first_own[:, None] + np.array(
            [each.outgoing_columns[horizon.changing] for each in self._stages]
        )
        each_column = sparse.eye_array(self._width, format="csr")
        by_state = sparse.kron(sparse.csr_array(shares), sparse.eye_array(len(horizon.changing)), format="csr")
        rows = each_column[self._arriving.ravel()] - by_state @ each_column[leaving.ravel()]
        levels = np.append(horizon.starts.probabilities @ horizon.starts.values, graph.initial_state[graph.exogenous])
        from_the_start = np.outer(into[horizon.first_cost_to_go], levels).ravel()
        return program.with_rows(sparse.csr_array(rows), from_the_start, from_the_start)

    def _with_the_targets(self, program: LinearProgram) -> LinearProgram:
        """Add a row for each target, on its mean excess."""
        graph = self._graph
        place_of = {node: place for place, node in enumerate(self._nodes)}
        for number, target in enumerate(graph.targets):
            places = [place_of[node] for node in target.nodes if node in place_of and target.highest_price]
            columns = [self._first_own[place] + self._stages[place].excesses[target.excess] for place in places]
            weights = np.append(self._visits[places] / self._visits[places].sum() if places else [], -1.0)
            row = sparse_rows(np.array([*columns, len(graph.state_names) + number]), weights[None], self._width)
            program = program.with_rows(row, np.full(1, -np.inf), np.zeros(1))
        return program
