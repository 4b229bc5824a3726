import pytest

from tests.inputs.small_case import SmallCase


@pytest.fixture
def small(tmp_path):
    return SmallCase(tmp_path / "source")
