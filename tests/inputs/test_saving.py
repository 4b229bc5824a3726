import shutil
import stat

import pytest

from jade_py.inputs import InputError, load_case, save_case
from tests.inputs.small_case import assert_same_system


def test_a_saved_case_outlives_its_sources_and_a_move(small, tmp_path):
    small.add("""\
name: "1e6"
block_profiles: wind.csv
candidates:
  NO: {kind: wind, capital_per_mw: 2e6, sites: {north: {share: 1, profile: "null"}}}
  link: {kind: line, between: [north, south], capital_per_mw: 3e6, max_mw: 1e-7}
""")
    (small.folder / "wind.csv").write_text("profiles")
    for path in small.folder.rglob("*.csv"):
        path.chmod(stat.S_IRUSR)
    case = small.load()
    save_case(case, tmp_path / "run")
    small.folder.rename(tmp_path / "gone")
    moved = shutil.move(tmp_path / "run", tmp_path / "moved")

    saved = load_case(moved / "case.yaml")
    assert_same_system(saved.system, case.system)
    paths = {"data", "block_profiles"}
    assert saved.settings.model_dump(exclude=paths) == case.settings.model_dump(exclude=paths)
    assert saved.settings.block_profiles.read_text() == "profiles"
    assert all(path.stat().st_mode & stat.S_IWUSR for path in moved.rglob("*"))


def test_a_run_file_is_saved_as_yaml_and_can_be_saved_over_itself(small, tmp_path):
    small.use_run_file()
    case = small.load()
    saved = load_case(save_case(case, tmp_path / "run"))
    assert_same_system(load_case(save_case(saved, tmp_path / "run")).system, case.system)


def test_another_cases_files_are_not_mixed_in(small, tmp_path):
    save_case(small.load(), tmp_path / "run")
    small.write(line_outages=None)
    with pytest.raises(InputError, match=r"line_outages\.csv: is not part of this case"):
        save_case(small.load(), tmp_path / "run")
