import numpy as np
import pandas as pd
import pytest

NETWORK = """function mpc = triangle
mpc.version = '2';
mpc.baseMVA = 100;
mpc.bus = [
    1 3 0   0 0 0 1 1 0 230 1 1.1 0.9;
    2 2 0   0 0 0 1 1 0 230 1 1.1 0.9;
    3 1 100 0 0 0 1 1 0 230 1 1.1 0.9;
];
mpc.gen = [
    1 0 0 0 0 1 100 1 200 0;
    2 0 0 0 0 1 100 1 100 0;
];
mpc.branch = [
    1 2 0 0.1 0 0 0 0 0 0 1 -360 360;
    1 3 0 0.1 0 {limit} 0 0 0 0 1 -360 360;
    2 3 0 0.1 0 0 0 0 0 0 1 -360 360;
];
mpc.gencost = [
    2 0 0 2 10 0;
    2 0 0 2 30 0;
];
"""


@pytest.fixture(scope="session")
def triangle(tmp_path_factory):
    """Make a case of three buses, joined by equal lines, with the load at bus 3.

    gen1 at bus 1 gives 200 MW at 10 a MWh, and gen2 at bus 2 gives 100 MW at 30; the keywords of those
    names are their rows of the units table. Only the line from 1 to 3 can have a limit.
    """

    def make(load, *, limit=0, gen1=None, gen2=None, **settings):
        folder = tmp_path_factory.mktemp("triangle")
        (folder / "network.m").write_text(NETWORK.format(limit=limit))
        rows = [
            {"generator": 1, "name": "gen1", **(gen1 or {})},
            {"generator": 2, "name": "gen2", **(gen2 or {})},
        ]
        pd.DataFrame(rows).to_csv(folder / "units.csv", index=False)
        return {
            "network": str(folder / "network.m"),
            "units": str(folder / "units.csv"),
            "load": [float(value) for value in load],
            "reserve": {"up_load_fraction": 0, "up_renewable_fraction": 0, "down_load_fraction": 0},
            "solver": {"gap": 0},
        } | settings

    return make


@pytest.fixture(scope="session")
def ideal_plant():
    """50 MW at bus 3 that turns half of its heat into power, and otherwise loses and costs nothing."""
    return {
        "bus": 3,
        "capacity_mw": 50,
        "series": "sun",
        "solar_multiple": 2,
        "storage_hours": 4,
        "efficiency": 0.5,
        "charge_efficiency": 1,
        "discharge_efficiency": 1,
        "loss_per_hour": 0,
        "start_heat_mwht": 0,
        "min_load_fraction": 0,
        "ramp_fraction_per_hour": 1,
        "cost_per_mwh": 0,
    }


@pytest.fixture(scope="session")
def windy_case(triangle):
    """Make ten seeded days of a congested triangle that has a plant of every kind and uncertain weather."""

    def make(seed=0, **settings):
        random, hours = np.random.default_rng(seed), np.arange(240)
        daylight = np.maximum(np.sin((hours % 24 - 6) * np.pi / 12), 0).round(6)
        sun = daylight * random.uniform(0.1, 1, 10).repeat(24)
        wind = random.uniform(0, 1, 40).repeat(6)
        return (
            triangle(
                150 + 60 * np.sin(hours * np.pi / 12 - 3) + random.uniform(0, 30, 240),
                limit=110,
                gen1={
                    "min_mw": 50,
                    "ramp_mw_per_hour": 45,
                    "min_up_hours": 6,
                    "min_down_hours": 5,
                    "start_cost": 200,
                },
                gen2={"min_mw": 20, "min_up_hours": 3, "min_down_hours": 2, "no_load_cost_per_hour": 60},
                series={
                    "sun": {"actual": sun.tolist(), "forecast_skill": 0.5},
                    "wind": {"actual": wind.tolist(), "forecast_skill": 0.6},
                },
                wind={"farm": {"bus": 1, "capacity_mw": 150, "series": "wind"}},
                pv={"panels": {"bus": 2, "capacity_mw": 80, "series": "sun"}},
                solar_thermal={"tower": {"bus": 3, "capacity_mw": 40, "series": "sun", "heater_mw": 30}},
                storage={"battery": {"bus": 2, "power_mw": 20, "storage_hours": 3}},
                reserve={},
                scenarios={"real_time": 2, "look_ahead": 2},
                look_ahead_days=1,
                start=6,
                solver={"gap": 0.5},  # any schedule must be valid, and the first comes quickly
            )
            | settings
        )

    return make
