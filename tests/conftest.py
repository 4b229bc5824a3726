"""Keeps every test away from the user's own record and cache."""

import os

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def _private_user_folders(tmp_path_factory):
    home = tmp_path_factory.mktemp("home")
    with pytest.MonkeyPatch.context() as patch:
        patch.delenv("PLAN_RECORD", raising=False)
        patch.setenv("PLAN_CACHE", os.fspath(home / "cache"))
        patch.setenv("XDG_DATA_HOME", os.fspath(home / "data"))
        yield


@pytest.fixture
def sampling_only(monkeypatch):
    """Treats every problem as too large to cost exactly."""
    monkeypatch.setattr("jade_py.sddp.bounds.exact_cost.MOST_SOLVES", 0)


@pytest.fixture
def highs_only(monkeypatch):
    """Treats every stage as too large for the kernel."""
    monkeypatch.setattr("jade_py.sddp.workers.worker._MOST_KERNEL_ROWS", -1)


@pytest.fixture
def few_samples(monkeypatch):
    """Lifts the least effort of an assessment, which takes most of the time in a run of two or three iterations."""
    monkeypatch.setattr("jade_py.sddp.loop.FEWEST_SOLVES", 2000)
    monkeypatch.setattr("jade_py.sddp.bounds.block_sample.FEWEST_SOLVES", 0)
