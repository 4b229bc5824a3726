"""Learns the smooth policy, and the capacities that suit it, one lap at a time."""

import numpy as np

from jade_py.sddp.arrays import Arrays, Floats, prefixed, section
from jade_py.sddp.cuts.mean_year import MeanYear
from jade_py.sddp.problem.cycle import Cycle
from jade_py.sddp.problem.graph import PolicyGraph
from jade_py.sddp.values.fitting import ValueFitter
from jade_py.sddp.values.population import next_members, run_lap, starting_stocks
from jade_py.sddp.values.steering import Steering
from jade_py.sddp.workers.bench import SMOOTH
from jade_py.sddp.workers.protocol import Workers

# Early laps are small, as there is far to go; later ones are large, as only noise is left.
_FIRST_MEMBERS = 10
_MEMBERS_ADDED_A_LAP = 1
_MOST_MEMBERS = 60
_MOST_MEMBERS_AN_OUTCOME = 10
_MOST_MEMORY = 0.85


class SmoothPolicy:
    def __init__(self, graph: PolicyGraph, cycle: Cycle, steers: bool) -> None:
        self._graph, self._cycle = graph, cycle
        self._fitter = ValueFitter(graph, cycle)
        self._steering = Steering(graph, cycle) if steers and graph.invests else None
        self._ends = graph.initial_state[None]
        self._most_members = min(_MOST_MEMBERS, _MOST_MEMBERS_AN_OUTCOME * cycle.most_outcomes)
        self._laps = 0
        self._total_cost = 0.0
        self.values = self._fitter.values

    def start_from(self, guess: MeanYear) -> None:
        self._fitter.start_from(guess.slopes[:, self._cycle.stocks])
        self._total_cost = self._graph.capital(guess.states[0]) + guess.values[0]
        if self._steering:
            self._steering.start_from(guess.states[0])

    def decision(self, cuts_choice: Floats) -> Floats:
        """The state to start operating from."""
        return self._steering.decision(cuts_choice) if self._steering else cuts_choice

    def improve(self, workers: Workers, cuts_choice: Floats, rng: np.random.Generator, deadline: float) -> None:
        """Goes forward round the cycle, steers by what that earned, and refits the values on the way back."""
        cycle = self._cycle
        start = self._steering.trial(cuts_choice) if self._steering else cuts_choice
        count = min(_FIRST_MEMBERS + _MEMBERS_ADDED_A_LAP * self._laps, self._most_members)
        members = next_members(self._ends, start, cycle, count, rng)
        if self._laps == 0:
            members[:, cycle.stocks] = starting_stocks(cycle, count, rng)
        lap = run_lap(self._graph, cycle, workers, SMOOTH, members, self._fitter.scarcest_first, rng)
        self._ends = lap.states[-1]

        visited = lap.states.copy()
        if self._steering:
            self._total_cost = self._total_cost or cycle.weights @ lap.costs.mean(axis=1) / (1 - cycle.discount)
            self._steering.step(lap, self._total_cost)
            visited[:, :, cycle.capacities] = self._steering.trial(cuts_choice)[cycle.capacities]
        memory = min(0.3 + self._laps / 100, _MOST_MEMORY)
        self._fitter.refit(workers, visited, memory, rng, deadline)
        self._laps += 1

    def save(self) -> Arrays:
        arrays = {"ends": self._ends, "laps": np.array(self._laps), "total_cost": np.array(self._total_cost)}
        arrays |= prefixed("fitter", self._fitter.save())
        return arrays | prefixed("steering", self._steering.save() if self._steering else {})

    def load(self, arrays: Arrays) -> None:
        self._ends, self._laps, self._total_cost = arrays["ends"], int(arrays["laps"]), float(arrays["total_cost"])
        self._fitter.load(section(arrays, "fitter"))
        if self._steering:
            self._steering.load(section(arrays, "steering"))
