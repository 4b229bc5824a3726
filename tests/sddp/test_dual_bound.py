"""The sampled bound from a policy for prices. It is valid because each of its charges has a mean of zero."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from jade_py.sddp.bounds.assessment import assess
from jade_py.sddp.bounds.blocks import BlockSampling, first_block_shares, sample_blocks
from jade_py.sddp.bounds.budget import Budget
from jade_py.sddp.bounds.costing import Costing
from jade_py.sddp.bounds.policy_cost import Start
from jade_py.sddp.bounds.price_policy import Prices, step_the_prices
from jade_py.sddp.clock import NEVER
from jade_py.sddp.cost_to_go.approximation import Curve, ValueApproximation
from jade_py.sddp.problem.sampling import BranchSampler
from jade_py.sddp.solvers.buying_stage import Offer
from jade_py.sddp.solvers.effort import Effort
from jade_py.sddp.streams import Purpose
from jade_py.sddp.workers.local import LocalWorkers
from jade_py.sddp.workers.protocol import session
from jade_py.sddp.workers.worker import Worker
from tests.support.engine import case_graph, trained, worker_with
from tests.support.extensive_form import ExtensiveForm
from tests.support.one_lake import OneLake
from tests.support.pathway import Pathway
from tests.support.random_system import RandomSystem


@pytest.mark.parametrize("price", [0.0, -5.0, -17.0, -35.0, -1000.0])
def test_the_prices_of_the_outcomes_have_the_given_price_as_their_mean(price):
    """That holds even for a price that no storage has as its slope, since shedding costs only 40."""
    lake = OneLake(3, steps=3, candidates=1, discount=0.6)
    model = trained(lake.graph(), 2).trained_model
    policy = model.policies[0]
    branches = model.graph.branches.of(model.horizon.costs_to_go[1])
    count = len(branches)
    before = Prices(np.full((count, 1), price), np.ones((count, 1)))
    states = np.tile(policy.start, (count, 1))
    worker = worker_with(model.graph, policy)
    step = step_the_prices(worker, policy.name, model.probabilities, branches, states, before, 1e-6)
    assert lake.chances[1] @ step.arriving == approx([price])
    assert lake.chances[1] @ step.martingale_differences == approx(0, abs=1e-9)
    assert np.ptp(step.martingale_differences) > 1


@pytest.mark.parametrize("solver", ["auto", "highs"])
@pytest.mark.parametrize("price", [-22.0, -31.0])
def test_a_stage_sells_its_storage_at_the_price_that_it_paid(solver, price):
    """In a dry step it buys part of a lake, so any other price would let it gain on all the rest."""
    lake = OneLake(3, steps=3, candidates=0, discount=0.6)
    graph = lake.graph()
    knots = np.linspace(0, 2, 201)
    curve = Curve(knots, -60 + 25 * knots[:-1])
    worker = Worker(graph, solver)
    worker.begin({"given": {graph.nodes[0].cost_to_go: ValueApproximation(np.eye(1), [curve])}})
    # With the thermal plant at its limit, this inflow is just what the demand leaves.
    inflow = np.full((1, 1), lake.demand[0] - 1.0)
    offer = Offer(np.full((1, 1), price), np.zeros(1), np.full(1, 2.0))
    solved = worker.solve_buying("given", 0, np.zeros((1, 1)), inflow, offer)
    selling_price = price / lake.onward[0]
    assert solved.next_prices[0] == approx([selling_price])
    assert solved.outgoing[0] == approx([(60 + selling_price) / 25], abs=0.011)


def test_the_charges_on_a_later_order_vary_with_the_noise_and_add_up_to_its_cost():
    """So a planner who cannot see ahead pays nothing for foresight."""
    model = trained(Pathway(4, endless=True, orders=True, regimes=True).graph(), 10).trained_model
    policy = model.policies[0]
    worker = worker_with(model.graph, policy)
    rng = np.random.default_rng(0)
    sampler = BranchSampler.plain(model.graph, model.probabilities)
    sampling = BlockSampling(
        policy.name, policy.start, sampler, 1, 1e-3, first_shares=np.zeros(0), target_prices=np.zeros(0)
    )
    sampling = replace(sampling, first_shares=first_block_shares(worker, sampling, rng))
    orders = model.horizon.orders
    (later,) = orders.later
    charges = sample_blocks(worker, sampling, 2000, rng, NEVER).order_slopes[:, later]
    assert charges.mean() == approx(orders.costs[later], abs=3 * charges.std() / np.sqrt(len(charges)))
    assert charges.std() > 0.01 * orders.costs[later]


@pytest.mark.usefixtures("sampling_only")
@pytest.mark.parametrize("seed", [1, pytest.param(2, marks=pytest.mark.slow)])
def test_it_is_below_the_extensive_forms_optimum_and_near_it(write_case, seed):
    """Two lakes and three candidates. With the certain bound at the floor, only the sampled one can say anything."""
    system = RandomSystem(seed)
    optimum, best_mw = ExtensiveForm(system).solve()
    graph = case_graph(write_case(system.settings(), system.files()))
    model = replace(trained(graph, 12).trained_model, lower_bound=0.0)
    with LocalWorkers(graph, 1) as workers:
        gap = assess(model, workers, Budget(20_000), Effort()).gap
    assert 0.9 * optimum < gap.sampled_bound.low <= optimum * (1 + 1e-9)
    assert np.clip(best_mw, *gap.plausible) == approx(best_mw, abs=1e-3)


def test_time_that_the_bound_cannot_use_adds_fresh_paths_to_those_that_were_costed():
    model = trained(OneLake(3, steps=3, candidates=0, discount=0.6).graph(), 2).trained_model
    policy = model.policies[0]
    with LocalWorkers(model.graph, 1) as workers, session(workers, {policy.name: policy.costs_to_go}):
        costing = Costing(model, workers, Budget(1), attempt=0)
        first, both = (
            costing.costed(Start(policy.name, policy.start), Purpose.POLICY_COST, 1.0, model.probabilities).costs
            for _ in range(2)
        )
    assert both[: len(first)].tolist() == first.tolist()
    assert len(both) == 2 * len(first)
    assert both[len(first) :].tolist() != first.tolist()
