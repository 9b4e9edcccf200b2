import numpy as np
import pytest

from hopt.operations.plan.case import PlanPlant
from hopt.operations.plan.problem import build_tower

ROUND_NUMBERS = {
    "receiver_min_mwt": 50,
    "receiver_max_mwt": 300,
    "receiver_startup_mwht": 60,
    "receiver_startup_hours": 1,
    "receiver_drain_mwht": 10,
    "cycle_min_mwt": 50,
    "cycle_max_mwt": 100,
    "cycle_min_mw": 15,
    "cycle_max_mw": 40,
    "cycle_startup_mwht": 30,
    "cycle_startup_hours": 1,
    "storage_mwht": 400,
    "storage_min_fraction": 0.1,
    "condenser_fraction": 0.05,
    "receiver_pump_mw_per_mwt": 0.01,
    "cycle_pump_mw_per_mwt": 0.002,
    "tracking_mw": 0.5,
    "field_move_mwh": 0.2,
    "receiver_cost_per_mwht": 1,
    "receiver_start_cost": 100,
    "cycle_cost_per_mwh": 2,
    "cycle_start_cost": 200,
    "ramp_cost_per_mw": 0.5,
    "stop_cost": 7,
}


@pytest.fixture(scope="session")
def small_tower():
    def build(step_minutes=60, start_mwht=None, **changes):
        return build_tower(PlanPlant(**ROUND_NUMBERS | changes), step_minutes, start_mwht)

    return build


@pytest.fixture(scope="session")
def broken_sun():
    """Rows of a day's sun through passing clouds."""

    def build(seed, rows, steps):
        clear = 380 * np.sin(np.linspace(-0.5, np.pi + 1.2, steps)).clip(0)
        return clear * np.random.default_rng(seed).choice([1, 1, 1, 0.5, 0.1], (rows, steps))

    return build
