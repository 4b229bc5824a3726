"""The policy graph: which stage follows which, and with what probability.

See Dowson, "The policy graph decomposition of multistage stochastic programming problems", Networks 76, 2020.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from jade_py.sddp.arrays import Floats, Ints
from jade_py.sddp.plugins.risk_measures import Expectation, RiskMeasure
from jade_py.sddp.problem.orders import INVESTMENT, Orders, Rules
from jade_py.sddp.problem.stage import Stage
from jade_py.sddp.tolerances import ROUNDING

Arcs = Mapping[int, float]  # child to probability; what the probabilities lack of 1 is the discount's loss


@dataclass(frozen=True)
class Children:
    """A distribution over the next node. Nodes with the same children share one cost-to-go, and so its cuts."""

    nodes: tuple[int, ...]
    probabilities: tuple[float, ...]


@dataclass(frozen=True)
class Node:
    stage: Stage
    cost_to_go: int | None  # its number, which is also the position of the node's children among the graph's
    discount: float  # the probability of going on
    targets: tuple[tuple[int, str], ...] = ()  # the number of each target that covers it, and the name of its excess


@dataclass(frozen=True)
class Branches:
    """Every way in which the next stage can turn out: a child, and one outcome of its noise.

    The branches of one cost-to-go are numbered together. Each array but the first has an entry for each branch.
    """

    first: Ints  # by cost-to-go, its first branch; and then the count of branches
    costs_to_go: Ints  # that it is a branch of
    nodes: Ints
    outcomes: Ints
    probabilities: Floats
    following: Ints  # the node's own cost-to-go, or -1 where it has none

    def of(self, cost_to_go: int) -> Ints:
        return np.arange(self.first[cost_to_go], self.first[cost_to_go + 1])


@dataclass(frozen=True)
class Direction:
    """A weighted sum of states along which the cost-to-go is expected to bend, such as all stored energy."""

    weights: Mapping[str, float]
    pieces: int  # that its range is cut into; the more there are, the more finely its slope is fitted
    usual: tuple[float, float] = (0.0, 0.0)  # the least and the most that its exogenous states usually add


@dataclass(frozen=True)
class Target:
    """A limit that holds on average: the expected discounted sum of an excess, over some nodes, is at most zero."""

    excess: str  # its name in each of those nodes' stages; or a state's name, to measure the stages' slopes in it
    nodes: tuple[int, ...]
    highest_price: float  # that is paid to remove one unit of it; at zero it is only measured
    size: float  # the usual size of one stage's limit, beside which an excess is large or small


@dataclass(frozen=True)
class PolicyGraph:
    """Make one with `policy_graph`."""

    nodes: tuple[Node, ...]
    children: tuple[Children, ...]  # by cost-to-go; the first are the root's
    state_names: tuple[str, ...]
    initial_state: Floats
    floor: float  # no cost-to-go is less
    invests: bool  # the first node is certain, is visited once, and only chooses capacities
    start_node: int | None  # comes next, costs nothing, and sets the states that it decides to its noise
    risk: RiskMeasure
    directions: tuple[Direction, ...]
    # States that follow the noise, whatever is decided. Stages pin them between two bounds. They are never negative.
    exogenous: Ints
    rules: Rules | None
    targets: tuple[Target, ...] = ()

    @cached_property
    def cost_unit(self) -> float:
        """The money that the solver sees as 1: a power of two, so scaling loses nothing, near a typical cost."""
        costs = np.abs(np.concatenate([node.stage.program.cost for node in self.nodes]))
        return float(2 ** np.round(np.log2(np.median(costs[costs > 0])))) if costs.any() else 1.0

    @cached_property
    def total_weights(self) -> Floats:
        """Each state's weight in the total of the storage, which puts them in one unit."""
        total = self.directions[0].weights if self.directions else dict.fromkeys(self.state_names, 1.0)
        return np.array([total.get(name, 0.0) for name in self.state_names])

    @cached_property
    def branches(self) -> Branches:
        arcs = [arc for children in self.children for arc in zip(children.nodes, children.probabilities, strict=True)]
        by_arc = [probability * self.nodes[child].stage.noise.probabilities for child, probability in arcs]
        nodes = np.repeat([child for child, _ in arcs], list(map(len, by_arc)))
        counts = [sum(len(self.nodes[child].stage.noise) for child in children.nodes) for children in self.children]
        following = np.array([-1 if node.cost_to_go is None else node.cost_to_go for node in self.nodes])
        return Branches(
            first=np.cumsum([0, *counts]),
            costs_to_go=np.repeat(np.arange(len(counts)), counts),
            nodes=nodes,
            outcomes=np.concatenate([np.arange(len(each)) for each in by_arc]),
            probabilities=np.concatenate(by_arc),
            following=following[nodes],
        )

    @cached_property
    def discounts(self) -> Floats:
        """By node, the probability of going on."""
        return np.array([node.discount for node in self.nodes])

    def noise_after(self, cost_to_go: int) -> Floats:
        """Return the noise of each branch, for a cost-to-go whose children all have one kind of noise."""
        return np.concatenate([self.nodes[child].stage.noise.values for child in self.children[cost_to_go].nodes])

    @property
    def operating_cost_to_go(self) -> int | None:
        """The cost-to-go that follows the investment, or the root's where there is none."""
        return self.nodes[0].cost_to_go if self.invests else 0

    @cached_property
    def has_later_orders(self) -> bool:
        """Whether some state besides the capacities is decided at one node, and carried by another."""
        others = np.append(self.capacities, self.exogenous)
        return any(len(np.setdiff1d(node.stage.carried, others)) for node in self.nodes[self.invests :])

    @property
    def capacities(self) -> Ints:
        """The states that the investment chooses."""
        return self.nodes[0].stage.decided if self.invests else np.zeros(0, dtype=int)

    @property
    def capacity_costs(self) -> Floats:
        stage = self.nodes[0].stage
        return stage.program.cost[stage.decided_columns] if self.invests else np.zeros(0)

    @property
    def capacity_box(self) -> tuple[Floats, Floats]:
        return self.nodes[0].stage.decided_box if self.invests else (np.zeros(0), np.zeros(0))

    @cached_property
    def investment(self) -> Orders:
        """The investment's choice. Any later orders that the rules cover follow the capacities, and cost nothing here.

        They are there so that the capacities leave them a way to keep to the rules.
        """
        rules = self.rules or Rules.none(len(self.capacities))
        later = np.zeros(len(rules.later_states))
        least, most = self.capacity_box
        return Orders(
            states=np.append(self.capacities, rules.later_states).astype(int),
            steps=np.append(np.full(len(least), INVESTMENT), later).astype(int),
            costs=np.append(self.capacity_costs, later),
            lower=np.append(least, later),
            upper=np.append(most, rules.largest[len(least) :]),
            rules=rules,
        )

    def capital(self, state: Floats) -> float:
        """Return the cost of the capacities in a state."""
        if not self.invests:
            return 0.0
        sizes = state[self.capacities]
        fixed = self.nodes[0].stage.constant_cost + self.investment.rules.fixed_cost(sizes)
        return float(self.capacity_costs @ sizes + fixed)

    def with_capacities(self, state: Floats, sizes: Floats) -> Floats:
        """Return a copy of the state with these capacities. Any later orders that follow them are ignored."""
        state = state.copy()
        state[self.capacities] = sizes[: len(self.capacities)]
        return state

    def within(self, least: Floats, most: Floats) -> "PolicyGraph":
        """Return the graph with other limits on the capacities. Where those leave no choice, the rules are waived."""
        first = self.nodes[0]
        lower, upper = np.empty((2, len(least)))
        lower[first.stage.decided_columns] = least
        upper[first.stage.decided_columns] = most
        stage = replace(first.stage, program=replace(first.stage.program, column_lower=lower, column_upper=upper))
        rules = self.rules if (least < most).any() or self.has_later_orders else None
        return replace(self, nodes=(replace(first, stage=stage), *self.nodes[1:]), rules=rules)

    @cached_property
    def expected_visits(self) -> Floats:
        """By cost-to-go, how many nodes a path from it visits on average."""
        onward = _onward(self.nodes, self.children)
        return np.asarray(np.linalg.solve(np.eye(len(onward)) - onward, np.ones(len(onward))), dtype=float)

    @cached_property
    def visits_by_cost_to_go(self) -> Floats:
        """How often a path from after the investment reaches each cost-to-go, on average."""
        identity = np.eye(len(self.children))
        onward = _onward(self.nodes, self.children)
        return np.linalg.solve(identity - onward.T, identity[self.operating_cost_to_go or 0])

    @cached_property
    def visits_by_node(self) -> Floats:
        visits = np.zeros(len(self.nodes))
        for children, times in zip(self.children, self.visits_by_cost_to_go, strict=True):
            visits[list(children.nodes)] += times * np.array(children.probabilities)
        return visits

    @cached_property
    def highest_prices(self) -> Floats:
        return np.array([target.highest_price for target in self.targets], dtype=float)

    @property
    def prices_targets(self) -> bool:
        """Whether any target is to be met, and not only measured."""
        return bool(self.highest_prices.any())

    @cached_property
    def target_visits(self) -> Floats:
        """By target, how many of its nodes a path visits on average."""
        return np.array([self.visits_by_node[list(target.nodes)].sum() for target in self.targets])

    @cached_property
    def target_totals(self) -> Floats:
        """By target, the usual size of its limit over all its nodes. One that no path reaches counts as one stage."""
        return np.where(self.target_visits > 0, self.target_visits, 1.0) * [target.size for target in self.targets]

    @cached_property
    def least_excesses(self) -> Floats:
        """By target, the least that its excess can be in any one stage."""
        least = []
        for target in self.targets:
            stages = [self.nodes[node].stage for node in target.nodes]
            lowers = (stage.program.column_lower[stage.excesses[target.excess]] for stage in stages)
            least.append(-np.inf if target.excess in self.state_names else min(lowers))
        return np.array(least)

    @cached_property
    def targets_of_excesses(self) -> list[Floats]:
        """By node, a matrix with a 1 where one of its stage's excesses counts towards one of the targets."""
        matrices = [np.zeros((len(node.stage.excesses), len(self.targets))) for node in self.nodes]
        for number, target in enumerate(self.targets):
            for node in () if target.excess in self.state_names else target.nodes:
                matrices[node][list(self.nodes[node].stage.excesses).index(target.excess), number] = 1.0
        return matrices

    @cached_property
    def targets_of_slopes(self) -> list[Floats]:
        """By node, a matrix with a 1 where its stage's slope in a state is what one of the targets measures."""
        matrices = [np.zeros((len(self.state_names), len(self.targets))) for _ in self.nodes]
        for number, target in enumerate(self.targets):
            for node in target.nodes if target.excess in self.state_names else ():
                matrices[node][self.state_names.index(target.excess), number] = 1.0
        return matrices

    @cached_property
    def state_box(self) -> Floats:
        """Two rows: the least and the most that each state can be, once any investment is made."""
        box = np.tile(self.initial_state, (2, 1))
        for stage in (node.stage for node in self.nodes):
            box[0, stage.decided] = np.minimum(box[0, stage.decided], stage.decided_box[0])
            box[1, stage.decided] = np.maximum(box[1, stage.decided], stage.decided_box[1])
        box[:, self.capacities] = self.capacity_box
        return box


