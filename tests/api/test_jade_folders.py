import pytest

from jade_py import load_run
from tests.support.balances import imbalances
from tests.support.pond import plan, plan_train
from tests.support.shared import JADE, needs_shared

pytestmark = [pytest.mark.slow, needs_shared, pytest.mark.usefixtures("brief_estimates")]

AUTHORITY = JADE / "authority-2024"
CHAINED = [AUTHORITY / "run_infinite.csv", AUTHORITY / "run_finite.csv"]
ALONE = [path for path in sorted(JADE.glob("*/run*.csv")) if path not in CHAINED]


def train_and_simulate(run_file):
    # The number of inflow years changes nothing here but the time.
    few_years = ["--set", "inflows.first_year=2019"] if run_file.parent == AUTHORITY else []
    trained = plan_train(run_file, "--iterations", 1, *few_years)
    assert trained.exit_code == 0, trained.stderr
    simulated = plan("simulate", "--samples", 1)
    assert simulated.exit_code == 0, simulated.stderr
    run = load_run()
    assert imbalances(run.path) == []
    return run


@pytest.mark.parametrize("run_file", ALONE, ids=lambda path: f"{path.parent.name}/{path.name}")
def test_a_run_file_trains_and_simulates(run_file, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert train_and_simulate(run_file).summary["iterations"] == 1


def test_the_authoritys_finite_run_ends_with_its_steady_states_cuts(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    steady, finite = map(train_and_simulate, CHAINED)
    # At 0.95 a year, all but about a twentieth of the endless cost falls after the first year.
    after_the_year = finite.simulation["means"]["terminal_cost"]
    assert after_the_year == pytest.approx(0.95 * steady.summary["lower_bound"], rel=0.1)
