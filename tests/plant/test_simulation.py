"""The fast simulation: hours that can be checked by hand, and its balances under any orders."""

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from hopt.plant.simulation import FastSimulator

DESIGN_MWT = 100 / 0.412
TOWER = {"cycle_mw": 100, "solar_multiple": 2.3, "storage_hours": 10}
JUNE_MIDNIGHT, JUNE_NOON = 171 * 24, 171 * 24 + 12


def follow(plant, orders, first_hour=0):
    simulator = FastSimulator(plant)
    state = simulator.follow(orders, first_hour)
    hours = slice(first_hour, first_hour + len(orders.cycle_mwt))
    return simulator.operation._make(series[hours] for series in simulator.operation), state


def test_an_idle_plant_buys_its_fixed_load_and_its_tanks_cool(plant_of, orders_of):
    done, _ = follow(plant_of({"tower": TOWER}), orders_of(3))
    assert done.net_mw == pytest.approx(-0.55 * 0.96)
    # Two tanks of 1,025 m2 of floor and 1,360 m2 of wall, on average 432 K above the air, at 0.4 W/(m2 K).
    assert np.diff(done.storage_mwht) == pytest.approx(-0.82, abs=0.02)


def test_a_start_takes_half_an_hour_and_half_an_hours_heat(plant_of, orders_of):
    plant = plant_of({"tower": TOWER | {"tank_loss_w_per_m2_k": 0}})
    done, state = follow(plant, orders_of(2, cycle_mwt=[DESIGN_MWT / 2, DESIGN_MWT]))
    assert done.cycle_starts.tolist() == [1, 0]
    assert done.cycle_mwt / DESIGN_MWT == pytest.approx([0.5, 1])
    assert done.storage_mwht / DESIGN_MWT == pytest.approx([2, 1])
    assert state.cycle_on


def test_the_cycle_stops_when_the_store_runs_dry(plant_of, orders_of):
    plant = plant_of({"tower": TOWER | {"tank_loss_w_per_m2_k": 0}})
    done, state = follow(plant, orders_of(5, cycle_mwt=DESIGN_MWT))
    assert done.cycle_mwt.sum() == pytest.approx(2.5 * DESIGN_MWT)
    assert (state.storage_mwht, state.cycle_on) == (pytest.approx(0, abs=1e-6), False)


def test_part_load_is_less_efficient(plant_of, orders_of):
    done, _ = follow(plant_of({"tower": TOWER}), orders_of(3, cycle_mwt=DESIGN_MWT * np.array([0.5, 1, 0.3])))
    _, full, part = done.cycle_mw / done.cycle_mwt
    assert 0.42 < full < 0.45
    assert 0.7 * full < part < 0.9 * full


@pytest.mark.parametrize("air_c", [28, 42])
def test_the_cycle_meets_its_rating_at_the_rated_temperature(plant_of, air_c):
    curves = plant_of({"tower": TOWER | {"cycle_rated_air_c": air_c}}).detail.physics.cycle
    row = curves.efficiency[curves.temperatures_c.tolist().index(air_c)]
    assert np.interp(DESIGN_MWT, curves.heat_mwt, row) == pytest.approx(0.412, rel=0.005)


def test_a_full_store_turns_the_field_away_unless_curtailment_is_avoided(plant_of, orders_of):
    plant = plant_of({"tower": TOWER | {"initial_storage_fraction": 1}})
    refused, _ = follow(plant, orders_of(3), JUNE_NOON)
    taken, _ = follow(plant, orders_of(3, avoid_curtailment=True), JUNE_NOON)
    assert refused.cycle_mw.sum() == 0
    assert taken.cycle_mw[1:].min() > 85
    assert refused.receiver_mwt.sum() == 0
    assert taken.receiver_mwt[1:] == pytest.approx(1.05 * DESIGN_MWT, abs=1)  # and what the tanks lose


