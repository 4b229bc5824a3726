import numpy as np
import pytest
from numpy.testing import assert_allclose

from jade_py.inputs.schema.keys import Inflows
from jade_py.inputs.system import InflowRecord, Week
from jade_py.weather.inflows import adjust_inflows, inflow_outcomes

# Week w of the year 2000 + y holds 100 y + w cumecs.
NUMBERED = InflowRecord(("Lake",), 2000, (100.0 * np.arange(3)[:, None] + np.arange(1, 53))[..., None])


def steady_years(*cumecs):
    return np.tile(np.array(cumecs, dtype=float)[:, None, None], (1, 52, 1))


@pytest.mark.parametrize("correlation_weeks", [0, 1])
def test_no_correlation_leaves_inflows_as_recorded(correlation_weeks):
    assert_allclose(adjust_inflows(NUMBERED.cumecs, correlation_weeks), NUMBERED.cumecs)


def test_a_spell_of_four_weeks_doubles_the_spread():
    # Sums of 32 and 48 about a mean of 40: 10 -+ 8 / 2.
    assert_allclose(adjust_inflows(steady_years(8, 12), 4)[:, 0, 0], [6, 14])


def test_the_last_weeks_wrap_to_the_start_of_the_record():
    # Week 52 sums to 8 + 3 x 12 = 44 in the first year and 12 + 3 x 8 = 36 in the last.
    assert_allclose(adjust_inflows(steady_years(8, 12), 4)[:, 51, 0], [12, 8])


def test_cutting_off_at_zero_keeps_the_mean():
    # 10 + 2 x (-8, 0, 8) is cut to (0, 10, 26), whose mean of 12 is scaled back to 10.
    assert_allclose(adjust_inflows(steady_years(2, 10, 18), 4)[:, 0, 0], [0, 100 / 12, 260 / 12])


@pytest.mark.parametrize("cumecs", [0, -3])
def test_a_catchment_that_never_gains_water_keeps_its_mean(cumecs):
    assert (adjust_inflows(steady_years(cumecs, cumecs), 4) == cumecs).all()


def test_a_part_year_counts_only_in_the_weeks_that_it_has():
    cumecs = steady_years(8, 12, 10)
    cumecs[2, 10:] = np.nan
    adjusted = adjust_inflows(cumecs, 4)[..., 0]
    assert_allclose(adjusted[:, 20], [6, 14, np.nan])
    # Week 10 sums to 32, 48 and, wrapping, 10 + 3 x 8 = 34, about a mean of 38.
    assert_allclose(adjusted[:, 9], [7, 15, 8])


def test_outcomes_keep_their_year_across_new_year():
    outcomes = inflow_outcomes(NUMBERED, [Week(2030, 52), Week(2031, 1)], Inflows(first_year=2001, last_year=2002))
    assert [week.years for week in outcomes] == [(2001, 2002)] * 2
    assert_allclose([week.cumecs[:, 0] for week in outcomes], [[152, 252], [101, 201]])


def test_the_adjustment_uses_years_that_are_not_sampled():
    history = InflowRecord(("Lake",), 2000, steady_years(8, 12))
    (week,) = inflow_outcomes(history, [Week(2030, 1)], Inflows(first_year=2001, last_year=2001, correlation_weeks=4))
    assert_allclose(week.cumecs, [[14]])


def test_a_known_first_week_is_the_unadjusted_inflow_of_the_start_date():
    sampling = Inflows(first_year=2000, last_year=2001, correlation_weeks=4, first_week_known=True)
    first, second = inflow_outcomes(NUMBERED, [Week(2002, 7), Week(2002, 8)], sampling)
    assert (first.years, first.cumecs.tolist(), second.years) == ((2002,), [[207]], (2000, 2001))


def test_negative_inflows_keep_their_mean_and_never_pass_their_lowest():
    cumecs = np.random.default_rng(0).normal(1, 3, (6, 52, 1))
    assert_allclose(adjust_inflows(cumecs, 0), cumecs)
    widened = adjust_inflows(cumecs, 4)
    assert_allclose(widened.mean(axis=0), cumecs.mean(axis=0))
    assert (widened >= cumecs.min(axis=0).clip(max=0)).all()
