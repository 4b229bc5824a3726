"""Array types, and small helpers for them."""

from collections.abc import Callable, Mapping
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.integer[Any]]
Bools = NDArray[np.bool_]
Arrays = dict[str, NDArray[Any]]  # what a checkpoint holds
Record = TypeVar("Record", bound=tuple[Any, ...])


def each_field(record: Record, change: Callable[[Any], Any]) -> Record:
    """Return a named tuple of arrays, with the same change made to each."""
    return type(record)(*map(change, record))


def rows_of(record: Record, rows: Ints | Bools | slice | int) -> Record:
    """Return a named tuple of arrays, with only these rows of each."""
    return each_field(record, lambda array: array[rows])


def box_minimum(slopes: Floats, lower: Floats, upper: Floats) -> Floats:
    """Return the least of `slopes . x` over a box, along the last axis. A zero slope ignores an infinite side."""
    corner = np.where(slopes > 0, lower, np.where(slopes < 0, upper, 0.0))
    return np.sum(slopes * corner, axis=-1)


def section(arrays: Mapping[str, Any], name: str) -> Arrays:
    """Return the arrays saved under `name`, without that prefix."""
    return {key.removeprefix(f"{name}/"): arrays[key] for key in arrays if key.startswith(f"{name}/")}


def prefixed(name: str, arrays: Mapping[str, Any]) -> Arrays:
    """Return copies of the arrays, to be saved under `name`."""
    return {f"{name}/{key}": np.array(value) for key, value in arrays.items()}
