import numpy as np
import pytest

from jade_py.inputs.record.cache import cached


@pytest.fixture
def count_parses(tmp_path, monkeypatch):
    """Reads through the cache, and gives the number of the parse that produced the result."""
    monkeypatch.setenv("PLAN_CACHE", str(tmp_path / "cache"))
    (tmp_path / "input").write_text("first")
    parses = iter(range(1, 9))
    return lambda options=None: cached(lambda: np.array([next(parses)]), [tmp_path / "input"], options).item()


def test_the_same_inputs_are_parsed_once(count_parses, tmp_path):
    assert [count_parses(), count_parses()] == [1, 1]
    assert [path.suffix for path in (tmp_path / "cache").iterdir()] == [".npz"]


def test_other_options_or_contents_are_parsed_afresh(count_parses, tmp_path):
    assert [count_parses(), count_parses("other")] == [1, 2]
    (tmp_path / "input").write_text("later")
    assert count_parses() == 3


@pytest.mark.parametrize("kept_bytes", [0, 3, 100])
def test_a_damaged_entry_is_replaced(count_parses, tmp_path, kept_bytes):
    count_parses()
    (entry,) = (tmp_path / "cache").iterdir()
    entry.write_bytes(entry.read_bytes()[:kept_bytes])
    assert [count_parses(), count_parses()] == [2, 2]


def test_an_unwritable_cache_is_no_error(count_parses, tmp_path):
    (tmp_path / "cache").write_text("a file where the folder should be")
    assert [count_parses(), count_parses()] == [1, 2]
