"""The extended cases restate parts of the base cases, and must not drift from them."""

import pytest
from numpy.testing import assert_allclose

from jade_py.model.investment import unit_costs
from jade_py.weather import prepare_weather
from tests.weather.support import shipped_case


@pytest.mark.parametrize("name", ["onslow", "peakers", "wind-only"])
def test_an_extended_case_differs_from_its_base_only_in_what_may_be_built(name):
    base, extended = shipped_case(name), shipped_case(f"{name}-extended")
    differing = {"name", "candidates", "lines", "plants", "training"}
    assert extended.settings.model_dump(exclude=differing) == base.settings.model_dump(exclude=differing)
    assert (extended.system.thermal_plants, extended.warnings) == ((), ())
    link = [line.capacity_mw for line in extended.system.lines if {line.origin, line.destination} == {"WEL", "CAN"}]
    assert [set(capacity_mw.flat) for capacity_mw in link] == [{1050}] * 2


def test_the_islands_divide_the_national_wind_and_keep_its_cost():
    base, extended = shipped_case("peakers"), shipped_case("peakers-extended")
    national, islands = prepare_weather(base), prepare_weather(extended)
    north, south = (islands.wind[name].mw_per_mw for name in ("wind_north", "wind_south"))
    assert_allclose(0.726 * north + 0.274 * south, national.wind["wind"].mw_per_mw, atol=1e-3)
    wind = unit_costs(base, national)["wind"]
    assert unit_costs(extended, islands) == {"wind_north": wind, "wind_south": wind, "hvdc": 3.3e6, "peaker": 1.08e6}
    peaker, plant = extended.settings.candidates["peaker"], base.settings.plants["Green_peaker"]
    assert (peaker.node, peaker.cost_per_mwh) == (plant.node, plant.cost_per_mwh)
