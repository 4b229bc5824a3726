"""Raises the sampled bound, by making the stages of a block hand their storage on to one another again.

The price of storage between two stages may be changed by any amount, even with hindsight, so long as the one sells and
the other buys at the same change. Anyone who carries the storage over then pays as much as before, on every path. So
the bound stays valid, and the best such changes are the duals of one linear program that joins the stages.

What the joined stages still pay is each outcome's surprise in the prices, as a penalty for knowing it beforehand. The
bound is thus an information relaxation (Brown, Smith and Sun, Operations Research 58, 2010).
"""

from math import ceil

import numpy as np
from scipy import sparse

from jade_py.sddp.arrays import Floats, Ints, each_field, rows_of
from jade_py.sddp.bounds.blocks import Blocks, PricedStages
from jade_py.sddp.bounds.budget import Budget
from jade_py.sddp.clock import Deadline
from jade_py.sddp.problem.stage import LinearProgram
from jade_py.sddp.solvers.highs import BASIC, Basis, Highs
from jade_py.sddp.workers.worker import Worker

SOLVES_A_LINK = 60  # of the kernel, that take about as long as HiGHS needs for each stage that it joins
_MOST_ROWS = 40_000  # that are joined at once; the time of a pivot and the memory both grow with them


def with_the_worst_linked(worker: Worker, blocks: Blocks, budget: Budget) -> Blocks:
    """Return the blocks with better prices, for as many as the budget allows. Those that save the most go first."""
    could_link = len(worker.horizon.storage) and budget.solves >= 2 * SOLVES_A_LINK
    if not could_link or (solved := blocks.stages.solve(worker, budget.deadline)) is None:
        return blocks
    stages = blocks.stages._replace(trade=each_field(blocks.stages.trade, np.copy))
    savings = blocks.offsets - np.bincount(stages.blocks, stages.weights * solved[0])
    linker = _Linker(worker, stages)
    solves = 0
    for run in (run for block in np.argsort(-savings, kind="stable") for run in linker.runs_of(block)):
        solves += SOLVES_A_LINK * len(run)
        if solves > budget.solves or budget.deadline.has_passed:
            break
        linker.link(run, budget.deadline)
    return blocks._replace(stages=stages)


class _Linker:
    """Changes the prices of some priced stages in place. A *run* holds the places of stages that follow one another."""

    def __init__(self, worker: Worker, stages: PricedStages) -> None:
        self._worker = worker
        self._stages = stages
        self._nodes = worker.graph.branches.nodes[stages.branches]
        self._highs = Highs(worker.effort)
        self._last_bases: dict[int, Basis] = {}  # by node

    def runs_of(self, block: int) -> list[Ints]:
        """Cut a block into runs that are short enough to join. The last comes first, as a block's end loses most."""
        places = np.flatnonzero(self._stages.blocks == block)
        rows = sum(len(self._worker.graph.nodes[node].stage.row_names) for node in self._nodes[places])
        return [run for run in reversed(np.array_split(places, ceil(rows / _MOST_ROWS) or 1)) if len(run) > 1]

    def link(self, run: Ints, deadline: Deadline) -> None:
        """Give a run its best prices. If they cannot be found in time, it keeps those that it has."""
        programs = list(map(self._program, run))
        if (basis := self._basis(run, programs)) is None:
            return
        weights = self._stages.weights[run] / self._stages.weights[run[0]]
        links = self._links(run, programs)
        nothing = np.zeros(links.shape[0])
        highs = Highs(self._worker.effort)
        # Each stage's own optimum is dual feasible, and is several times as quick to go on from as a cold start.
        joined = _side_by_side(programs, weights).with_rows(links, nothing, nothing)
        highs.load(joined, np.append(basis, np.full(len(nothing), BASIC, dtype=basis.dtype)))
        if highs.solve_large(deadline):
            duals = np.array(highs.solution().row_dual)[-len(nothing) :].reshape(len(run) - 1, -1)
            changes = self._worker.graph.cost_unit * duals
            self._stages.trade.leaving[run[:-1]] -= changes / weights[:-1, None]
            self._stages.trade.arriving[run[1:]] -= changes / weights[1:, None]

    def _program(self, place: int) -> LinearProgram:
        graph = self._worker.graph
        stages = self._stages
        node = int(self._nodes[place])
        noise = graph.nodes[node].stage.noise.values[graph.branches.outcomes[stages.branches[place]]]
        return self._worker.priced_stage(node).program(stages.states[place], noise, rows_of(stages.trade, place))

    def _basis(self, run: Ints, programs: list[LinearProgram]) -> Basis | None:
        """Return the statuses of all the columns and then all the rows, with each stage at its own optimum."""
        columns, rows = [], []
        for node, program in zip(self._nodes[run].tolist(), programs, strict=True):
            self._highs.load(program, self._last_bases.get(node))
            if not self._highs.solve() or (basis := self._highs.basis()) is None:
                return None
            self._last_bases[node] = basis
            columns.append(basis[: len(program.cost)])
            rows.append(basis[len(program.cost) :])
        return np.concatenate(columns + rows)

    def _links(self, run: Ints, programs: list[LinearProgram]) -> sparse.csr_array:
        """Return a row for each store and each pair of stages: what the one leaves, less what the other starts with."""
        firsts = np.cumsum([0, *(len(program.cost) for program in programs)])
        priced = [self._worker.priced_stage(node) for node in self._nodes[run].tolist()]
        leaving = [first + stage.outgoing_columns for first, stage in zip(firsts, priced[:-1], strict=False)]
        arriving = [first + stage.incoming_columns for first, stage in zip(firsts[1:], priced[1:], strict=False)]
        each_column = sparse.eye_array(firsts[-1], format="csr")
        return each_column[np.concatenate(leaving)] - each_column[np.concatenate(arriving)]


def _side_by_side(programs: list[LinearProgram], weights: Floats) -> LinearProgram:
    """Return one program that holds all of these, each with its costs weighted and none bound to another."""
    return LinearProgram(
        cost=np.concatenate([weight * each.cost for each, weight in zip(programs, weights, strict=True)]),
        column_lower=np.concatenate([each.column_lower for each in programs]),
        column_upper=np.concatenate([each.column_upper for each in programs]),
        matrix=sparse.csr_array(sparse.block_diag([each.matrix for each in programs], format="csr")),
        row_lower=np.concatenate([each.row_lower for each in programs]),
        row_upper=np.concatenate([each.row_upper for each in programs]),
    )
