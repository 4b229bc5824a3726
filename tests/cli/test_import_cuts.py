"""A policy that JADE saved, simulated here."""

from itertools import product
from pathlib import Path

import pytest
from pytest import approx

from jade_py import load_run, simulate
from tests.support.jade_files import ENDING_OPTIMUM, cut, folder_with_jades_results, save_cuts
from tests.support.pond import FOUR_WEEKS, PER_MM3, plan, plan_train
from tests.support.shared import needs_shared

pytestmark = pytest.mark.usefixtures("brief_estimates")

# Half a percent either side of the gas that water saves: less than a week's discount, so that must count only once.
KEEP, USE = ([cut(1e6, -share * PER_MM3)] for share in (1.005, 0.995))


def levels_mm3(folder):
    return simulate(folder, years=(2001, 2001)).trace("storage").end_mm3.tolist()


def test_a_steady_state_follows_the_cuts_of_each_week(pond):
    cuts = save_cuts("a.eoh", {week: USE if week == 12 else KEEP for week in range(1, 53)})
    run_file = pond.run_file("steady.csv", "Steady state,0.5\nProblem start week,10\n")
    assert plan("convert", run_file, "--import-cuts", cuts).exit_code == 0
    cuts.unlink()
    simulated = plan("simulate", "runs/steady-jade", "--years", 2001)
    assert ("steady, on imported cuts" in simulated.stdout, "converged" in simulated.stdout) == (True, False)
    assert load_run("runs/steady-jade").trace("storage").end_mm3[:4].tolist() == approx([1.8, 1.8, 0, 0])
    assert "has only a simulation" in plan("report", "runs/steady-jade").stderr


def test_a_finite_horizon_ends_as_the_policy_does(pond):
    finite = {"steady_state": False, "number_of_wks": 4}
    cuts = save_cuts("cuts.json", dict.fromkeys((1, 2, 3, 4), KEEP), **finite)
    assert plan("convert", pond.path, "--import-cuts", cuts).exit_code == 0
    assert levels_mm3("runs/pond-jade") == approx([1.8] * 4)

    pond.write("data_files/terminal_water_value.csv", "STORED_ENERGY,VALUE\n1,20\n")
    save_cuts(cuts, {1: KEEP, 2: KEEP, 3: KEEP, 4: []}, **finite, use_terminal_mwvs=True, decision_rules=[{}])
    assert "--force" in plan("convert", pond.path, "--import-cuts", cuts).stderr
    assert "decision rules" in plan("convert", pond.path, "--import-cuts", cuts, "--force").stderr
    assert levels_mm3("runs/pond-jade") == approx([1.8, 1.8, 1.8, 1])


def test_training_never_takes_up_imported_cuts(pond):
    """These overstate the cost many times."""
    cuts = save_cuts("cuts.json", dict.fromkeys((1, 2, 3), KEEP), steady_state=False, number_of_wks=4)
    assert plan("convert", pond.path, "--import-cuts", cuts, "--out", "run").exit_code == 0
    assert plan_train(pond.path, "--set", "training.warm_start=run").exit_code == 2
    assert plan_train(pond.path, "--out", "run", "--resume", "--iterations", 30).exit_code == 0
    assert load_run("run").summary["lower_bound"] == approx(FOUR_WEEKS)
    assert not list(Path("run").rglob("cuts.json"))


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        (["horizon.weeks=6"], "no cuts for the end of 2030 week 5"),
        (["horizon.weeks=52", "horizon.discount=0.9"], "cannot operate a steady state"),
        (["candidates.a={kind: plant, node: Town, cost_per_mwh: 0, capital_per_mw: 1}"], "knows nothing of these"),
    ],
)
def test_a_policy_that_does_not_fit_leaves_no_folder(pond, settings, cause):
    cuts = save_cuts("cuts.json", dict.fromkeys((1, 2, 3, 4), KEEP), steady_state=False, number_of_wks=4)
    refused = plan("convert", pond.path, "--import-cuts", cuts, *(f"--set={each}" for each in settings))
    assert (refused.exit_code, cause in refused.stderr, Path("runs").exists()) == (2, True, False)


@needs_shared
def test_jades_own_policy_costs_the_optimum_over_every_path(tmp_path, monkeypatch):
    monkeypatch.chdir(folder_with_jades_results(tmp_path))
    assert plan("convert", "ending.csv", "--import-cuts", "ending/cuts.json").exit_code == 0
    Path("paths.txt").write_text("".join(",".join(path) + "\n" for path in product(("2007", "2008"), repeat=6)))
    mean_cost = simulate("runs/ending-jade", sequences="paths.txt").simulation["means"]["cost"]
    assert ENDING_OPTIMUM * (1 - 1e-9) < mean_cost < ENDING_OPTIMUM * (1 + 2e-6)
