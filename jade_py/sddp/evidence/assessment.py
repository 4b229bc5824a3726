"""Chooses between the policies, and says how far from the optimum the chosen one can be."""

import time
from dataclasses import dataclass, replace

import numpy as np

from jade_py.sddp.arrays import Floats
from jade_py.sddp.evidence.allowance import Allowance
from jade_py.sddp.evidence.capacity_bounds import Box, CapacityModel, certain_box, most_saved, sampled_box
from jade_py.sddp.evidence.hindsight import Hindsight, sample_hindsight, work_a_stage
from jade_py.sddp.evidence.intervals import FEWEST_SAMPLES, Estimate, estimate_mean
from jade_py.sddp.evidence.policy_cost import PathCosts, simulate_costs
from jade_py.sddp.evidence.window import Planes
from jade_py.sddp.solvers.highs import Effort
from jade_py.sddp.trainer import Trainer
from jade_py.sddp.workers.bench import CUTS, SMOOTH
from jade_py.sddp.workers.protocol import Workers

# Shares of the allowance that is left when each step starts.
_CHOOSING_SHARE = 0.05
_COSTING_SHARE = 0.22
_FEWEST_TO_CHOOSE = 4
_FEWEST_STAGES_TO_CHOOSE = 1000
_PATHS_THAT_CAN_TELL = 30
_ALWAYS_A_TIE, _WIDEST_DOUBTFUL_TIE = 0.0005, 0.01  # as shares of the cost
_WINDOWS_WANTED = 36
_LONGEST_WINDOW_STAGES = 312  # the time that a window takes grows faster than its length
_LONGEST_SHORTLIST = 20  # following this many windows takes less time than solving one
_CEILING_SHARE, _CEILING_MULTIPLE = 0.4, 4  # of the total cost, and of full stocks' worth at the starting prices
_PROBE_SHARE = 0.025  # of the total cost: what one probing step spends on a candidate


@dataclass(frozen=True)
class Assessment:
    policy: str
    start: Floats  # the initial state, with the chosen capacities
    cost: Estimate | None = None  # capital and operation
    earnings: tuple[Estimate, ...] | None = None  # by capacity, for one unit
    sampled_bound: Estimate | None = None
    gap: float | None = None
    plausible: Box | None = None  # the capacities that the bounds cannot rule out
    ends: Floats | None = None  # path, state: where the costed paths ended; NaN for what they never decided
    paths: int = 0
    windows: int = 0


def unassessed(trainer: Trainer) -> Assessment:
    """With no simulation to go by, the smooth policy is the better guess: it settles long before the cuts do."""
    policy = SMOOTH if trainer.smooth else CUTS
    return Assessment(policy, trainer.decision(policy))


