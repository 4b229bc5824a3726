import pytest
from pytest import approx

from jade_py import InputError, load_run
from tests.support.pond import CYCLE, FOUR_WEEKS, MEAN_WEEK, PER_MM3, WEEKLY_DISCOUNT, plan, plan_train

pytestmark = pytest.mark.usefixtures("brief_estimates")

WARM = {"training.warm_start": "old"}


@pytest.mark.slow
def test_saved_cuts_give_the_optimum_from_other_storage_at_once(pond):
    pond.train(CYCLE, out="old")
    pond.edit("data_files/reservoirs.csv", "1.8", "0.9")
    optimum = MEAN_WEEK / (1 - WEEKLY_DISCOUNT) - 0.9 * PER_MM3
    cold, warm = (pond.train(CYCLE | more, iterations=1, method="textbook", force=True).summary for more in ({}, WARM))
    assert cold["lower_bound"] < 0.99 * optimum
    assert warm["lower_bound"] == approx(optimum)
    assert pond.train(CYCLE | WARM, force=True).summary["lower_bound"] == approx(optimum)


def test_the_cost_of_building_may_change(pond):
    solar = {"kind": "plant", "node": "Town", "cost_per_mwh": 0, "max_mw": 9}
    dear = pond.train({"candidates.solar": solar | {"capital_per_mw": 5000}}, out="old").summary
    cheap = pond.train({"candidates.solar": solar | {"capital_per_mw": 3000}} | WARM).summary
    # One MW saves 4000 over the four weeks.
    assert (dear["lower_bound"], cheap["lower_bound"]) == approx((FOUR_WEEKS, FOUR_WEEKS - 9 * 1000))


@pytest.mark.parametrize(
    ("edit", "overrides", "named"),
    [
        (("thermal_fuel_costs", "all,1,0", "all,0.5,0"), {}, "thermal plants"),
        (("demand", "36", "30"), {}, "load"),
        (("inflows", "2002,2,5", "2002,2,6"), {}, "inflows"),
        (None, {"inflows.first_year": 2002}, "inflows.first_year"),
        (None, {"risk": {"weight": 0.5}}, "risk.weight"),
    ],
)
def test_cuts_of_another_model_are_refused(pond, edit, overrides, named):
    pond.train(out="old")
    if edit:
        pond.edit(f"data_files/{edit[0]}.csv", *edit[1:])
    with pytest.raises(InputError, match=f"could overstate this case's costs, as the two differ in {named}"):
        pond.train(WARM | overrides)


def test_a_start_beyond_what_a_cycles_cuts_cover_is_refused(pond):
    pond.edit("data_files/reservoir_limits.csv", "all,all,10\n", "all,1-51,10\nall,52,5\n")
    pond.train(CYCLE, iterations=1, out="old")
    pond.edit("data_files/reservoirs.csv", "1.8", "8")
    with pytest.raises(InputError, match=r"storage_mm3\[Pond\], which starts outside"):
        pond.train(CYCLE | WARM)


def test_a_jade_run_file_may_start_from_the_run_that_it_replaces(pond):
    again = pond.run_file("pond.csv", 'Number of weeks,4\nUse saved cuts from,"folder/pond"\n')
    assert "has no cuts to start from" in plan("check", again).stderr
    assert plan_train(pond.path).exit_code == 0
    assert plan_train(again, "--force").exit_code == 0
    assert load_run().summary["lower_bound"] == approx(FOUR_WEEKS)
