"""Raises old cuts without solving anything, so that the bound need not creep up a lap at a time.

A cut's intercept and capacity slopes are its own part plus a weighted sum of those of the next step's cuts, which
were only right-hand sides of its problem. When those rise, it rises. `docs/method.md` gives the argument.
"""

from collections.abc import Mapping
from dataclasses import dataclass, fields

import numpy as np

from jade_py.sddp.arrays import Arrays, Bools, Floats, Ints
from jade_py.sddp.cuts.lifting import apply_recipes, lift
from jade_py.sddp.futures.pool import CutPool
from jade_py.sddp.problem.cycle import Cycle
from jade_py.sddp.tolerances import ACCURACY
from jade_py.sddp.workers.tasks import Plane

_SOURCES_A_CUT = 32  # lighter sources are frozen into the cut's own part


@dataclass
class _Recipes:
    """How each of one step's cuts was made."""

    points: Floats  # 1, then the capacities that it was made at
    own: Floats
    sources: Ints
    weights: Floats


_PARTS = tuple(field.name for field in fields(_Recipes))


class Repricer:
    def __init__(self, cycle: Cycle, pools: Mapping[int, CutPool], start: Floats) -> None:
        self._cycle = cycle
        self._steps = {future: step for step, future in enumerate(cycle.futures)}
        self._recipes = [
            _Recipes(
                points=np.append(1.0, start[cycle.capacities])[None],
                own=self._terms(pools[future]),
                sources=np.zeros((1, _SOURCES_A_CUT), dtype=np.int64),
                weights=np.zeros((1, _SOURCES_A_CUT)),
            )
            for future in cycle.futures
        ]

    def record(self, cut: Plane, pools: Mapping[int, CutPool]) -> None:
        """Notes how a cut was made. Cuts are recorded in the order that they joined their pool."""
        if cut.future not in self._steps:  # nothing in the cycle rests on the lead-in
            return
        cycle, step = self._cycle, self._steps[cut.future]
        heaviest = np.argsort(-cut.weights, kind="stable")[:_SOURCES_A_CUT]
        sources, weights = np.zeros(_SOURCES_A_CUT, dtype=np.int64), np.zeros(_SOURCES_A_CUT)
        sources[: len(heaviest)], weights[: len(heaviest)] = cut.sources[heaviest], cut.weights[heaviest]
        following = self._terms(pools[cycle.futures[(step + 1) % len(cycle)]])
        own = np.append(cut.intercept, cut.slope[cycle.capacities]) - weights @ following[sources]
        added = _Recipes(np.append(1.0, cut.state[cycle.capacities]), own, sources, weights)
        made = self._recipes[step]
        self._recipes[step] = _Recipes(
            *(np.concatenate([vars(made)[name], vars(added)[name][None]]) for name in _PARTS)
        )

    def reprice(self, pools: Mapping[int, CutPool], most_sweeps: int) -> None:
        """Lifts each cut that others rest on up to its pool, then passes the gains back round the cycle."""
        cycle = self._cycle
        terms = [self._terms(pools[future]) for future in cycle.futures]
        lifts = []
        for step, future in enumerate(cycle.futures):
            slopes, box = pools[future].slopes[:, cycle.stocks], (cycle.lower[step], cycle.upper[step])
            lifts.append(lift(self._rested_on(step), terms[step], self._recipes[step].points, slopes, *box))
        settled = ACCURACY * np.abs(terms[0][:, 0]).max()
        work = np.empty(terms[0].shape[1])
        for _ in range(most_sweeps):
            gained = 0.0
            for step in reversed(range(len(cycle))):
                made, following = self._recipes[step], terms[(step + 1) % len(cycle)]
                gained += apply_recipes(terms[step], made.points, made.own, made.sources, made.weights, following, work)
                gained += apply_recipes(terms[step], made.points, *lifts[step], terms[step], work)
            if gained <= settled:
                break
        for future, repriced in zip(cycle.futures, terms, strict=True):
            pools[future].intercepts[:], pools[future].slopes[:, cycle.capacities] = repriced[:, 0], repriced[:, 1:]

    def save(self) -> Arrays:
        stacked = {name: np.concatenate([vars(made)[name] for made in self._recipes]) for name in _PARTS}
        return stacked | {"counts": np.array([len(made.own) for made in self._recipes])}

    def load(self, arrays: Arrays) -> None:
        ends = np.cumsum(arrays["counts"])[:-1]
        self._recipes = list(map(_Recipes, *(np.split(arrays[name], ends) for name in _PARTS)))

    def _rested_on(self, step: int) -> Bools:
        before = self._recipes[step - 1]
        return np.bincount(before.sources[before.weights > 0], minlength=len(self._recipes[step].own)) > 0

    def _terms(self, pool: CutPool) -> Floats:
        return np.ascontiguousarray(np.column_stack([pool.intercepts, pool.slopes[:, self._cycle.capacities]]))
