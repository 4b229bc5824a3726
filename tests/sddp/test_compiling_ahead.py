"""The kernel is compiled while the model is built, for just the types that training then uses."""

import os
import subprocess
import sys

import pytest
from numba import typeof

from jade_py.sddp.kernel import ahead
from tests.support.engine import trained
from tests.support.one_lake import OneLake

FIRST_RUN = """\
from jade_py.sddp.kernel import ahead, batch
from tests.support.engine import trained
from tests.support.one_lake import OneLake

with ahead.compiling_meanwhile():
    graph = OneLake(2, 2, 2, 0.7).graph()
trained(graph, 2)
print(len(batch.solve_batch.stats.cache_hits), len(batch.solve_batch.stats.cache_misses))
print(*(len(each.signatures) for each in (ahead.sweep, ahead.nearest_first)))
"""


@pytest.fixture
def helpers(monkeypatch):
    """Makes the cache seem empty, and lists the helpers that are started. Each would wait for a minute."""
    started = []

    def start():
        started.append(subprocess.Popen([sys.executable, "-c", "import time; time.sleep(60)"]))
        return started[-1]

    monkeypatch.setattr(ahead, "_start_the_helper", start)
    monkeypatch.setattr(ahead, "needs_caching", lambda *_: True)
    return started


def test_the_types_are_those_of_a_real_batch():
    trained(OneLake(2, 2, 2, 0.7).graph(), 2)
    assert ahead.solve_batch.signatures == [tuple(map(typeof, ahead._arguments_of_a_batch()))]


def test_no_helper_is_started_once_the_kernel_is_compiled(monkeypatch):
    trained(OneLake(2, 2, 2, 0.7).graph(), 1)
    started = []
    monkeypatch.setattr(ahead, "_start_the_helper", lambda: started.append(True))
    with ahead.compiling_meanwhile():
        assert not started


def test_bad_input_does_not_wait_for_the_helper(helpers):
    with pytest.raises(ValueError, match="bad"), ahead.compiling_meanwhile():
        raise ValueError("bad")
    assert helpers[0].returncode not in (None, 0)


def test_the_model_is_built_though_no_helper_can_start(monkeypatch, tmp_path):
    monkeypatch.setattr(ahead, "needs_caching", lambda *_: True)
    monkeypatch.setattr(sys, "executable", os.fspath(tmp_path / "missing"))
    with ahead.compiling_meanwhile():
        graph = OneLake(2, 2, 2, 0.7).graph()
    assert graph.nodes


@pytest.mark.slow
def test_a_first_run_finds_the_helpers_work_in_the_cache(tmp_path, pytestconfig):
    environment = os.environ | {"NUMBA_CACHE_DIR": os.fspath(tmp_path)}
    command = [sys.executable, "-c", FIRST_RUN]
    ran = subprocess.run(
        command, cwd=pytestconfig.rootpath, env=environment, capture_output=True, text=True, check=True
    )
    assert ran.stdout.splitlines() == ["1 0", "1 1"]
