"""Every source here is a folder or a loopback server."""

import gzip
import socket

import pytest
import yaml
from click.testing import CliRunner

from jade_py.cli import main
from jade_py.inputs import InputError
from jade_py.inputs.record.places import default_record_folder
from jade_py.weather import prepare_weather
from tests.inputs.record.server import running_mirror
from tests.inputs.record.support import private_home, write_meter_year  # noqa: F401
from tests.support.shared import ROOT
from tests.weather.support import shipped_case

INFLOWS = "inflows.csv"
MAY = "generation/201905_Generation_MD.csv"
PUBLISHED = {
    ".": "Expected water values/2025/Week 52/Inputs/data_files/202512250609",
    "generation": "Generation/Generation_MD",
    "grid-export": "Metered_data/Grid_export",
}


def contents(folder):
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def as_published(record):
    parts = {name: name.rpartition("/") for name in record}
    return {f"{PUBLISHED[folder or '.']}/{file}": record[name] for name, (folder, _, file) in parts.items()}


def gzipped(record):
    return {f"{name}.gz": gzip.compress(data, mtime=0) for name, data in record.items()}


def fetch(source, *arguments):
    return CliRunner().invoke(main, ["data", "fetch", "--from", str(source), *map(str, arguments)])


@pytest.fixture(scope="module")
def record(tmp_path_factory):
    """Invented files under the names that the New Zealand cases read."""
    folder = tmp_path_factory.mktemp("record")
    write_meter_year(folder / "generation", "Generation_MD", 2019, "Gen_Code", lambda day: [("hill", [1] * 48)])
    write_meter_year(folder / "grid-export", "Grid_export", 2023, "POC", lambda day: [("AAA0111", [1] * 48)])
    (folder / INFLOWS).write_text("YEAR,WEEK,Lake_Taupo\n" + "".join(f"2022,{week},10\n" for week in range(1, 53)))
    return contents(folder)


