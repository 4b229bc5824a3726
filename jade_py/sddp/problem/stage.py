"""A stage as arrays: a linear program whose bounds move with the incoming state and the noise."""

from collections.abc import Container, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from jade_py.sddp.arrays import Bools, Floats, Ints


@dataclass(frozen=True)
class LinearProgram:
    """Minimise `cost . y` with `y` and `matrix @ y` between their bounds."""

    cost: Floats
    column_lower: Floats
    column_upper: Floats
    matrix: sparse.csr_array
    row_lower: Floats
    row_upper: Floats

    def with_columns(self, cost: Floats, lower: Floats, upper: Floats) -> "LinearProgram":
        rows, columns = self.matrix.shape
        arrays = (self.matrix.data, self.matrix.indices, self.matrix.indptr)
        return replace(
            self,
            cost=np.concatenate([self.cost, cost]),
            column_lower=np.concatenate([self.column_lower, lower]),
            column_upper=np.concatenate([self.column_upper, upper]),
            matrix=sparse.csr_array(arrays, shape=(rows, columns + len(cost))),
        )

    def with_rows(self, matrix: sparse.csr_array, lower: Floats, upper: Floats) -> "LinearProgram":
        return replace(
            self,
            matrix=sparse.vstack([self.matrix, matrix], format="csr"),
            row_lower=np.concatenate([self.row_lower, lower]),
            row_upper=np.concatenate([self.row_upper, upper]),
        )


@dataclass(frozen=True)
class MovingBounds:
    """The bounds of some rows, or some columns: `base + shift @ given`, lower sides first.

    `given` is the incoming state, then the noise, then some products of the two.
    """

    indices: Ints
    base: Floats
    shift: Floats

    def at(self, given: Floats) -> tuple[Floats, Floats]:
        bounds = self.base + given @ self.shift.T
        count = len(self.indices)
        return bounds[..., :count], bounds[..., count:]

    def slopes(self, duals: Floats) -> Floats:
        """The objective's slope in `given`. A positive dual belongs to the lower side."""
        return np.concatenate([np.maximum(duals, 0), np.minimum(duals, 0)], axis=-1) @ self.shift


@dataclass(frozen=True)
class Noise:
    values: Floats  # outcome, component; neighbouring outcomes are alike, which saves pivots
    probabilities: Floats
    labels: tuple[str, ...]

    def __len__(self) -> int:
        return len(self.probabilities)

    def among(self, labels: Container[str]) -> "Noise":
        """The noise, given that the outcome is one of these."""
        kept = [outcome for outcome, label in enumerate(self.labels) if label in labels]
        chances = self.probabilities[kept]
        return Noise(self.values[kept], chances / chances.sum(), tuple(self.labels[outcome] for outcome in kept))


