"""How a budget is spent on batches of samples."""

from math import inf

import pytest

from jade_py.sddp.bounds.budget import Budget
from jade_py.sddp.clock import Deadline


def _batches(budget, solves_each, most=10_000):
    """Returns the size of each batch, when half the budget goes on samples that take ten solves each."""
    return budget.collect(
        lambda count: (count, 10 * count), share=0.5, fewest=4, most=most, largest_batch=1000, solves_each=solves_each
    )


@pytest.mark.parametrize(("solves_each", "first"), [(inf, 4), (10, 50), (1000, 4)])
def test_the_first_batch_is_a_pilot_only_if_the_cost_of_a_sample_is_unknown_or_high(solves_each, first):
    found = _batches(Budget(2000), solves_each)
    assert found[0] == first
    assert sum(found) == pytest.approx(100, abs=1)


def test_a_clock_sizes_the_first_batch_only_if_the_speed_is_known():
    deadline = Deadline.after(1000)
    assert _batches(Budget(deadline=deadline, solves_a_second=2), 10, most=70)[0] == 50
    assert _batches(Budget(deadline=deadline), 10, most=70)[0] == 4
