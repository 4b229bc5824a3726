"""The docs' links lead somewhere, and the tutorial's commands work as written."""

import re
import shlex
from pathlib import Path

import pytest
import yaml

from jade_py import load_run
from tests.support.pond import plan
from tests.support.shared import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def anchors(page):
    headings = re.findall(r"^#+ (.+)$", page.read_text(encoding="utf-8"), flags=re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    prose = re.sub(r"```.*?```|`[^`]*`|\n    [^\n]*", "", page.read_text(encoding="utf-8"), flags=re.DOTALL)
    for name, anchor in re.findall(r"\]\((?!https?:)([^)#\s]*)#?([^)\s]*)\)", prose):
        target = page.parent / name if name else page
        assert target.exists(), name
        assert not anchor or anchor in anchors(target), f"{name}#{anchor}"


@pytest.mark.slow
def test_the_tutorials_commands(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert plan("init", ".").exit_code == 0
    # The commands are under test, and not the plan. Time goes with the iterations and with the years that count.
    case = Path("configs/tutorial.yaml")
    values = yaml.safe_load(case.read_text(encoding="utf-8"))
    values["training"]["iterations"], values["horizon"]["discount"] = 3, 0.1
    case.write_text(yaml.safe_dump(values, sort_keys=False), encoding="utf-8")
    page = (ROOT / "docs" / "tutorial.md").read_text(encoding="utf-8")
    commands = re.findall(r"^plan (.+)$", re.sub(r"--time-limit \d+s", "--time-limit 3s", page), re.MULTILINE)
    assert [plan(*shlex.split(command)).exit_code for command in commands] == [0] * 8
    assert load_run("runs/dear-wind").summary["lower_bound"] > load_run("runs/tutorial").summary["lower_bound"]
    assert Path("compare.html").is_file()
