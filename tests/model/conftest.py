import pytest
import yaml

from tests.model.hand import Hand


@pytest.fixture
def write_case(tmp_path):
    """Writes a case from its settings and the text of its data files, and returns its path."""

    def write(settings, files):
        (tmp_path / "data").mkdir(exist_ok=True)
        for name, text in files.items():
            (tmp_path / "data" / f"{name}.csv").write_text(text, encoding="utf-8")
        path = tmp_path / "case.yaml"
        path.write_text(yaml.safe_dump({"data": "data"} | settings, sort_keys=False), encoding="utf-8")
        return path

    return write


@pytest.fixture
def hand(write_case):
    return Hand(write_case)
