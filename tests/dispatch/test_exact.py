import numpy as np
import pytest

from hopt.dispatch.exact import plan_exactly
from hopt.dispatch.fast.engine import plan_quickly
from hopt.dispatch.window import Market, UnitCosts, Weights, Window
from hopt.plant.parameters import Battery, Conditions, Cycle, Equipment, Heater, Receiver, State
from hopt.study.dispatch import DispatchSettings

FREE = UnitCosts(*[0.0] * len(UnitCosts._fields))
# 40% efficient at every load, and 50 MWht to start.
CYCLE = Cycle(100.0, 50.0, 250.0, 100.0, 0.4, 50.0, 50.0, 0.0)
CELLS = Battery(50.0, 0.0, 45.0, 0.9, 0.8)
EMPTY = Equipment(Receiver(), 0.0, Cycle(), Heater(), Battery(), 100.0, 100.0)


def small_window(equipment, price, *, field=0.0, pv=0.0, purchase=None, costs=FREE, **initial):
    ones, price = np.ones(len(price)), np.array(price, dtype=float)
    return Window(
        equipment,
        costs,
        Conditions(ones * field, ones, 0 * ones, ones * pv),
        Market(price, price if purchase is None else ones * purchase, ones * equipment.export_limit_mw),
        Weights(ones, ones),
        State(**initial),
    )


def exact(window):
    return plan_exactly(window, DispatchSettings(gap=0))[0]


@pytest.fixture(params=[exact, plan_quickly], ids=["exact", "fast"])
def engine(request):
    return request.param


def test_the_exact_engine_reaches_each_reference_optimum(reference_windows):
    assert len(reference_windows) == 20
    for name, window, optimum in reference_windows:
        assert plan_exactly(window, DispatchSettings())[1].objective == pytest.approx(optimum, rel=2e-4), name


def test_stored_heat_is_sold_in_the_dearest_hour_less_the_heat_of_a_start(engine):
    plant = EMPTY._replace(cycle=CYCLE, storage_mwht=1000.0)
    plan = engine(small_window(plant, [10, 90, 20], storage_mwht=200.0))
    assert plan.sold_mw == pytest.approx([0, 0.4 * (200 - 50), 0])


def test_what_the_tanks_lose_until_the_dear_hour_is_not_sold(engine):
    plant = EMPTY._replace(cycle=CYCLE, storage_mwht=1000.0, storage_loss_mwt=5.0)
    plan = engine(small_window(plant, [10, 90, 20], storage_mwht=200.0))
    assert plan.sold_mw == pytest.approx([0, 0.4 * (200 - 50 - 2 * 5), 0])
    assert plan.storage_mwht == pytest.approx([195, 0, -5], abs=1e-6)


def test_an_empty_store_that_has_cooled_is_warmed_before_the_cycle_runs(engine):
    plant = EMPTY._replace(cycle=CYCLE, receiver=Receiver(400.0), storage_mwht=1000.0, storage_loss_mwt=5.0)
    plan = engine(small_window(plant, [50, 50, 50], field=[0, 0, 200], storage_mwht=-10.0))
    assert plan.sold_mw == pytest.approx([0, 0, 0.4 * (200 - 50 - 10 - 3 * 5)])


@pytest.mark.parametrize(("start_cost", "sold_mw"), [(5300.0, 60), (5500.0, 0)])
def test_the_cycle_starts_only_if_its_5400_of_revenue_pays_for_that(engine, start_cost, sold_mw):
    plant, costs = EMPTY._replace(cycle=CYCLE, storage_mwht=1000.0), FREE._replace(cycle_start=start_cost)
    plan = engine(small_window(plant, [10, 90, 20], costs=costs, storage_mwht=200.0))
    assert plan.sold_mw.sum() == pytest.approx(sold_mw)


def test_the_receiver_delivers_only_after_gathering_its_startup_heat(engine):
    receiver = Receiver(400.0, 100.0, 150.0, 500.0, 0.2)
    plant = EMPTY._replace(cycle=CYCLE, receiver=receiver, storage_mwht=1000.0)
    plan = engine(small_window(plant, [1, 1, 50, 50], field=[120, 200, 0, 0]))
    assert plan.receiver_mwt == pytest.approx([0, 200 - (150 - 120), 0, 0])


def test_the_battery_moves_pv_to_the_dear_hour_at_both_its_efficiencies(engine):
    plan = engine(small_window(EMPTY._replace(battery=CELLS), [10, 100], pv=[80, 0]))
    assert plan.sold_mw == pytest.approx([80 - 45 / 0.9, 45 * 0.8])


@pytest.mark.parametrize(("from_grid", "sold_mw"), [(False, 0), (True, 36)])
def test_the_battery_buys_only_if_it_may(engine, from_grid, sold_mw):
    plan = engine(small_window(EMPTY._replace(battery=CELLS._replace(from_grid=from_grid)), [10, 100]))
    assert plan.sold_mw.sum() == pytest.approx(sold_mw)


@pytest.mark.parametrize(("purchase", "bought_mw"), [(71, 50), (73, 0)])
def test_the_battery_buys_below_72_what_it_can_sell_at_100(engine, purchase, bought_mw):
    plant = EMPTY._replace(battery=CELLS._replace(from_grid=True))
    assert engine(small_window(plant, [10, 100], purchase=purchase)).bought_mw[0] == pytest.approx(bought_mw)


def test_a_full_battery_does_not_burn_power_to_be_paid_for_buying(engine):
    plant = EMPTY._replace(battery=CELLS._replace(from_grid=True))
    plan = engine(small_window(plant, [-100], battery_mwh=45.0))
    assert (plan.charge_mw[0], plan.discharge_mw[0]) == pytest.approx((0, 0))


def test_the_plant_does_not_buy_in_order_to_sell_in_the_same_hour(engine):
    plant = EMPTY._replace(battery=CELLS._replace(from_grid=True))
    plan = engine(small_window(plant, [50], pv=30, purchase=1))
    assert (plan.sold_mw[0], plan.bought_mw[0]) == pytest.approx((30, 0))


def test_the_heater_stores_pv_that_the_grid_cannot_take(engine):
    plant = EMPTY._replace(cycle=CYCLE, storage_mwht=1000.0, heater=Heater(200.0, 0.9))
    plan = engine(small_window(plant, [50, 50], pv=[250, 0]))
    assert plan.heater_mw == pytest.approx([150, 0])
    assert plan.sold_mw == pytest.approx([100, 0.4 * (0.9 * 150 - 50)])


def test_pv_is_curtailed_below_its_running_cost(engine):
    plan = engine(small_window(EMPTY, [-5, 1, 2], pv=60, costs=FREE._replace(pv_per_mwh=1.7)))
    assert plan.sold_mw == pytest.approx([0, 0, 60])
