"""`sweep.csv`: a row for each point of a sweep."""

from pathlib import Path
from typing import Any, NamedTuple

from jade_py.inputs.files.table import read_table
from jade_py.results.files import unguarded, write_csv
from jade_py.results.held_files import newest
from jade_py.results.summary import Summary

SWEEP_TABLE = "sweep.csv"


class SweptPoint(NamedTuple):
    values: dict[str, Any]  # what was varied
    run: str  # its folder, within the sweep's
    summary: Summary
    simulation: Summary | None = None


def write_sweep_table(folder: Path, points: list[SweptPoint]) -> None:
    rows = [_row(point) for point in points]
    header = list(dict.fromkeys(column for row in rows for column in row))
    write_csv(folder / SWEEP_TABLE, header, ([row.get(column) for column in header] for row in rows))


def swept_runs(folder: Path) -> list[Path]:
    """In the table's order. Empty if the folder holds no sweep."""
    if not (table := newest(folder / SWEEP_TABLE)).is_file():
        return []
    names = [unguarded(row.text("run")) for row in read_table(table, "run").rows]
    return [folder / Path(name).name for name in names]


def _row(point: SweptPoint) -> dict[str, Any]:
    summary = point.summary
    row: dict[str, Any] = {
        key: value if isinstance(value, int | float) else str(value) for key, value in point.values.items()
    }
    units = {name: facts["unit"].lower() for name, facts in summary["candidates"].items()}
    row |= {f"built_{units[name]}[{name}]": built for name, built in summary["investments"].items()}
    row |= {key: summary[key] for key in ("capex", "opex")}
    cost = summary["policy_cost"] or {}
    row |= {"total_cost": cost.get("mean"), "total_cost_low": cost.get("low"), "total_cost_high": cost.get("high")}
    row |= {
        "lower_bound": summary["lower_bound"],
        "gap": summary["gap"],
        "converged": str(summary["converged"]).lower(),
    }
    for name, facts in summary["candidates"].items():
        row[f"cost_per_{units[name]}[{name}]"] = facts["cost_per_unit"]
        row[f"earnings_per_{units[name]}[{name}]"] = (facts["earnings_per_unit"] or {}).get("mean")
    if about := point.simulation:
        row |= {f"mean_{key}": about["means"][key] for key in ("cost", "shed_mwh", "co2_t")}
        row |= {f"one_in_twenty_{key}": each["value"] for key, each in (about.get("one_in_twenty") or {}).items()}
    return row | {key: summary[key] for key in ("iterations", "seconds", "record")} | {"run": point.run}