def policy_graph(
    stages: Sequence[Stage],
    root: Arcs,
    arcs: Mapping[int, Arcs],
    initial_state: Mapping[str, float],
    *,
    floor: float = 0.0,
    invests: bool = False,
    draws_start: bool = False,
    risk: RiskMeasure | None = None,
    directions: Sequence[Direction] = (),
    exogenous: Sequence[str] = (),
    rules: Rules | None = None,
    targets: Sequence[Target] = (),
) -> PolicyGraph:
    """Join stages, which are numbered by position. `initial_state` is in the order that they were compiled with."""
    numbers: dict[Children, int] = {}

    def cost_to_go_and_discount(onward: Arcs) -> tuple[int | None, float]:
        if any(child not in range(len(stages)) or probability < 0 for child, probability in onward.items()):
            raise ValueError("an arc needs a stage to lead to, and a probability that is not negative")
        total = sum(onward.values())
        if total > 1 + ROUNDING:
            raise ValueError(f"the arcs from a node have a total probability of {total}")
        if total == 0:
            return None, 0.0
        reached = sorted(child for child, probability in onward.items() if probability > 0)
        children = Children(tuple(reached), tuple(onward[child] / total for child in reached))
        return numbers.setdefault(children, len(numbers)), min(total, 1.0)

    if abs(cost_to_go_and_discount(root)[1] - 1) > ROUNDING:
        raise ValueError("the arcs from the root need a total probability of 1")
    nodes = tuple(Node(stage, *cost_to_go_and_discount(arcs.get(index, {}))) for index, stage in enumerate(stages))
    if np.abs(np.linalg.eigvals(_onward(nodes, tuple(numbers)))).max() > 1 - ROUNDING:
        raise ValueError("a cycle has no discount, so its cost never ends")
    if invests:
        _check_investment(nodes, root, arcs)
    return PolicyGraph(
        nodes=_with_targets(nodes, targets),
        children=tuple(numbers),
        state_names=tuple(initial_state),
        initial_state=np.array(list(initial_state.values()), dtype=float),
        floor=floor,
        invests=invests,
        start_node=int(invests) if draws_start else None,
        risk=risk or Expectation(),
        directions=tuple(directions),
        exogenous=np.flatnonzero([name in exogenous for name in initial_state]),
        rules=rules,
        targets=tuple(targets),
    )


