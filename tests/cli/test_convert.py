import shutil
from pathlib import Path

import pytest

from jade_py import load_case
from tests.inputs.small_case import assert_same_system
from tests.support.pond import plan
from tests.support.shared import JADE, needs_shared


def assert_same_case(converted, run_file):
    actual, expected = load_case(converted), load_case(run_file)
    assert actual.settings == expected.settings
    assert_same_system(actual.system, expected.system)


def test_the_case_equals_the_run_file_and_moves_with_its_data(pond):
    run_file = pond.run_file("1e6.csv", "Steady state,0.9\nRisk lambda,0.2\nMaximum iterations,5\nSimulation name,x\n")
    converted = plan("convert", run_file, "--out", "source/cases/new.yaml")
    assert (converted.exit_code, "Simulation name is not honoured" in converted.stderr) == (0, True)
    shutil.move("source", "moved")
    assert_same_case("moved/cases/new.yaml", "moved/1e6.csv")


def test_a_file_is_not_overwritten_unasked(pond):
    Path("run.yaml").write_text("mine")
    assert (plan("convert", "source/run.csv").exit_code, Path("run.yaml").read_text()) == (2, "mine")
    assert plan("convert", "source/run.csv", "--force", "--set", "horizon.weeks=3").exit_code == 0
    assert len(load_case("run.yaml").system.weeks) == 3


def test_a_run_file_converts_before_the_cuts_that_it_ends_with_exist(pond):
    assert plan("convert", pond.run_file("finite.csv", "Load EOH cuts file,steady\n")).exit_code == 0
    assert "terminal_cuts: runs/steady/policy/cuts.csv" in Path("finite.yaml").read_text()


@needs_shared
@pytest.mark.parametrize("name", ["test1/run.csv", "authority-2024/run_infinite.csv"])
def test_jades_own_run_files(tmp_path, name):
    assert plan("convert", JADE / name, "--out", tmp_path / "case.yaml").exit_code == 0
    assert_same_case(tmp_path / "case.yaml", JADE / name)
