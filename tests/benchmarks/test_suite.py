"""Guards the method on the hardest of the invented systems, where lines decide which lakes can reach the load."""

import numpy as np
import pytest
from systems import snowmelt

from tests.support.engine import case_graph, trained


@pytest.mark.slow
def test_the_plan_of_ten_lakes_behind_thin_lines_comes_near_the_certain_bound(tmp_path):
    """A line that is too small earns a great deal in one pass. That must not drive it up for many passes after."""
    snowmelt(tmp_path, np.random.default_rng([0, 3]))
    trainer = trained(case_graph(tmp_path / "case.yaml"), 12)
    cost_of_the_last_pass = trainer.values.stake + trainer.unavoidable_cost
    assert trainer.cuts.bound < cost_of_the_last_pass < 1.25 * trainer.cuts.bound
