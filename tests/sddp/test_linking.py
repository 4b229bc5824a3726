"""Linking a block's stages gives the best prices that hindsight can, and changes no one's payments."""

import numpy as np
import pytest
from pytest import approx

from jade_py.sddp.bounds import linking
from jade_py.sddp.bounds.blocks import BlockSampling, sample_blocks
from jade_py.sddp.bounds.budget import Budget
from jade_py.sddp.bounds.linking import SOLVES_A_LINK, with_the_worst_linked
from jade_py.sddp.clock import NEVER
from jade_py.sddp.cost_to_go.approximation import Curve, ValueApproximation
from jade_py.sddp.problem.sampling import BranchSampler
from jade_py.sddp.solvers.highs import Highs
from jade_py.sddp.workers.worker import Worker
from tests.support.one_lake import FULL, OneLake

STEPS, CYCLES = 3, 2


def poorly_priced(lake, count):
    """A worker, and the blocks of a policy whose water values are drawn at random."""
    graph = lake.graph()
    rng = np.random.default_rng(0)
    worker = Worker(graph)
    curves = [Curve(np.linspace(0, FULL, 5), np.sort(rng.uniform(-45, 0, 4))) for _ in graph.children]
    worker.begin({"poor": {number: ValueApproximation(np.eye(1), [each]) for number, each in enumerate(curves)}})
    nothing = np.zeros(0)
    sampling = BlockSampling("poor", graph.initial_state, BranchSampler.plain(graph), CYCLES, 1.0, nothing, nothing)
    return worker, sample_blocks(worker, sampling, count, rng, NEVER)


def sums(worker, blocks):
    stages = blocks.stages
    return np.bincount(stages.blocks, stages.weights * stages.solve(worker, NEVER)[0])


def least_with_hindsight(lake, graph, stages, block):
    """By dynamic programming on whole levels, which suffice for a network flow: the stages carry their water over."""
    levels = np.arange(FULL + 1.0)
    places = np.flatnonzero(stages.blocks == block)
    values = np.zeros(len(levels))
    for place in places[::-1]:
        costs = lake._costs(stages.steps[place], (), levels)[graph.branches.outcomes[stages.branches[place]]]
        payments = stages.trade.leaving[place] * levels - stages.trade.arriving[place] * levels[:, None]
        values = (stages.weights[place] * (costs + payments) + values).min(axis=1)
    return values[(stages.trade.lower[places[0]] <= levels) & (levels <= stages.trade.upper[places[0]])].min()


@pytest.mark.parametrize("seed", [1, 3, 4])
def test_a_linked_block_costs_what_it_would_with_hindsight(seed):
    lake = OneLake(seed, STEPS, candidates=0, discount=0.6)
    worker, blocks = poorly_priced(lake, 12)
    expected = [least_with_hindsight(lake, worker.graph, blocks.stages, block) for block in range(12)]
    assert sums(worker, with_the_worst_linked(worker, blocks, Budget())) == approx(expected)
    assert sums(worker, blocks).sum() < sum(expected) - 1


def test_with_no_noise_any_policy_proves_the_optimum():
    lake = OneLake(4, steps=6, candidates=0, random=False)
    worker, blocks = poorly_priced(lake, 1)
    assert sums(worker, blocks)[0] < lake.optimum - 1
    assert sums(worker, with_the_worst_linked(worker, blocks, Budget())) == approx([lake.optimum])


@pytest.mark.parametrize("most_rows", [5, 1000])
def test_what_one_stage_gains_on_its_water_the_next_one_pays(monkeypatch, most_rows):
    """That holds too where a block is cut into several runs."""
    monkeypatch.setattr(linking, "_MOST_ROWS", most_rows)
    worker, blocks = poorly_priced(OneLake(3, STEPS, candidates=0, discount=0.6), 12)
    before, after = blocks.stages, with_the_worst_linked(worker, blocks, Budget()).stages
    by_block = before.blocks.argsort(kind="stable").reshape(12, -1)
    sold = (before.weights * (after.trade.leaving - before.trade.leaving)[:, 0])[by_block]
    bought = (before.weights * (after.trade.arriving - before.trade.arriving)[:, 0])[by_block]
    assert np.abs(sold).max() > 1
    assert sold[:, :-1] == approx(bought[:, 1:])
    assert not (sold[:, -1].any() or bought[:, 0].any())


def test_a_small_budget_goes_to_the_block_that_saves_the_most():
    worker, blocks = poorly_priced(OneLake(3, STEPS, candidates=0, discount=0.6), 12)
    linked = with_the_worst_linked(worker, blocks, Budget(SOLVES_A_LINK * STEPS * CYCLES))
    raised = np.flatnonzero(sums(worker, linked) > sums(worker, blocks) + 1e-6)
    assert raised.tolist() == [np.argmax(blocks.offsets - sums(worker, blocks))]


@pytest.mark.parametrize("step", ["solve", "solve_large"])
def test_a_block_that_cannot_be_linked_keeps_its_prices(monkeypatch, step):
    worker, blocks = poorly_priced(OneLake(3, STEPS, candidates=0, discount=0.6), 4)
    monkeypatch.setattr(Highs, step, lambda *_: False)
    assert sums(worker, with_the_worst_linked(worker, blocks, Budget())) == approx(sums(worker, blocks))


@pytest.mark.parametrize("factor", [0.4, 1.0, 1.8])
def test_any_multiple_of_the_prices_gives_a_bound(factor):
    """The part of the offsets that goes with the prices has a mean of zero, so it changes only the noise."""
    lake = OneLake(3, STEPS, candidates=0, discount=0.6)
    worker, blocks = poorly_priced(lake, 3000)
    trade = blocks.stages.trade
    trade = trade._replace(arriving=factor * trade.arriving, leaving=factor * trade.leaving)
    bounds = sums(worker, blocks._replace(stages=blocks.stages._replace(trade=trade))) - factor * blocks.priced_offsets
    assert blocks.priced_offsets.mean() == approx(0, abs=3 * blocks.priced_offsets.std() / np.sqrt(3000))
    assert bounds.mean() < lake.optimum
