"""What the method asks of its workers, wherever they are."""

from collections.abc import Callable, Sequence
from typing import Any, Protocol, TypeVar

Result = TypeVar("Result")


class Workers(Protocol):
    """Functions take a worker's `Bench` as their first argument."""

    count: int

    def tell(self, function: Callable[..., None], *arguments: Any) -> None:
        """Has every worker run this before its next task."""
        ...

    def ask(self, function: Callable[..., Result], shares: Sequence[tuple[Any, ...]]) -> list[Result]:
        """Runs the k-th share of arguments on the k-th worker. There may be fewer shares than workers."""
        ...
