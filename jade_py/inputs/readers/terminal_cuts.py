"""A file of cuts: what all that follows a finite horizon costs, by the water and fuel that are left."""

from pathlib import Path

import numpy as np

from jade_py.inputs.files.sheet_paths import file_of
from jade_py.inputs.files.table import Row, read_table
from jade_py.inputs.jade.policy import JadePolicy
from jade_py.inputs.jade.rundata import is_in_jades_form
from jade_py.inputs.problems import Location
from jade_py.inputs.readers.reading import Reading
from jade_py.inputs.system import WEEKS_PER_YEAR, System, TerminalCuts


def slope_headings(system: System) -> list[str]:
    lakes = [f"per_mm3[{reservoir.name}]" for reservoir in system.reservoirs]
    return lakes + [f"per_tj[{stockpile.name}]" for stockpile in system.stockpiles]


def read_terminal_cuts(reading: Reading, system: System) -> TerminalCuts | None:
    """Only those for the end of the horizon's last week."""
    path = reading.settings.horizon.terminal_cuts
    if path is None:
        return None
    if not file_of(path).is_file():
        remedy = "train the steady-state case first, and name the policy/cuts.csv of its run, or JADE's EOH/NAME.eoh"
        raise reading.where("horizon", "terminal_cuts").error(f"horizon.terminal_cuts: no file {path}; {remedy}")
    cuts, record = _from_jade(path, system) if is_in_jades_form(path) else _from_a_table(path, reading, system)
    if record == "synthetic":
        reading.problems.warn(Location(path), "these cuts were trained on synthetic weather")
    return cuts


def _from_jade(path: Path, system: System) -> tuple[TerminalCuts, str]:
    policy = JadePolicy(path)
    return policy.cuts_after(system.weeks[-1], system), policy.rundata.record


def _from_a_table(path: Path, reading: Reading, system: System) -> tuple[TerminalCuts, str]:
    last_week = system.weeks[-1].number
    columns = ["intercept", *slope_headings(system)]
    table = read_table(path, "week", *columns)
    if others := table.columns_besides("week", "record", *columns):
        raise table.where.error(f"the cuts are of another system: this one has nothing for {', '.join(others)}")
    cuts = []

    def read(row: Row) -> None:
        if row.integer("week", low=1, high=WEEKS_PER_YEAR) == last_week:
            cuts.append([row.number(column) for column in columns])

    reading.every(table, read)
    if not cuts:
        raise table.where.error(f"no cuts for week {last_week}, in which the horizon ends")
    terms = np.array(cuts)
    return TerminalCuts(terms[:, 0], terms[:, 1:]), table.rows[0].cell("record")
