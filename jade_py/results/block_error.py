"""How far the blocks that a policy was trained on are from the hours.

Each week is solved both ways from the same state, with the same water values, so a difference is that week's alone.
"""

from statistics import fmean
from typing import Any

import numpy as np

from jade_py.results.reliability import Totals, mean_by_blocks

COMPARED = ("shed_mwh", "shortage_hours", "curtailed_mwh", "co2_t")
EXTRA_COST = "extra_cost"  # among a pass's totals in blocks: what its hours cost more, as a present value


def block_error(in_blocks: list[Totals], block_length: int, total_cost: float) -> dict[str, Any]:
    """From each pass's totals in blocks."""
    extra = mean_by_blocks(np.array([each[EXTRA_COST] for each in in_blocks]), len(in_blocks) // block_length)
    means = {name: fmean(each[name] for each in in_blocks) for name in COMPARED}
    return {EXTRA_COST: extra, "share": share_missed(extra["mean"] or 0.0, total_cost), "in_blocks": means}


def share_missed(extra_cost: float, total_cost: float) -> float:
    """Of the total by the hour."""
    in_hours = total_cost + extra_cost
    return extra_cost / abs(in_hours) if in_hours else 0.0


def in_words(error: dict[str, Any]) -> str:
    seems = f"{abs(error['share']):.1%} {'dearer' if error['share'] < 0 else 'cheaper'}"
    return f"In all, the blocks make the plan look {seems} than the hours do."
