from datetime import date

import pytest

from jade_py.inputs.problems import InputError, Problems
from jade_py.inputs.record.folder import RecordFolder
from jade_py.inputs.record.places import default_record_folder, find_record
from jade_py.inputs.schema.weather import RecordedDemand, RecordedWind
from tests.inputs.record.support import write_meter_year


def read_profile(folder, readings, nameplate_mw=40, zipped=False):
    write_meter_year(folder / "generation", "Generation_MD", 2019, "Gen_Code", readings, zipped)
    record = RecordFolder(folder, Problems())
    return record.profiles(RecordedWind(year=2019, nameplate_mw={"hill": nameplate_mw}), 2019)["hill"], record.problems


def read_demand(folder, sites, short_month=None):
    rows = [("AAA0111", [500] * 48), ("AAA0331", [1000] * 48), ("BBB2201", [2000] * 48)]
    write_meter_year(
        folder / "grid-export", "Grid_export", 2023, "POC", lambda day: rows[: 3 - (day.month == short_month)]
    )
    (folder / "sites.csv").write_text(f"NODE,SITES\n{sites}")
    demand = RecordedDemand(year=2023, sites=folder / "sites.csv")
    demand_mw = RecordFolder(folder, Problems()).demand_mw(demand, ["North", "South"])
    return {node: set(mw) for node, mw in demand_mw.items()}


def test_the_argument_comes_before_the_variable_before_the_data_folder(tmp_path, monkeypatch):
    assert find_record(None) is None
    assert default_record_folder().is_relative_to(tmp_path)
    default_record_folder().mkdir(parents=True)
    assert find_record(None) == default_record_folder()
    monkeypatch.setenv("PLAN_RECORD", str(tmp_path / "home"))
    assert find_record(None) == tmp_path / "home"
    assert find_record(tmp_path) == tmp_path


def test_a_named_folder_must_exist(tmp_path, monkeypatch):
    with pytest.raises(InputError, match="typo: no such folder"):
        find_record(tmp_path / "typo")
    monkeypatch.setenv("PLAN_RECORD", str(tmp_path / "moved"))
    with pytest.raises(InputError, match="moved: no such folder"):
        find_record(None)


@pytest.mark.parametrize("zipped", [False, True])
def test_a_profile_is_output_over_nameplate(tmp_path, zipped):
    profile, problems = read_profile(tmp_path, lambda day: [("Hill", [5000] * 48)], zipped=zipped)
    assert profile.tolist() == [0.25] * 8760
    assert not problems.warnings


def test_a_nameplate_far_below_the_meter_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"hill reaches 10\.0 MW"):
        read_profile(tmp_path, lambda day: [("hill", [5000] * 48)], nameplate_mw=5)


def test_a_missing_day_takes_the_nearest_week_with_a_warning_even_when_cached(tmp_path):
    def readings(day):
        return [] if day == date(2019, 1, 3) else [("hill", [500 * day.day] * 48)]

    for _ in range(2):
        profile, problems = read_profile(tmp_path, readings)
        assert (40 * profile[: 4 * 24 : 24]).tolist() == [1, 2, 10, 4]
        assert "hill lacks 2019-01-03" in problems.warnings[0]


def test_a_missing_month_is_too_much_to_fill(tmp_path):
    with pytest.raises(InputError, match="hill lacks 30 days of 2019"):
        read_profile(tmp_path, lambda day: [] if day.month == 6 else [("hill", [1] * 48)])


def test_a_node_takes_every_exit_point_of_its_sites(tmp_path):
    assert read_demand(tmp_path, "north,aaa\nSouth,BBB") == {"North": {3}, "South": {4}}
    assert read_demand(tmp_path, "South,AAA;BBB") == {"North": {0}, "South": {7}}


@pytest.mark.parametrize(
    ("sites", "message"),
    [
        ("North,AAA", "demand at the site BBB, which no node lists"),
        ("North,AAA;BBB\nSouth,BBB", "site 'BBB' is already defined"),
        ("North,AAA\nSoth,BBB", "did you mean 'South'"),
        ("North,AAA;BBB2201", "first three letters"),
        ("North,AAA,BBB", "has no heading"),
    ],
)
def test_demand_is_never_lost_or_doubled_by_the_sites_table(tmp_path, sites, message):
    with pytest.raises(InputError, match=message):
        read_demand(tmp_path, sites)


def test_a_month_that_has_lost_its_last_meters_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"202305_Grid_export\.csv: only 2 meters, where most months have 3"):
        read_demand(tmp_path, "North,AAA;BBB", short_month=5)
