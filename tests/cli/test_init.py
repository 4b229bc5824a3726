import pytest
from click.testing import CliRunner

from jade_py import load_case
from jade_py.cli import main
from tests.support.shared import ROOT


def init(folder):
    return CliRunner().invoke(main, ["init", str(folder)])


@pytest.fixture
def study(tmp_path):
    assert init(tmp_path / "my study").exit_code == 0
    return tmp_path / "my study"


def test_every_case_is_written_and_reads_its_own_copy_of_the_data(study):
    for shipped in (ROOT / "configs").glob("*.yaml"):
        case = load_case(study / "configs" / shipped.name)
        assert {path.is_relative_to(study) for path in case.data_files} == {True}, shipped.name


def test_the_suggested_command_can_be_pasted(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert init("my study").stdout.endswith("plan train 'my study/configs/tutorial.yaml'\n")


def test_running_again_restores_what_is_missing(study):
    (study / "configs" / "onslow.yaml").unlink()
    assert init(study).exit_code == 0
    assert (study / "configs" / "onslow.yaml").read_bytes() == (ROOT / "configs" / "onslow.yaml").read_bytes()


def test_an_edited_file_stops_all_writing(study):
    (study / "configs" / "onslow.yaml").unlink()
    (study / "configs" / "peakers.yaml").write_text("mine")
    result = init(study)
    assert (result.exit_code, (study / "configs" / "peakers.yaml").read_text()) == (2, "mine")
    assert "peakers.yaml: exists and differs" in result.stderr
    assert not (study / "configs" / "onslow.yaml").exists()


def test_a_file_in_the_way_is_named(tmp_path):
    (tmp_path / "configs").write_text("mine")
    result = init(tmp_path)
    assert result.exit_code == 2
    assert str(tmp_path / "configs") in result.stderr
