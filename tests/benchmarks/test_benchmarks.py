"""The benchmarks keep up with the package, and their own arithmetic is right. Nothing here is timed."""

import argparse
import importlib
import json
import re
import shutil
import subprocess

import convergence
import harness
import numpy as np
import pytest
from cluster import Divided, Network, Recording, Task
from harness import Measurement
from speed import Settling, settling, share_of_settling
from suite import SUITE

from tests.support.shared import ROOT

SCRIPTS = sorted(path.stem for path in (ROOT / "benchmarks").glob("*.py"))
PERFORMANCE = (ROOT / "docs/performance.md").read_text(encoding="utf-8")


@pytest.mark.parametrize("name", SCRIPTS)
def test_every_script_imports(name):
    try:
        script = importlib.import_module(name)
    except ModuleNotFoundError as error:
        if error.name != "pypsa":
            raise
        pytest.skip("needs PyPSA")
    assert script.__file__ == str(ROOT / "benchmarks" / f"{name}.py")


@pytest.mark.skipif(not shutil.which("make"), reason="needs make")
def test_each_target_that_the_manual_names_runs_its_script():
    names = sorted(set(re.findall(r"make benchmark-([a-z_]+)", PERFORMANCE)))
    command = ["make", "--dry-run", "TOOLS=", "RECORD=a record", *(f"benchmark-{name}" for name in names)]
    printed = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=True).stdout
    assert re.findall(r'benchmarks/(\w+)\.py --record "a record"', printed) == names
    assert "convergence" in names
    assert set(names) <= set(SCRIPTS)


def test_the_manual_gives_each_cases_limit_and_gap():
    rows = re.findall(r"^\| (`.+?`) \| [^|]+ \| (\d+) \| ([\d.]+)% \|", PERFORMANCE, re.MULTILINE)
    stated = {
        name: (60 * int(minutes), pytest.approx(float(gap) / 100))
        for names, minutes, gap in rows
        for name in re.findall(r"`(.+?)`", names)
    }
    assert {name: (entry.seconds, entry.must_gap) for name, entry in SUITE.items()} == stated


@pytest.mark.parametrize(
    ("seconds", "gaps", "expected"),
    [
        (120, [0.01, 0.03], "met"),
        (60, [0.01], "met"),
        (120, [0.01, 0.031], "**missed**"),
        (120, [0.01, None], "**missed**"),
        (60, [0.04], "not met in this time"),
        (240, [0.01], "over the limit"),
    ],
)
def test_a_case_meets_its_gap_only_on_every_seed_and_within_its_limit(seconds, gaps, expected):
    assert convergence.verdict(SUITE["monsoon"], seconds, gaps) == expected


def test_finished_runs_are_used_again_and_failed_ones_are_reported_and_retried(tmp_path, monkeypatch):
    gaps = {1: 0.025, 2: None}  # the second seed fails at first
    trained = []

    def pretend_to_train(*arguments, **_):
        folder = arguments[arguments.index("--out") + 1]
        seed = arguments[arguments.index("--seed") + 1]
        trained.append(seed)
        if gaps[seed] is None:
            return Measurement(5.0, 0.1, "exit status 3: no solution")
        folder.mkdir(parents=True, exist_ok=True)
        (folder / "summary.json").write_text(json.dumps({"gap": gaps[seed], "cautious_gap": None}))
        return Measurement(590.0 + seed, 0.5 / seed, None)

    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(harness, "measure", pretend_to_train)
    monkeypatch.setattr(harness, "compile_the_kernel", lambda tree: None)
    arguments = argparse.Namespace(seeds=[1, 2], workers=2, time_share=1.0, report_only=False, record=None)

    def train_and_report():
        for seed in arguments.seeds:
            convergence.train(SUITE["pathway"], seed, arguments)
        return convergence.report([SUITE["pathway"], SUITE["onslow"]], arguments)

    report = train_and_report()
    assert "| pathway | 600 | 2 | none | 5% | **failed** |" in report
    assert "no solution" in report
    assert "skipped: needs --record" in report
    gaps[2] = 0.04
    assert "| pathway | 600 | 2 | 4.0% | 5% | met | 592 | 0.50 |" in train_and_report()
    assert trained == [1, 2, 2]


def test_a_plan_has_settled_only_once_it_stays_near():
    # The final plan costs 2,000, so a plan is near if its differences cost at most 30. Here they cost 0, 40, 25 and 5.
    final = np.array([100.0, 1000.0])
    costs = np.array([10.0, 1.0])
    plans = np.array([[100, 1000], [102, 980], [100, 1025], [100, 995]])
    seconds = np.array([5.0, 10.0, 15.0, 20.0])
    assert settling(seconds, plans, final, costs) == Settling(15.0, has_settled=True)
    assert settling(seconds[2:], plans[2:], final, costs) == Settling(15.0, has_settled=True)
    assert not settling(seconds[:3], plans[:3], final, costs).has_settled
    unsettled = settling(seconds[:2], plans[:2], final, costs)
    assert str(unsettled) == "over 10.0"
    assert share_of_settling(Settling(2.0, has_settled=True), unsettled) == "under 0.20"
    assert share_of_settling(unsettled, unsettled) == ""


@pytest.mark.parametrize(("workers", "seconds"), [(1, 26), (2, 16), (4, 12), (10, 8), (100, 8)])
def test_a_replay_divides_only_the_work_that_can_be_divided(workers, seconds):
    # A second of the command's own, 2 on one worker alone and 3 on every worker. Then come ten pieces of 2 seconds.
    tasks = [Task(min, [2.0]), Task(max, [3.0, 3.0]), Task(sum, [10.0, 10.0])]
    assert _recording(2, 1.0, tasks, {sum: Divided(10)}).replay(workers, Network()) == pytest.approx(seconds)


def _recording(workers, own_seconds, tasks, divided):
    return Recording(workers, 1, None, own_seconds, tasks, divided)


def test_a_replay_keeps_the_part_of_a_task_that_more_workers_did_not_shorten():
    # Each worker needs 2 seconds, and they share 40 more.
    few, many = (_recording(count, 0.0, [Task(sum, [2 + 40 / count] * count)], {sum: Divided(40)}) for count in (2, 10))
    assert many.with_fixed_shares(few).replay(40, Network()) == pytest.approx(3)
    assert few.seconds_in_turn == 44


def test_a_replay_charges_for_messages_and_for_the_slowest_worker():
    even = _recording(2, 0.0, [Task(max, [3.0, 3.0], packing_seconds=0.1, size_bytes=200)], {})
    assert even.replay(8, Network(seconds_a_message=0.2, bytes_a_second=1000)) == pytest.approx(3 + 8 * 0.5)
    # The larger of two normal draws has a mean of 0.564 deviations, and the largest of ten has one of 1.539.
    uneven = _recording(2, 0.0, [Task(max, [9.0, 11.0])], {})
    assert uneven.replay(1, Network()) == pytest.approx(10)
    assert uneven.replay(10, Network()) == pytest.approx(10 + 1.539 / 0.564, abs=0.15)
