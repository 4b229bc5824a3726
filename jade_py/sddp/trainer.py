"""One iteration of SDDP: forward, backward, bound. The speed-ups plug in at marked points."""

import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import repeat, zip_longest

import numpy as np

from jade_py.sddp.arrays import Floats
from jade_py.sddp.cuts.backward import Cut, Trial, make_cuts
from jade_py.sddp.cuts.mean_year import solve_mean_years
from jade_py.sddp.cuts.repricing import Repricer
from jade_py.sddp.futures.pool import CutPool
from jade_py.sddp.problem.cycle import find_cycle
from jade_py.sddp.problem.graph import PolicyGraph
from jade_py.sddp.problem.paths import Visit, sample_laps, sample_lead_in, sample_path
from jade_py.sddp.solvers.highs import Effort
from jade_py.sddp.values.smooth_policy import SmoothPolicy
from jade_py.sddp.workers.bench import CUTS, SMOOTH, Bench, Policy, WarmStarts
from jade_py.sddp.workers.protocol import Workers
from jade_py.sddp.workers.tasks import follow

_DEPTHS_BETWEEN_PAUSES = 312
_OUTCOMES_OF_A_CHEAP_CUT = 10
_MOST_CUTS_ON_THE_START = 30
_LEAST_RESTART_CHANCE = 0.3  # of a lap of trials; the bound is read at the initial state


@dataclass(frozen=True)
class Speedups:
    """Each steps aside where the graph does not run into one endless, risk-neutral cycle."""

    repricing: bool = True
    smooth_values: bool = True  # steps aside too where decisions come before the cycle
    steering: bool = True  # needs smooth values
    mean_year: bool = True  # starts the cuts, the smooth values and the steering


FAST = Speedups()
TEXTBOOK = Speedups(repricing=False, smooth_values=False, steering=False, mean_year=False)


