"""A steady-state policy's cuts as a plain table, with which a finite horizon can end."""

import numpy as np

from jade_py.inputs.case import Case
from jade_py.inputs.names import CUTS
from jade_py.inputs.readers.terminal_cuts import slope_headings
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


def write_cuts(folder: RunFolder, case: Case, trainer: Trainer, start: Floats, record: str) -> None:
    """Each row is what its week sees of the future: discounted to that week, at the capacities in `start`."""
    graph, capacities, system = trainer.graph, trainer.graph.capacities, case.system
    with atomically(folder / CUTS) as file:
        file.write(f"{csv_cells(('week', 'intercept', *slope_headings(system), 'record'))}\n".encode())
        for week, node in zip(system.weeks, graph.nodes[week_node(case, 0) :], strict=True):
            assert node.future is not None
            pool = trainer.cuts.pools[node.future]
            intercepts = pool.intercepts + pool.slopes[:, capacities] @ start[capacities]
            terms = node.discount * np.column_stack([intercepts, np.delete(pool.slopes, capacities, axis=1)])
            for cut in np.unique(terms, axis=0).tolist():
                file.write(f"{week.number},{','.join(map(repr, cut))},{record}\n".encode())
