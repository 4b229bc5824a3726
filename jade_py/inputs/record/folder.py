"""The folder that holds the Electricity Authority's weather record."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import ClassVar

import numpy as np
from platformdirs import user_data_path

from jade_py.inputs.inflows import read_inflows
from jade_py.inputs.names import Names, fold
from jade_py.inputs.problems import Location, Problems
from jade_py.inputs.record.cache import cached
from jade_py.inputs.record.gaps import fill_missing_days
from jade_py.inputs.record.hourly_file import PROFILE_RANGE
from jade_py.inputs.record.meters import read_meters
from jade_py.inputs.record.sites import SITE_CODE_LENGTH, read_sites
from jade_py.inputs.record.year import HOURS_PER_YEAR
from jade_py.inputs.schema_weather import RecordedDemand, RecordedWind
from jade_py.inputs.system import Floats, InflowRecord
from jade_py.inputs.table import Row

_INFLOWS = "inflows.csv"
_GENERATION = "generation/{year}{month:02}_Generation_MD.csv"
_GRID_EXPORT = "grid-export/{year}{month:02}_Grid_export.csv"
_READER_VERSION = 1  # part of the cache key: raise it when `read_meters` changes its results


def default_record_folder() -> Path:
    return user_data_path("plan", appauthor=False) / "record"


def find_record(named: Path | None) -> Path | None:
    """The first of `named`, PLAN_RECORD and the default folder. Only the last may be absent."""
    if named is None and (variable := os.environ.get("PLAN_RECORD")):
        named = Path(variable)
    if named is None:
        return default_record_folder() if default_record_folder().is_dir() else None
    if not (folder := named.expanduser()).is_dir():
        raise Location(folder).error("no such folder, but --record or PLAN_RECORD names it as the weather record")
    return folder


@dataclass(frozen=True)
class RecordFolder:
    """Each method reads only the files that it needs, and adds its warnings to `problems`."""

    label: ClassVar[str] = "real"
    path: Path
    problems: Problems

    def inflows(self) -> InflowRecord:
        return read_inflows(*self._files([_INFLOWS]))

    def demand_mw(self, demand: RecordedDemand, nodes: Sequence[str]) -> dict[str, Floats]:
        """Each node's hourly demand."""
        node_of = read_sites(demand.sites, Names("node", nodes))
        served = sorted(set(node_of.values()))
        groups = {site: served.index(node) for site, node in node_of.items()}

        def group_of(row: Row) -> int:
            if (site := row.text("POC")[:SITE_CODE_LENGTH].upper()) not in groups:
                raise Location(demand.sites).error(f"the record has demand at the site {site}, which no node lists")
            return groups[site]

        files = self._months(_GRID_EXPORT, demand.year)
        mw = cached(lambda: read_meters(files, demand.year, "POC", len(served), group_of), files, _key(demand, groups))
        idle = {node: np.zeros(HOURS_PER_YEAR) for node in nodes}
        return idle | self._series(mw, served, demand.year, files)

    def profiles(self, wind: RecordedWind) -> dict[str, Floats]:
        """Each farm's hourly output as a share of its nameplate."""
        farms = list(wind.nameplate_mw)
        groups = {fold(farm): index for index, farm in enumerate(farms)}

        def group_of(row: Row) -> int | None:
            return groups.get(fold(row.cell("Gen_Code")))

        files = self._months(_GENERATION, wind.year)
        mw = cached(lambda: read_meters(files, wind.year, "Gen_Code", len(farms), group_of), files, _key(wind, groups))
        output_mw = self._series(mw, farms, wind.year, files)
        for farm, nameplate_mw in wind.nameplate_mw.items():
            if (peak_mw := output_mw[farm].max()) > PROFILE_RANGE[1] * nameplate_mw:
                message = f"{farm} reaches {peak_mw:.1f} MW, but record.wind.nameplate_mw gives {nameplate_mw:g}"
                raise Location(files[0].parent).error(message)
        return {farm: output_mw[farm] / wind.nameplate_mw[farm] for farm in farms}

    def _series(self, mw: Floats, names: list[str], year: int, files: list[Path]) -> dict[str, Floats]:
        where = Location(files[0].parent)
        return {
            name: fill_missing_days(mw[..., index], name, year, where, self.problems)
            for index, name in enumerate(names)
        }

    def _months(self, pattern: str, year: int) -> list[Path]:
        return self._files([pattern.format(year=year, month=month) for month in range(1, 13)])

    def _files(self, names: list[str]) -> list[Path]:
        paths = [self.path / (name if (self.path / name).is_file() else f"{name}.gz") for name in names]
        if missing := [name for name, path in zip(names, paths, strict=True) if not path.is_file()]:
            more = f" and {len(missing) - 1} more months" if len(missing) > 1 else ""
            raise Location(self.path).error(f"the weather record is incomplete: it lacks {missing[0]}{more}")
        return paths


def _key(series: RecordedDemand | RecordedWind, groups: Mapping[str, int]) -> object:
    return _READER_VERSION, series.year, groups
