"""Draws a window of the endless horizon, favouring those in which stocks are dear.

They hold most of what hindsight saves, and can be too rare for a few plain draws to speak for them. Following the
policy through a window takes far less time than solving it, so many are followed for each one that is drawn.
"""

import time
from dataclasses import dataclass

import numpy as np

from jade_py.sddp.arrays import Floats, Ints
from jade_py.sddp.problem.cycle import Cycle
from jade_py.sddp.problem.paths import Visit, draw, starting_stocks
from jade_py.sddp.workers.bench import Bench
from jade_py.sddp.workers.tasks import solve_alike_together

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
    side: int  # the shortlist is this many paths, each followed through this many windows; with 0, none is followed

    def __call__(self, bench: Bench, count: int, rng: np.random.Generator, deadline: float) -> list[DrawnWindow]:
        """Each from a shortlist of its own, though all are followed side by side. None at all if time runs out.

        Each window on a shortlist is by itself a draw in proportion to discount.
        """
        cycle, side, going_on = self.cycle, max(self.side, 1), self.cycle.discount**self.laps
        paths = count * side
        ages = (rng.geometric(1 - going_on, paths) - 1) * self.laps
        states, stages = self._starts(paths, rng), int(ages.sum() / count + self.side**2 * self.laps) * len(cycle)
        for lap in range(ages.max()):
            if time.monotonic() > deadline:
                return []
            older = np.flatnonzero(ages > lap)
            states[older] = self._lap(bench, states[older], self._outcomes(bench, len(older), rng))

        is_first, dearness = ages == 0, []
        listed: list[tuple[Ints, Floats, bool]] = []
        for _ in range(side):
            outcomes = np.array([self._outcomes(bench, paths, rng) for _ in range(self.laps)])
            listed += zip(outcomes.transpose(2, 0, 1), states, is_first.tolist(), strict=True)
            worth = self._worth(bench, states)
            for lap in range(self.laps if self.side else 0):
                if time.monotonic() > deadline:
                    return []
                states = self._lap(bench, states, outcomes[lap])
                worth += cycle.discount ** (lap + 1) * self._worth(bench, states)
            dearness += worth.tolist()
            is_first = rng.random(paths) >= going_on
            states = np.where(is_first[:, None], self._starts(paths, rng), states)

        def from_shortlist(number: int) -> DrawnWindow:
            chances = _chances(np.array(dearness[number::count]))
            drawn = draw(chances, rng)
            own_outcomes, state, first = listed[number::count][drawn]
            return DrawnWindow(self._visits(own_outcomes), state, first, stages, 1 / (len(chances) * chances[drawn]))

        return list(map(from_shortlist, range(count)))

    def _starts(self, count: int, rng: np.random.Generator) -> Floats:
        states = np.tile(self.start, (count, 1))
        states[:, self.cycle.stocks] = starting_stocks(self.cycle, count, rng)
        return states

    def _outcomes(self, bench: Bench, count: int, rng: np.random.Generator) -> Ints:
        """By step and path."""
        noises = [bench.graph.nodes[node].stage.noise for node in self.cycle.nodes]
        return np.array([rng.choice(len(noise), count, p=noise.probabilities) for noise in noises])

    def _lap(self, bench: Bench, states: Floats, outcomes: Ints) -> Floats:
        for node, own in zip(self.cycle.nodes, outcomes, strict=True):
            states = solve_alike_together(bench, self.policy, node, states, own).outgoing
        return states

    def _worth(self, bench: Bench, states: Floats) -> Floats:
        """Of full stocks, at the policy's prices between laps."""
        return self.cycle.full_worth(bench.policies[self.policy][self.cycle.futures[0]].gradients(states))

    def _visits(self, outcomes: Ints) -> list[Visit]:
        cycle = self.cycle
        return [
            Visit(future, node, outcome, weight * cycle.discount**lap)
            for lap, own in enumerate(outcomes.tolist())
            for future, node, outcome, weight in zip(cycle.futures, cycle.nodes, own, cycle.weights, strict=True)
        ]


def _chances(dearness: Floats) -> Floats:
    even = np.full(len(dearness), 1 / len(dearness))
    return _EVEN_SHARE * even + (1 - _EVEN_SHARE) * dearness / dearness.sum() if dearness.any() else even
