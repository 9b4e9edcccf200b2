import numpy as np
import pandas as pd
import pytest
from scipy.optimize import linprog

from hopt.operations.mpc.case import DayForecast, MpcPlant, PriceForecast
from hopt.operations.mpc.horizon import Horizon
from hopt.operations.mpc.outlook import History, forecast_prices, nearest_in_season
from hopt.operations.mpc.plant import Command, State, advance, cycle_efficiency, salt_in_tanks
from hopt.operations.scenarios import scenario_set
from hopt.operations.trough_field import deliver, heat_loss_w_per_m2

LOSSLESS = MpcPlant(discharge_efficiency=1, storage_loss_per_day=0, storage_min_mwh=0, changeover=False)


def test_the_cycle_has_the_papers_efficiency():
    assert cycle_efficiency(MpcPlant(), 390, 25) == pytest.approx(0.38, abs=0.003)


def test_the_field_loses_heat_as_equation_3_says():
    assert heat_loss_w_per_m2(300.0) == pytest.approx(300 * (0.3159 - 0.2529 + 0.0432 + 0.081 - 0.0107))


def test_the_field_warms_up_before_it_delivers():
    delivered = deliver(np.full(3, 500.0), np.full(3, 20.0), 320.0, 2.0)

    assert delivered[0] == 0  # 300 K at 2 Wh/K take more than an hour's 500 Wh
    assert delivered[2] == pytest.approx(500 - heat_loss_w_per_m2(300.0))
    assert 400 - 2 * 53 < delivered[1] < 400


def test_salt_flow_and_levels_by_hand():
    joules_per_m3 = (2090 - 0.636 * 341.5) * (1443.2 + 0.172 * 341.5) * 93

    salt = salt_in_tanks(LOSSLESS, 0.4, np.array([100.0]), np.array([-40.0]))

    assert salt["salt_m3_per_s"] == pytest.approx(-100e6 / joules_per_m3)
    assert salt["hot_level_m"] == pytest.approx(250 * 3.6e9 / joules_per_m3 / 855.29)
    assert salt["cold_level_m"] == pytest.approx(2 * salt["hot_level_m"])


@pytest.mark.parametrize(
    ("state", "wanted_mw", "sun_mw", "after", "output_mw"),
    [
        (State(100, 0), 30, 100, State(115, 30), 50),
        (State(100, 0), 30, 10, State(105, 10), 0),  # it charges from the sun alone
        (State(295, 0), 30, 40, State(300, 10), 30),
        (State(15, 0), -50, 0, State(5, -16), 16),
        (State(100, 20), -50, 10, State(100, 0), 10),  # it rests between charging and discharging
        (State(100, -20), 30, 40, State(100, 0), 40),
    ],
)
def test_the_plant_follows_as_far_as_it_can(state, wanted_mw, sun_mw, after, output_mw):
    plant = MpcPlant(discharge_efficiency=0.8, storage_loss_per_day=0)

    reached, sold_mw = advance(plant, 0.5, state, Command(wanted_mw, 50), sun_mw)

    assert (*reached, sold_mw) == pytest.approx((*after, output_mw))


def test_later_prices_are_the_recent_mean_times_the_weathers_factor():
    known = np.array([[1000.0, 1000], [10, 20], [30, 60]])
    later = [DayForecast(sky="partly_cloudy", windy=True), DayForecast(sky="cloudy")]

    prices = forecast_prices(known, later, PriceForecast(days=2))

    assert prices == pytest.approx([30, 60, 17, 34, 23, 46])


def test_scenarios_come_from_the_expected_class_or_the_nearest(caplog):
    history = History(scenario_set([[9], [8], [3], [4]]), ["sunny", "sunny", "cloudy", "cloudy"], seed=0)

    drawn = history.scenarios(["sunny", "overcast"], 0, 4).values

    assert sorted(drawn[:, 0]) == [8, 8, 9, 9]
    assert sorted(drawn[:, 1]) == [3, 3, 4, 4]
    assert "no overcast day" in caplog.text


def test_the_history_is_the_same_season_of_any_year():
    dates = pd.date_range("2017-01-01", "2018-12-31")

    chosen = nearest_in_season(dates, pd.Timestamp("2019-01-01"), 4)

    assert list(chosen.strftime("%Y-%m-%d")) == ["2017-01-01", "2018-01-01", "2018-01-02", "2018-12-31"]


@pytest.mark.parametrize(("worst_case", "charge_mw"), [(False, 0), (True, 40)])
def test_min_max_prepares_for_the_dull_scenario(worst_case, charge_mw):
    # What is stored at 60 sells at 100 if it is dull later, and is worth nothing if it is bright.
    sun = scenario_set([[40, 50], [40, 0]])
    horizon = Horizon(LOSSLESS, 1, 2, 2, worst_case=worst_case)

    decision = horizon.decide(0, State(0, 0), sun, np.array([60.0, 100]), 10)

    assert decision.storage_mw == pytest.approx(charge_mw)


def test_one_dull_scenario_does_not_forbid_later_charging():
    # The tank holds 40. Filling it now forgoes 60 a MWh; from the likely surplus of the next step, far less.
    plant = LOSSLESS.model_copy(update={"storage_max_mwh": 40.0})
    sun = scenario_set([[40, 90, 0], [40, 0, 0]], [0.9, 0.1])

    decision = Horizon(plant, 1, 3, 2, worst_case=False).decide(
        0, State(0, 0), sun, np.array([60.0, 70, 100]), 10
    )

    assert decision.storage_mw == 0


def test_storage_rests_in_the_cheaper_of_two_steps():
    horizon = Horizon(LOSSLESS.model_copy(update={"changeover": True}), 1, 3, 1, worst_case=False)
    sun = scenario_set([[50, 0, 0]])

    waits = horizon.decide(0, State(0, 0), sun, np.array([10.0, 100, 80]), 10)
    sells = horizon.decide(1, State(0, 0), sun, np.array([10.0, 100, 5]), 10)

    assert waits == pytest.approx((50, 0.25), abs=1e-4)
    assert sells.storage_mw == 0


def test_the_ring_gives_the_first_step_of_a_program_written_afresh():
    generator, steps = np.random.default_rng(0), 8
    sun, price = generator.uniform(0, 90, 40), generator.uniform(10, 100, 40)
    plant = LOSSLESS.model_copy(update={"storage_max_mwh": 120.0})
    horizon, state = Horizon(plant, 1, steps, 1, worst_case=False), State(30, 0)
    summed, one = np.tri(steps), np.eye(steps)

    for step in range(30):
        ahead = slice(step, step + steps)

        def best_income(first, ahead=ahead, held=state.stored_mwh):
            """Over the flows into storage, then the outputs."""
            rows = np.block([[summed, 0 * one], [-summed, 0 * one], [one, one]])
            limits = [*[120 - held] * steps, *[held] * steps, *sun[ahead]]
            bounds = [first] + [(-50, 50)] * (steps - 1) + [(0, 50)] * steps
            return -linprog([*[0] * steps, *-price[ahead]], rows, limits, bounds=bounds).fun

        flow_mw = horizon.decide(step, state, scenario_set([sun[ahead]]), price[ahead], 10).storage_mw
        assert best_income((flow_mw, flow_mw)) == pytest.approx(best_income((-50, 50)), abs=0.01)
        state, _ = advance(plant, 1, state, Command(flow_mw, 50), sun[step])
