"""Writes the Brazilian four-subsystem benchmark as cases for `plan`.

    python benchmarks/brazil.py SOURCE OUT

SOURCE is the folder doc/source/examples/hydro_thermal/data of github.com/lingquant/msppy. The system is that of
Shapiro, Tekaya, da Costa and Soares, EJOR 224(2), 2013. docs/brazil.md describes the three cases.
"""

import csv
import sys
from collections.abc import Iterator, Sequence
from itertools import permutations
from pathlib import Path
from typing import Any

import click
import yaml

from jade_py import InputError
from jade_py.cli.exits import BAD_INPUT
from jade_py.inputs.files.table import Row, read_table
from jade_py.inputs.problems import Location

REGIONS = ("SE", "S", "NE", "N")
HUB = "Hub"
NODES = (*REGIONS, HUB)
MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")
HOURS_PER_MONTH = 730
GWH_PER_MW_MONTH = HOURS_PER_MONTH / 1000
YEARLY_DISCOUNT = 0.9906**12
SPILL_COST_PER_MWH = 0.001
JANUARY_INFLOWS_MW = (39717.564, 6632.5141, 15897.183, 2525.2938)  # those of the published optimum

# The benchmark has nothing to build. These are round assumptions, and no estimates of Brazil's costs or wind.
WIND_LCOE_PER_MWH = 120
WIND_MW_PER_MW = {"NE": {"1-5;12": 0.35, "6-11": 0.55}, "S": {"all": 0.35}}  # by month
LINE_CAPITAL_PER_MW = 1_500_000
LINE_ROUTES = (("SE", "NE"), ("SE", "S"))

Rows = Iterator[Sequence[object]]  # the header first


def _numbered_rows(path: Path, count: int, *columns: str) -> list[Row]:
    rows = read_table(path, *columns).rows
    if len(rows) != count:
        raise Location(path).error(f"has {len(rows)} rows, but the benchmark has {count}")
    return rows


def _hours() -> Rows:
    yield "YEAR", "MONTH", "flat"
    yield "all", "all", HOURS_PER_MONTH


def _demand(source: Path) -> Rows:
    yield "NODE", "YEAR", "MONTH", "flat"
    months = _numbered_rows(source / "demand.csv", len(MONTHS), "0", "1", "2", "3")
    for number, region in enumerate(REGIONS):
        yield from ((region, "all", month, row.number(str(number))) for month, row in enumerate(months, start=1))


def _shedding(source: Path) -> Rows:
    yield "SECTOR", "TRANCHE", "NODE", "YEAR", "MONTH", "LOADBLOCK", "MODE", "TYPE", "BOUND", "PRICE"
    for number, row in enumerate(read_table(source / "deficit.csv", "OBJ", "DEPTH").rows, start=1):
        terms = "power", "proportional", row.number("DEPTH"), row.number("OBJ")
        yield "deficit", f"tranche_{number}", "all", "all", "all", "all", *terms


def _lakes(source: Path) -> Rows:
    yield "RESERVOIR", "NODE", "CAPACITY", "MAX_GWH", "INITIAL_GWH", "SPILL_COST_PER_MWH"
    table = read_table(source / "hydro.csv", "UB", "INITIAL")
    rows = {row.cell(0): row for row in table.rows}
    for number, region in enumerate(REGIONS):
        if not ((lake := rows.get(f"StoredEnergy_{number}")) and (station := rows.get(f"hydro_{number}"))):
            raise table.where.error(f"lacks StoredEnergy_{number} or hydro_{number}")
        levels_gwh = (round(GWH_PER_MW_MONTH * lake.number(column), 6) for column in ("UB", "INITIAL"))
        yield region, region, station.number("UB"), *levels_gwh, SPILL_COST_PER_MWH


def _plants(source: Path) -> Rows:
    yield "GENERATOR", "NODE", "CAPACITY", "MIN_OUTPUT", "COST_PER_MWH"
    for number, region in enumerate(REGIONS):
        for row in read_table(source / f"thermal_{number}.csv", "LB", "UB", "OBJ").rows:
            yield f"{region}_thermal_{row.text(0)}", region, row.number("UB"), row.number("LB"), row.number("OBJ")


