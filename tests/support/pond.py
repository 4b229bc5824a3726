"""A system small enough to cost by hand, and the means to run `plan` on it.

A week lasts 100 hours and needs 3600 MWh. Gas costs 10 a MWh, and one Mm3 makes 1000 MWh. So a week without water
costs 36,000, and each Mm3 saves 10,000. The inflow is nothing in 2001, 1.8 Mm3 a week in 2002 and 5.4 in 2003.
"""

import csv
import json
from dataclasses import replace
from pathlib import Path

from click.testing import CliRunner

import jade_py
from jade_py.cli import main

DRY_WEEK = 36_000
MEAN_WEEK = 27_000  # over the sampled years, 2001 and 2002
PER_MM3 = 10_000
FOUR_WEEKS = 4 * MEAN_WEEK - 1.8 * PER_MM3

CYCLE = {"horizon.weeks": 52, "horizon.discount": 0.5}
WEEKLY_DISCOUNT = 0.5 ** (1 / 52)

_FILES = {
    "pond.yaml": """\
data: data_files
horizon: {start_year: 2030, weeks: 4}
inflows: {first_year: 2001, last_year: 2002}
""",
    "run.csv": "Policy name,pond\nProblem start year,2030\nSample start year,2001\nSample end year,2002\n",
    "data_files/hours_per_block.csv": "YEAR,WEEK,flat\nall,all,100\n",
    "data_files/demand.csv": "NODE,YEAR,WEEK,flat\nTown,all,all,36\n",
    "data_files/reservoirs.csv": "RESERVOIR,INI_STATE\nPond,1.8\n",
    "data_files/reservoir_limits.csv": "YEAR,WEEK,Pond MAX_LEVEL\nall,all,10\n",
    "data_files/hydro_stations.csv": "GENERATOR,HEAD_WATER_FROM,TAIL_WATER_TO,POWER_SYSTEM_NODE,CAPACITY,"
    "SPECIFIC_POWER,SPILLWAY_MAX_FLOW\nMill,Pond,SEA,Town,50,3.6,na\n",
    "data_files/thermal_stations.csv": "GENERATOR,NODE,FUEL,HEAT_RATE,CAPACITY,OMCOST,START_YEAR,START_WEEK,END_YEAR,"
    "END_WEEK\nGas,Town,gas,10,50,0,0,0,0,0\n",
    "data_files/thermal_fuel_costs.csv": ",,gas,CO2\nCO2_CONTENT,,0.05,\nYEAR,WEEK\nall,all,1,0\n",
    "data_files/inflows.csv": "YEAR,WEEK,Pond\n"
    + "".join(f"{year},{week},{flow}\n" for year, flow in ((2001, 0), (2002, 5), (2003, 15)) for week in range(1, 53)),
}


class Pond:
    def __init__(self, folder):
        self.folder = Path(folder)
        self.path = self.folder / "pond.yaml"
        (self.folder / "data_files").mkdir(parents=True)
        for name, text in _FILES.items():
            self.write(name, text)

    def write(self, name, text):
        (self.folder / name).write_text(text, encoding="utf-8")
        return self.folder / name

    def edit(self, name, old, new):
        text = (self.folder / name).read_text(encoding="utf-8")
        assert old in text
        self.write(name, text.replace(old, new))

    def run_file(self, name, more):
        return self.write(name, _FILES["run.csv"].replace("pond", Path(name).stem) + more)

    def solve(self, overrides=None):
        """Trains a short horizon until no path through it wastes water."""
        return self.train(overrides, iterations=30)

    def train(self, overrides=None, **options):
        return train_quietly(self.path, overrides, **options)


def train_quietly(path, overrides=None, **options):
    """Without warnings, since the test cases are odd on purpose."""
    case = replace(jade_py.load_case(path, overrides), warnings=())
    return jade_py.train(case, **{"iterations": 3, "workers": 1} | options)


def plan(*arguments):
    """Runs the command in this process."""
    return CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)


def plan_train(case, *options):
    return plan("train", case, "--workers", 1, "--iterations", 3, *options)


def yearly_costs(run):
    return run.trace("costs").groupby("year").total_cost.sum().tolist()


def outputs(run):
    """The results in a run folder, without the times."""
    run = Path(run)
    summary = json.loads((run / "summary.json").read_text(encoding="utf-8"))
    summary |= {"seconds": None, "verdict": summary["verdict"].partition("--time-limit")[0]}
    bounds = [row | {"seconds": None} for row in csv.DictReader((run / "bounds.csv").read_text("utf-8").splitlines())]
    tables = [run / "investments.csv", *run.glob("policy/*.csv"), *run.glob("simulation/*")]
    return {"summary": summary, "bounds": bounds} | {path.name: path.read_bytes() for path in tables}
