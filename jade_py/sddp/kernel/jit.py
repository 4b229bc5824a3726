"""Compiles a function on its first call, and keeps the result for later runs where it can."""

from collections.abc import Callable
from typing import Any

from numba import njit

# Sums may be reordered, which lets them use vector instructions. Infinities keep their meaning.
_OPTIONS: dict[str, Any] = {"nogil": True, "fastmath": {"reassoc", "contract"}, "error_model": "numpy"}


def compiled(function: Callable[..., Any]) -> Any:
    try:
        return njit(cache=True, **_OPTIONS)(function)
    except RuntimeError:  # neither the installation nor the user's cache can be written to
        return njit(**_OPTIONS)(function)
