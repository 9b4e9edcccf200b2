"""Three buses, solved on paper."""

import numpy as np
import pytest

from hopt import operate_commit

CENT = {"abs": 0.01}
PRICE = {"abs": 0.02}  # the tie-breaking costs show in prices


def hourly(result, table, column, scenario="1", **where):
    rows = result.tables()[table].query("scenario == @scenario")
    for name, value in where.items():
        rows = rows[rows[name] == value]
    return rows[column].to_numpy()


def cost(result):
    return result.summary()["expected_cost"]


def sun(hours, days=1):
    return {"sun": {"actual": [float(hour in hours) for hour in range(24 * days)]}}


def test_a_full_line_splits_the_load_and_the_prices(triangle):
    # Line 1-3 carries 2/3 of gen1 and 1/3 of gen2, so 80 MW on it means 90 and 60 MW. One more MW at
    # bus 3 takes 2 MW more of gen2 and 1 MW less of gen1: 2 * 30 - 10.
    result = operate_commit(triangle([150] * 24, limit=80))
    assert cost(result) == pytest.approx(24 * (90 * 10 + 60 * 30), **CENT)
    for scenario in ("day_ahead", "1"):
        assert hourly(result, "schedule", "output_mw", scenario) == pytest.approx([90, 60] * 24)
        assert hourly(result, "flows", "flow_mw", scenario) == pytest.approx([10, 80, 70] * 24)
    assert hourly(result, "prices", "price_per_mwh", "day_ahead") == pytest.approx([10, 30, 50] * 24, **PRICE)


@pytest.mark.parametrize("solver", ["highs", "scip"])
def test_a_peak_of_one_hour_starts_a_unit_for_its_minimum_time(triangle, solver):
    load = [100] * 12 + [230] + [100] * 11
    gen2 = {"min_mw": 20, "min_up_hours": 3, "start_cost": 500, "initial_hours": -5}
    result = operate_commit(triangle(load, gen2=gen2), {"solver.name": solver})
    assert cost(result) == pytest.approx(10 * sum(load) + 500 + (30 - 10) * (20 + 30 + 20), **CENT)
    assert hourly(result, "schedule", "units_on", plant="gen2").sum() == 3
    assert result.summary()["gap"] < 1e-6


def test_a_slow_unit_waits_starts_at_its_minimum_and_ramps(triangle):
    gen1 = {"min_mw": 20, "ramp_mw_per_hour": 30, "min_down_hours": 4, "initial_hours": -2}
    result = operate_commit(triangle([100] * 24, gen1=gen1))
    assert hourly(result, "schedule", "output_mw", plant="gen1") == pytest.approx(
        [0, 0, 20, 50, 80] + [100] * 19
    )


def test_identical_units_are_committed_one_by_one(triangle):
    twin = {"bus": 1, "min_mw": 40, "max_mw": 100, "cost_per_mwh": 10, "no_load_cost_per_hour": 70}
    result = operate_commit(triangle([90] * 12 + [160] * 12, gen1=twin, gen2=twin))
    assert list(hourly(result, "schedule", "units_on", plant="gen1, gen2")) == [1] * 12 + [2] * 12
    assert cost(result) == pytest.approx(12 * (900 + 70) + 12 * (1600 + 140), **CENT)


def test_a_shortage_is_shed_at_its_price(triangle):
    result = operate_commit(triangle([100] * 23 + [340], penalties={"load_shed_per_mwh": 700}))
    assert result.summary()["load_shed_mwh"] == pytest.approx(40)
    assert cost(result) == pytest.approx(23 * 1000 + 2000 + 3000 + 40 * 700, **CENT)
    assert hourly(result, "prices", "price_per_mwh", "day_ahead", bus=3)[-1] == pytest.approx(700, **PRICE)


def test_a_unit_that_must_run_with_no_load_has_its_output_dumped(triangle):
    gen1 = {"min_mw": 50, "min_up_hours": 3, "initial_hours": 1}
    result = operate_commit(triangle([0] * 24, gen1=gen1))
    assert hourly(result, "prices", "surplus_mw", bus=1) == pytest.approx([50, 50] + [0] * 22)


def test_reserve_is_held_where_it_is_cheapest_and_a_lack_is_paid_for(triangle):
    # 19 MW are needed: gen1 has 10 to spare at 1 a MW, and gen2 gives the rest at 3.
    values = {"reserve.up_load_fraction": 0.1}
    result = operate_commit(triangle([190] * 23 + [300]), values)
    reserves, day = result.tables()["reserves"], result.tables()["days"].iloc[0]
    assert reserves["up_mw"].to_numpy() == pytest.approx([10, 9] * 23 + [0, 0])
    assert reserves["up_price_per_mwh"][0] == pytest.approx(3, **PRICE)
    assert day["reserve_cost"] == pytest.approx(23 * (10 + 27), **CENT)
    assert day["reserve_shortfall_cost"] == pytest.approx(30 * 250, **CENT)


