import math

import pytest

from hopt.plant.costs import plant_costs

SIZES = {
    "tower_height_m": 200,
    "receiver_height_m": 20,
    "receiver_diameter_m": 1571 / (20 * math.pi),  # the reference receiver
    "heliostat_height_m": 12,
    "mirror_area_m2": 1e6,
    "land_acres": 2000,
}
THERMAL = {"cycle_mw": 100, "solar_multiple": 2, "storage_hours": 10, "cycle_efficiency": 0.4}


def test_a_tower_with_a_heater_by_hand(study_of):
    costs = plant_costs(study_of({"tower": THERMAL, "heater": {"power_mw": 50}}).settings.plant, SIZES)
    field, concrete, receiver, storage, cycle = 156e6, 3e6 * math.exp(0.0113 * 196), 103e6, 55e6, 133e6
    markup = 1.07 * 1.17
    tower = (field + concrete + receiver + storage + cycle) * markup + 20e6
    assert costs.installed == pytest.approx({"tower": tower, "heater": 45_000 * 104 * markup})
    assert costs.fixed_per_year == pytest.approx(66 * 90_000)


def test_a_trough_by_hand(study_of):
    costs = plant_costs(study_of({"trough": THERMAL}).settings.plant, SIZES)
    assert costs.installed == pytest.approx({"trough": (235e6 + 155e6 + 100e6) * 1.07 * 1.15 + 20e6})
    assert costs.variable_per_mwh == pytest.approx({"cycle_mw": 3.6})


def test_pv_and_a_battery_by_hand(study_of):
    parts = {"pv": {"dc_mw": 200}, "battery": {"power_mw": 10, "energy_mwh": 100}}
    costs = plant_costs(study_of(parts).settings.plant, {})
    assert costs.installed == pytest.approx({"pv": 209.8e6, "battery": 2_331_700 + 24_179_000})
    assert costs.fixed_per_year == pytest.approx(15 * 210_000)
    assert costs.battery_replacement == pytest.approx(24_179_000)