class Trainer:
    """Holds all that training has learnt."""

    def __init__(self, graph: PolicyGraph, speedups: Speedups, seed: int) -> None:
        self.graph, self.speedups, self.seed = graph, speedups, seed
        self.pools = {f: CutPool.with_floor(graph.floor, len(graph.state_names)) for f in range(len(graph.futures))}
        self.iterations = 0
        self.cuts_choice = graph.initial_state.copy()  # the state after the investment that the cuts prefer
        self.cuts_choice[graph.capacities] = graph.capacity_box[0]
        self.lower_bound = graph.floor + graph.capital(self.cuts_choice)
        self.pending: list[list[Trial]] = []  # by depth: the trials of a backward pass that has paused
        self.effort = Effort()
        self.warm: list[WarmStarts] = []  # by worker

        self.cycle = cycle = find_cycle(graph)
        self.repricer = Repricer(cycle, self.pools, self.cuts_choice) if cycle and speedups.repricing else None
        smooths = cycle and speedups.smooth_values and cycle.starts is not None and len(cycle.stocks)
        self.smooth = SmoothPolicy(graph, cycle, speedups.steering) if cycle and smooths else None
        self.lap_ends = dict.fromkeys((CUTS, SMOOTH), graph.initial_state)  # where each policy's trials have got to

    @property
    def policies(self) -> dict[str, Policy]:
        return {CUTS: self.pools, SMOOTH: self.smooth.values} if self.smooth else {CUTS: self.pools}

    def decision(self, policy: str) -> Floats:
        """The state that a policy starts operating from: the initial one, with its capacities."""
        return self.smooth.decision(self.cuts_choice) if self.smooth and policy == SMOOTH else self.cuts_choice

    def adopt(self, pools: Mapping[int, CutPool]) -> None:
        """Starts from cuts made elsewhere. The caller vouches that they are valid for this graph's futures."""
        for future, pool in pools.items():
            if self.cycle is None or future in self.cycle.futures:
                values = pool.heights(self.cuts_choice).tolist()
                planes = zip(values, pool.slopes, strict=True)
                self._keep([Cut(future, self.cuts_choice, value, slope, np.zeros(0), []) for value, slope in planes])

    def iterate(self, workers: Workers, deadline: float = np.inf, pause: Callable[[], None] = lambda: None) -> None:
        """At the deadline the backward pass stops short, and the cuts made by then stand.

        A long pass calls `pause` now and then, at points from which a saved trainer resumes exactly.
        """
        if not self.pending:
            if self.iterations == 0:
                self._start_from_the_mean_year(deadline)
            rng = np.random.default_rng([self.seed, self.iterations])
            with self.sharing(workers):
                if self.smooth:
                    self.smooth.improve(workers, self.cuts_choice, rng, deadline)
                self.pending = (self._forward_one_lap if self.repricer or self.smooth else self._forward)(workers, rng)
                self._backward(workers, deadline)
        while self.pending:
            pause()
            with self.sharing(workers):
                self._backward(workers, deadline)
        if self.repricer:
            self.repricer.reprice(self.pools)
        with self.sharing(workers):
            self._update_bound(workers)
        self.iterations += 1

    @contextmanager
    def sharing(self, workers: Workers, aside: Effort | None = None) -> Iterator[None]:
        """Gives the workers the policies, and afterwards takes back their warm starts and their count of work.

        Work that is no part of training is counted in `aside`, and leaves no trace.
        """
        self.warm += [dict(self.warm[0]) if self.warm else {} for _ in range(workers.count - len(self.warm))]
        workers.ask(Bench.begin, [(self.policies, warm) for warm in self.warm[: workers.count]])
        yield
        for warm, (changed, effort) in zip(self.warm, workers.ask(Bench.end, [()] * workers.count), strict=False):
            warm.update({} if aside else changed)
            (aside or self.effort).add(effort)

    def _forward(self, workers: Workers, rng: np.random.Generator) -> list[list[Trial]]:
        """A path for each worker, which ends at random with the discount. Returns the trials at each depth."""
        # The paths end together, so that each worker has a whole trial to itself at every depth.
        endings = map(np.random.default_rng, repeat(int(rng.integers(2**63)), workers.count))
        paths = [sample_path(self.graph, self.graph.operating_future, rng, ending=ending) for ending in endings]
        runs = workers.ask(follow, [(CUTS, path, self.cuts_choice) for path in paths])
        return _by_depth([_trials(path, run.states) for path, run in zip(paths, runs, strict=True)])

    def _forward_one_lap(self, workers: Workers, rng: np.random.Generator) -> list[list[Trial]]:
        """Each policy goes on for a lap; where cuts are dear to make, they take turns.

        The smooth one visits the states that matter. The cuts' own finds where they are too low, so they converge.
        """
        assert self.cycle
        policies = [SMOOTH, CUTS] if self.smooth else [CUTS]
        if self.cycle.most_outcomes > _OUTCOMES_OF_A_CHEAP_CUT:
            policies = [policies[self.iterations % len(policies)]]
        laps = []
        for policy in policies:
            start = (self.cuts_choice + self.decision(policy)) / 2  # the bound is least somewhere between the two
            lead_in = sample_lead_in(self.graph, self.cycle, rng)
            (approach,) = workers.ask(follow, [(policy, lead_in, start)])
            start = approach.states[-1].copy()
            if rng.random() > max(_LEAST_RESTART_CHANCE, 1 - self.cycle.discount):
                start[self.cycle.stocks] = self.lap_ends[policy][self.cycle.stocks]
            path = sample_laps(self.graph, self.cycle, 1, rng)
            (run,) = workers.ask(follow, [(policy, path, start)])
            self.lap_ends[policy] = run.states[-1]
            laps.append(_trials(lead_in, approach.states) + _trials(path, run.states))
        return _by_depth(laps)

    def _backward(self, workers: Workers, deadline: float) -> None:
        """Makes a cut at each pending trial, deepest first, until it is time to pause."""
        for _ in range(min(len(self.pending), _DEPTHS_BETWEEN_PAUSES)):
            if time.monotonic() > deadline:
                self.pending = []
                return
            self.cut_at(workers, self.pending.pop())

    def cut_at(self, workers: Workers, trials: list[Trial]) -> bool:
        """Adds a cut at each trial where it is higher than those there are, and says whether any was."""
        raised = False
        for cut in make_cuts(self.graph, workers, trials):
            if self.pools[cut.future].is_raised_by(cut.value, cut.state):
                self._keep([cut])
                workers.tell(Bench.add_cut, cut.future, cut.intercept, cut.slope)
                raised = True
        return raised

    def _keep(self, cuts: list[Cut]) -> None:
        for cut in cuts:
            self.pools[cut.future].add(cut.intercept, cut.slope)
        if self.repricer:
            for cut in cuts:
                self.repricer.record(cut, self.pools)

    def _update_bound(self, workers: Workers) -> None:
        graph = self.graph
        if not graph.invests:
            self.lower_bound = max(self.lower_bound, make_cuts(graph, workers, [(0, graph.initial_state)])[0].value)
            return
        assert graph.operating_future is not None
        investment = (CUTS, 0, graph.initial_state[None], graph.nodes[0].stage.noise.values)
        for _ in range(_MOST_CUTS_ON_THE_START):
            (solved,) = workers.ask(Bench.solve, [investment])
            self.lower_bound, self.cuts_choice = max(self.lower_bound, float(solved.objective[0])), solved.outgoing[0]
            # Cuts on a random start cost almost nothing, so it need never hide what the cuts after it know.
            if graph.start_node is None or not self.cut_at(workers, [(graph.operating_future, self.cuts_choice)]):
                return

    def _start_from_the_mean_year(self, deadline: float) -> None:
        if not (self.cycle and self.speedups.mean_year):
            return
        graph, futures = self.graph, self.cycle.futures
        years = solve_mean_years(graph, self.cycle, self.effort, deadline)
        nodes = [graph.nodes[node] for node in self.cycle.nodes]
        next_pools = [self.pools[future] for future in (*futures[1:], futures[0])]
        for year in years:
            rests_on = [[{len(pool): node.discount}] for node, pool in zip(nodes, next_pools, strict=True)]
            self._keep(list(map(Cut, futures, year.states, year.values, year.slopes, repeat(np.ones(1)), rests_on)))
        if years:
            self.cuts_choice[graph.capacities] = years[0].states[0, graph.capacities]
            if self.smooth:
                self.smooth.start_from(years[0])


def _trials(path: list[Visit], states: Floats) -> list[Trial]:
    return [(visit.future, state) for visit, state in zip(path, states, strict=False)]


def _by_depth(paths: list[list[Trial]]) -> list[list[Trial]]:
    """Trials that are solved together. Paths often share one, such as the first."""
    levels = []
    for level in zip_longest(*paths):
        distinct = {(trial[0], trial[1].tobytes()): trial for trial in level if trial is not None}
        levels.append(list(distinct.values()))
    return levels
