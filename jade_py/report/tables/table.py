"""What a table holds."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from jade_py.report.subject import Subject


class Cell(NamedTuple):
    value: float | None  # None where it could not be estimated
    unit: str
    places: int = 0
    between: tuple[float | None, float | None] | None = None
    note: str = ""  # says what `between` is, or qualifies the value

    @property
    def text(self) -> str:
        return self._shown(self.value)

    @property
    def detail(self) -> str:
        between = " to ".join(map(self._shown, self.between or ()))
        return ": ".join(filter(None, (self.note, between)))

    def _shown(self, value: float | None) -> str:
        return "unknown" if value is None else f"{value:z,.{self.places}f}"


class Heading(NamedTuple):
    rank: int  # keeps kinds of row together when a later run adds one
    text: str
    is_total: bool = False


Entries = Iterator[tuple[Heading, Cell]]


@dataclass(frozen=True)
class Table:
    key: str
    subjects: Sequence[Subject]
    rows: dict[Heading, dict[str, Cell]]  # by run

    @classmethod
    def of(cls, key: str, subjects: Sequence[Subject], entries: Callable[[Subject], Entries]) -> "Table":
        rows: dict[Heading, dict[str, Cell]] = {}
        for subject in subjects:
            for heading, cell in entries(subject):
                rows.setdefault(heading, {})[subject.label] = cell
        return cls(key, subjects, dict(sorted(rows.items(), key=lambda row: row[0].rank)))

    def shared_unit(self, heading: Heading) -> str | None:
        """None where the runs differ, so that each cell must give its own."""
        units = {cell.unit for cell in self.rows[heading].values()}
        return units.pop() if len(units) == 1 else None

    def records(self) -> Iterator[dict[str, Any]]:
        for heading, cells in self.rows.items():
            for run, cell in cells.items():
                low, high = cell.between or (None, None)
                figures = {"value": cell.value, "low": low, "high": high, "unit": cell.unit, "note": cell.note}
                yield {"run": run, "figure": heading.text, **figures}


def money(subject: Subject, amount: float, estimate: dict[str, float] | None = None, note: str = "") -> Cell:
    """`estimate` lends the amount its margins."""
    scale, places = subject.money_scale, subject.money_places
    if estimate is None:
        return Cell(amount / scale, subject.money_unit, places, note=note)
    low, high = ((amount + estimate[side] - estimate["mean"]) / scale for side in ("low", "high"))
    return Cell(amount / scale, subject.money_unit, places, (low, high), "95%")


def ranged(value: float, ends: dict[str, Any], scale: float, unit: str, places: int) -> Cell:
    low, high = (None if ends[side] is None else ends[side] / scale for side in ("low", "high"))
    is_known = (low, high) != (None, None)
    return Cell(value / scale, unit, places, (low, high) if is_known else None, "95%" * is_known)
