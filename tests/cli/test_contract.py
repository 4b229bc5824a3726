"""What scripts may rely on: exit statuses, the two output streams, the run folder and its summary."""

import json
import re
from pathlib import Path

import pytest
from pytest import approx

from jade_py import SolverError, load_run
from jade_py.model.traces import standard_layout
from jade_py.sddp.trainer import Trainer
from tests.support.pond import DRY_WEEK, FOUR_WEEKS, PER_MM3, outputs, plan, plan_train
from tests.support.shared import ROOT

SOLAR = "candidates.solar={kind: plant, node: Town, cost_per_mwh: 0, capital_per_mw: 3000, max_mw: 9}"


@pytest.mark.slow
def test_a_bound_is_shown_before_the_first_iteration_ends(tmp_path):
    trained = plan_train(ROOT / "configs/tutorial.yaml", "--iterations", 1, "--out", tmp_path / "run")
    shown = re.findall(r"\] (from a mean year|iteration 1),.* bound ([\d,.]+)", trained.stderr)
    (first, low), (second, high) = ((when, float(bound.replace(",", ""))) for when, bound in shown)
    assert (first, second) == ("from a mean year", "iteration 1")
    assert 0 < low <= high


def test_training_and_simulating(pond):
    trained = plan_train(pond.path, "--set", SOLAR, "--iterations", 40)
    assert trained.exit_code == 0
    assert all(word in trained.stdout for word in ("solar", "CAPEX", "OPEX", "Lower bound", "on solving the problem"))
    warnings = r"Warning: .*100 hours.*\nWarning: .*nothing values the water.*\n"
    assert re.fullmatch(warnings + r"(\[[\w ]+\] [^\x1b\r\n]+\n)+", trained.stderr)  # plain lines
    assert "iteration 1," not in trained.stdout

    summary = json.loads(Path("runs/pond/summary.json").read_text())
    optimum = FOUR_WEEKS - 9 * (4000 - 3000)
    expected = {"format_version": 3, "investments": {"solar": approx(9)}, "capex": approx(27_000)}
    expected |= {"lower_bound": approx(optimum), "stop_reason": "solved", "record": "case"}
    assert {key: summary[key] for key in expected} == expected
    assert summary["iterations"] < 40
    assert summary["capex"] + summary["opex"] == approx(summary["policy_cost"]["mean"])
    for estimate in (summary["policy_cost"], summary["sampled_bound"]):
        assert estimate["low"] <= estimate["mean"] <= estimate["high"]
        assert estimate["mean"] == approx(optimum)
    assert (summary["gap"] >= 0, summary["lp_solves"] > 0, summary["seconds"] > 0) == (True, True, True)

    simulated = plan("simulate")
    assert (simulated.exit_code, "week 1 of 8" in simulated.stderr) == (0, True)
    assert "simulated 8 weeks on the inflows of 2001 to 2002" in simulated.stdout
    assert {path.stem for path in Path("runs/pond/simulation").glob("*.csv")} == set(standard_layout().traces)

    run, page = load_run(), (ROOT / "docs/results.md").read_text(encoding="utf-8")
    names = [*summary, *summary["candidates"]["solar"], *run.simulation, *run.simulation["means"], *run.investments]
    names += [column for table in standard_layout().traces for column in run.trace(table)]
    assert [name for name in names if f"`{name}`" not in page] == []


def test_the_same_seed_workers_and_iterations_give_the_same_files(pond):
    for out in ("first", "second"):
        assert plan_train(pond.path, "--set", SOLAR, "--seed", 7, "--workers", 2, "--out", out).exit_code == 0
        assert plan("simulate", out, "--samples", 5).exit_code == 0
    assert outputs("first") == outputs("second")
    plan("simulate", "second", "--samples", 5, "--seed", 8)
    assert outputs("first")["inflows.csv"] != outputs("second")["inflows.csv"]


def test_under_risk_aversion_the_bound_and_the_gap_are_of_the_risk(pond):
    risk = ["--set", "risk={weight: 0.2, worst_fraction: 0.5}", "--set", "horizon.weeks=1"]
    assert "risk-adjusted" in plan_train(pond.path, *risk).stdout
    summary = load_run().summary
    assert summary["lower_bound"] == approx(0.6 * (DRY_WEEK - 1.8 * PER_MM3))  # a wet week costs nothing
    assert summary["cautious_cost"]["mean"] == approx(0.6 * (DRY_WEEK - 1.8 * PER_MM3))
    assert summary["policy_cost"]["mean"] == approx(0.5 * (DRY_WEEK - 1.8 * PER_MM3))
    assert (summary["gap"], summary["sampled_bound"], summary["converged"]) == (0, None, True)


def test_check_describes_a_case_and_writes_nothing(pond):
    checked = plan("check", pond.path)
    assert (checked.exit_code, "100 hours" in checked.stderr) == (0, True)
    assert re.search(r"Demand +14\b", checked.stdout)  # 14.4 GWh
    assert not Path("runs").exists()


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("train missing.yaml", "missing.yaml: no such file"),
        ("train source/pond.yaml --set horizon.weks=3", "did you mean 'weeks'?"),
        ("train source/pond.yaml --time-limit soon", "is not a time"),
        ("train source/pond.yaml --gap 5", "is not a share"),
        ("train source/pond.yaml --resume --force", "not both"),
        ("train source/pond.yaml --out source/run.csv", "run.csv"),
        ("check source", "cannot be read"),
        ("simulate", "holds no run"),
        ("simulate source", "is not a run folder"),
        ("simulate source/pond.yaml", "has no run in"),
        ("simulate --years 2001 --samples 2", "only one of"),
        ("convert source/pond.yaml", "is not a JADE run file"),
    ],
)
def test_bad_input_exits_2_with_its_cause_on_standard_error(pond, arguments, cause):
    refused = plan(*arguments.split())
    assert (refused.exit_code, refused.stdout) == (2, "")
    assert cause in refused.stderr


@pytest.mark.usefixtures("brief_estimates")
def test_a_run_is_not_overwritten_unasked(pond):
    before = outputs(pond.train().path)
    refused = plan_train(pond.path, "--seed", 1)
    assert (refused.exit_code, "--resume" in refused.stderr, outputs("runs/pond")) == (2, True, before)


def test_a_solver_failure_exits_3_and_names_its_cause(pond):
    pond.edit("data_files/thermal_stations.csv", "10,50", "10,10")
    failed = plan_train(pond.path, "--set", "horizon.weeks=1")
    assert (failed.exit_code, failed.stdout) == (3, "")
    assert all(word in failed.stderr for word in ("Week 1 of 2030", "inflows of 2001", "power_balance[Town,flat]"))
    assert "power_balance" in Path("runs/pond/failed.mps").read_text()


@pytest.mark.usefixtures("brief_estimates")
def test_a_late_solver_failure_keeps_the_last_whole_iteration(pond):
    iterate = Trainer.iterate

    def failing_at_the_third(trainer, *arguments):
        iterate(trainer, *arguments)
        if trainer.iterations == 3:
            raise SolverError("No luck.", "NAME stage")

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Trainer, "iterate", failing_at_the_third)
        assert plan_train(pond.path).exit_code == 3
    run = load_run()
    assert (run.summary["stop_reason"], run.summary["iterations"]) == ("solver_failure", 2)
    assert (run.path / "failed.mps").read_text() == "NAME stage"
    assert outputs(pond.train(resume=True).path) == outputs(pond.train(out="whole").path)
    assert not (run.path / "failed.mps").exists()
