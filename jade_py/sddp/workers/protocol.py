"""What the method asks of its workers, wherever they are."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, Protocol, TypeVar

from jade_py.sddp.cost_to_go.policy import CostsToGo
from jade_py.sddp.solvers.effort import Effort
from jade_py.sddp.workers.worker import Worker

Result = TypeVar("Result")


class Workers(Protocol):
    """Some workers. Each function that they are given takes a `Worker` as its first argument."""

    count: int

    def tell(self, function: Callable[..., None], *arguments: Any) -> None:
        """Have every worker run this before its next task."""
        ...

    def ask(self, function: Callable[..., Result], shares: Sequence[tuple[Any, ...]]) -> list[Result]:
        """Run the k-th share of arguments on the k-th worker. There may be fewer shares than workers."""
        ...

    def team(self, places: range) -> "Workers":
        """Return the workers at these places. Teams that share none may be used at once, each from its own thread."""
        ...


def at_most(workers: Workers, count: int) -> Workers:
    """Return the first few workers, for work on which more would cost more in messages than they save."""
    return workers.team(range(min(count, workers.count)))


@contextmanager
def session(
    workers: Workers,
    policies: Mapping[str, CostsToGo],
    effort: Effort | None = None,
    *,
    samples: Sequence[Any] | None = None,
    count: int | None = None,
) -> Iterator[None]:
    """Start the workers afresh with these policies, and afterwards add their work to `effort`.

    Only the first `count` take part, or one for each of the `samples`, which it then holds. Sessions do not nest.
    """
    samples = samples or [None] * (count or workers.count)
    workers.ask(Worker.begin, [(policies, sample) for sample in samples])
    yield
    for spent in workers.ask(Worker.end, [()] * len(samples)):
        if effort is not None:
            effort.add(spent)
