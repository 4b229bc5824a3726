"""terminal_water_value.csv: what stored energy is worth at the end of a finite horizon."""

import math

from jade_py.inputs.files.table import Row
from jade_py.inputs.readers.reading import Reading
from jade_py.inputs.system import TerminalSegment

_FILE = "terminal_water_value.csv"


def read_terminal_values(reading: Reading) -> list[TerminalSegment]:
    segments: list[TerminalSegment] = []

    def read(row: Row) -> None:
        segment = TerminalSegment(row.number("STORED_ENERGY", low=0), row.number("VALUE", low=0))
        before = segments[-1] if segments else TerminalSegment(-math.inf, math.inf)
        if segment.up_to_gwh <= before.up_to_gwh:
            raise row.error(f"STORED_ENERGY is cumulative, so must be above the {before.up_to_gwh:g} before it")
        if segment.value_per_mwh > before.value_per_mwh:
            raise row.error(f"VALUE must not rise as the lakes fill, but follows {before.value_per_mwh:g}")
        segments.append(segment)

    errors = len(reading.problems.errors)
    reading.equipment(_FILE, ("STORED_ENERGY", "VALUE"), read)
    if reading.settings.horizon.terminal_values and not segments and len(reading.problems.errors) == errors:
        where = reading.where("horizon", "terminal_values")
        reading.problems.add(where, f"horizon.terminal_values: the data has no {_FILE}, or it has no rows")
    return segments
