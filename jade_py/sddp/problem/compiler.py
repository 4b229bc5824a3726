"""Compiles a Pyomo model of a stage to arrays, once."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.repn import generate_standard_repn
from scipy import sparse

from jade_py.sddp.arrays import Floats, Ints
from jade_py.sddp.problem.ordering import short_path
from jade_py.sddp.problem.stage import LinearProgram, MovingBounds, Noise, Stage

Terms = dict[int, float]


@dataclass(frozen=True)
class StageModel:
    """A linear Pyomo model, with the variables that the engine sets or reads.

    The incoming state and the noise are ordinary variables in the model; the engine treats them as given.
    """

    name: str
    model: pyo.ConcreteModel
    incoming: Mapping[str, Any]  # state name to variable; a state that the stage never reads may be left out
    outgoing: Mapping[str, Any]  # a state left out is carried through unchanged
    noise: Sequence[Any] = ()
    outcomes: Any = ((),)  # outcome, noise variable
    probabilities: Sequence[float] | None = None  # equal by default
    outcome_labels: Sequence[str] | None = None
    tie_break: Any = 0.0  # an expression
    priced: Sequence[Any] = field(default_factory=tuple)  # constraints whose duals are wanted, so they stay rows
    products: Sequence[tuple[Any, Any, Any]] = ()  # a variable that stands for an incoming state times a noise


@dataclass
class _Side:
    """One bound of a row or column: a constant plus terms in the given variables."""

    constant: float
    given: Terms = field(default_factory=dict)


class CompiledStage:
    """A stage's arrays, and where each piece of its model went."""

    def __init__(self, source: StageModel, state_names: Sequence[str]) -> None:
        unknown = (source.incoming.keys() | source.outgoing.keys()) - set(state_names)
        if unknown:
            raise ValueError(f"{source.name}: unknown states {sorted(unknown)}")
        self._source = source
        random = [*source.noise, *(product for product, _, _ in source.products)]
        self._given_count = len(state_names) + len(random)
        self._given = {id(source.incoming[name]): i for i, name in enumerate(state_names) if name in source.incoming}
        self._given |= {id(variable): len(state_names) + i for i, variable in enumerate(random)}
        variables = source.model.component_data_objects(pyo.Var)
        self._variables = [variable for variable in variables if id(variable) not in self._given]
        self._columns = {id(variable): column for column, variable in enumerate(self._variables)}
        self._rows: dict[int, int] = {}
        self.stage = self._compile(state_names)

    def rows_of(self, constraints: Iterable[Any]) -> Ints:
        return np.array([self._rows[id(constraint)] for constraint in constraints], dtype=int)

    def columns_of(self, variables: Iterable[Any]) -> Ints:
        return np.array([self._columns[id(variable)] for variable in variables], dtype=int)

    def indices(self) -> tuple[list[Any], list[Any]]:
        """Within its own component of the model: of each column, and of each row."""
        constraints = self._source.model.component_data_objects(pyo.Constraint)
        return [each.index() for each in self._variables], [
            each.index() for each in constraints if id(each) in self._rows
        ]

    def linear_map(self, expressions: Iterable[Any]) -> sparse.csr_array:
        """The matrix that takes (columns, given, 1) to the expressions' values."""
        first_given = len(self._variables)
        one = first_given + self._given_count
        rows = []
        for expression in expressions:
            columns, given, constant = self._split(expression)
            rows.append(columns | {first_given + i: value for i, value in given.items()} | {one: constant})
        return _matrix(rows, one + 1)

    def _compile(self, state_names: Sequence[str]) -> Stage:
        source = self._source
        column_sides = [_sides(*variable.bounds) for variable in self._variables]
        priced = {id(constraint) for constraint in source.priced}
        rows: list[Terms] = []
        row_sides, row_names = [], []
        for constraint in source.model.component_data_objects(pyo.Constraint, active=True):
            lower, body, upper = constraint.to_bounded_expression(evaluate_bounds=True)
            columns, given, constant = self._split(body)
            shift = {i: -value for i, value in given.items()}
            sides = [
                _Side(side.constant - constant, shift) if np.isfinite(side.constant) else side
                for side in _sides(lower, upper)
            ]
            if id(constraint) in priced or not _absorb_as_bound(columns, sides, column_sides):
                self._rows[id(constraint)] = len(rows)
                rows.append(columns)
                row_sides.append(sides)
                row_names.append(constraint.name)

        (objective,) = source.model.component_data_objects(pyo.Objective, active=True)
        if not objective.is_minimizing():
            raise ValueError(f"{source.name}: the objective must be minimised")
        cost, given_cost, constant_cost = self._split(objective.expr)
        if any(term >= len(state_names) + len(source.noise) for term in given_cost):
            raise ValueError(f"{source.name}: a product of a state and a noise may move only bounds")
        count = len(self._variables)
        program = LinearProgram(
            _dense(cost, count), *_fixed_bounds(column_sides), _matrix(rows, count), *_fixed_bounds(row_sides)
        )
        outgoing = [self._columns[id(source.outgoing[name])] if name in source.outgoing else -1 for name in state_names]
        factors = [[self._given[id(factor)] for factor in both] for _, *both in source.products]
        return Stage(
            name=source.name,
            program=program,
            moving_rows=_moving_bounds(row_sides, self._given_count),
            moving_columns=_moving_bounds(column_sides, self._given_count),
            constant_cost=constant_cost,
            given_cost=_dense(given_cost, self._given_count),
            outgoing_columns=np.array(outgoing, dtype=int),
            noise=_noise(source),
            products=np.array(factors, dtype=int).reshape(-1, 2) - [0, len(state_names)],
            tie_break=_dense(self._split(source.tie_break)[0], count),
            column_names=tuple(_names(source.model, self._columns)),
            row_names=tuple(row_names),
        )

    def _split(self, expression: Any) -> tuple[Terms, Terms, float]:
        """An expression's terms in the columns, its terms in the given variables, and its constant."""
        linear = generate_standard_repn(expression, quadratic=False)
        if not linear.is_linear():
            raise ValueError(f"{self._source.name}: {expression} is not linear")
        columns, given = {}, {}
        for variable, coefficient in zip(linear.linear_vars, linear.linear_coefs, strict=True):
            if id(variable) in self._given:
                given[self._given[id(variable)]] = float(coefficient)
            else:
                columns[self._columns[id(variable)]] = float(coefficient)
        return columns, given, float(linear.constant)


