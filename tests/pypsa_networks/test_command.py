"""`plan convert` on networks that are saved in files."""

import re
import shlex
import sys
from pathlib import Path

import pytest
from pytest import approx

from jade_py import load_case, load_run
from jade_py.inputs.problems import Location
from jade_py.inputs.pypsa.plan import set_capacities
from tests.pypsa_networks.support import PRESENT_YEARS, by_month, town
from tests.support.failing_disk import files_in
from tests.support.pond import plan
from tests.support.shared import ROOT, SHARED_DATA, needs_shared

MONTHLY = "--set horizon.stage=month --set horizon.discount=0.5 --set hourly.blocks=1 --set inflows.memory=false"


@pytest.fixture
def network():
    """Coal saves 50 a MWh on oil, or 438,000 a year for each MW that always runs. It pays for no more than that."""
    network = town(load=by_month(60, 60, 60, 100))
    network.add("Generator", "oil", bus="Town", p_nom=100, marginal_cost=80)
    sizes = {"p_nom": 10, "p_nom_min": 10, "p_nom_extendable": True}
    network.add("Generator", "coal", bus="Town", marginal_cost=30, capital_cost=300_000, **sizes)
    return network


@pytest.mark.slow
def test_the_commands_and_the_code_of_the_manual(network):
    # This river fills its station in every year, so only takes 10 MW off the load.
    network.add("StorageUnit", "River", bus="Town", p_nom=10, max_hours=0, p_min_pu=0, inflow=30)
    network.buses["country"] = "ES"
    network.export_to_netcdf("network.nc")
    rows = [f"{year},{month},{flow}" for year, flow in ((2020, 5), (2021, 7)) for month in range(1, 13)]
    Path("inflows.csv").write_text("\n".join(["YEAR,MONTH,ES00", *rows]), encoding="utf-8")
    page = (ROOT / "docs" / "pypsa.md").read_text(encoding="utf-8")
    quickly = page.replace("--time-limit 10m", "--iterations 3 --workers 1")
    quickly = quickly.replace("--out study", f"--out study {MONTHLY}")
    results = [plan(*shlex.split(command)) for command in re.findall(r"^plan (.+)$", quickly, re.MULTILINE)]
    assert [result.exit_code for result in results] == [0] * 7, [result.output for result in results]

    last_quarter = (31 * 0.5 ** (9 / 12) + 30 * 0.5 ** (10 / 12) + 31 * 0.5 ** (11 / 12)) * 24 / (1 - 0.5)
    optimum = (40 * 300_000 + 50 * 8760 * 30) * PRESENT_YEARS + 40 * 80 * last_quarter
    assert load_run("runs/network").summary["lower_bound"] == approx(optimum)
    names = {}
    exec(re.search(r"```python\n(.+?)```", page, re.DOTALL)[1], names)
    planned = names["planned"]
    assert planned.generators.p_nom.to_dict() == approx({"oil": 100, "coal": 50}, rel=1e-3)
    assert not planned.generators.p_nom_extendable.any()
    assert planned.objective == approx(50 * 8760 * 30 + 40 * 80 * 92 * 24, rel=1e-3)
    assert plan("convert", "network.nc", "--export-plan", "runs/network", "--out", "planned.nc").exit_code == 2


def test_a_plan_goes_back_in_pypsas_own_units_and_names_what_it_cannot_set(network):
    network.add("Bus", ["Port", "cells", "radiators"], carrier=["AC", "battery", "heat"])
    network.add("Line", "tie", bus0="Town", bus1="Port", x=1, s_max_pu=0.5, s_nom_extendable=True, capital_cost=1)
    network.add("Store", "cells", bus="cells", e_nom_extendable=True, capital_cost=1)
    links = {"bus0": ["Town", "cells", "Town"], "bus1": ["cells", "Town", "radiators"]}
    network.add("Link", ["in", "out", "boiler"], efficiency=0.8, p_nom_extendable=True, capital_cost=1, **links)
    built = {"tie": 20, "cells power": 8, "cells energy": 40, "mine": 5}
    warnings = set_capacities(network, Path("town.nc"), built, Location(Path("run")))

    assert (network.lines.s_nom["tie"], network.stores.e_nom["cells"]) == (40, 50)
    assert network.links.p_nom.to_dict() == {"in": 8, "out": 10, "boiler": 0}
    assert network.generators.p_nom["coal"] == 10
    assert [sum(word in warning for warning in warnings) for word in ("coal new", "mine (5)", "boiler")] == [1, 1, 1]


def test_a_case_is_replaced_only_on_request_and_then_whole(network):
    network.add("StorageUnit", "Tarn", bus="Town", p_nom=5, max_hours=100, p_min_pu=0, inflow=1)
    network.export_to_csv_folder("wet")
    network.remove("StorageUnit", "Tarn")
    network.export_to_csv_folder("dry")
    converted = plan("convert", "wet", "--out", "case")
    assert "Added: shedding at 'Town' (100 MW): all load may be shed at 10,000 a MWh" in converted.stdout
    assert "added,shedding at,Town," in Path("case/not-carried.csv").read_text(encoding="utf-8")
    before = files_in(Path("case"))

    assert "replace the case with --force" in plan("convert", "dry", "--out", "case").stderr
    assert "case.yaml:" in plan("convert", "dry", "--out", "case", "--force", "--set", "hourly.blocks=0").stderr
    assert files_in(Path("case")) == before
    assert plan("convert", "dry", "--out", "case", "--force").exit_code == 0
    assert not load_case("case/case.yaml").system.reservoirs


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("absent.nc", "absent.nc: does not exist"),
        ("text.nc", "text.nc: PyPSA cannot read it as a network"),
        (".", "has no buses.csv"),
        ("text.nc --out text.nc", "is a file"),
        ("text.nc --inflows x.csv --inflow-name ES", "OURS=THEIRS"),
        ("run.csv --export-plan runs/x", "are for a PyPSA network"),
    ],
)
def test_bad_input_is_refused_with_its_cause(command, cause):
    Path("text.nc").write_text("not a network", encoding="utf-8")
    refused = plan("convert", *command.split())
    assert (refused.exit_code, cause in refused.stderr) == (2, True), refused.stderr
    assert [path.name for path in Path().iterdir()] == ["text.nc"]


def test_without_pypsa_the_message_says_how_to_get_it(monkeypatch):
    Path("town.nc").touch()
    monkeypatch.setitem(sys.modules, "pypsa", None)
    assert "pip install 'jade_py[pypsa]'" in plan("convert", "town.nc").stderr


@needs_shared
@pytest.mark.parametrize(
    "name",
    [
        "ac-dc-meshed/ac-dc-meshed.nc",
        "storage-hvdc/storage-hvdc",
        "model-energy/model-energy",
        pytest.param("base_s_4_elec.nc", marks=pytest.mark.slow),
        pytest.param("france_clusters_50_snapshots_365_period_one_year.nc", marks=pytest.mark.slow),
    ],
)
def test_published_networks_convert_with_no_asset_left_out(name):
    converted = plan("convert", SHARED_DATA / "pypsa" / name, "--out", "case")
    assert converted.exit_code == 0, converted.stderr
    # A line that may be built from nothing holds its ends at one angle, in PyPSA too.
    assert [line for line in converted.stderr.splitlines() if "has a REACTANCE" not in line] == []
    assert "Left out" not in converted.stdout
