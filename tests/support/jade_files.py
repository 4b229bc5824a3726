"""Files of cuts as JADE saves them, for the pond."""

import json
import shutil
from pathlib import Path

from tests.support.shared import JADE, SHARED_DATA

POND = "reslevel[POND]"
ENDING_OPTIMUM = 201_343_073.11  # of ending.csv, from one LP over JADE's own weekly problems


def cut(height, per_mm3, at_mm3=0.0):
    """In tens of Mm3 and thousands of dollars."""
    return {"intercept": height / 1000, "coefficients": {POND: per_mm3 / 100}, "state": {POND: at_mm3 / 10}}


def save_cuts(path, cuts_by_node, **settings):
    """By default, of a steady state that starts in week 1."""
    path = Path(path)
    path.parent.mkdir(parents=True, exist_ok=True)
    nodes = [{"node": str(node), "single_cuts": cuts, "multi_cuts": []} for node, cuts in cuts_by_node.items()]
    path.write_text(json.dumps(nodes[::-1]))
    rundata = {"start_yr": 2030, "start_wk": 1, "number_of_wks": 52, "steady_state": True}
    rundata |= {"scale_reservoirs": 10.0, "scale_objective": 1000} | settings
    (path.with_suffix(".rdt") if path.suffix == ".eoh" else path.parent / "rundata.json").write_text(
        json.dumps(rundata)
    )
    return path


def folder_with_jades_results(folder):
    """test1, with what JADE 1.1.0 wrote from it."""
    for source in (JADE / "test1", SHARED_DATA / "jade-results"):
        for file in filter(Path.is_file, source.rglob("*")):
            (copy := folder / file.relative_to(source)).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(file, copy)
    return folder