def test_scenarios_are_the_forecast_plus_past_errors(triangle):
    # The forecast of 50 MW was 30 MW too high on three past days, and 30 MW too low on one.
    actual = np.repeat([0.2, 0.8, 0.2, 0.2, 0.6], 24).tolist()
    case = triangle(
        [100] * 120,
        series={"wind": {"actual": actual, "forecast": [0.5] * 120}},
        wind={"farm": {"bus": 3, "capacity_mw": 100, "series": "wind"}},
        start=5,
    )
    result = operate_commit(case, {"carry": "actual"})
    farm = result.tables()["schedule"].query("plant == 'farm'").groupby("scenario").first()
    assert farm["available_mw"].to_dict() == pytest.approx({"day_ahead": 50, "1": 20, "2": 80, "actual": 60})
    assert list(farm["probability"].dropna()) == [0.75, 0.25]
    # gen1 covers 80 or 20 MW, so it holds 60 MW of reserve at 1 a MW. On the day it covers 40 MW.
    assert cost(result) == pytest.approx(24 * (10 * (0.75 * 80 + 0.25 * 20) + 60), **CENT)
    assert result.summary()["actual_cost"] == pytest.approx(24 * (10 * 40 + 60), **CENT)
    assert hourly(result, "prices", "price_per_mwh", "day_ahead") == pytest.approx([10] * 72, **PRICE)


def test_a_store_loses_heat_on_the_way_in_and_out(triangle, ideal_plant):
    # Of 200 MWht, 180 are stored, 144 come back, a start takes 44, and 100 make 50 MWh.
    plant = ideal_plant | {"initial_fraction": 0, "charge_efficiency": 0.9, "discharge_efficiency": 0.8}
    plant |= {"start_heat_mwht": 44, "min_load_fraction": 0.2}
    load = [0] * 14 + [100] * 10
    result = operate_commit(triangle(load, series=sun([10]), solar_thermal={"tower": plant}))
    assert hourly(result, "solar_thermal", "stored_mwht").max() == pytest.approx(180)
    assert cost(result) == pytest.approx(10 * (1000 - 50), **CENT)


def test_a_heater_saves_what_would_be_curtailed_less_its_losses(triangle, ideal_plant):
    # 40 MW for two hours give 72 MWht, and so 36 MWh. The other 120 MWh are curtailed.
    plant = ideal_plant | {"solar_multiple": 0, "initial_fraction": 0, "heater_mw": 40}
    pv = {"panels": {"bus": 3, "capacity_mw": 200, "series": "sun"}}
    result = operate_commit(triangle([100] * 24, series=sun([10, 11]), pv=pv, solar_thermal={"tower": plant}))
    assert cost(result) == pytest.approx(10 * (2200 - 36), **CENT)
    assert result.summary()["curtailed_fraction"] == pytest.approx(120 / 400)


def test_a_battery_returns_its_round_trip_efficiency(triangle):
    # It holds 40 MWh, which take 50 to charge and give back 32.
    battery = {
        "bus": 3,
        "power_mw": 20,
        "storage_hours": 2,
        "round_trip_efficiency": 0.64,
        "initial_fraction": 0,
    }
    load = [100] * 20 + [250] * 4
    result = operate_commit(triangle(load, storage={"battery": battery}))
    assert cost(result) == pytest.approx(10 * (2000 + 800 + 50) + 30 * (200 - 32), **CENT)


def test_a_battery_never_burns_power_by_running_both_ways(triangle):
    # 5 MW are left over for two hours. The full battery gives 3.75 in the first to take 5 in the second.
    battery = {"bus": 3, "power_mw": 20, "storage_hours": 1, "initial_fraction": 1}
    gen1 = {"min_mw": 50, "min_up_hours": 3, "initial_hours": 1}
    result = operate_commit(triangle([45] * 2 + [100] * 22, gen1=gen1, storage={"battery": battery}))
    assert hourly(result, "prices", "surplus_mw").sum() == pytest.approx(8.75)
    assert result.tables()["storage"][["charge_mw", "discharge_mw"]].min(axis=1).max() < 1e-6
    assert result.summary()["gap"] < 1e-6


