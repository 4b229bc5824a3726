"""Stations whose output is given: fixed_generation.csv, or the older fixed_stations.csv."""

import numpy as np

from jade_py.inputs.files.table import Row
from jade_py.inputs.readers.outages import BLOCK_ALIASES, Outages
from jade_py.inputs.readers.reading import Reading
from jade_py.inputs.readers.schedule import Period, describe_weeks, selected
from jade_py.inputs.system import FixedStation, Floats

_KEYS = ("STATION", "NODE", "YEAR", "WEEK")


def read_fixed_stations(reading: Reading, outages: Outages) -> list[FixedStation]:
    """Rows for the same station and time add up, as they do in JADE."""
    if not (file_name := reading.folder.first_of("fixed_generation.csv", "fixed_stations.csv")):
        return []
    table = reading.folder.table(file_name, *_KEYS, aliases=BLOCK_ALIASES | {"GENERATOR": "STATION"})
    has_block_columns = table.position("LOADBLOCK") is None
    if has_block_columns:
        columns = reading.block_columns(table, *_KEYS)
    else:
        table.require("GENERATION")
        reading.check_other_columns(table, *_KEYS, "LOADBLOCK", "GENERATION")
    nodes: dict[str, str] = {}
    output_mw: dict[str, Floats] = {}
    covered: dict[str, Floats] = {}

    def station_of(row: Row) -> str:
        name = row.text("STATION")
        if name not in reading.stations or reading.stations[name] not in output_mw:
            reading.stations.define(name, row.where)
            output_mw[name], covered[name] = reading.every_block(0.0), reading.every_block(0.0)
        name, node = reading.stations[name], reading.nodes.find(*row.located("NODE"))
        if nodes.setdefault(name, node) != node:
            raise row.error(f"{name} is at {nodes[name]} on an earlier line; give each node's part its own name")
        return name

    def read(row: Row) -> None:
        name, weeks = station_of(row), Period.of(row).within(reading.weeks)
        if has_block_columns:
            blocks, values = list(range(len(columns))), [row.number(column) for column in columns]
        else:
            blocks, values = sorted(selected(row, "LOADBLOCK", reading.blocks)), [row.number("GENERATION")]
        cells = np.ix_(weeks, blocks)
        if covered[name][cells].any():
            reading.problems.warn(row.where, f"this adds to an earlier row for {name}, and does not replace it")
        covered[name][cells] = 1
        output_mw[name][cells] += values

    reading.every(table, read)
    for name in nodes if has_block_columns else ():
        if gaps := describe_weeks(reading.weeks, list(covered[name][:, 0] == 0)):
            reading.problems.warn(reading.stations.defined_at[name], f"no row for {name} in {gaps}, so no output then")
    return [FixedStation(name, node, outages.deduct(name, output_mw[name])) for name, node in nodes.items()]