def _lines(source: Path) -> Rows:
    yield "FROM_NODE", "TO_NODE", "CAPACITY", "COST_PER_MWH"
    limits, costs = (_numbered_rows(source / f"{name}.csv", len(NODES), "0") for name in ("exchange", "exchange_cost"))
    for origin, to in permutations(range(len(NODES)), 2):
        if (limit_mw := limits[origin].number(str(to))) or limits[to].number(str(origin)):
            yield NODES[origin], NODES[to], limit_mw, costs[origin].number(str(to))


def _record(source: Path) -> dict[int, list[Row]]:
    """Each region's row, for the years that all of them record in full."""
    tables = [read_table(source / f"hist_{number}.csv", "YEAR", *MONTHS) for number in range(len(REGIONS))]
    regions = [{row.integer("YEAR"): row for row in table.rows if all(map(row.given, MONTHS))} for table in tables]
    if not (years := sorted(set(regions[0]).intersection(*regions))):
        raise Location(source).error("no year is recorded in every region")
    return {year: [region[year] for region in regions] for year in years}


def _inflows(record: dict[int, list[Row]]) -> Rows:
    yield "YEAR", "MONTH", *REGIONS
    for year, rows in record.items():
        yield from ((year, number, *(row.number(month) for row in rows)) for number, month in enumerate(MONTHS, 1))


def _wind_profiles() -> Rows:
    yield "PROFILE", "YEAR", "MONTH", "flat"
    for region, seasons in WIND_MW_PER_MW.items():
        yield from ((region, "all", months, mw_per_mw) for months, mw_per_mw in seasons.items())


def _cases(years: list[int]) -> dict[str, dict[str, Any]]:
    first, last = years[0], years[-1]
    horizon = {"stage": "month", "start_year": last + 1}
    inflows = {"first_year": first, "last_year": last, "missing_years": sorted(set(range(first, last)) - set(years))}
    system = {"currency": "R$", "data": "data", "nodes_without_demand": [HUB]}
    candidates: dict[str, Any] = {
        f"wind_{region}": {"kind": "wind", "lcoe_per_mwh": WIND_LCOE_PER_MWH, "sites": {region: {"profile": region}}}
        for region in WIND_MW_PER_MW
    }
    for ends in LINE_ROUTES:
        candidates["_".join(("line", *ends))] = {
            "kind": "line",
            "between": list(ends),
            "capital_per_mw": LINE_CAPITAL_PER_MW,
        }
    return {
        "three-months": system
        | {
            "title": "Brazil, three months",
            "horizon": horizon | {"months": 3, "finite_discount": YEARLY_DISCOUNT},
            "inflows": inflows | {"first_stage": dict(zip(REGIONS, JANUARY_INFLOWS_MW, strict=True))},
        },
        "cycle": system | {"title": "Brazil", "horizon": horizon | {"discount": YEARLY_DISCOUNT}, "inflows": inflows},
        "wind": {
            "extends": "cycle.yaml",
            "title": "Brazil with wind",
            "block_profiles": "data/wind_profiles.csv",
            "candidates": candidates,
        },
    }


def convert(source: Path, out: Path) -> list[Path]:
    """Returns the cases. Nothing is written unless all of `source` can be read."""
    record = _record(source)
    tables = {
        "hours_per_block": list(_hours()),
        "demand": list(_demand(source)),
        "demand_response": list(_shedding(source)),
        "energy_reservoirs": list(_lakes(source)),
        "thermal_stations": list(_plants(source)),
        "transmission": list(_lines(source)),
        "inflows": list(_inflows(record)),
        "wind_profiles": list(_wind_profiles()),
    }
    (out / "data").mkdir(parents=True, exist_ok=True)
    for name, rows in tables.items():
        with (out / "data" / f"{name}.csv").open("w", encoding="utf-8", newline="") as file:
            csv.writer(file).writerows(rows)
    paths = []
    for name, case in _cases(list(record)).items():
        note = "# The candidates' prices and the wind's profiles are assumed, and are no part of the benchmark.\n"
        paths.append(out / f"{name}.yaml")
        paths[-1].write_text(note * ("candidates" in case) + yaml.safe_dump(case, sort_keys=False), encoding="utf-8")
    return paths


@click.command(help=__doc__.splitlines()[0])
@click.argument("source", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.argument("out", type=click.Path(file_okay=False, path_type=Path))
def main(source: Path, out: Path) -> None:
    try:
        click.echo("\n".join(f"Wrote {path}" for path in convert(source, out)))
    except (InputError, OSError) as error:
        click.echo(error, err=True)
        sys.exit(BAD_INPUT)


if __name__ == "__main__":
    main()
