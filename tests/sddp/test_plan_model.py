"""The master problem of the investment, on planes whose least is found by hand."""

import numpy as np
from pytest import approx

from jade_py.sddp.solvers.plan_model import THEIR_SUM, Planes, PlanModel
from tests.support.one_lake import OneLake


def test_a_plane_under_the_sum_of_the_functions_rules_out_what_their_own_planes_allow():
    """With its cost, a size x from 0 to 2 comes to 10 + x by the functions' planes, and to 13 - 5x by their sum's."""
    orders = OneLake(3, steps=2, candidates=1).graph().investment
    (cost,) = orders.costs
    zero = np.zeros(1)
    model = PlanModel(orders, Planes.one_each(zero, np.array([4.0, 6.0]), np.array([[3 - cost], [-2.0]])), 10.0)
    assert model.lowest().bound == approx(10)
    model.add(Planes.of_one(THEIR_SUM, zero, np.array([13.0]), np.array([[-5 - cost]])))
    for each in (model, model.for_orders(orders)):
        assert (*each.lowest().sizes, each.lowest().bound) == approx((0.5, 10.5))
        assert (each.total(zero), *each.values(zero)) == approx((13, 4, 6))
        assert each.furthest(11.0, 0, -1) == approx([0.4])
