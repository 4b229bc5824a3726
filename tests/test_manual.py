"""The manual's notebook, its generated page, its commands, and the scripts that make its charts and tables."""

import json
import re
import runpy
import shlex
import tomllib
from xml.etree import ElementTree

import charts
import click
import one_sequence
import published
import pytest
import yaml

import jade_py
from jade_py.cli import main
from tests.support.shared import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


@pytest.mark.slow
def test_the_notebook_goes_from_frames_to_a_chart(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    notebook = json.loads((ROOT / "examples" / "from-frames-to-a-chart.ipynb").read_text(encoding="utf-8"))
    names = {}
    for cell in notebook["cells"]:
        if cell["cell_type"] == "code":
            exec("".join(cell["source"]), names)
    # The peak is 620 MW, and the lake and the oil plant can give 530. A blackout in every peak costs far more than gas.
    assert names["run"].summary["investments"]["gas"] >= 90
    assert [(line.name, len(line.y)) for line in names["chart"].data] == [(str(year), 12) for year in range(2011, 2023)]


def test_the_python_reference_is_up_to_date():
    script = runpy.run_path(str(ROOT / "docs" / "scripts" / "python_reference.py"))
    assert script["PAGE"].read_text(encoding="utf-8") == script["reference"](), "run `make reference`"


def test_mathematics_is_typeset_and_money_is_left_alone():
    typeset = runpy.run_path(str(ROOT / "docs" / "scripts" / "typeset.py"))["on_page_content"]
    page = typeset('<p>$5 or $6 for $<code>x_i</code>$</p><pre><code class="language-math">a &lt; b\n</code></pre>')
    assert page.startswith("<p>$5 or $6 for <math")
    assert ("<msub><mi>x</mi><mi>i</mi></msub>" in page, "code" in page, 'display="block"' in page) == (
        True,
        False,
        True,
    )
    with pytest.raises(ValueError, match="cannot be typeset"):
        typeset(r"$<code>\nosuchcommand</code>$")


def test_every_command_in_the_manual_has_only_options_that_exist():
    blocks = [block for page in PAGES for block in re.findall(r"```sh\n(.*?)```", page.read_text("utf-8"), re.DOTALL)]
    lines = [line for block in blocks for line in block.replace("\\\n", "").splitlines() if line.startswith("plan ")]
    assert len(lines) > 30
    for line in lines:
        words = shlex.split(line, comments=True)[1:]
        command = main
        while isinstance(command, click.Group):
            command = command.get_command(click.Context(command), words.pop(0))
        assert command is not None, line
        options = {name for each in command.params for name in (*each.opts, *each.secondary_opts)}
        assert {word for word in words if word.startswith("--")} <= options, line


def test_the_citation_is_of_this_version():
    citation = yaml.safe_load((ROOT / "CITATION.cff").read_text(encoding="utf-8"))
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    assert (citation["version"], citation["license"]) == (project["version"], project["license"])


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    """A town of 100 MW whose river gives 100 MW in 2002 and 2003, but only 40 in 2001. Its lake holds 100 GWh.

    Each month has 730 hours. Shedding costs 500 a MWh, and a plant to avoid it costs far too much.
    """
    months = [(year, month) for year in (2001, 2002, 2003) for month in range(1, 13)]
    shedding = {"NODE": "Town", "SECTOR": "homes", "SEGMENT": "off", "PROPORTION": 1, "BOUND": 1, "COST": 500}
    tables = {
        "hours_per_block": [{"YEAR": "all", "MONTH": "all", "flat": 730}],
        "demand": [{"NODE": "Town", "YEAR": "all", "MONTH": "all", "flat": 100}],
        "energy_reservoirs": [
            {"RESERVOIR": "Tarn", "NODE": "Town", "CAPACITY": 200, "MAX_GWH": 100, "INITIAL_GWH": 90}
        ],
        "inflows": [{"YEAR": year, "MONTH": month, "Tarn": 40 if year == 2001 else 100} for year, month in months],
        "lost_load": [shedding],
    }
    settings = {
        "name": "town",
        "data": tables,
        "horizon": {"stage": "month", "start_year": 2030, "discount": 0.5},
        "inflows": {"first_year": 2002, "last_year": 2003},
        "candidates": {"gas": {"kind": "plant", "node": "Town", "capital_per_mw": 9e6, "cost_per_mwh": 400}},
    }
    run = jade_py.train(jade_py.build_case(settings), out=tmp_path_factory.mktemp("town"), iterations=2, workers=1)
    return jade_py.simulate(run)


def test_one_sequence_meets_a_drought_that_the_usual_years_lack_and_leaves_the_run_alone(town):
    before = town.simulation
    usual, whole = one_sequence.both_ways(town, (2001, 2003))
    assert (usual.years, usual.shed_mwh, usual.worst_year) == ("2002 to 2003", 0, None)
    # In 2001 the river lacks 60 MW for 8,760 hours, and the lake makes up 90 GWh of that.
    shed_mwh = (60 * 8760 - 90_000) / 3
    assert (whole.shed_mwh, whole.shedding_cost) == pytest.approx((shed_mwh, 500 * shed_mwh))
    assert (whole.years, whole.worst_year, whole.worst_share) == ("2001 to 2003", 2001, pytest.approx(1))
    assert whole.price_per_mwh >= 500 * 10 / 36  # the lake can cover only two whole months of 2001
    assert town.simulation == before


def test_the_charts_name_their_run_and_its_plan(town, tmp_path):
    charts.draw_charts(town, tmp_path)
    texts = {path.name: " ".join(ElementTree.parse(path).getroot().itertext()) for path in tmp_path.iterdir()}
    assert texts.keys() == {path.name for path in (ROOT / "docs" / "charts").iterdir()}
    assert all("The case town, after" in text for text in texts.values())
    assert "Build nothing." in texts["result.svg"]
    assert "Each of 2 recorded years" in texts["storage.svg"]


def test_a_table_replaces_only_its_own_place_in_a_page(tmp_path, town):
    page = tmp_path / "page.md"
    page.write_text("A\n<!-- begin: x -->\nold\n<!-- end: x -->\nB\n", encoding="utf-8")
    published.fill(page, "x", "| \\1 |\n")
    assert page.read_text(encoding="utf-8") == "A\n<!-- begin: x -->\n\n| \\1 |\n\n<!-- end: x -->\nB\n"
    with pytest.raises(SystemExit, match="is not one of onslow"):
        published.require_a_base_case(town)