@dataclass(frozen=True)
class Stage:
    name: str
    program: LinearProgram
    moving_rows: MovingBounds
    moving_columns: MovingBounds
    constant_cost: float
    given_cost: Floats
    outgoing_columns: Ints  # by state; -1 where the stage carries the state through unchanged
    noise: Noise
    products: Ints  # product, factor: a state and a noise. For any one noise the stage is still linear in the state
    tie_break: Floats  # small costs that choose among equal optima, for traces only
    column_names: tuple[str, ...]
    row_names: tuple[str, ...]
    # By column, the part of its cost that is a penalty. It is empty in a stage that was not compiled from a model.
    penalty_cost: Floats = field(default_factory=lambda: np.zeros(0))
    excesses: Mapping[str, int] = field(default_factory=dict)  # by name, the column of each amount that a target limits

    def given(self, states: Floats, noise: Floats) -> Floats:
        products = states[..., self.products[:, 0]] * noise[..., self.products[:, 1]]
        return np.concatenate([states, noise, products], axis=-1)

    def program_at(self, given: Floats) -> LinearProgram:
        """Return the program with its moving bounds where one solve has them."""
        program = self.program
        rows = np.array([program.row_lower, program.row_upper])
        columns = np.array([program.column_lower, program.column_upper])
        rows[:, self.moving_rows.indices] = self.moving_rows.at(given)
        columns[:, self.moving_columns.indices] = self.moving_columns.at(given)
        return LinearProgram(program.cost, columns[0], columns[1], program.matrix, rows[0], rows[1])

    def outgoing(self, states: Floats, decided: Floats) -> Floats:
        # A state a hair outside its bounds could make the next stage infeasible.
        outgoing = states.copy()
        outgoing[:, self.decided] = np.clip(decided, *self.decided_box)
        return outgoing

    @cached_property
    def moving_bounds(self) -> MovingBounds:
        """Those of the rows, and then those of the columns."""
        both = self.moving_rows, self.moving_columns
        sides = [
            (each, slice(side * len(each.indices), (side + 1) * len(each.indices))) for side in (0, 1) for each in both
        ]
        base, shift = [each.base[own] for each, own in sides], [each.shift[own] for each, own in sides]
        return MovingBounds(
            np.concatenate([each.indices for each in both]), np.concatenate(base), np.concatenate(shift)
        )

    def slopes(self, duals: Floats, noise: Floats) -> Floats:
        """The optimum's slope in the incoming state, from the duals of the moving bounds."""
        slopes = self.moving_bounds.slopes(duals)
        return self.by_state(slopes[:, self.state_terms], noise) + self.given_cost[: len(self.outgoing_columns)]

    @cached_property
    def state_terms(self) -> Ints:
        """Where the states and the products are in `given`."""
        count = len(self.outgoing_columns)
        return np.concatenate([np.arange(count), count + self.noise.values.shape[1] + np.arange(len(self.products))])

    def by_state(self, slopes: Floats, noise: Floats) -> Floats:
        """From slopes in the `state_terms` to slopes in the state, by the chain rule."""
        count = len(self.outgoing_columns)
        if not len(self.products):
            return slopes
        return slopes[:, :count] + (slopes[:, count:] * noise[..., self.products[:, 1]]) @ self._product_states

    @cached_property
    def _product_states(self) -> Floats:
        return np.eye(len(self.outgoing_columns))[self.products[:, 0]]

    @cached_property
    def reads(self) -> Bools:
        """By state, whether any bound moves with it."""
        reads = np.array(self.moving_bounds.shift[:, : len(self.outgoing_columns)].any(axis=0))
        reads[self.products[:, 0]] = True
        return reads

    @cached_property
    def decided(self) -> Ints:
        """The states that this stage sets."""
        return np.flatnonzero(self.outgoing_columns >= 0)

    @cached_property
    def carried(self) -> Ints:
        """The states that need no column, as they leave as they came."""
        return np.flatnonzero(self.outgoing_columns < 0)

    @cached_property
    def decided_columns(self) -> Ints:
        return self.outgoing_columns[self.decided]

    @cached_property
    def excess_columns(self) -> Ints:
        return np.array(list(self.excesses.values()), dtype=int)

    @cached_property
    def decided_box(self) -> tuple[Floats, Floats]:
        """The fixed bounds on the states that this stage sets."""
        return self.box_of(self.decided)

    def room(self, state: Floats, held: Ints) -> Floats:
        """By state, the most that it can leave as, so far as a row on it alone and on held states limits that."""
        rows, matrix, most = self.moving_rows, self.program.matrix, np.full(len(self.program.cost) + 1, np.inf)
        for row in self._rows_on_one_store:
            upper, entry = len(rows.indices) + row, matrix.indptr[rows.indices[row]]
            if matrix.data[entry] > 0 and not np.delete(rows.shift[upper], held).any():
                limit = rows.base[upper] + rows.shift[upper, held] @ state[held]
                most[matrix.indices[entry]] = limit / matrix.data[entry]
        return most[self.outgoing_columns]

    @cached_property
    def _rows_on_one_store(self) -> list[int]:
        """Among those that move."""
        matrix, rows = self.program.matrix, self.moving_rows.indices
        alone = np.flatnonzero(np.diff(matrix.indptr)[rows] == 1)
        return alone[np.isin(matrix.indices[matrix.indptr[rows[alone]]], self.decided_columns)].tolist()

    def box_of(self, states: Ints) -> tuple[Floats, Floats]:
        columns = self.outgoing_columns[states]
        return self.program.column_lower[columns], self.program.column_upper[columns]
