"""The headline: a New Zealand case comes near its optimum in a few iterations."""

import pytest
from pytest import approx

from tests.support.engine import assessed, case_graph, trained
from tests.support.shared import ROOT


@pytest.mark.slow
def test_four_iterations_bring_the_peakers_case_near_its_sampled_bound():
    """It trains on the stand-in record. The work is set in iterations and solves, so a slow machine does the same.

    The gap to the cuts alone is about 8%, so only a sampled bound can pass. Wind should earn what it costs.
    """
    graph = case_graph(ROOT / "configs/peakers.yaml")
    trainer = trained(graph, 4)
    found = assessed(trainer, 250_000)
    assert trainer.cuts.bound <= found.cost.high
    assert found.gap.is_within(0.05)
    (wind,) = found.marginal_values
    (cost,) = graph.capacity_costs
    assert wind.gain.mean == approx(cost, abs=0.1 * cost + wind.gain.margin)
