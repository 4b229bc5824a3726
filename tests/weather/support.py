"""A two-node case with its own hourly files, and the shipped cases."""

import numpy as np
import yaml

from jade_py.inputs import load_case
from tests.inputs.record.support import write_hourly_file
from tests.support.shared import ROOT

HOUR = np.arange(8760)
IS_DAY = HOUR % 24 >= 12


def shipped_case(name, overrides=None):
    return load_case(ROOT / "configs" / f"{name}.yaml", overrides)


def wind_candidate(reference_mw, **sites):
    sites = {node: {"share": share, "profile": profile} for node, (share, profile) in sites.items()}
    return {"kind": "wind", "capital_per_mw": 1e6, "reference_mw": reference_mw, "sites": sites}


def hourly_case(folder, overrides=None, demand_mw=None, profiles=None):
    """By default North takes 100 MW by day and 60 by night, and South as many MW as the number of the week."""
    demand_mw = demand_mw or {"South": np.minimum(HOUR // 168 + 1, 52), "north": np.where(IS_DAY, 100, 60)}
    write_hourly_file(folder / "demand.csv", demand_mw)
    write_hourly_file(folder / "profiles.csv", profiles or {"night": np.where(IS_DAY, 0.1, 0.5)})
    data = folder / "data"
    data.mkdir(exist_ok=True)
    (data / "inflows.csv").write_text("YEAR,WEEK,Lake\n" + "".join(f"2000,{week},{week}\n" for week in range(1, 53)))
    (data / "demand_response.csv").write_text(
        "SECTOR,TRANCHE,NODE,YEAR,WEEK,LOADBLOCK,MODE,TYPE,BOUND,PRICE\nany,lost,all,all,all,all,power,proportional,1,1000"
    )
    settings = {
        "data": "data",
        "horizon": {"start_year": 2030},
        "inflows": {"first_year": 2000, "last_year": 2000},
        "hourly": {"nodes": ["North", "South"], "blocks": 2, "demand": "demand.csv", "profiles": "profiles.csv"},
        "reservoirs": {"Lake": {"max_mm3": 10, "initial_mm3": 5}},
        "hydro_stations": {
            "Dam": {"node": "South", "head": "Lake", "tail": "SEA", "capacity_mw": 50, "mw_per_cumec": 1}
        },
    }
    (folder / "case.yaml").write_text(yaml.safe_dump(settings))
    return load_case(folder / "case.yaml", overrides)
