"""A steady-state policy's cuts as a plain table, with which a finite horizon can end."""

from collections.abc import Iterator

import numpy as np

from jade_py.inputs.case import Case
from jade_py.inputs.names import CUTS
from jade_py.inputs.readers.terminal_cuts import slope_headings
from jade_py.inputs.system import TerminalCuts, Week
from jade_py.inputs.timeline import years_before_the_cycle
from jade_py.model.graph import week_node
from jade_py.results.files import atomically, csv_cells
from jade_py.results.folder import RunFolder
from jade_py.sddp.arrays import Floats
from jade_py.sddp.trainer import Trainer


def is_steady(case: Case) -> bool:
    """Whether the cost of the future depends on the week of the year and the stocks alone."""
    settings = case.settings
    return settings.horizon.discount is not None and not settings.regimes and not years_before_the_cycle(settings)


def cuts_by_week(case: Case, trainer: Trainer, start: Floats) -> Iterator[tuple[Week, TerminalCuts]]:
    """What each week that has a next sees of the future: discounted to that week, at the capacities in `start`."""
    graph, capacities = trainer.graph, trainer.graph.capacities
    for week, node in zip(case.system.weeks, graph.nodes[week_node(case, 0) :], strict=True):
        if node.future is not None:
            pool = trainer.cuts.pools[node.future]
            intercepts = pool.intercepts + pool.slopes[:, capacities] @ start[capacities]
            terms = node.discount * np.column_stack([intercepts, np.delete(pool.slopes, capacities, axis=1)])
            terms = np.unique(terms, axis=0)
            yield week, TerminalCuts(terms[:, 0], terms[:, 1:])


def write_cuts(folder: RunFolder, case: Case, trainer: Trainer, start: Floats, record: str) -> None:
    with atomically(folder / CUTS) as file:
        file.write(f"{csv_cells(('week', 'intercept', *slope_headings(case.system), 'record'))}\n".encode())
        for week, cuts in cuts_by_week(case, trainer, start):
            for cut in np.column_stack([cuts.intercepts, cuts.slopes]).tolist():
                file.write(f"{week.number},{','.join(map(repr, cut))},{record}\n".encode())
