"""How much sampling one worker may do."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from math import ceil, inf
from typing import TypeVar

from jade_py.sddp.clock import NEVER, Deadline, Stopwatch

Batch = TypeVar("Batch")

FEWEST_SOLVES = 20_000  # of a whole assessment, so that a small problem gets a narrow interval in a second or so
_SHORTEST_SECONDS = 1e-3  # no time at all, at an unknown speed, would give an undefined number of solves
# Paths can be several times as slow as training's wide batches, and a batch that the deadline cuts off is lost. So the
# first is sized for no more than these parts of its own share, and of the whole budget.
_FIRST_OF_ITS_SHARE, _FIRST_OF_THE_WHOLE = 0.6, 0.25


@dataclass(frozen=True)
class Budget:
    """Counted in solves, sampling repeats exactly from run to run. Counted in seconds, it ends on time."""

    solves: float = inf
    deadline: Deadline = NEVER
    solves_a_second: float = inf  # that training made, if any has been timed

    @property
    def expected_solves(self) -> float:
        """How many it should allow from now on. They are infinite if the clock limits them at an unknown speed."""
        return min(self.solves, self.solves_a_second * max(self.deadline.seconds_left, _SHORTEST_SECONDS))

    def part(self, share: float) -> "Budget":
        """Return a share of the solves, and of the time that is left."""
        return replace(self, solves=share * self.solves, deadline=self.deadline.share(share))

    def collect(
        self,
        sample: Callable[[int], tuple[Batch, int] | None],
        *,
        share: float,
        fewest: int,
        most: int,
        largest_batch: int,
        solves_each: float = inf,
    ) -> list[Batch]:
        """Take batches of samples until this share of the budget is used.

        `sample` takes a count, and gives a batch with the solves that it used, or None to stop. The `fewest` are taken
        even beyond the share, if the deadline allows. They make a pilot batch, unless the `solves_each` sample
        needs are known. The first batch is then large, since a solve takes several times as long in a small one.
        """
        stopwatch = Stopwatch()
        seconds = share * self.deadline.seconds_left
        batches: list[Batch] = []
        taken = 0
        solves = 0
        expected = min(_FIRST_OF_ITS_SHARE * share, _FIRST_OF_THE_WHOLE) * self.expected_solves
        wanted = max(fewest, expected / solves_each if expected < inf else 0)
        while (count := ceil(min(wanted, largest_batch, most - taken))) > 0 and (found := sample(count)):
            batches.append(found[0])
            solves += found[1]
            taken += count
            by_solves = (share * self.solves / max(solves, 1) - 1) * taken
            by_time = (seconds / stopwatch.seconds - 1) * taken
            # A batch that the deadline cuts off is lost, and a very small one is slow for its size.
            affordable = min(by_solves, 0.8 * by_time)
            wanted = max(fewest - taken, affordable if affordable >= min(count / 4, 4) else 0)
        return batches
