"""Whether a trace is still as it was written. A spreadsheet cuts a long one short when it saves it."""

import math
from typing import TYPE_CHECKING, Any

from jade_py.model.readout import TABLES
from jade_py.results.traces import WHEN

if TYPE_CHECKING:
    import pandas as pd

_SOME_WEEKS_ONLY = ("shedding", "orders")
_ADDED_LATER = ("is_doubtful", "start_gwh", "inflow_gwh", "spill_gwh", "transmission_cost")
_NEVER_EMPTY = ("costs", "conditions", "demand", "prices", "generation")


def trace_fault(name: str, frame: "pd.DataFrame", about: dict[str, Any]) -> str | None:
    """`about` is the contents of `simulation.json`."""
    if missing := [
        column for column in (*WHEN, *TABLES[name].columns, "record") if column not in (*frame, *_ADDED_LATER)
    ]:
        return f"lacks the column {missing[0]}"
    if frame["record"].isna().any():
        return "has a row that is cut short"
    if (written := about.get("rows", {}).get(name)) is None:
        return _fault_without_a_count(name, frame, about)
    return None if len(frame) == written else f"has {len(frame):,} rows, but {written:,} were written"


def _fault_without_a_count(name: str, frame: "pd.DataFrame", about: dict[str, Any]) -> str | None:
    """The first release kept no counts."""
    if name == "shedding":
        shed_mwh = (frame["hours"] * frame["shed_mw"]).sum() / about["years"]
        is_whole = math.isclose(shed_mwh, about["means"]["shed_mwh"], rel_tol=1e-6, abs_tol=1e-3)
        return None if is_whole else "has lost rows, as it does not add up to the load that was shed"
    if name in _SOME_WEEKS_ONLY or (frame.empty and name not in _NEVER_EMPTY):
        return None
    rows = frame.groupby(["year", "step"]).size()
    if len(rows) != about["weeks"]:
        return f"has rows for {len(rows):,} weeks, but {about['weeks']:,} were simulated"
    # A step has the same rows in every pass. A lone pass can be compared only from week to week.
    is_uneven = rows.groupby("step").nunique().max() > 1 or (
        rows.iloc[:-1].nunique() == 1 and rows.iloc[-1] < rows.iloc[0]
    )
    return "has lost rows from some weeks" if is_uneven else None
