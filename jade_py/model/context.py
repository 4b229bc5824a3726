"""What each part of a week's model reads, and where it puts what the other parts need."""

from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any

import pyomo.environ as pyo

from jade_py.inputs.schema import Settings
from jade_py.inputs.system import System
from jade_py.weather.weather import Weather

MM3_PER_CUMEC_HOUR = 3600 / 1e6


def storage_state(reservoir: str) -> str:
    return f"storage_mm3[{reservoir}]"


def stockpile_state(stockpile: str) -> str:
    return f"stockpile_tj[{stockpile}]"


def capacity_state(candidate: str) -> str:
    return f"capacity_mw[{candidate}]"


@dataclass
class WeekContext:
    settings: Settings
    system: System
    weather: Weather
    index: int  # in the horizon
    model: pyo.ConcreteModel = field(default_factory=pyo.ConcreteModel)
    incoming: dict[str, Any] = field(default_factory=dict)
    outgoing: dict[str, Any] = field(default_factory=dict)
    supply_mw: dict[tuple[str, str], list[Any]] = field(default_factory=lambda: defaultdict(list))  # by node, block
    costs: dict[str, list[Any]] = field(default_factory=lambda: defaultdict(list))  # by kind
    needless_mwh: list[Any] = field(default_factory=list)  # kept least among equally cheap dispatches
    traces: dict[str, dict[tuple[Any, ...], dict[str, list[Any]]]] = field(default_factory=lambda: defaultdict(dict))

    def __post_init__(self) -> None:
        self.blocks = self.system.blocks
        self.hours = self.by_block(self.weather.load.hours)
        demand_mw = self.weather.load.demand_mw
        self.demand_mw = {node: self.by_block(demand_mw[:, n]) for n, node in enumerate(self.system.nodes)}

    def by_block(self, table: Any) -> dict[str, float]:
        """This week's row of a table of weeks and blocks."""
        return dict(zip(self.system.blocks, table[self.index].tolist(), strict=True))

    def trace(self, table: str, key: tuple[Any, ...], **expressions: Any) -> None:
        """Adds expressions to the cells of one row of a simulation table."""
        row = self.traces[table].setdefault(key, {})
        for column, expression in expressions.items():
            row.setdefault(column, []).append(expression)

    def generate(self, plant: str, kind: str, node: str, block: str, output_mw: Any) -> None:
        self.supply_mw[node, block].append(output_mw)
        self.trace("generation", (block, plant, kind, node), output_mw=output_mw)
