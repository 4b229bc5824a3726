"""energy_reservoirs.csv: lakes that are stated in energy, each with the station that it feeds."""

import math

import numpy as np

from jade_py.inputs.files.table import Row
from jade_py.inputs.readers.outages import Outages
from jade_py.inputs.readers.reading import Reading
from jade_py.inputs.system import ENERGY_MW_PER_CUMEC, SEA, HydroStation, Reservoir

_COLUMNS = ("RESERVOIR", "NODE", "CAPACITY", "MAX_GWH", "INITIAL_GWH")
_LARGEST_PLAUSIBLE_GWH = 1_000_000  # several times all that any country stores


def read_energy_lakes(reading: Reading, outages: Outages) -> list[tuple[Reservoir, HydroStation]]:
    """Read after the rivers, so that one which names such a lake is refused: its flows are not in energy."""

    def read(row: Row) -> tuple[Reservoir, HydroStation]:
        name = reading.places.define(*row.located("RESERVOIR"))
        reading.stations.define(name, row.at("RESERVOIR"))
        max_gwh, initial_gwh = row.number("MAX_GWH", low=0), row.number("INITIAL_GWH", low=0)
        if initial_gwh > max_gwh:
            raise row.at("INITIAL_GWH").error(f"INITIAL_GWH {initial_gwh:g} is above MAX_GWH {max_gwh:g}")
        reading.doubt_unit(row.at("MAX_GWH"), "MAX_GWH", max_gwh, _LARGEST_PLAUSIBLE_GWH, "GWh")
        spill_cost_per_mwh = row.number("SPILL_COST_PER_MWH", 0.0, low=0)
        station = HydroStation(
            name,
            reading.nodes.find(*row.located("NODE")),
            head=name,
            tail=SEA,
            capacity_mw=outages.deduct(name, reading.every_block(reading.capacity_mw(row))),
            mw_per_cumec=ENERGY_MW_PER_CUMEC,
            spill_limit_cumecs=0.0 if spill_cost_per_mwh else math.inf,
            spill_penalty=spill_cost_per_mwh,  # 1000 m3 of this water hold one MWh
        )
        return Reservoir(name, initial_gwh, np.full(len(reading.weeks), max_gwh), is_in_energy=True), station

    return reading.equipment("energy_reservoirs.csv", _COLUMNS, read, ("SPILL_COST_PER_MWH",))
