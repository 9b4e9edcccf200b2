import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from hopt.dispatch.exact import plan_exactly
from hopt.dispatch.fast.engine import plan_quickly
from hopt.dispatch.window import Market, UnitCosts, Weights, Window
from hopt.plant.parameters import Battery, Conditions, Cycle, Equipment, Heater, Receiver, State
from hopt.study.dispatch import DispatchSettings

SEEDS = st.integers(0, 2**32 - 1)
PLANTS = [
    "tower",
    "tower pv",
    "pv",
    "pv battery",
    "tower battery",
    "tower pv battery",
    "tower pv heater battery",
]


def random_equipment(rng, parts):
    equipment = Equipment(Receiver(), 0.0, Cycle(), Heater(), Battery(), rng.uniform(30, 150), 100.0)
    if "tower" in parts:
        mwt = rng.uniform(100, 400)
        rated, start = mwt * rng.uniform(0.8, 3), mwt * rng.uniform(0.2, 0.5)
        equipment = equipment._replace(
            receiver=Receiver(
                rated, rated * rng.uniform(0.08, 0.25), rated / 4, rated * 1.25, 0.2, 0.006, 0.4, 0.2
            ),
            storage_mwht=mwt * rng.choice([0, 0.3, rng.uniform(1, 18), rng.uniform(1, 18), 60]),
            storage_loss_mwt=mwt * rng.choice([0, 0.003, 0.003, 0.05]),
            cycle=Cycle(0.41 * mwt, 0.2 * mwt, 1.05 * mwt, 0.45 * mwt, 0.48, start, start, 0.0013),
        )
    if "heater" in parts:
        equipment = equipment._replace(heater=Heater(rng.uniform(1, 150), 0.9, bool(rng.integers(2))))
    if "battery" in parts:
        mwh, source = rng.uniform(1, 600), int(rng.integers(3))
        cells = Battery(rng.uniform(1, 100), 0.1 * mwh, 0.9 * mwh, 0.95, 0.95, source > 0, source > 1)
        equipment = equipment._replace(battery=cells)
    return equipment


def random_window(parts, seed, hours):
    """Prices with spikes and negative spells; days that are clear, broken or without any sun."""
    rng = np.random.default_rng(seed)
    equipment = random_equipment(rng, parts)
    clock, ones = np.arange(hours) + rng.integers(24), np.ones(hours)
    cloud = rng.choice([0, 0, 0.4, 1], clock[-1] // 24 + 1)[clock // 24]
    sun = np.sin((clock % 24 - 6) * np.pi / 12).clip(min=0) ** 0.5 * (rng.random(hours) >= cloud)
    price = 35 - rng.uniform(0, 60) * sun + rng.normal(0, 8, hours) + 900 * (rng.random(hours) < 0.02)
    limit_mw = equipment.export_limit_mw * (rng.random(hours) if rng.random() < 0.2 else ones)
    weight, cells, cycle = 0.995 ** np.arange(hours), equipment.battery, equipment.cycle
    receiver_state, cycle_on = rng.integers(3) * ("tower" in parts), bool(rng.integers(2) and cycle.max_mwt)
    return Window(
        equipment,
        UnitCosts(
            0.5, 1.5 * equipment.receiver.rated_mwt, 2.0, 40 * cycle.rated_mw, 0.5, 1.7, 0.9, 0.9, 26.5
        ),
        Conditions(
            equipment.receiver.rated_mwt * sun,
            rng.uniform(0.95, 1.1, hours),
            0.03 * ones,
            200 * sun * ("pv" in parts),
        ),
        Market(price, price + rng.choice([0, 0, 20, -5]), limit_mw),
        Weights(weight, 1 / weight),
        State(
            storage_mwht=equipment.storage_mwht * rng.choice([0, 1, rng.random()])
            - equipment.storage_loss_mwt * rng.choice([0, 10]),
            receiver_on=bool(receiver_state == 1),
            receiver_starting=bool(receiver_state == 2),
            receiver_startup_mwht=float(
                equipment.receiver.startup_mwht * rng.random() * (receiver_state == 2)
            ),
            cycle_on=cycle_on,
            cycle_mwt=rng.uniform(cycle.min_mwt, cycle.max_mwt) * cycle_on,
            battery_mwh=rng.uniform(cells.min_mwh, cells.max_mwh),
        ),
    )


@settings(max_examples=150)
@given(parts=st.sampled_from(PLANTS), seed=SEEDS, hours=st.sampled_from([1, 5, 48, 48, 48, 72]))
def test_every_plan_meets_every_constraint_of_the_pyomo_model(audit, parts, seed, hours):
    window = random_window(parts, seed, hours)
    plan = plan_quickly(window)
    assume(plan is not None)  # it then goes to the exact engine
    _, violation, where = audit(window, plan)
    assert violation < 1e-4, where


def test_few_windows_need_the_exact_engine_unless_buying_is_cheaper_than_selling():
    windows = [random_window(parts, seed, 48) for parts in PLANTS for seed in range(100)]
    usual = [each for each in windows if (each.market.purchase_price >= each.market.sale_price).all()]
    assert sum(plan_quickly(window) is None for window in usual) < 0.01 * len(usual)


@settings(max_examples=20)
@given(seed=SEEDS)
def test_pv_with_a_battery_is_solved_to_the_optimum(audit, seed):
    window = random_window("pv battery", seed, 48)
    plan = plan_quickly(window)
    assume(plan is not None)
    optimum = plan_exactly(window, DispatchSettings(gap=0))[1].objective
    assert audit(window, plan)[0] == pytest.approx(optimum, rel=2e-4, abs=0.1)


def test_random_days_of_thermal_plants_come_close_to_their_optima_and_never_pass_them(audit):
    windows = [random_window(parts, seed, 24) for parts in ("tower", "tower pv heater") for seed in range(12)]
    fast = np.array([audit(window, plan_quickly(window))[0] for window in windows])
    exact = np.array([plan_exactly(window, DispatchSettings(gap=0))[1].objective for window in windows])
    assert (fast <= exact + 0.01).all()
    assert fast.sum() > 0.998 * exact.sum()


def test_the_reference_windows_are_feasible_and_close_to_their_optima(audit, reference_windows):
    fast = []
    for name, window, optimum in reference_windows:
        objective, violation, where = audit(window, plan_quickly(window))
        assert violation < 1e-4, (name, where)
        assert 0.99 * optimum <= objective <= 1.0001 * optimum, name
        fast.append(objective)
    assert sum(fast) > 0.999 * sum(optimum for *_, optimum in reference_windows)


def test_the_exact_engine_reaches_the_same_optimum_from_a_poor_plan():
    window, rules = random_window("tower pv", 3, 24), DispatchSettings(gap=0)
    flat = window.market._replace(sale_price=np.zeros(24), purchase_price=np.zeros(24))
    poor = plan_quickly(window._replace(market=flat))
    optimum = plan_exactly(window, rules)[1].objective
    assert optimum > 1000
    assert plan_exactly(window, rules, poor)[1].objective == pytest.approx(optimum)
