import json

import numpy as np
import pytest

import hopt
from hopt.operations.realtime.plant import Plant
from hopt.operations.realtime.regressions import FITTED, regressions_for

MWHT_PER_KG_K = 1.505 / 3.6e6
SALT_KG = 2770 / (MWHT_PER_KG_K * 275)
NIGHT = [0] * 7
"""Too long for the receiver to stand by until the plan ends."""
CLEAR = [300, 450, 500, 500, 450, 300, *NIGHT]
CLOUDY = [300, 450, 400, 350, 450, 300, *NIGHT]
UNEQUAL = [{"minutes": 5, "hours": 0.5}, {"minutes": 15, "hours": 1.5}, {"minutes": 60, "hours": 6}]
WORTHLESS_HEAT = {"costs.heat_left_per_mwht": 0}


@pytest.fixture(scope="module")
def cloudy(planned):
    return planned(CLOUDY, clear=CLEAR, values={"solve.gap": 0.02}, hot_c=540, cold_c=310)


def test_mass_and_energy_balance(cloudy):
    assert (cloudy.hot_kg + cloudy.cold_kg).to_numpy() == pytest.approx(SALT_KG + 7000)
    moved_kg = 3600 * (cloudy.receiver_kg_per_s - cloudy.cycle_kg_per_s).cumsum()
    assert cloudy.hot_kg.to_numpy() == pytest.approx(3500 + SALT_KG / 3 + moved_kg, abs=10)
    before = MWHT_PER_KG_K * ((3500 + SALT_KG / 3) * 540 + (3500 + 2 * SALT_KG / 3) * 310)
    held = MWHT_PER_KG_K * (cloudy.hot_kg * cloudy.hot_c + cloudy.cold_kg * cloudy.cold_c)
    gained = (cloudy.receiver_mwt - cloudy.cycle_mwt - cloudy.cycle_start_mwt).cumsum()
    assert cloudy.receiver_mwt.sum() > 1000 < cloudy.cycle_mwt.sum()
    assert held.to_numpy() == pytest.approx(before + gained, abs=0.01)


def test_the_outlet_never_passes_565_c_and_falls_under_cloud(cloudy):
    assert cloudy.receiver_outlet_c.max() <= 565.001
    assert cloudy.receiver_outlet_c[1] == pytest.approx(565, abs=0.01)
    for hour, share in ((2, 0.8), (3, 0.7)):
        inlet_c = cloudy.cold_c[hour]
        assert cloudy.receiver_outlet_c[hour] == pytest.approx(inlet_c + share * (565 - inlet_c), abs=0.01)


def test_a_colder_hot_tank_yields_less_even_for_the_same_heat(planned):
    hot, cool = (
        planned([0] * 3, values=WORTHLESS_HEAT, hot_fill=1, hot_c=hot_c, cycle="generating", cycle_mw=80)
        for hot_c in (565, 500)
    )
    # SAM's cycle gives 110 MW at 565 C, and between 74 and 85 MW at 490 to 510 C.
    assert hot.cycle_mw.max() == pytest.approx(110, abs=0.5)
    assert 74 < cool.cycle_mw.max() < 85
    assert cool.cycle_mw.sum() / cool.cycle_mwt.sum() < 0.97 * hot.cycle_mw.sum() / hot.cycle_mwt.sum()


def test_linear_and_nonlinear_models_agree_at_design_temperatures(hourly_case):
    prices = [80, 80, 60, 60, 90, 140, 160, 120, 100, 90, 80, 80, 80]
    linear, nonlinear = (
        hopt.operate_realtime(hourly_case(CLEAR, prices, values={"model.nonlinear_hours": hours}))
        for hours in (0, 13)
    )
    assert linear.tables()["plan"].hot_c.isna().all()
    assert nonlinear.tables()["plan"].hot_c.to_numpy() == pytest.approx(565, abs=0.1)
    for figure in ("objective", "net_mwh"):
        assert nonlinear.summary()[figure] == pytest.approx(linear.summary()[figure], rel=0.01)


def test_the_linear_part_starts_from_the_hot_tank(planned):
    values = {"model.nonlinear_hours": 2, **WORTHLESS_HEAT}
    plan = planned([0] * 4, values=values, hot_fill=1, hot_c=500, cycle="generating", cycle_mw=80)
    assert plan.hot_c.notna().tolist() == [True, True, False, False]
    assert plan.storage_mwht[2] == pytest.approx(
        MWHT_PER_KG_K * (plan.hot_kg[1] - 3500) * 210 - plan.cycle_mwt[2]
    )
    assert plan.cycle_mwt[3] == pytest.approx(277 * 210 / 275, rel=0.02)


