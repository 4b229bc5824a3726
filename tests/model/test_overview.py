from dataclasses import asdict

import pytest

from jade_py.inputs import load_case
from jade_py.model.overview import overview
from jade_py.weather import prepare_weather
from tests.model.hand import DEMAND, lake, plant


def test_the_energy_balance_and_firm_capacity(hand):
    files = lake(inflow=lambda year, _: 10 * (year - 2000)) | {
        "demand": DEMAND + "A,all,all,150,100\n",
        "fixed_stations": "STATION,NODE,YEAR,WEEK,day,night\nGeyser,A,all,all,5,10\n",
    }
    case = load_case(hand.write(files, {"weeks": 2}, plants={"Gas": plant(30, 50)}))
    assert asdict(overview(case, prepare_weather(case))) == pytest.approx(
        {
            "demand_gwh": 24,
            "fixed_gwh": 1.6,
            "mean_inflow_gwh": 15 * 3.6 * 0.2,
            "driest_inflow_gwh": 10 * 3.6 * 0.2,
            "thermal_gwh": 6,
            "storage_gwh": 100,
            "peak_mw": 150,
            "firm_mw": 200 + 30 + 5,
        }
    )
