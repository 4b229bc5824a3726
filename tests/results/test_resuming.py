import errno
import os
import shutil
from dataclasses import replace

import pytest
from pytest import approx

from jade_py import InputError, load_run, simulate
from jade_py.results.folder import RunFolder
from jade_py.results.inputs import require_same_inputs, saved_inputs, staged_inputs
from tests.support.pond import CYCLE, FOUR_WEEKS, outputs, plan, plan_train

pytestmark = pytest.mark.usefixtures("brief_estimates")


@pytest.mark.parametrize("method", ["fast", "textbook"])
def test_iterations_count_from_the_start_and_a_resume_changes_nothing(pond, method):
    case = CYCLE | {"training.sequences": pond.write("wet.csv", "2003," * 52), "training.sequence_share": 0.5}
    whole = pond.train(case, method=method, seed=4, out="whole")
    pond.train(case, method=method, seed=4, iterations=1)
    resumed = pond.train(case, resume=True)
    assert resumed.bounds.iteration.tolist() == [1, 2, 3]
    assert outputs(resumed.path) == outputs(whole.path)


def test_a_resume_removes_the_traces_of_the_earlier_policy(pond):
    simulate(pond.train())
    run = pond.train(iterations=4, resume=True)
    assert run.simulation is None
    assert not (run.path / "simulation").exists()


def test_a_run_outlives_its_sources_and_a_move(pond):
    shutil.move(pond.train().path, "moved")
    shutil.rmtree(pond.folder)
    assert plan_train("moved/case.yaml", "--out", "moved", "--resume", "--iterations", 30).exit_code == 0
    assert simulate("moved").simulation["means"]["cost"] == approx(FOUR_WEEKS)


def test_every_changed_input_is_named(pond):
    pond.train()
    pond.edit("data_files/demand.csv", "36", "35")
    with pytest.raises(InputError) as caught:
        pond.train({"inflows.last_year": 2003, "simulation.samples": 2}, resume=True)
    key, file = map(str, caught.value.problems)
    assert "inflows.last_year has changed from 2002 to 2003" in key
    assert "demand.csv: this file has changed" in file


def test_a_change_to_the_runs_own_copy_is_found_too(pond):
    run = pond.train()
    (run.path / "inputs/demand.csv").write_text("NODE,YEAR,WEEK,flat\nTown,all,all,20\n")
    for refused in (plan_train(run.path / "case.yaml", "--resume"), plan("simulate")):
        assert (refused.exit_code, "demand.csv: has been changed" in refused.stderr) == (2, True)


def test_other_weather_under_the_same_case_is_refused(pond):
    folder = RunFolder(pond.train().path)
    case, weather = saved_inputs(folder)
    wetter = replace(weather, history=replace(weather.history, cumecs=weather.history.cumecs + 1))
    with staged_inputs(case, wetter) as staged, pytest.raises(InputError, match="the weather record has changed"):
        require_same_inputs(folder, staged)


def test_a_resume_keeps_the_seed(pond):
    pond.train(seed=1)
    with pytest.raises(InputError, match="trained with the seed 1"):
        pond.train(seed=2, resume=True)


def fill_disk(patch, files_that_fit):
    room = iter(range(files_that_fit))

    def fsync(descriptor):
        if next(room, None) is None:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    patch.setattr(os, "fsync", fsync)


@pytest.mark.parametrize("files_that_fit", [0, 4, 11, 12, 14, 15, 18])
def test_training_goes_on_after_a_full_disk(pond, files_that_fit):
    with pytest.MonkeyPatch.context() as patch:
        fill_disk(patch, files_that_fit)
        failed = plan_train(pond.path)
    assert failed.exit_code == 2
    assert failed.stderr.splitlines()[-1].startswith("runs")
    assert os.strerror(errno.ENOSPC) in failed.stderr
    resumed = pond.train(resume=True)
    assert not list(resumed.path.rglob("*.partial"))
    assert outputs(resumed.path) == outputs(pond.train(out="whole").path)


def test_a_full_disk_never_leaves_two_simulations_mixed(pond, monkeypatch):
    before = outputs(simulate(pond.train()).path)
    fill_disk(monkeypatch, 5)
    assert plan("simulate", "--samples", 3).exit_code == 2
    assert outputs(load_run().path) == before