def test_looking_ahead_keeps_heat_for_a_dearer_day(triangle, ideal_plant):
    # Day 1's sun makes 200 MWh. The store has room for 100 of them, which save 30 a MWh on day 2, not 10.
    case = triangle(
        [100] * 24 + [260] * 24, series=sun([10, 11], days=2), solar_thermal={"tower": ideal_plant}
    )
    result = operate_commit(case, {"compare": "variants"})
    table = result.tables()["comparison"].set_index("variant")
    day_2 = 24 * (2000 + 60 * 30)
    assert table["expected_cost"].to_dict() == pytest.approx(
        {"simplified": 23000, "full": 23000, "two_stage": 22000}
    )
    assert list(table["true_look_ahead_cost"]) == pytest.approx([day_2 - 3000, day_2 - 3000, day_2])
    assert result.summary()["value_of_look_ahead"] == pytest.approx(2000, **CENT)
    assert result.summary()["cost_of_simplification"] == pytest.approx(0, **CENT)
    for variant, level in {"two_stage": 200, "simplified": 400}.items():
        assert hourly(result, "solar_thermal", "stored_mwht", variant=variant)[-1] == pytest.approx(level)


def test_the_simplified_look_ahead_misses_a_long_minimum_stop(triangle):
    # In the last hour gen2 serves 10 MW for 300, against gen1's 100 + 500. But gen1 then stays off for
    # 10 hours of day 2, which cost 3,000 each in place of 1,500.
    gen1 = {"no_load_cost_per_hour": 500, "min_down_hours": 11, "initial_hours": 5}
    result = operate_commit(triangle([100] * 23 + [10] + [100] * 24, gen1=gen1), {"compare": "variants"})
    table = result.tables()["comparison"].set_index("variant")
    assert result.summary()["cost_of_simplification"] == pytest.approx(10 * 1500 - 300, **CENT)
    assert table.loc["full", "true_cost"] == pytest.approx(47 * 1500 + 600, **CENT)
    assert table.loc["simplified", "look_ahead_cost"] == pytest.approx(24 * 100 * (10 + 500 / 200), **CENT)


def test_a_stop_late_in_one_day_binds_the_next(triangle):
    gen1 = {"no_load_cost_per_hour": 500, "min_down_hours": 11, "initial_hours": 5}
    result = operate_commit(triangle([100] * 23 + [10] + [100] * 24, gen1=gen1, days=2))
    assert list(hourly(result, "schedule", "units_on", plant="gen1")) == [1] * 23 + [0] * 11 + [1] * 14
    assert cost(result) == pytest.approx(23 * 1500 + 300 + 10 * 3000 + 14 * 1500, **CENT)


def test_the_six_cases(triangle, ideal_plant):
    # Day 1 has 200 MWh of sun for the plant, and 40 MWh of PV that the load cannot take.
    case = triangle(
        [100] * 24 + [260] * 24,
        series=sun([10, 11], days=2),
        pv={"panels": {"bus": 3, "capacity_mw": 120, "series": "sun"}},
        solar_thermal={"tower": ideal_plant | {"storage_hours": 8}},
        days=2,
        compare="cases",
    )
    table = operate_commit(case, workers=1).tables()["comparison"].set_index("case")
    without = 22 * 1000 + 24 * (2000 + 60 * 30)
    # The store of electricity gains 200 MWh on day 1, from the spare PV and from gen1.
    efficiency = np.sqrt(0.75)
    savings = {
        "base": 200 * 30,
        "no_look_ahead": 200 * 10,
        "no_solar_thermal": 0,
        "pv_instead": 0,
        "heater": 200 * 30 + 40 * 0.9 * 0.5 * 10,
        "storage_instead": 200 * efficiency * 30 - (200 / efficiency - 40) * 10,
    }
    assert (without - table["expected_cost"]).to_dict() == pytest.approx(savings, **CENT)
    assert table.loc["no_look_ahead", "cost_difference"] == pytest.approx(4000, **CENT)
    assert list(table["curtailed_mwh"]) == pytest.approx([40, 40, 40, 240, 0, 0], abs=1e-4)


@pytest.mark.parametrize(
    ("values", "column", "base_costs"),
    [
        ({"compare": "storage", "storage_hours": [1, 0]}, "storage_hours", {0: 22000, 1: 21500}),
        (
            {"compare": "renewables", "renewable_factors": [0.5, 1]},
            "renewable_factor",
            {0.5: 21500, 1: 21000},
        ),
    ],
)
def test_the_sensitivities(triangle, ideal_plant, values, column, base_costs):
    # For two hours the plant has 100 MW of sun for a 50 MW block, and the PV station has 50 MW.
    case = triangle(
        [100] * 24,
        series=sun([10, 11]),
        pv={"panels": {"bus": 3, "capacity_mw": 50, "series": "sun"}},
        solar_thermal={"tower": ideal_plant},
    )
    result = operate_commit(case, values, workers=1)
    table = result.tables()["comparison"]
    assert list(table["case"]) == ["base", "no_look_ahead", "heater"] * 2
    base = table.query("case == 'base'").set_index(column)
    assert base["expected_cost"].to_dict() == pytest.approx(base_costs, **CENT)
    assert not base["cost_difference"].any()
    assert len(result.figures()["comparison"].axes[0].get_legend().get_texts()) == 2
