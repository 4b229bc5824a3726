"""`plan init --blank`, and the page that fills it in."""

import re
import shlex
from pathlib import Path

import pytest

from jade_py import load_run
from tests.support.balances import imbalances
from tests.support.pond import plan
from tests.support.shared import ROOT

PAGE = (ROOT / "docs" / "your-system.md").read_text(encoding="utf-8")


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_a_blank_system_says_what_to_fill_in_first():
    assert plan("init", "mine", "--blank").stdout.endswith(f"plan check {Path('mine/case.yaml')}\n")
    result = plan("check", "mine/case.yaml")
    assert result.exit_code == 2
    assert "demand.csv:2: there are no nodes: add a row for each" in result.stderr


def test_a_table_that_was_filled_in_is_not_blanked_again():
    plan("init", ".", "--blank")
    Path("data/demand.csv").write_text("mine")
    assert (plan("init", ".", "--blank").exit_code, Path("data/demand.csv").read_text()) == (2, "mine")


def test_the_page_leads_to_a_plan_that_speaks_of_months():
    init, check, train, *rest = (shlex.split(line) for line in re.findall(r"^plan (.+)$", PAGE, re.MULTILINE))
    plan(*init)
    for name, text in re.findall(r"^`(\S+)`\n\n```\w*\n(.*?)```", PAGE, re.MULTILINE | re.DOTALL):
        assert Path(name).is_file()
        Path(name).write_text(text, encoding="utf-8")
    results = [plan(*command) for command in (check, [*train, "--iterations", 3, "--workers", 1], *rest)]
    assert [result.exit_code for result in results] == [0] * 4
    printed = "".join(result.output for result in results)
    assert "Warning" not in printed
    assert "week" not in printed.lower()
    assert re.search(r"Demand +6,463\n", printed)  # 700 MW for 8760 hours, and 150 more for 2208

    run = load_run()
    assert imbalances(run.path) == []
    assert run.trace("costs").month.tolist() == [*range(1, 13)] * 2
    assert set(run.water_value_curves.month) == set(range(1, 13))
    page = re.sub(r"<script>.*?</script>", "", (run.path / "report.html").read_text(encoding="utf-8"), flags=re.DOTALL)
    assert "Month of the year" in page
    assert "week" not in page.lower()
