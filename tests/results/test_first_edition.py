"""A run that release e700fe0 trained on a case that today's rules read otherwise in every way that they can.

Its lead time chose the repeating year, a plant closes after that, two stations stand side by side above a minimum
flow, a share has a % after a no-break space, a note gives the inflows' unit, and a dry season has one trickle. The
figures below are that release's own.
"""

import shutil
from pathlib import Path

import pytest
import yaml
from pytest import approx

from jade_py import InputError, load_case, load_run, simulate
from jade_py.results.folder import RunFolder
from jade_py.results.inputs import saved_inputs
from tests.support.pond import plan_train, yearly_costs

pytestmark = pytest.mark.usefixtures("brief_estimates")

RUN = Path(__file__).parents[1] / "fixtures" / "run-edition-1"
LOWER_BOUND = 107_968_347.22


@pytest.fixture
def run(tmp_path):
    return load_run(shutil.copytree(RUN, tmp_path / "run"))


@pytest.fixture
def source(tmp_path):
    """The case that it was trained from, apart from the run."""
    shutil.copytree(RUN / "inputs", tmp_path / "source/inputs", ignore=shutil.ignore_patterns("*.npz"))
    return Path(shutil.copy(RUN / "case.yaml", tmp_path / "source"))


def test_it_simulates_as_it_did(run):
    simulate(run)
    assert yearly_costs(run) == approx([167_789_248.49, 182_640_492.09, 160_552_012.59])
    assert run.trace("storage").end_gwh.sum() == approx(1461.1323)


@pytest.mark.parametrize("is_from_its_source", [True, False])
@pytest.mark.slow
def test_it_resumes_on_the_model_that_it_was_trained_on(run, source, is_from_its_source):
    case = source if is_from_its_source else run.path / "case.yaml"
    resumed = plan_train(case, "--out", run.path, "--resume", "--iterations", 5)
    assert resumed.exit_code == 0
    assert run.bounds.iteration.tolist() == [1, 2, 3, 4, 5]
    assert LOWER_BOUND <= run.summary["lower_bound"] < 110.85e6  # the top of the interval of its policy's cost
    assert "as an earlier release read them" in run.summary["verdict"]
    assert len(saved_inputs(RunFolder(run.path))[0].system.weeks) == 36


def test_training_it_afresh_takes_todays_rules(run):
    assert plan_train(run.path / "case.yaml", "--out", run.path, "--force", "--iterations", 1).exit_code == 0
    case, weather = saved_inputs(RunFolder(run.path))
    assert (len(case.system.weeks), case.system.shedding[1].share.max()) == (60, 0.002)
    assert weather.history.cumecs.max() < 4


def test_its_cuts_never_start_a_run_of_todays_rules(run, source, tmp_path):
    started = plan_train(source, "--out", tmp_path / "new", "--set", f"training.warm_start={run.path}")
    assert (started.exit_code, "its cuts could overstate" in started.stderr) == (2, True)


def test_a_plan_that_passed_the_limit_of_years_still_opens(run):
    values = yaml.safe_load((run.path / "case.yaml").read_text(encoding="utf-8"))
    (run.path / "inputs/demand.csv").write_text("NODE,YEAR,MONTH,flat\nTown,all,all,100\n")
    (run.path / "case.yaml").write_text(yaml.safe_dump(values | {"planning": {2054: {}}}))
    assert len(load_case(run.path / "case.yaml").system.weeks) == 12 * 26


def test_no_other_case_may_choose_an_edition(source):
    with pytest.raises(InputError, match="only a run's own case can be of another edition"):
        load_case(source, {"edition": 1})
