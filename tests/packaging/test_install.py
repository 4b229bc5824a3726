"""The package as a user gets it: installed, with only its declared dependencies, away from the checkout."""

import json
import os
import shutil
import subprocess
import sys
import venv
from pathlib import Path
from zipfile import ZipFile

import pytest

from tests.support.shared import ROOT

pytestmark = pytest.mark.slow

SHORT_FUTURE = ("--set", "horizon.discount=0.1")  # estimating the cost takes time with the years that count


def run(*command, cwd):
    outside = {name: value for name, value in os.environ.items() if not name.startswith(("PYTHON", "GIT_"))}
    result = subprocess.run(command, cwd=cwd, env=outside, capture_output=True, encoding="utf-8")
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout


@pytest.fixture(scope="module")
def repository(tmp_path_factory):
    """The working tree as a new repository, so that changes are tested before they are committed."""
    folder = tmp_path_factory.mktemp("repository")
    for name in run("git", "ls-files", "-z", "--cached", "--others", "--exclude-standard", cwd=ROOT).split("\0"):
        if (ROOT / name).is_file():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(ROOT / name, folder / name)
    author = "-c", "user.name=Test", "-c", "user.email=test@example.invalid", "-c", "commit.gpgsign=false"
    for command in (["init"], ["add", "."], [*author, "commit", "-m", "Snapshot"]):
        run("git", *command, cwd=folder)
    return folder


@pytest.fixture(scope="module")
def wheel(repository, tmp_path_factory):
    """Built from the source archive, as a release is."""
    folder = tmp_path_factory.mktemp("release")
    run(sys.executable, "-m", "build", "--outdir", folder, repository, cwd=folder)
    return next(folder.glob("*.whl"))


def contents(wheel):
    with ZipFile(wheel) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def test_a_git_url_gives_the_same_package_as_a_release(repository, wheel, tmp_path):
    """Its files, dependencies and commands are all in the wheel, so one installation tests both."""
    run(sys.executable, "-m", "pip", "wheel", "--no-deps", f"git+{repository.as_uri()}", cwd=tmp_path)
    assert contents(tmp_path / wheel.name) == contents(wheel)


def test_an_installed_package_goes_from_init_to_a_report(wheel, tmp_path):
    environment, study = tmp_path / "environment", tmp_path / "study"
    venv.create(environment, symlinks=os.name != "nt")
    scripts = environment / ("Scripts" if os.name == "nt" else "bin")
    python, plan = shutil.which("python", path=scripts), scripts / "plan"
    pip = sys.executable, "-m", "pip", "--python", python
    run(*pip, "install", "--no-compile", wheel, cwd=tmp_path)

    package = Path(run(python, "-c", "import jade_py; print(jade_py.__file__)", cwd=tmp_path).strip()).parent
    assert package.is_relative_to(environment)
    assert (package / "py.typed").is_file()
    (schema,) = package.rglob("*schema.json")
    assert "candidates" in json.loads(schema.read_text(encoding="utf-8"))["properties"]

    run(plan, "init", study, cwd=tmp_path)
    run(plan, "check", "configs/onslow-extended.yaml", "--record", "stand-in", cwd=study)
    run(plan, "train", "configs/tutorial.yaml", "--iterations", "2", "--workers", "1", *SHORT_FUTURE, cwd=study)
    run(plan, "simulate", "runs/tutorial", "--years", "2001", cwd=study)
    run(plan, "report", "runs/tutorial", cwd=study)
    results = study / "runs" / "tutorial"
    assert json.loads((results / "summary.json").read_text(encoding="utf-8"))["iterations"] == 2
    assert "end_mm3" in (results / "simulation" / "storage.csv").read_text(encoding="utf-8")
    (report,) = results.glob("*.html")
    assert "peaker" in report.read_text(encoding="utf-8")
