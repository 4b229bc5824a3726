"""Spends a budget on the blocks of the sampled bound: how long each is, how many are drawn, and how many are linked."""

from dataclasses import replace
from math import ceil, isinf, log
from typing import NamedTuple

import numpy as np

from jade_py.sddp.arrays import Floats
from jade_py.sddp.bounds.blocks import Blocks, BlockSampling, first_block_shares, sample_blocks, seconds_a_stage
from jade_py.sddp.bounds.budget import FEWEST_SOLVES, Budget
from jade_py.sddp.bounds.intervals import FEWEST_SAMPLES
from jade_py.sddp.bounds.linking import SOLVES_A_LINK, with_the_worst_linked
from jade_py.sddp.cost_to_go.policy import Policy
from jade_py.sddp.errors import SolverError
from jade_py.sddp.problem.graph import PolicyGraph
from jade_py.sddp.problem.horizon import PeriodicHorizon
from jade_py.sddp.problem.sampling import BranchSampler
from jade_py.sddp.streams import Stream
from jade_py.sddp.workers.protocol import Workers
from jade_py.sddp.workers.worker import Worker

# Of the budget. The rest is for choosing the plan, and for finding the sizes that are ruled out.
_LEAST_SAMPLING_SHARE, _MOST_SAMPLING_SHARE = 0.65, 0.95
_MOST_LINKING_SHARE = 0.5  # of the sampling; where outcomes are few, more blocks are a better use of it
_ROUNDS_AN_ORDER = 6  # in which those searches solve every priced stage, and as many again whatever the orders
# Each end of a block loses some of the bound, and much of it where a lake holds years. So time goes first to length.
_BLOCKS_WANTED = 48
_SOLVES_A_BRANCH = 2.5  # at each stage: one for the policy, one for the prices, and now and then a search
_LEAST_DISCOUNT = 0.15  # by the end of a block; a longer one would spend its time on stages that hardly count
# Blocks go side by side. With fewer solves than this in a call, most of its time would be spent outside the kernel.
_FEWEST_SOLVES_A_CALL = 240
# A larger batch than both of these would be no quicker, and loses more if the clock cuts it off.
_MOST_SOLVES_A_CALL, _FEWEST_BLOCKS_A_CALL = 1000, 24
# The search of the plans puts them all in one linear program, in which each has later orders of its own.
_MOST_BLOCKS, _MOST_BLOCKS_WITH_LATER_ORDERS = 512, 64


class SampleRequest(NamedTuple):
    """What to sample blocks of, and how hard to try."""

    policy: Policy
    probabilities: Floats
    in_doubt: float  # the most by which the policy's cost exceeds the certain bound
    stream: Stream
    budget: Budget


class _Shares(NamedTuple):
    """Parts of the budget. They leave enough for the searches of the plans."""

    sampling: float
    with_linking: float

    @classmethod
    def of(cls, horizon: PeriodicHorizon, branches: float) -> "_Shares":
        """Share it out by the solves that each part takes for one stage of a block."""
        sampling = branches * _SOLVES_A_BRANCH
        with_linking = min(sampling + SOLVES_A_LINK, sampling / (1 - _MOST_LINKING_SHARE))
        searches = _ROUNDS_AN_ORDER * (len(horizon.orders) + 1) if horizon.orders.has_a_choice else 1
        share = float(np.clip(with_linking / (with_linking + searches), _LEAST_SAMPLING_SHARE, _MOST_SAMPLING_SHARE))
        return cls(share * sampling / with_linking, share)


def sample_the_blocks(
    workers: Workers, graph: PolicyGraph, horizon: PeriodicHorizon, request: SampleRequest
) -> list[Blocks]:
    """Return each worker's blocks, which are as long as the budget affords. There are none if it affords too few.

    The workers must hold the policy. A block that cannot be solved may be the one that matters most, so leaves none.
    """
    branches = np.diff(graph.branches.first)[list(horizon.costs_to_go)].mean()
    shares = _Shares.of(horizon, branches)
    budget = request.budget
    solves = max(budget.solves * workers.count, 5 * FEWEST_SOLVES)
    stages = shares.with_linking * solves / (branches * _SOLVES_A_BRANCH)
    sampler = BranchSampler.plain(graph, request.probabilities)
    # A search for better prices costs blocks, so it must promise its stage's share of all that is in doubt.
    tolerance = request.in_doubt / horizon.visits.sum()
    policy = request.policy
    prices = policy.prices_of(graph.targets)
    sampling = BlockSampling(policy.name, policy.start, sampler, 1, tolerance, np.zeros(0), prices)
    try:
        if isinf(stages) or budget.expected_solves < budget.solves:  # it is the clock that limits the sample
            pilots = [(sampling, request.stream.child(2).generator())] * workers.count
            seconds = max(workers.ask(seconds_a_stage, pilots))
            stages = min(stages, shares.with_linking * budget.deadline.seconds_left * workers.count / seconds)
        if stages < FEWEST_SAMPLES * len(horizon.steps):
            return []
        stages *= shares.sampling / shares.with_linking  # the linking gives way only to the fewest blocks
        sampling = replace(sampling, cycles=_cycles_of_a_block(horizon, stages, branches))
        (first_shares,) = workers.ask(first_block_shares, [(sampling, request.stream.child(0).generator())])
        sampling = replace(sampling, first_shares=first_shares)

        most = ceil((_MOST_BLOCKS_WITH_LATER_ORDERS if len(horizon.orders.later) else _MOST_BLOCKS) / workers.count)
        expected = stages / sampling.first_length(horizon) / workers.count
        fewest = int(max(ceil(FEWEST_SAMPLES / workers.count), min(expected / 2, most)))
        streams = [request.stream.child(1).child(k) for k in range(workers.count)]
        tasks = [(sampling, budget, stream, shares, fewest, most) for stream in streams]
        found = list(filter(None, workers.ask(_sample, tasks)))
    except SolverError:
        return []
    return found if sum(len(blocks.offsets) for blocks in found) >= FEWEST_SAMPLES else []


def _cycles_of_a_block(horizon: PeriodicHorizon, stages: float, branches: float) -> int:
    """Return how many cycles each block should hold, if so many stages can be afforded in all."""
    if not horizon.cycle:
        return 1
    affordable = (stages / max(_BLOCKS_WANTED, _FEWEST_SOLVES_A_CALL / branches) - horizon.loop) / len(horizon.cycle)
    return max(1, round(min(affordable, log(_LEAST_DISCOUNT) / log(horizon.cycle_discount))))


def _sample(
    worker: Worker, sampling: BlockSampling, budget: Budget, stream: Stream, shares: _Shares, fewest: int, most: int
) -> Blocks | None:
    rng = stream.generator()
    linking_solves = (shares.with_linking - shares.sampling) * budget.solves
    linking = Budget(linking_solves, budget.deadline.share(shares.with_linking))

    def some_blocks(count: int) -> tuple[Blocks, int] | None:
        before = worker.effort.solves
        blocks = sample_blocks(worker, sampling, count, rng, budget.deadline)
        return None if blocks is None else (blocks, worker.effort.solves - before)

    side_by_side = max(_FEWEST_BLOCKS_A_CALL, _MOST_SOLVES_A_CALL // int(np.diff(worker.graph.branches.first).max()))
    batches = budget.collect(some_blocks, share=shares.sampling, fewest=fewest, most=most, largest_batch=side_by_side)
    return with_the_worst_linked(worker, Blocks.join(batches), linking) if batches else None
