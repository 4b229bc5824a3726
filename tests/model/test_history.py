"""The samples against the record. Each year of these records is wet or dry from end to end, unless it is shuffled."""

import html
from math import sqrt

import numpy as np
import pytest
from pytest import approx

from jade_py import load_case, write_report
from jade_py.model.droughts import drought_spreads, drought_warning
from jade_py.results.history_check import compared
from jade_py.weather import prepare_weather
from tests.model.hand import SHEDDING
from tests.support.pond import plan, train_quietly

YEARS = range(2001, 2041)
BY_TURNS = np.tile([[50.0], [150.0]], (len(YEARS) // 2, 12))  # MW, by year and month
QUICK = {"training": {"method": "textbook"}}
SHUFFLED = np.random.default_rng(1).permuted(BY_TURNS, axis=0)


@pytest.fixture
def river(write_case):
    def write(inflow_mw, inflows=None, **settings):
        rows = (f"{YEARS[year]},{month + 1},{mw}\n" for (year, month), mw in np.ndenumerate(inflow_mw))
        files = {
            "hours_per_block": "YEAR,MONTH,flat\nall,all,730\n",
            "demand": "NODE,YEAR,MONTH,flat\nA,all,all,80\n",
            "demand_response": SHEDDING.replace("WEEK", "MONTH"),
            "energy_reservoirs": "RESERVOIR,NODE,CAPACITY,MAX_GWH,INITIAL_GWH\nLake,A,100,73,73\n",
            "inflows": "YEAR,MONTH,Lake\n" + "".join(rows),
        }
        settings["horizon"] = {"stage": "month", "start_year": 2050}
        settings["inflows"] = {"first_year": YEARS[0], "last_year": YEARS[len(inflow_mw) - 1]} | (inflows or {})
        return write_case(settings, files)

    return write


def spreads_and_warning(path):
    case = load_case(path)
    spreads = drought_spreads(case, prepare_weather(case))
    return spreads, drought_warning(case.settings, spreads)


def test_independent_months_average_out_the_droughts_of_the_record(river):
    spreads, warning = spreads_and_warning(river(BY_TURNS))
    assert [each.sampled for each in spreads] == approx([0.5 / sqrt(months) for months in (3, 12, 36)], rel=0.03)
    # A year that starts k months in has 12 - k of one kind and k of the other; three years have two that cancel.
    year = 0.5 * sqrt(np.mean([(1 - k / 6) ** 2 for k in range(12)]))
    assert [each.recorded for each in spreads] == approx([0.5 * sqrt((10 + 2 / 9) / 12), year, year / 3], rel=0.01)
    assert "milder than the record's over a quarter and a year," in warning  # the horizon is a year
    assert "longer inflows.correlation_months" in warning


def test_a_record_of_independent_months_passes_and_one_that_seesaws_does_not(river):
    assert spreads_and_warning(river(SHUFFLED))[1] is None
    seesaw = np.where(np.arange(12) % 2, BY_TURNS, 200 - BY_TURNS)
    assert "harsher" in spreads_and_warning(river(seesaw))[1]


def test_widening_that_overshoots_the_short_droughts_is_not_advised_again(river):
    four_years_each = np.repeat(BY_TURNS[:10], 4, axis=0) + 200
    warning = spreads_and_warning(river(four_years_each, {"correlation_months": 6}))[1]
    assert "milder than the record's over a year" in warning
    assert "harsher over a quarter. No widening fits" in warning


def test_regimes_that_take_turns_match_such_a_record(river, tmp_path):
    labels = "".join(f"{year},{'dry' if year % 2 else 'wet'}\n" for year in YEARS)
    (tmp_path / "regimes.csv").write_text(f"YEAR,REGIME\n{labels}")
    spreads, warning = spreads_and_warning(river(BY_TURNS, regimes={"table": "regimes.csv"}))
    assert [each.sampled for each in spreads] == approx([each.recorded for each in spreads], rel=0.01)
    assert warning is None


def test_no_span_reaches_across_a_missing_year(river):
    spreads, _ = spreads_and_warning(river(BY_TURNS[:39].clip(max=50), {"missing_years": list(YEARS[1:38:2])}))
    assert [each.span for each in spreads] == ["a quarter", "a year"]


def test_rare_and_costly_years_raise_few_false_alarms():
    rng = np.random.default_rng(0)
    records = (rng.lognormal(0, 2, (3, 30)) * (rng.random((3, 30)) < 0.1) for _ in range(200))
    assert np.mean([compared(each, blocks=10)["p_value"] < 0.05 for each in records]) <= 0.05


def test_the_p_value_counts_the_shuffles_that_are_as_far_out():
    records = np.array([[1.0] * 4, [0.0] * 4, [0.0] * 4])
    assert compared(records, blocks=4)["p_value"] == approx(2 / 3**4, rel=0.2)


def test_a_record_that_costs_more_is_said_to_in_the_terminal_and_the_report(river, tmp_path):
    run = train_quietly(river(BY_TURNS[:20], **QUICK), out=tmp_path / "run")
    printed, check = plan("simulate", run.path).stdout, run.simulation["history_check"]
    shed_mwh = (12 * 30 * 730 - 73_000) / 2  # a dry year lacks 30 MW, less the lake; a wet one lacks nothing
    assert [check["shed_mwh"]["recorded"], check["cost"]["recorded"]] == approx([shed_mwh, 1000 * shed_mwh])
    assert check["differs"] and check["shed_mwh"]["sampled"]["high"] < shed_mwh / 3
    assert "bring more operating cost and more load shed than the sampled ones" in printed
    assert check["verdict"] in html.unescape(write_report(run).read_text(encoding="utf-8"))
    assert set(run.trace("costs").year) == set(YEARS[:20])

    assert "Too few years to compare" in plan("simulate", run.path, "--years", "2001-2009").stdout
    plan("simulate", run.path, "--samples", 2)
    assert "history_check" not in run.simulation


def test_a_record_like_its_samples_raises_no_alarm(river, tmp_path):
    run = train_quietly(river(SHUFFLED[:10], **QUICK), out=tmp_path / "run")
    assert "Chance could explain" in plan("simulate", run.path).stdout
    assert run.simulation["history_check"]["differs"] is False
