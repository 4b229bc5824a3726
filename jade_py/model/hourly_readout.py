"""A week by the hour. Each hour is a copy of its block, with its own demand and wind."""

from collections.abc import Container, Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from jade_py.inputs.case import Case
from jade_py.model.hourly_noise import hourly_noise
from jade_py.model.readout import TABLES, Row, WeekReadout, worth_writing
from jade_py.model.uncertainty import Draw
from jade_py.model.week import build_week
from jade_py.sddp.arrays import Floats, Ints
from jade_py.sddp.problem.compiler import CompiledStage
from jade_py.sddp.problem.tiling import SHARED, Parts, Tiling
from jade_py.sddp.solvers.stage_solver import Detail
from jade_py.weather.weather import Weather


class HourlyReadout(WeekReadout):
    def __init__(self, case: Case, weather: Weather, index: int, state_names: Sequence[str]) -> None:
        # What belongs to a block is known by its index, so these must be no node's or plant's names.
        self._blocks = {f"an hour of {block}": number for number, block in enumerate(case.system.blocks)}
        case = replace(case, system=replace(case.system, blocks=tuple(self._blocks)))
        source, week = build_week(case, weather, index, by_the_hour=True)
        super().__init__(week, compiled := CompiledStage(source, state_names), state_names)
        chains = compiled.columns_of(level for chain in week.chains for pair in chain for level in pair)
        columns, rows = map(self._blocks_of, compiled.indices())
        self._index, self._parts = index, Parts(columns, rows, chains.reshape(-1, len(self._blocks), 2))

    def tiling(self, draw: Draw, inflows: Floats) -> Tiling:
        return Tiling(self.stage, self._parts, *hourly_noise(self._case, self._weather, self._index, draw, inflows))

    def hourly_rows(
        self, draw: Draw, tiling: Tiling, state: Floats, detail: Detail, doubtful: Container[str]
    ) -> Iterator[tuple[str, list[Row]]]:
        """From the solution of the tiled week."""
        values = tiling.values(detail.values[: len(tiling.columns.sources)], state)
        whole = replace(detail, values=values[SHARED], row_duals=np.zeros(len(self.stage.row_names)))
        for name, rows in self.rows(draw, whole, doubtful):
            if name == "prices":
                keys, own = zip(*(((block, node), row) for (node, block), row in self._balances), strict=True)
                yield name, self._by_the_hour(tiling, keys, detail.row_duals[tiling.rows.places()[:, own, None]])
            elif TABLES[name].is_by_block:
                numbers = (self._maps[name] @ values.T).T.reshape(len(values), -1, len(TABLES[name].values))
                yield name, worth_writing(name, self._by_the_hour(tiling, self._keys[name], numbers))
            else:
                yield name, rows

    def _by_the_hour(self, tiling: Tiling, keys: Sequence[tuple[Any, ...]], numbers: Floats) -> list[Row]:
        """`numbers` are by hour, key and column. An hour has only the keys of its own block."""
        hours, own = np.nonzero(tiling.part_of_slot[:, None] == self._blocks_of(keys))
        rows = np.column_stack([np.ones(len(own)), numbers[hours, own]]).tolist()
        names = [f"h{hour + 1}" for hour in range(len(numbers))]
        triples = zip(hours.tolist(), own.tolist(), rows, strict=True)
        return [((names[hour], *keys[key][1:]), row) for hour, key, row in triples]

    def _blocks_of(self, indices: Sequence[Any]) -> Ints:
        parts = (index if isinstance(index, tuple) else (index,) for index in indices)
        return np.array([next((self._blocks[each] for each in own if each in self._blocks), SHARED) for own in parts])
