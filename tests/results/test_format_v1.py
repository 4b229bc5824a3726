import json
import shutil

import pytest
from pytest import approx

from jade_py import load_run, simulate
from tests.fixtures.make_run_v1 import RUN
from tests.support.pond import DRY_WEEK, MEAN_WEEK, PER_MM3, WEEKLY_DISCOUNT, train_quietly, yearly_costs

SAVED_A_WEEK = 9 * 100 * 10
OPTIMUM = (
    9 * 1000 + (MEAN_WEEK - SAVED_A_WEEK) / (1 - WEEKLY_DISCOUNT) - 1.8 * PER_MM3
)  # if all the water could be used at once


@pytest.fixture
def run(tmp_path):
    return load_run(shutil.copytree(RUN, tmp_path / "run"))


def test_it_opens_and_simulates(run):
    assert (run.summary["format_version"], run.summary["investments"]) == (1, {"solar": approx(9)})
    dry_year = 52 * (DRY_WEEK - SAVED_A_WEEK) - 1.8 * PER_MM3
    assert yearly_costs(simulate(run)) == approx([dry_year, 52 * (DRY_WEEK - SAVED_A_WEEK - 1.8 * PER_MM3)])


@pytest.mark.usefixtures("brief_estimates")
def test_it_resumes(run):
    train_quietly(run.path / "case.yaml", out=run.path, resume=True)
    assert (
        run.summary["format_version"]
        == json.loads((run.path / "policy/manifest.json").read_text())["format_version"]
        == 2
    )
    assert run.bounds.iteration.tolist() == [1, 2, 3]
    assert run.summary["lower_bound"] == approx(OPTIMUM, rel=1e-3)
