"""Draws a window of the endless horizon, favouring those in which stocks are dear.

They hold most of what hindsight saves, and can be too rare for a few plain draws to speak for them. Following the
policy through a window takes far less time than solving it, so several are followed for each one that is drawn.
"""

import time
from dataclasses import dataclass, replace

import numpy as np

from jade_py.sddp.arrays import Floats
from jade_py.sddp.problem.cycle import Cycle
from jade_py.sddp.problem.paths import Visit, draw, sample_laps, sample_lead_in
from jade_py.sddp.workers.bench import Bench
from jade_py.sddp.workers.tasks import follow

_EVEN_SHARE = 1 / 3  # of the chances, whatever the stocks are worth; so no weight exceeds 3


@dataclass(frozen=True)
class DrawnWindow:
    visits: list[Visit]
    state: Floats  # that the policy arrives with
    is_first: bool  # of the horizon
    stages: int = 0  # solved to draw it
    weight: float = 1.0  # undoes the favour: a weighted figure has the mean that a plain draw's has


@dataclass(frozen=True)
class WindowDraw:
    policy: str
    start: Floats
    cycle: Cycle
    laps: int  # in a window
    shortlist: int  # windows to draw from

    def __call__(self, bench: Bench, rng: np.random.Generator, deadline: float) -> DrawnWindow | None:
        """Each window on the shortlist is by itself a draw in proportion to discount. None if time runs out."""
        going_on = self.cycle.discount**self.laps
        window = self._after(bench, (int(rng.geometric(1 - going_on)) - 1) * self.laps, rng, deadline)
        if self.shortlist == 1:
            return window
        windows, dearness = [], []
        for _ in range(self.shortlist):
            states = follow(bench, self.policy, window.visits, window.state, deadline).states
            if time.monotonic() > deadline:
                return None
            windows.append(window)
            dearness.append(self._dearness(bench, states))
            if rng.random() < going_on:
                window = DrawnWindow(sample_laps(bench.graph, self.cycle, self.laps, rng), states[-1], is_first=False)
            else:
                window = self._after(bench, 0, rng, deadline)
        chances = _chances(np.array(dearness))
        drawn, stages = draw(chances, rng), sum(each.stages + len(each.visits) for each in windows)
        return replace(windows[drawn], stages=stages, weight=1 / (self.shortlist * chances[drawn]))

    def _after(self, bench: Bench, laps: int, rng: np.random.Generator, deadline: float) -> DrawnWindow:
        graph, cycle = bench.graph, self.cycle
        approach = sample_lead_in(graph, cycle, rng) + sample_laps(graph, cycle, laps, rng)
        reached = follow(bench, self.policy, approach, self.start, deadline).states[-1]
        return DrawnWindow(sample_laps(graph, cycle, self.laps, rng), reached, not laps, len(approach))

    def _dearness(self, bench: Bench, states: Floats) -> float:
        """What full stocks would be worth at the policy's prices, summed over the ends of the window's laps."""
        cycle = self.cycle
        prices = bench.policies[self.policy][cycle.futures[0]].evaluate(states[:: len(cycle)])[1]
        return float(cycle.discount ** np.arange(len(prices)) @ cycle.full_worth(prices))


def _chances(dearness: Floats) -> Floats:
    even = np.full(len(dearness), 1 / len(dearness))
    return _EVEN_SHARE * even + (1 - _EVEN_SHARE) * dearness / dearness.sum() if dearness.any() else even
