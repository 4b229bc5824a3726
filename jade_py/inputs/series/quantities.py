"""What a series may measure, and the units that it may be written in."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field

from jade_py.inputs.series.clocks import MINUTES_PER_HOUR

# Output for each MW built. A meter can stray a little outside 0 to 1; a column in MW or per cent strays far.
PROFILE_RANGE = (-0.2, 1.2)

_CUMECS_PER_CUBIC_FOOT_A_SECOND = 0.3048**3


@dataclass(frozen=True)
class Quantity:
    unit: str
    rates: Mapping[str, float]  # what one of each other unit is in ours
    hourly_amounts: Mapping[str, float] = field(default_factory=dict)  # the same, if it comes in an hour
    low: float = -math.inf
    high: float = math.inf

    def knows(self, unit: str) -> bool:
        return _plain(unit) in self.rates or _plain(unit) in self.hourly_amounts

    def factor(self, unit: str, step_minutes: int) -> float:
        if _plain(unit) in self.rates:
            return self.rates[_plain(unit)]
        return self.hourly_amounts[_plain(unit)] * MINUTES_PER_HOUR / step_minutes


def _plain(unit: str) -> str:
    return re.sub(r"[\s()\[\]^.]", "", unit).lower().replace("\u00b3", "3")


DEMAND = Quantity("MW", {"mw": 1, "kw": 1e-3, "gw": 1e3}, {"mwh": 1, "kwh": 1e-3, "gwh": 1e3})
PROFILE = Quantity("MW per MW", dict.fromkeys(("pu", "-", "mw/mw", "kw/kw", "mw", "kw"), 1), {}, *PROFILE_RANGE)
INFLOW = Quantity(
    "cumecs",
    dict.fromkeys(("cumecs", "cumec", "m3/s", "m3s-1", "cms"), 1.0)
    | dict.fromkeys(("cfs", "ft3/s"), _CUMECS_PER_CUBIC_FOOT_A_SECOND)
    | {"l/s": 1e-3},
)