@pytest.mark.parametrize(("source", "taken_mw"), [("grid", 40), ("pv", 0)])
def test_at_night_only_the_grid_can_feed_the_heater(plant_of, orders_of, source, taken_mw):
    heater = {"power_mw": 40, "charge_from": source}
    plant = plant_of({"tower": TOWER | {"tank_loss_w_per_m2_k": 0}, "pv": {"dc_mw": 100}, "heater": heater})
    done, _ = follow(plant, orders_of(2, heater_mw=60), JUNE_MIDNIGHT)
    assert done.net_mw == pytest.approx(-taken_mw - 0.528)
    assert done.storage_mwht[-1] == pytest.approx(3 * DESIGN_MWT + 2 * 0.9 * taken_mw)


def test_a_battery_fills_and_empties_between_its_limits(plant_of, orders_of):
    plant = plant_of({"pv": {"dc_mw": 100}, "battery": {"power_mw": 50, "energy_mwh": 100}})
    orders = orders_of(4, charge_mw=[50, 50, 0, 0], discharge_mw=[0, 0, 50, 50], export_limit_mw=500)
    done, _ = follow(plant, orders, JUNE_NOON)
    assert done.charge_mw == pytest.approx([50, 80 / 0.95 - 50, 0, 0])
    assert done.discharge_mw == pytest.approx([0, 0, 50, 80 * 0.95 - 50])
    assert done.battery_mwh[[1, 3]] == pytest.approx([90, 10])


@settings(max_examples=60, phases=[Phase.generate])  # a seed does not shrink
@given(
    solar_multiple=st.floats(0.8, 3),
    storage_hours=st.sampled_from([0, 0.3, 4, 16]),
    source=st.sampled_from(["pv", "grid"]),
    avoid=st.booleans(),
    day=st.integers(0, 360),
    seed=st.integers(0, 2**16),
)
def test_no_orders_break_a_limit_or_a_balance(
    plant_of, orders_of, solar_multiple, storage_hours, source, avoid, day, seed
):
    tower = {"solar_multiple": solar_multiple, "storage_hours": storage_hours, "tank_loss_w_per_m2_k": 0}
    plant = plant_of(
        {
            "tower": TOWER | tower,
            "pv": {"dc_mw": 150},
            "heater": {"power_mw": 60, "charge_from": source},
            "battery": {"power_mw": 40, "energy_mwh": 100, "charge_from": source},
        }
    )
    random, hours = np.random.default_rng(seed), 96
    most = {"cycle_mwt": 300, "heater_mw": 80, "charge_mw": 60, "discharge_mw": 60, "receiver_allowed": 1}
    wanted = {name: random.uniform(-0.4 * top, top, hours).clip(0) for name, top in most.items()}
    orders = orders_of(hours, avoid_curtailment=avoid, **wanted)
    done, _ = follow(plant, orders, 24 * day)
    equipment, sunlit = plant.equipment, slice(24 * day, 24 * day + hours)

    assert all(series.min() >= -1e-9 for series in done[1:])
    assert done.net_mw.max() <= 100
    assert done.storage_mwht.max() <= equipment.storage_mwht
    assert done.cycle_mwt.max() <= equipment.cycle.max_mwt + 1e-6
    assert (done.receiver_mwt + done.curtailed_mwt <= plant.conditions.field_mwt[sunlit] + 1e-6).all()
    assert not (done.charge_mw * done.discharge_mw).any()
    if source == "pv":
        assert (done.charge_mw + done.heater_mw <= done.pv_mw + 1e-6).all()

    cells = np.diff(done.battery_mwh, prepend=plant.initial.battery_mwh)
    assert cells == pytest.approx(0.95 * done.charge_mw - done.discharge_mw / 0.95, abs=1e-6)
    # The only heat that the record leaves out is what the cycle takes to start.
    stored = np.diff(done.storage_mwht, prepend=plant.initial.storage_mwht)
    starting = done.receiver_mwt + 0.9 * done.heater_mw - done.cycle_mwt - stored
    assert starting.min() >= -1e-6
    assert starting.sum() <= done.cycle_starts.sum() * equipment.cycle.startup_mwht + 1e-6

    in_parts = FastSimulator(plant)
    for first in range(0, hours, 24):
        part = orders._make([*(series[first : first + 24] for series in orders[:-1]), avoid])
        in_parts.follow(part, 24 * day + first)
    assert np.array_equal(in_parts.operation.net_mw[sunlit], done.net_mw)
