"""What the readers of one case share."""

from collections.abc import Callable, Mapping, Sequence
from typing import TypeVar

import numpy as np

from jade_py.inputs import limits
from jade_py.inputs.document import Document
from jade_py.inputs.files.table import Row, Table
from jade_py.inputs.names import Names, nearest
from jade_py.inputs.problems import InputError, Location, Problems
from jade_py.inputs.readers.folder import DataFolder
from jade_py.inputs.schema.keys import Settings
from jade_py.inputs.system import SEA, Floats, Week
from jade_py.inputs.timeline import weeks_modelled

T = TypeVar("T")

_LARGEST_PLAUSIBLE_MW = 50_000  # twice the largest station ever built


class Reading:
    """One reading of a case's data: its horizon, the names defined so far and the problems found."""

    def __init__(self, settings: Settings, document: Document, problems: Problems) -> None:
        self.settings = settings
        self.where = document.where
        self.problems = problems
        self.folder = DataFolder([settings.data, *settings.fallback_data], problems)
        start = Week(settings.horizon.start_year, settings.horizon.start_week)
        self.weeks = tuple(start.plus(offset) for offset in range(weeks_modelled(settings)))
        self.blocks = Names("load block")
        self.nodes = Names("node")
        self.stations = Names("station")
        self.places = Names("lake or junction", [SEA])

    def every_block(self, value: float) -> Floats:
        return np.full((len(self.weeks), len(self.blocks)), value)

    def each(self, table: Table, read: Callable[[Row], T]) -> list[T]:
        """What `read` makes of each good row. The bad rows' problems are kept."""
        for row in table.above:
            # Sorting a sheet can carry its header down among the rows.
            if sum(map(bool, row.cells)) >= len(table.headings) and any(cell[:1].isdigit() for cell in row.cells):
                self.problems.add(row.where, "this looks like data, but is above the header; start a note with %")
        results = []
        for row in table.rows:
            with self.problems.gather():
                row.check_width()
                results.append(read(row))
        return results

    def every(self, table: Table, read: Callable[[Row], object]) -> None:
        """Read all the rows, and raise if any was bad: the gap that it leaves is not worth reporting too."""
        if len(self.each(table, read)) < len(table.rows):
            raise InputError([])  # its problems are already gathered

    def equipment(
        self,
        name: str,
        columns: Sequence[str],
        read: Callable[[Row], T],
        optional: Sequence[str] = (),
        aliases: Mapping[str, str] | None = None,
    ) -> list[T]:
        """Read an optional file that has one row for each thing."""
        if self.folder.first_of(name):
            with self.problems.gather():
                table = self.folder.table(name, *columns, aliases=aliases, most_rows=limits.ROWS_OF_EQUIPMENT)
                self.check_other_columns(table, *columns, *optional)
                return self.each(table, read)
        return []

    def check_other_columns(self, table: Table, *known: str) -> None:
        """Notes are harmless, but a misspelt optional column would silently take its default."""
        absent = [column for column in known if table.position(column) is None]
        for heading in table.columns_besides(*known):
            if meant := nearest(heading, absent, likeness=0.8):
                self.problems.add(table.where, f"unknown column {heading!r}; did you mean {meant!r}?")
            else:
                self.problems.warn(table.where, f"the column {heading!r} is ignored")

    def block_columns(self, table: Table, *others: str) -> list[int]:
        """The position of each load block's column, in a table whose remaining columns are `others`."""
        found = {self.blocks.find(name, table.where): at for name, at in table.columns_besides(*others).items()}
        if missing := [block for block in self.blocks if block not in found]:
            raise table.where.error(f"the header lacks the load blocks {', '.join(missing)}")
        return [found[block] for block in self.blocks]

    def capacity_mw(self, row: Row) -> float:
        capacity_mw = row.number("CAPACITY", low=0)
        self.doubt_unit(row.where, "CAPACITY", capacity_mw, _LARGEST_PLAUSIBLE_MW, "MW")
        return capacity_mw

    def doubt_unit(self, where: Location, label: str, value: float, most: float, unit: str) -> None:
        if abs(value) > most:
            self.problems.warn(where, f"{label} is {value:g}, which is very large; is it in {unit}?")