def assess(trainer: Trainer, workers: Workers, allowance: Allowance, effort: Effort) -> Assessment:
    """Each step draws its own samples, so that choosing a policy does not flatter its cost."""
    graph, deadline = trainer.graph, time.monotonic() + allowance.seconds

    def left(share: float, fewest: int) -> Allowance:
        return Allowance(allowance.stages, deadline - time.monotonic(), share, -(-fewest // workers.count))

    with trainer.sharing(workers, aside=effort):
        policy = _cheaper_policy(trainer, workers, left(_CHOOSING_SHARE, _FEWEST_TO_CHOOSE))
        start = trainer.decision(policy)
        repeats_from_the_start = trainer.cycle is not None and trainer.cycle.starts is not None
        hindsight_applies = graph.risk.is_neutral and (repeats_from_the_start or graph.is_finite)
        costing = left(_COSTING_SHARE if hindsight_applies else 1.0, FEWEST_SAMPLES)
        began = time.monotonic()
        paths = simulate_costs(graph, workers, {policy: start}, _seed(trainer, 2), costing)[policy]
        if len(paths) < FEWEST_SAMPLES:
            return Assessment(policy, start)
        cost = paths.cost().plus(graph.capital(start))
        windows: list[Planes] = []
        if hindsight_applies:
            stages_a_second = paths.stages / workers.count / (time.monotonic() - began)
            rest = left(1.0, FEWEST_SAMPLES)
            stages = rest.stages if np.isfinite(rest.stages) else rest.seconds * stages_a_second
            plan = _plan(trainer, policy, cost, _shortlist(paths), stages * workers.count)
            windows = sample_hindsight(workers, plan, _seed(trainer, 3), rest)
    assessment = Assessment(policy, start, cost, paths.earned(), ends=paths.ends, paths=len(paths))
    # Under risk aversion the bound is on another objective than the mean cost, so the two give no gap.
    return _with_gap(trainer, assessment, cost, windows) if graph.risk.is_neutral else assessment


def _cheaper_policy(trainer: Trainer, workers: Workers, allowance: Allowance) -> str:
    """The cuts win a tie, as they alone converge to the exact answer."""
    if not trainer.smooth:
        return CUTS
    graph = trainer.graph
    starts = {policy: trainer.decision(policy) for policy in (CUTS, SMOOTH)}
    stages = max(allowance.stages, _FEWEST_STAGES_TO_CHOOSE / allowance.share / workers.count)
    paths = simulate_costs(graph, workers, starts, _seed(trainer, 1), replace(allowance, stages=stages))
    if len(paths[CUTS]) < _FEWEST_TO_CHOOSE:
        return unassessed(trainer).policy
    extra = estimate_mean(paths[CUTS].costs - paths[SMOOTH].costs, paths[SMOOTH].controls)
    extra = extra.plus(graph.capital(starts[CUTS]) - graph.capital(starts[SMOOTH]))
    total = abs(graph.capital(starts[CUTS]) + paths[CUTS].costs.mean())
    if len(paths[CUTS]) < _PATHS_THAT_CAN_TELL and extra.high > _WIDEST_DOUBTFUL_TIE * total:
        return SMOOTH  # so wide an interval would let very poor cuts through
    return CUTS if extra.mean <= max(2 * extra.margin, _ALWAYS_A_TIE * total) else SMOOTH


def _plan(trainer: Trainer, policy: str, cost: Estimate, shortlist: int, stages: float) -> Hindsight:
    """Windows as long as the allowance affords, since the joins between them loosen the bound."""
    graph, cycle, laps = trainer.graph, trainer.cycle, 1
    if cycle:
        approach = len(cycle) / (1 - cycle.discount)
        affordable = (stages / _WINDOWS_WANTED - approach) / (work_a_stage(graph) + shortlist - 1)
        negligible = np.log(0.01) / np.log(cycle.discount)
        laps = max(1, round(min(min(affordable, _LONGEST_WINDOW_STAGES) / len(cycle), negligible)))
    paid = graph.capacity_costs > 0
    span = graph.capacity_box[1] - graph.capacity_box[0]
    steps = np.where(paid, _PROBE_SHARE * abs(cost.mean) / np.where(paid, graph.capacity_costs, 1), np.inf)
    plan = Hindsight(policy, trainer.decision(policy), cycle, laps, shortlist, np.minimum(steps, span / 9))
    if cycle is None or shortlist == 1:
        return plan
    usual = cycle.full_worth(trainer.policies[policy][cycle.futures[0]].evaluate(plan.start[None])[1])[0]
    return replace(plan, ceiling=max(_CEILING_SHARE * abs(cost.mean), _CEILING_MULTIPLE * usual) or np.inf)


def _shortlist(paths: PathCosts) -> int:
    """Long where a few paths hold most of the operating cost, as a few windows will then hold most of the saving."""
    cost = paths.cost()
    spread = cost.margin / 2 * np.sqrt(len(paths))  # of one path, beyond what the controls explain
    unevenness = min(spread / abs(cost.mean), 1.0) if cost.mean else 0.0
    return max(1, round(_LONGEST_SHORTLIST * unevenness**2))


def _with_gap(trainer: Trainer, assessment: Assessment, cost: Estimate, windows: list[Planes]) -> Assessment:
    graph, start = trainer.graph, assessment.start
    assert graph.operating_future is not None
    excess = cost.high - trainer.lower_bound
    cuts = CapacityModel.of_cuts(graph, trainer.pools[graph.operating_future], start)
    box = certain_box(graph, cuts, start, cost.high)
    if len(windows) >= FEWEST_SAMPLES:
        hindsight = CapacityModel(graph, windows)
        saved = most_saved(hindsight, box)
        # Each upper end fails one time in 40, so the lesser of the two holds at 95%.
        excess, box = min(excess, saved.high), sampled_box(hindsight, box)
        assessment = replace(assessment, sampled_bound=cost.less(saved), windows=len(windows))
    built = start[graph.capacities]
    gap = max(excess, 0.0) / abs(cost.mean) if cost.mean else (0.0 if excess <= 0 else None)
    return replace(assessment, gap=gap, plausible=(built + box[0], built + box[1]))


def _seed(trainer: Trainer, step: int) -> list[int]:
    """Training never draws from these streams. Runs with one seed share them, so their costs compare closely."""
    return [trainer.seed, 0, step]
