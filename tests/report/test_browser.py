"""The report as a reader meets it: in Chromium, with the network off."""

import csv
import os
import shutil
from dataclasses import replace

import numpy as np
import pytest
from playwright.sync_api import sync_playwright

from jade_py.report.document import render
from jade_py.report.subject import read_subjects
from jade_py.weather.weather import Wind, WindFit
from tests.report.support import LAKE, PLANT

NAME = '=1+1,"</script><i>&amp;'
CHARTS = ["overview", "wrong", "mix", "shedding", "prices", "flows", "water-value-curves", "storage", "water-values"]
CHARTS += ["storage-years", "water-values-years", "wind-fit", "capacity", "bounds", "investment"]
MARKS = ".scatterlayer .js-line, .scatterlayer .point, .barlayer .point"


@pytest.fixture(scope="module")
def chromium():
    path = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
    if path is None:
        (pytest.fail if "CI" in os.environ else pytest.skip)("Chromium is not on the PATH, so the report is not opened")
    with sync_playwright() as playwright, playwright.chromium.launch(executable_path=path) as browser:
        yield browser


@pytest.fixture(scope="module")
def report_file(run, bare_run, tmp_path_factory):
    wind = Wind(np.full((2, 2, 2), 0.3), 0.3, fit=WindFit(np.array([10.0, 20.0]), np.ones((2, 2, 2, 2))))
    first, bare = read_subjects([run, bare_run])
    # Training a case with a real fit would take a year of hourly data.
    windy = replace(first, label=NAME, name=NAME, weather=replace(first.weather, wind={"farm": wind}))
    path = tmp_path_factory.mktemp("page") / "report.html"
    path.write_text(render([windy, bare]), encoding="utf-8")
    return path


@pytest.fixture(scope="module")
def complaints():
    return []


@pytest.fixture(scope="module")
def page(chromium, report_file, complaints):
    page = chromium.new_page(offline=True, viewport={"width": 375, "height": 800})
    page.set_default_timeout(120_000)
    page.on("console", lambda message: message.type in ("error", "warning") and complaints.append(message.text))
    page.on("pageerror", lambda error: complaints.append(error.message))
    page.on("request", lambda request: request.url == report_file.as_uri() or complaints.append(request.url))
    page.goto(report_file.as_uri())
    page.wait_for_selector("body[data-drawn]")
    return page


def saved(page, key):
    with page.expect_download() as download:
        page.click(f"[data-save={key}]")
    with download.value.path().open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def test_every_view_of_every_chart_is_drawn_without_an_error_or_a_request(page, complaints):
    figures = page.locator("[data-chart]").all()
    assert [figure.get_attribute("data-chart") for figure in figures] == CHARTS
    for key, figure in zip(CHARTS, figures, strict=True):
        for index in [None, *reversed(range(figure.locator("option").count()))]:
            if index is not None:
                figure.locator("select").select_option(index=index)
                page.wait_for_selector(f"[data-chart={key}][aria-busy=false]")
            marks = figure.locator(".plot").evaluate_all(
                "(plots, marks) => plots.map((plot) => plot.querySelectorAll(marks).length)", MARKS
            )
            assert marks and all(marks), (key, index)
    assert complaints == []


def test_names_are_shown_as_text(page):
    assert page.inner_text("h1") == f"{NAME}, Bare"
    assert page.inner_text("[data-chart=storage] h4") == LAKE
    assert {NAME, PLANT} <= set(page.locator("[data-chart=overview] .ytick").all_text_contents())
    assert page.locator("script").count() == 3
    assert page.locator("b, i").count() == 0


def test_names_are_text_in_hover_labels_too(page):
    plot = page.locator("[data-chart=shedding] .plot").first
    plot.evaluate("(plot) => Plotly.Fx.hover(plot, [{curveNumber: 0, pointNumber: 5}])")
    assert plot.locator(".hovertext .name").text_content() == NAME


def test_a_phone_does_not_scroll_sideways(page):
    assert page.evaluate("document.documentElement.scrollWidth") <= 375


def test_on_paper_every_plot_is_drawn_again_to_fit_and_afterwards_the_screen_has_them_back(page):
    misfits = """[...document.querySelectorAll(".plot")].filter(
        (plot) => Math.abs(plot.querySelector("svg").clientWidth - plot.clientWidth) > 1).length"""
    for event, width_px in (("beforeprint", 690), ("afterprint", 375)):
        found = page.evaluate(f"dispatchEvent(new Event('{event}')), [document.body.offsetWidth, {misfits}]")
        assert found == [width_px, 0]


def test_a_chart_is_saved_with_its_units_and_no_formula(page):
    rows = saved(page, "overview")
    assert (rows[0]["Candidate"], rows[0]["Capacity (MW)"], rows[0]["record"]) == (PLANT, "120", "case")
    totals = [row for row in rows if row["series"] == "Total"]
    costs = [(row["run"], row["Present cost (million $)"], row["Present cost (EUR)"]) for row in totals]
    assert costs == [(f"'{NAME}", "4.648", ""), ("bare", "", "216000")]


def test_negative_numbers_are_saved_as_numbers_and_tables_are_saved_too(page):
    assert saved(page, "flows")[-1]["Flow (MW)"] == "-60"
    capital = next(row for row in saved(page, "decision") if row["figure"] == "New capital (CAPEX)")
    assert (float(capital["value"]), capital["unit"]) == (pytest.approx(2.4), "million $")
