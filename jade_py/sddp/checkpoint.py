"""A trainer as named arrays, and back. Random draws depend only on the seed and the iteration, so need no saving."""

from dataclasses import astuple
from itertools import groupby

import numpy as np

from jade_py.sddp.arrays import Arrays, prefixed, section
from jade_py.sddp.futures.pool import CutPool
from jade_py.sddp.problem.graph import PolicyGraph
from jade_py.sddp.solvers.highs import Effort
from jade_py.sddp.solvers.stage_solver import WarmStart
from jade_py.sddp.trainer import Speedups, Trainer
from jade_py.sddp.workers.bench import CUTS, SMOOTH, WarmStarts

_POLICIES = (CUTS, SMOOTH)


def save_trainer(trainer: Trainer) -> Arrays:
    """Copies, so training may go on."""
    pools = list(trainer.pools.values())
    pending = [[depth, future, *state] for depth, trials in enumerate(trainer.pending) for future, state in trials]
    arrays = {
        "speedups": np.array(astuple(trainer.speedups)),
        "seed": np.array(trainer.seed),
        "iterations": np.array(trainer.iterations),
        "lower_bound": np.array(trainer.lower_bound),
        "cuts_choice": trainer.cuts_choice.copy(),
        "lap_ends": np.array([trainer.lap_ends[policy] for policy in _POLICIES]),
        "pending": np.array(pending, dtype=float),
        "effort": np.array(astuple(trainer.effort)),
        "cuts/counts": np.array([len(pool) for pool in pools]),
        "cuts/intercepts": np.concatenate([pool.intercepts for pool in pools]),
        "cuts/slopes": np.concatenate([pool.slopes for pool in pools]),
        "workers": np.array(len(trainer.warm)),
    }
    for worker, warm in enumerate(trainer.warm):
        arrays |= prefixed(f"warm/{worker}", _save_warm_starts(warm))
    arrays |= prefixed("repricing", trainer.repricer.save() if trainer.repricer else {})
    return arrays | prefixed("smooth", trainer.smooth.save() if trainer.smooth else {})


def load_trainer(graph: PolicyGraph, arrays: Arrays) -> Trainer:
    trainer = Trainer(graph, Speedups(*arrays["speedups"].tolist()), int(arrays["seed"]))
    counts, slopes = arrays["cuts/counts"], arrays["cuts/slopes"]
    if len(counts) != len(graph.futures) or slopes.shape[1] != len(graph.state_names):
        raise ValueError("the checkpoint is of another policy graph")
    ends = np.cumsum(counts)[:-1]
    trainer.pools = dict(enumerate(map(CutPool, np.split(arrays["cuts/intercepts"], ends), np.split(slopes, ends))))
    trainer.iterations, trainer.lower_bound = int(arrays["iterations"]), float(arrays["lower_bound"])
    trainer.cuts_choice, trainer.lap_ends = arrays["cuts_choice"], dict(zip(_POLICIES, arrays["lap_ends"], strict=True))
    by_depth = groupby(arrays["pending"], key=lambda row: row[0])
    trainer.pending = [[(int(row[1]), row[2:]) for row in rows] for _, rows in by_depth]
    solves, seconds, retries = arrays["effort"].tolist()
    trainer.effort = Effort(int(solves), seconds, int(retries))
    trainer.warm = [_load_warm_starts(section(arrays, f"warm/{worker}")) for worker in range(int(arrays["workers"]))]
    if trainer.repricer:
        trainer.repricer.load(section(arrays, "repricing"))
    if trainer.smooth:
        trainer.smooth.load(section(arrays, "smooth"))
    return trainer


def _save_warm_starts(warm: WarmStarts) -> Arrays:
    bases = [np.zeros(0, dtype=np.int8) if start.basis is None else start.basis for start in warm.values()]
    index = [
        (_POLICIES.index(policy), node, len(basis), len(start.cuts))
        for ((policy, node), start), basis in zip(warm.items(), bases, strict=True)
    ]
    rows = [np.column_stack([start.cuts, start.idle]) for start in warm.values()]
    return {
        "index": np.array(index, dtype=int).reshape(-1, 4),
        "bases": np.concatenate([np.zeros(0, dtype=np.int8), *bases]),
        "rows": np.concatenate([np.zeros((0, 2), dtype=int), *rows]),
    }


def _load_warm_starts(arrays: Arrays) -> WarmStarts:
    index = arrays["index"]
    bases = np.split(arrays["bases"], np.cumsum(index[:, 2]))
    rows = np.split(arrays["rows"], np.cumsum(index[:, 3]))
    return {
        (_POLICIES[policy], node): WarmStart(basis if len(basis) else None, *own_rows.T)
        for (policy, node), basis, own_rows in zip(index[:, :2].tolist(), bases, rows, strict=False)
    }
