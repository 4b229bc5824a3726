"""Real processes, ended in the ways that laptops end them."""

import os
import random
import signal
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil
import pytest

from jade_py import load_run
from jade_py.sddp.plugins.stopping_rules import Solved
from tests.support.pond import outputs, plan, plan_train
from tests.support.shared import ROOT

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="sends POSIX signals")

# Saving after every iteration puts many of the kills in the middle of a write.
_PLAN = """\
import signal
from jade_py.cli import main
from jade_py.results import recorder
from jade_py.sddp.plugins.stopping_rules import Solved
Solved.should_stop = lambda rule, progress: False  # a small case would end before it could be killed
signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job inherits it ignored
recorder._SECONDS_BETWEEN_CHECKPOINTS = 0
main()
"""
_PATIENCE_SECONDS = 120  # only so that a hang ends


@pytest.fixture(autouse=True)
def _never_solved(monkeypatch):
    """Has a run in this process go on as long as one in another does."""
    monkeypatch.setattr(Solved, "should_stop", lambda rule, progress: False)


@contextmanager
def training(case, *options):
    command = [sys.executable, "-c", _PLAN, "train", *map(str, (case, "--out", "run", *options))]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, start_new_session=True, **pipes) as process:
        try:
            yield process
        finally:
            process.kill()


def wait_until(condition):
    deadline = time.monotonic() + _PATIENCE_SECONDS
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.005)


def saved_iterations():
    return load_run("run").summary["iterations"] if Path("run/summary.json").exists() else 0


def wait_for_iteration(process, number):
    wait_until(lambda: saved_iterations() >= number or process.poll() is not None)


def workers_of(process):
    return [child for child in psutil.Process(process.pid).children() if "spawn_main" in " ".join(child.cmdline())]


def has_ended(worker):
    with suppress(psutil.NoSuchProcess):
        return worker.status() == psutil.STATUS_ZOMBIE
    return True


@pytest.mark.usefixtures("brief_estimates")
@pytest.mark.parametrize(
    ("end", "status", "stop_reason", "message"),
    [
        (lambda main, worker: os.killpg(main.pid, signal.SIGINT), 130, "interrupted", "go on with --resume"),
        (lambda main, worker: main.terminate(), 130, "interrupted", "go on with --resume"),
        (lambda main, worker: worker.kill(), 3, "solver_failure", "A worker process ended unexpectedly"),
        (lambda main, worker: main.kill(), -9, "unfinished", ""),
    ],
    ids=["ctrl-c", "sigterm", "dead-worker", "kill-9"],
)
@pytest.mark.slow
def test_an_ended_run_leaves_a_checkpoint_and_no_worker(pond, end, status, stop_reason, message):
    with training(pond.path, "--workers", 2, "--iterations", 10**6) as process:
        wait_for_iteration(process, 2)
        (worker,) = workers_of(process)
        assert "being written by another command" in plan("simulate", "run").stderr
        end(process, worker)
        stdout, stderr = process.communicate(timeout=_PATIENCE_SECONDS)
    wait_until(lambda: has_ended(worker))
    assert (process.returncode, stdout, load_run("run").summary["stop_reason"]) == (status, "", stop_reason)
    assert message in stderr
    assert "Traceback" not in stderr
    more = saved_iterations() + 2
    assert pond.train(out="run", iterations=more, resume=True).bounds.iteration.tolist() == [*range(1, more + 1)]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("case", "workers", "iterations"),
    [(ROOT / "configs/tutorial.yaml", 1, 4), ("source/pond.yaml", 2, 200)],
    ids=["cycle", "finite"],
)
def test_a_run_killed_at_random_moments_ends_as_if_it_never_was(pond, case, workers, iterations):
    chance, options = random.Random(5), ("--workers", workers, "--iterations", iterations)
    for moment in [0, *sorted(chance.sample(range(1, iterations // 2 + 1), 2))]:
        with training(case, "--resume", *options) as process:
            wait_until(lambda: Path("run/policy").exists() or process.poll() is not None)
            wait_for_iteration(process, moment)
            time.sleep(chance.uniform(0, 0.1))
        assert process.returncode == -signal.SIGKILL
    assert plan_train(case, "--out", "run", "--resume", *options).exit_code == 0
    assert plan_train(case, "--out", "whole", *options).exit_code == 0
    assert outputs("run") == outputs("whole")
