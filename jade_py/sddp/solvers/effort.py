"""A running count of the solvers' work."""

from dataclasses import dataclass, replace


@dataclass
class Effort:
    solves: int = 0
    seconds: float = 0.0  # inside HiGHS's `run`
    retries: int = 0
    fallbacks: int = 0  # solves that the kernel could not prove, and that HiGHS did again

    def add(self, other: "Effort") -> None:
        for name, amount in vars(other).items():
            setattr(self, name, getattr(self, name) + amount)

    def take(self) -> "Effort":
        """The count so far, which then starts again."""
        taken = replace(self)
        vars(self).update(vars(Effort()))
        return taken
