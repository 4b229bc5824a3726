"""Whole processes, started as other people start them."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from jade_py import load_run

TRAIN = 'jade_py.train("source/pond.yaml", iterations=2, workers=2)'


def python(*arguments, script=b"", **variables):
    command = [sys.executable, *map(str, arguments)]
    return subprocess.run(command, input=script, env=os.environ | variables, capture_output=True, check=False)


@pytest.mark.parametrize(
    ("encoding", "verb"),
    [
        pytest.param("cp1252", ["train", "--workers", 1, "--iterations", 1], marks=pytest.mark.slow),
        ("ascii", ["check"]),
    ],
)
def test_a_pipe_may_lack_the_letters_of_a_name(pond, encoding, verb):
    done = python("-m", "jade_py", *verb, pond.path, "--set", "name=Taupō", PYTHONIOENCODING=encoding)
    assert done.returncode == 0, done.stderr
    assert rb"Taup\u014d" in done.stdout


@pytest.mark.slow
def test_workers_start_from_a_script_on_standard_input(pond):
    done = python("-", script=f'import jade_py\nif __name__ == "__main__":\n    {TRAIN}\n'.encode())
    assert done.returncode == 0, done.stderr
    assert load_run().summary["stop_reason"] == "solved"


@pytest.mark.slow
def test_a_script_needs_no_guard_and_runs_once(pond):
    Path("study.py").write_text(f'import jade_py\nprint("started")\n{TRAIN}\n')
    done = python("study.py")
    assert (done.returncode, done.stdout.split()) == (0, [b"started"]), done.stderr
