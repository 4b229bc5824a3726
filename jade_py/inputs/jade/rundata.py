"""The settings that JADE saves beside a file of cuts. Without them the cuts have no units and no dates."""

from pathlib import Path
from typing import Any, NamedTuple

from pydantic import BaseModel, Field

from jade_py.inputs import limits
from jade_py.inputs.jade.json_file import read_json
from jade_py.inputs.problems import Location
from jade_py.inputs.system import WEEKS_PER_YEAR

EOH_FOLDER, EOH_SUFFIX = "EOH", ".eoh"
CUTS_JSON = "cuts.json"


class Scales(NamedTuple):
    """What JADE counts as 1."""

    storage_mm3: float
    money: float


class RunData(BaseModel, strict=True, allow_inf_nan=False):
    """Those that we use, under JADE's names."""

    start_yr: int
    start_wk: int = Field(ge=1, le=WEEKS_PER_YEAR)
    number_of_wks: int = Field(ge=1, le=limits.HORIZON_WEEKS)
    steady_state: bool
    scale_reservoirs: float = Field(gt=0)
    scale_objective: float = Field(gt=0)
    use_terminal_mwvs: bool = False
    decision_rules: list[Any] = []
    record: str = ""  # ours alone: the weather that the cuts were trained on


def is_in_jades_form(cuts: Path) -> bool:
    return is_an_eoh_file(cuts) or cuts.suffix.lower() == ".json"


def is_an_eoh_file(cuts: Path) -> bool:
    return cuts.suffix.lower() == EOH_SUFFIX


def rundata_beside(cuts: Path) -> Path:
    return cuts.with_suffix(".rdt") if is_an_eoh_file(cuts) else cuts.with_name("rundata.json")


def read_rundata(cuts: Path) -> RunData:
    path = rundata_beside(cuts)
    if not path.is_file():
        raise Location(cuts).error(f"needs {path.name} beside it, where JADE saves the scales of these cuts")
    rundata = read_json(path, RunData, "JADE's record of a run")
    if rundata.steady_state and rundata.number_of_wks != WEEKS_PER_YEAR:
        raise Location(path).error(f"a steady state has {WEEKS_PER_YEAR} weeks, not {rundata.number_of_wks}")
    if is_an_eoh_file(cuts) and not rundata.steady_state:
        raise Location(path).error(f"is of a finite horizon, but only a steady state has an {EOH_SUFFIX} file")
    return rundata