@pytest.mark.parametrize(("ran_hours", "minutes"), [(2.75, 15), (2.2, 60), (1.25, 105), (0.5, 180)])
def test_a_run_under_way_lasts_its_minimum_time_across_unequal_periods(planned, ran_hours, minutes):
    values = {"model.periods": UNEQUAL, "model.nonlinear_hours": 0, "costs.heat_left_per_mwht": 50}
    plan = planned([0] * 8, 1, values=values, cycle="generating", cycle_hours=ran_hours)
    assert plan.minutes[plan.cycle == "generating"].sum() == minutes


def test_minimum_times_hold_for_runs_and_pauses_in_the_plan(planned):
    def running_hours(up, down, prices, **state):
        values = {
            "model.periods": UNEQUAL,
            "model.nonlinear_hours": 1,
            "costs.heat_left_per_mwht": 20,
            "plant.cycle": {"min_up_hours": up, "min_down_hours": down},
        }
        plan = planned([0] * 8, prices, values=values, hot_fill=1, **state)
        return plan.minutes[plan.cycle == "generating"].sum() / 60

    peak = [2000] + [-50] * 7
    assert running_hours(0, 0, peak) < 1.5
    assert running_hours(3, 0, peak) == pytest.approx(
        4 - 10 / 60
    )  # From 06:10 to the first edge after 09:10.
    dip = [-200, 300, 300, 300, -200, -200, -200, -200]
    assert running_hours(0, 0, dip, cycle="generating") >= 3
    assert running_hours(0, 3, dip, cycle="generating") >= 4  # It runs through a dip too short for a pause.


@pytest.mark.parametrize(("mode", "heat_mwht", "minutes"), [("standby", 12, 10), ("off", 140, 60)])
def test_starts_take_their_heat_and_ramps_their_time(planned, mode, heat_mwht, minutes):
    values = {"model.periods": UNEQUAL, "model.nonlinear_hours": 2, **WORTHLESS_HEAT}
    plan = planned([0] * 8, 200, values=values, hot_fill=1, cycle=mode)
    assert (plan.cycle_start_mwt * plan.minutes / 60).sum() == pytest.approx(heat_mwht)
    assert plan.minutes[plan.cycle == "starting"].sum() == minutes
    running = plan[plan.cycle == "generating"]
    assert (running.cycle_mw.diff() * 60 / running.minutes).max() == pytest.approx(66)


def test_the_receiver_starts_and_drains_within_periods(cloudy):
    assert (cloudy.start_share[0], cloudy.drain_share[5]) == pytest.approx((0.75, 0.5))
    assert (cloudy.receiver_mwt[0], cloudy.receiver_mwt[5]) == pytest.approx((75, 150))


def test_a_weak_sun_makes_the_start_longer(planned):
    plan = planned([50, 150, 400, 400], 300)
    assert plan.receiver.tolist()[:2] == ["starting", "collecting"]
    assert plan.start_share[1] == pytest.approx((141 - 50) / 150)


def test_the_receiver_stands_by_through_a_cloud(planned):
    plan = planned([500, 0, 500, 500], receiver="collecting")
    assert plan.receiver.tolist() == ["collecting", "standby", "collecting", "collecting"]


def test_a_receiver_without_sun_trips(planned):
    assert planned([0] * 8, receiver="collecting", cold_c=271).receiver[0] == "tripped"


def test_heat_is_kept_if_it_is_worth_more_at_the_end(planned):
    kept, used = (
        planned([0] * 6, values={"costs.heat_left_per_mwht": worth}).storage_mwht.iloc[-1]
        for worth in (80, 0)
    )
    assert (kept, used) == pytest.approx((2770 / 3, 0), abs=0.01)


def test_the_grid_limit_holds(planned):
    plan = planned([0] * 4, values={"plant.grid_limit_mw": 60, **WORTHLESS_HEAT}, hot_fill=1)
    assert plan.net_mw.max() == pytest.approx(60)


def test_the_regressions_follow_sam():
    points = {name: np.array(v) for name, v in json.loads(FITTED.read_text())["cycle_points"].items()}
    fit = regressions_for(Plant())
    warmth, flow = (points["hot_c"] - 290) / 275, points["flow_kg_per_s"] / fit.design_flow_kg_per_s
    assert 110 * fit.output_share(warmth, flow) == pytest.approx(points["output_mw"], abs=6)
    assert 275 * fit.drop_share(warmth, flow) == pytest.approx(points["hot_c"] - points["outlet_c"], abs=3.5)
    assert (fit.output_share(1, 1), fit.drop_share(1, 1)) == pytest.approx((1, 1))