@pytest.fixture
def mirror(record, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with running_mirror() as server:
        server.files = dict(record)
        yield server


@pytest.fixture(autouse=True)
def pauses_seconds(monkeypatch):
    pauses = []
    monkeypatch.setattr("jade_py.inputs.record.download.sleep", pauses.append)
    return pauses


def test_the_case_gives_the_address_and_the_record_goes_where_it_is_looked_for(mirror, record, tmp_path):
    mirror.files = as_published(record)
    case = {"extends": str(ROOT / "configs" / "peakers.yaml"), "record": {"download": {"url": mirror.url}}}
    (tmp_path / "case.yaml").write_text(yaml.safe_dump(case))
    result = CliRunner().invoke(main, ["data", "fetch", str(tmp_path / "case.yaml")])
    assert result.stdout == f"The record in {default_record_folder()} is complete: 25 fetched, 0 kept.\n"
    assert f"[6/25] {MAY}" in result.stderr
    assert contents(default_record_folder()) == record
    assert sorted(mirror.requested) == sorted(mirror.files)


def test_a_mirror_may_be_gzipped(mirror, record, tmp_path, monkeypatch):
    monkeypatch.setenv("PLAN_RECORD", str(tmp_path / "named"))
    mirror.files = gzipped(record)
    mirror.faults[f"{MAY}.gz"] = ["no length"]
    assert fetch(f"{mirror.url}/?key=1").exit_code == 0
    assert contents(tmp_path / "named") == gzipped(record)


@pytest.mark.parametrize("layout", [dict, as_published])
def test_a_folder_in_either_layout_is_a_source(record, tmp_path, layout):
    for name, data in gzipped(layout(record)).items():
        (tmp_path / "source" / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / "source" / name).write_bytes(data)
    assert fetch(tmp_path / "source", "--record", tmp_path / "copy").exit_code == 0
    assert contents(tmp_path / "copy") == gzipped(record)


def test_passing_faults_are_retried_after_longer_and_longer_pauses(mirror, record, pauses_seconds):
    mirror.faults[MAY] = [503, 429, "cut"]
    assert fetch(mirror.url).exit_code == 0
    assert (contents(default_record_folder()), pauses_seconds) == (record, [1, 2, 4])


@pytest.mark.parametrize(
    ("fault", "message", "attempts"),
    [
        (500, "status 500", 2),
        (403, "status 403", 1),
        ("cut", "the transfer broke off", 2),
        ("cut with no length", "may be cut short", 2),
        ("stall at once", "nothing arrived for 0.3 s", 2),
        ("stall midway", "nothing arrived for 0.3 s", 2),
    ],
)
def test_a_lasting_fault_is_named_and_leaves_nothing(mirror, record, fault, message, attempts):
    mirror.files = as_published(record)
    name = f"{PUBLISHED['.']}/{INFLOWS}"
    mirror.faults[name] = [fault] * 2
    result = fetch(mirror.url, "--retries", 1, "--timeout", "0.3s" if "stall" in str(fault) else "30s")
    assert (result.exit_code, result.stdout, mirror.requested.count(name)) == (2, "", attempts)
    assert message in result.stderr
    assert not default_record_folder().exists()


def test_being_offline_is_said_plainly(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        result = fetch(f"http://127.0.0.1:{deaf.getsockname()[1]}", "--retries", 0, "--timeout", "5s")
    assert result.exit_code == 2
    assert "are you offline?" in result.stderr
    assert not default_record_folder().exists()


@pytest.mark.parametrize(
    ("name", "spoil", "message"),
    [
        (INFLOWS, lambda data: data[:-2], "stops in the middle of a row"),
        (INFLOWS, lambda data: data[: data.rindex(b"2022,52")], "lacks the last week of 2022"),
        (INFLOWS, lambda data: gzip.compress(data)[:-9], "cannot be read"),
        (INFLOWS, lambda data: b"<html>Sign in to use this network</html>\n", "no header row"),
        (MAY, lambda data: data[: data.index(b"0,hill,2019-05-20")], "lacks the last day of the month"),
        (MAY, lambda data: data.replace(b"2019-05", b"2018-05"), "must be a day of 2019-05"),
    ],
)
def test_a_file_that_is_damaged_at_its_source_is_refused(mirror, record, name, spoil, message):
    mirror.files[name] = spoil(record[name])
    result = fetch(mirror.url)
    assert result.exit_code == 2
    assert message in result.stderr
    assert contents(default_record_folder()).items() <= record.items()


def test_an_unfinished_download_stops_training_clearly_and_is_finished_later(mirror, record):
    mirror.faults[MAY] = [404]
    assert "holds 5 of the record's 25 files" in fetch(mirror.url).stderr
    with pytest.raises(InputError, match=r"record is incomplete: .*plan data fetch.*--record stand-in"):
        prepare_weather(shipped_case("peakers"))

    mirror.requested.clear()
    assert "20 fetched, 5 kept" in fetch(mirror.url).stdout
    assert INFLOWS not in mirror.requested
    assert contents(default_record_folder()) == record


def test_a_damaged_file_in_the_folder_is_pointed_out_and_not_overwritten(mirror, tmp_path):
    (tmp_path / INFLOWS).write_text("mine")
    result = fetch(mirror.url, "--record", tmp_path)
    assert (result.exit_code, (tmp_path / INFLOWS).read_text()) == (2, "mine")
    assert "Delete this file" in result.stderr


@pytest.mark.parametrize(
    ("source", "arguments", "message"),
    [
        ("absent", [], "neither a folder nor an address"),
        (".", ["--record", "stand-in"], "the stand-in needs no download"),
        (".", [ROOT / "configs" / "tutorial.yaml"], "nothing to fetch"),
    ],
)
def test_a_request_that_makes_no_sense_is_refused(tmp_path, source, arguments, message):
    result = fetch(tmp_path / source, *arguments)
    assert result.exit_code == 2
    assert message in result.stderr
