"""The Makefile's bookkeeping, with a stand-in for `plan` that records how it was called."""

import os
import shutil
import subprocess
import time

import pytest

from tests.support.shared import ROOT

pytestmark = pytest.mark.skipif(not shutil.which("make") or os.name != "posix", reason="needs make and a POSIX shell")

FAKE_PLAN = """\
#!/bin/sh
case $1 in
train)
    if [ -e "$4/policy/checkpoint.npz" ]; then echo "resume $2"; else echo "train $2"; fi >> calls
    mkdir -p "$4/policy" && touch "$4/policy/checkpoint.npz"
    if [ "$2" = "$INTERRUPT" ]; then exit 130; fi ;;
simulate) mkdir -p "$2/simulation" && touch "$2/simulation/simulation.json" ;;
compare) touch "$2/alternatives.json" ;;
report) echo report >> calls && touch runs/study/report.html ;;
esac
"""


@pytest.fixture
def make(tmp_path):
    for folder in ("configs", "data"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    shutil.copy(ROOT / "Makefile", tmp_path)
    (tmp_path / "plan").write_text(FAKE_PLAN)

    def run(*arguments, edit=None, interrupt=""):
        for path in tmp_path.rglob("*"):  # as if the last command were long past
            os.utime(path, (0, min(path.stat().st_mtime, time.time()) - 100))
        if edit:
            (tmp_path / edit).touch()
        (tmp_path / "calls").write_text("")
        environment = {"PATH": os.environ["PATH"], "INTERRUPT": interrupt}
        command = ["make", "PLAN=sh plan", "INSTALLED=", *arguments]
        done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True, check=False)
        assert bool(done.returncode) == bool(interrupt), done.stderr
        return (tmp_path / "calls").read_text().replace("configs/", "").replace(".yaml", "").splitlines()

    return run


def test_cases_redoes_only_what_is_out_of_date(make):
    every_case = ["train onslow", "train peakers", "train wind-only"]
    assert make("cases") == every_case
    assert make("cases") == []
    assert make("cases", edit="configs/peakers.yaml") == ["train peakers"]
    assert make("cases", edit="data/nz/transmission.csv") == every_case
    assert make("cases", "RECORD=the user's record") == every_case
    assert make("cases", "RECORD=the user's record") == []


def test_an_interrupted_study_resumes(make):
    assert make("study", interrupt="configs/peakers.yaml") == ["train onslow", "train peakers"]
    extended = ["train onslow-extended", "train peakers-extended", "train wind-only-extended"]
    assert make("study") == ["resume peakers", "train wind-only", *extended, "report"]
    assert make("study", edit="configs/wind-only-extended.yaml") == [*extended, "report"]