def _names(model: pyo.ConcreteModel, columns: Mapping[int, int]) -> list[str]:
    # Pyomo's own `name` is several times slower, as it quotes each index.
    names = [""] * len(columns)
    for component in model.component_objects(pyo.Var):
        stem = component.name
        for index, variable in component.items():
            if id(variable) in columns:
                parts = index if isinstance(index, tuple) else (index,)
                names[columns[id(variable)]] = stem if index is None else f"{stem}[{','.join(map(str, parts))}]"
    return names


def _sides(lower: float | None, upper: float | None) -> list[_Side]:
    return [_Side(-np.inf if lower is None else lower), _Side(np.inf if upper is None else upper)]


def _absorb_as_bound(columns: Terms, sides: list[_Side], column_sides: list[list[_Side]]) -> bool:
    """Turns an inequality on one column into that column's bound, if the bound is still free."""
    finite = [which for which, side in enumerate(sides) if np.isfinite(side.constant)]
    if len(columns) != 1 or len(finite) != 1:
        return False
    ((column, coefficient),) = columns.items()
    side = sides[finite[0]]
    target = finite[0] if coefficient > 0 else 1 - finite[0]
    if np.isfinite(column_sides[column][target].constant):
        return False
    given = {i: value / coefficient for i, value in side.given.items()}
    column_sides[column][target] = _Side(side.constant / coefficient, given)
    return True


def _fixed_bounds(sides: list[list[_Side]]) -> tuple[Floats, Floats]:
    """Lower and upper bounds, infinite where they move."""
    lower = np.array([-np.inf if low.given else low.constant for low, _ in sides], dtype=float)
    upper = np.array([np.inf if high.given else high.constant for _, high in sides], dtype=float)
    return lower, upper


def _moving_bounds(sides: list[list[_Side]], given_count: int) -> MovingBounds:
    indices = [i for i, (low, high) in enumerate(sides) if low.given or high.given]
    stacked = [sides[i][which] for which in (0, 1) for i in indices]
    return MovingBounds(
        indices=np.array(indices, dtype=np.int32),
        base=np.array([side.constant for side in stacked], dtype=float),
        shift=_matrix([side.given for side in stacked], given_count).toarray(),
    )


def _noise(source: StageModel) -> Noise:
    count = len(source.outcomes)
    values = np.asarray(source.outcomes, dtype=float).reshape(count, len(source.noise))
    probabilities = np.full(count, 1 / count) if source.probabilities is None else np.array(source.probabilities)
    if len(probabilities) != count or probabilities.min() < 0 or abs(probabilities.sum() - 1) > 1e-9:
        raise ValueError(f"{source.name}: the outcomes need one probability each, summing to 1")
    if not np.isfinite(values).all():
        raise ValueError(f"{source.name}: an outcome is not a finite number")
    labels = source.outcome_labels or [f"outcome {number + 1}" for number in range(count)]
    order = short_path(values)
    return Noise(values[order], probabilities[order], tuple(labels[i] for i in order))


def _dense(terms: Terms, size: int) -> Floats:
    vector = np.zeros(size)
    vector[list(terms)] = list(terms.values())
    return vector


def _matrix(rows: list[Terms], width: int) -> sparse.csr_array:
    starts = np.cumsum([0, *map(len, rows)], dtype=np.int32)
    columns = np.array([column for row in rows for column in row], dtype=np.int32)
    values = np.array([value for row in rows for value in row.values()], dtype=float)
    return sparse.csr_array((values, columns, starts), shape=(len(rows), width))
