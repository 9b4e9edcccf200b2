from importlib.resources import files

import numpy as np
import pandas as pd
import pytest

import hopt

QUICK = {"day": "01-20", "days": 3, "history_days": 15, "horizon_days": 2, "step_minutes": 60, "scenarios": 4}
TIMES = pd.date_range("2015-01-01", periods=25 * 24, freq="h")
PRICES = pd.Series(50 + 30 * np.cos((TIMES.hour - 19) * np.pi / 12) + 3 * np.sin(TIMES.day), TIMES)


@pytest.fixture(scope="module")
def weather():
    table = pd.read_csv(files("hopt") / "data" / "daggett_nsrdb_tmy.csv", skiprows=2, nrows=len(TIMES))
    return table[["DNI", "DHI", "GHI", "Temperature", "Wind Speed"]].set_axis(TIMES).astype(float)


def run(weather, prices=PRICES, **values):
    site = {"latitude": 34.85, "longitude": -116.78, "utc_offset_hours": -8, "elevation_m": 561}
    source = {"file": weather, "stamps": "start", **site}
    return hopt.operate_mpc({"weather": source, "prices": prices, **QUICK, **values})


@pytest.fixture(scope="module")
def result(weather):
    return run(weather)


def changed_methods(one, other, before):
    ours, theirs = (
        each.tables()["schedules"].query("time < @before", local_dict={"before": before})
        for each in (one, other)
    )
    differs = (ours[["storage_mw", "output_mw"]] != theirs[["storage_mw", "output_mw"]]).any(axis=1)
    return set(ours["method"][differs])


def test_only_the_perfect_forecast_sees_later_sun(weather, result):
    noon, darkened = pd.Timestamp("2015-01-21 11:00"), weather.copy()
    darkened.loc[noon:, "DNI"] *= 0.1
    darkened.loc[noon:, "Wind Speed"] += 8

    other = run(darkened)

    assert changed_methods(result, other, noon) == {"perfect"}
    assert len(changed_methods(result, other, noon + pd.Timedelta(hours=3))) == 5


def test_only_the_perfect_forecast_sees_later_prices(weather, result):
    midnight = pd.Timestamp("2015-01-22")

    other = run(weather, PRICES.where(midnight > TIMES, 10 * PRICES))

    assert changed_methods(result, other, midnight) == {"perfect"}


def test_a_sized_plant_takes_no_rating_from_later_weather(weather, tmp_path):
    study = tmp_path / "study.yaml"
    study.write_text(
        "site: {weather: 'example:daggett', prices: 'example:rice-2015'}\n"
        "plant: {grid: {limit_mw: 70}, tower: {cycle_mw: 60, solar_multiple: 2.5, storage_hours: 6}}"
    )
    noon, hotter = pd.Timestamp("2015-01-21 12:00"), weather.copy()
    hotter.loc[noon:, "Temperature"] += 25

    one, other = (run(each, sized_plant=str(study), methods=["standard"]) for each in (weather, hotter))

    assert not changed_methods(one, other, noon)
    assert changed_methods(one, other, noon + pd.Timedelta(days=1))


def test_foresight_earns_most_and_the_heuristic_least(result):
    incomes = {name: each["income"] for name, each in result.summary()["methods"].items()}

    assert list(incomes) == ["heuristic", "standard", "min_max", "multi_scenario", "perfect"]
    assert (min(incomes, key=incomes.get), max(incomes, key=incomes.get)) == ("heuristic", "perfect")


def test_every_schedule_keeps_its_balances_and_limits(result):
    for name, steps in result.tables()["schedules"].groupby("method"):
        flow, usable = steps["storage_mw"].to_numpy(), np.append(0, steps["storage_mwh"] - 5)
        gained = usable[1:] - 0.99 ** (1 / 24) * usable[:-1]

        assert gained == pytest.approx(np.where(flow > 0, flow, flow / 0.95), abs=1e-6)
        assert steps["storage_mwh"].between(5, 300 + 1e-9).all()
        assert steps["output_mw"].between(0, 50).all()
        assert (steps["output_mw"] + flow <= steps["solar_mw"] + 1e-9).all()
        assert (flow[1:] * flow[:-1] >= 0).all()
        assert steps["output_mw"] @ steps["price"] == pytest.approx(
            result.summary()["methods"][name]["income"]
        )


def test_days_are_classed_by_their_sunshine(weather):
    clear_day = weather.loc[f"{weather['DNI'].resample('D').sum().idxmax():%Y-%m-%d}", "DNI"].to_numpy()
    dimmed = weather.copy()
    dimmed.loc["2015-01-20":"2015-01-23", "DNI"] = np.outer([1, 0.6, 0.3, 0.05], clear_day).ravel()

    days = run(dimmed, days=4, methods=["heuristic"]).summary()["days"]

    assert [day["sky"] for day in days] == ["sunny", "partly_cloudy", "cloudy", "overcast"]
    assert [day["expected_sky"] for day in days[1:]] == ["sunny", "partly_cloudy", "cloudy"]


def test_a_forecast_replaces_persistence(weather):
    forecast = ["overcast", {"sky": "sunny", "windy": True}, "cloudy"]

    days = run(weather, forecast=forecast, methods=["heuristic"]).summary()["days"]

    assert [day["expected_sky"] for day in days] == ["overcast", "sunny", "cloudy"]


def test_nothing_is_sold_at_a_loss(weather):
    steps = run(weather, PRICES - 60, methods=["multi_scenario"]).tables()["schedules"]

    assert steps.query("price < 0")["output_mw"].max() == 0
    assert steps["output_mw"].max() == 50


def test_a_solve_that_runs_out_of_time_follows_the_heuristic(weather, caplog):
    result = run(weather, time_limit_s=1e-12, methods=["multi_scenario"])

    assert result.summary()["methods"]["multi_scenario"]["unsolved_steps"] > 0
    assert "followed the heuristic" in caplog.text


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"history_days": 60}, "weather: too little history. The record has 19 whole days before 2015-01-20"),
        ({"day": "01-04", "history_days": 2}, "prices: too little history"),
        ({"days": 9}, "has 6 whole days from 2015-01-20, and days asks for 9"),
        ({"day": "03-01"}, "has no whole day 03-01"),
        ({"start_storage_mwh": 2}, "start_storage_mwh is 2, but storage holds 5 to 300"),
        ({"forecast": ["sunny"]}, "forecast has 1 days, but days is 3"),
        ({"classes": {"cloudy": 0.9}}, "out of order"),
        ({"plant": {"hot_tank_c": 290}}, "not above plant.cold_tank_c"),
    ],
)
def test_bad_input_is_refused(weather, values, message):
    with pytest.raises(hopt.InputError, match=message):
        run(weather, **values)


def test_the_command_writes_its_tables_and_plots(run_hopt, tmp_path):
    quick = ["--set=days=1", "--set=horizon_days=1", "--set=scenarios=2", "--set=history=example:daggett"]

    done = run_hopt("operate", "mpc", "example:mpc", *quick, "--out", tmp_path, "--json")

    days = pd.read_csv(tmp_path / "days.csv").set_index("method")
    assert {name: each["income"] for name, each in done.json["methods"].items()} == pytest.approx(
        dict(days["income"])
    )
    assert len(pd.read_csv(tmp_path / "schedules.csv")) == 5 * 72
    assert {path.name for path in tmp_path.glob("*.png")} == {"schedules.png", "days.png", "classes.png"}