def _with_targets(nodes: Sequence[Node], targets: Sequence[Target]) -> tuple[Node, ...]:
    """Tell each node of its targets. A policy keeps their prices beside its costs-to-go, so those nodes need one."""
    marked = list(nodes)
    for number, target in enumerate(targets):
        for index in target.nodes:
            node = marked[index]
            column = node.stage.excesses.get(target.excess)
            has_a_least = column is not None and np.isfinite(node.stage.program.column_lower[column])
            if target.highest_price and not (target.size > 0 and has_a_least and node.cost_to_go is not None):
                raise ValueError(f"{node.stage.name}: {target.excess} needs a size, a lower bound and a stage after it")
            marked[index] = replace(node, targets=(*node.targets, (number, target.excess)))
    return tuple(marked)


def _check_investment(nodes: Sequence[Node], root: Arcs, arcs: Mapping[int, Arcs]) -> None:
    stage = nodes[0].stage
    if dict(root) != {0: 1} or abs(nodes[0].discount - 1) > ROUNDING or any(0 in to for to in arcs.values()):
        raise ValueError("the investment must come first, once, and lead on undiscounted")
    only_capacities = len(stage.decided) == len(stage.column_names) and not stage.row_names
    if not only_capacities or len(stage.noise) > 1 or len(stage.moving_columns.indices) or stage.given_cost.any():
        raise ValueError("the investment may only choose capacities between fixed limits")
    if any(not np.isin(stage.decided, node.stage.carried).all() for node in nodes[1:]):
        raise ValueError("later stages must carry the capacities unchanged")


def _onward(nodes: Sequence[Node], children: Sequence[Children]) -> Floats:
    """Return the matrix of the probabilities that one cost-to-go leads to another."""
    matrix = np.zeros((len(children), len(children)))
    for row, next_nodes in enumerate(children):
        for child, probability in zip(next_nodes.nodes, next_nodes.probabilities, strict=True):
            if (after := nodes[child].cost_to_go) is not None:
                matrix[row, after] += probability * nodes[child].discount
    return matrix
