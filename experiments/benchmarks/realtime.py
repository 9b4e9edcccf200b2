"""The 42 instances of Cox (2022), section 2.5.2, and what each switch of table 2.6 is worth.

    HOPT_DATA=... python experiments/benchmarks/realtime.py instances
    HOPT_DATA=... python experiments/benchmarks/realtime.py switches

Each result is saved as it comes, so a second call goes on where the first stopped. Delete
experiments/output/realtime to start again. The days are 8 to 14 May 2020 at Yuma, three nearly clear and
four cloudy, as the thesis's are. The clear sky is each hour's most over the record, as there.
"""

import argparse
import itertools
import json
import os
import time
from pathlib import Path

import numpy as np
import pandas as pd

import hopt
from hopt.operations.realtime.case import Case
from hopt.operations.realtime.forecast import load_forecast

OUTPUT = Path(__file__).parents[1] / "output" / "realtime"
FIRST_DAY, DAYS, START = pd.Timestamp("2020-05-08"), 7, pd.Timedelta(hours=6)
STATES = {  # Table 2.5
    "baseline": {"hot_fill": 0.2, "hot_c": 550, "cold_c": 350},
    "full": {"hot_fill": 0.9, "hot_c": 550, "cold_c": 300, "cycle": "generating"},
    "cool": {"hot_fill": 0.2, "hot_c": 500, "cold_c": 300},
}
INSTANCES = list(itertools.product(range(1, DAYS + 1), ("ppa", "caiso"), STATES))
SWITCHED_INSTANCES = [(5, "caiso", "baseline"), (6, "ppa", "full"), (2, "ppa", "cool")]
SWITCHES = {
    "default": {},
    "no mass cuts": {"model.mass_cuts": False},
    "12 flow levels": {"model.flow_levels": 12},
    "48 nonlinear hours": {"model.nonlinear_hours": 48},
    "no scaling": {"model.scaling": False},
    "phased": {"solve.method": "phased"},
    "direct": {"solve.method": "direct"},
}
SWITCH_LIMIT_S = 20


def sun_and_market(data):
    """Hourly heat and the mean day of CAISO's 2020 prices, scaled to a mean of 100, over the whole record."""
    path = OUTPUT / "forecast.csv"
    if not path.exists():
        weather = str(data / "weather_history" / "yuma_az_nsrdb_v4_2020.csv")
        hours = 24 * (DAYS + 2)
        settings = {
            "state": STATES["baseline"],
            "forecast": {"start": FIRST_DAY, "weather": weather, "prices": 100},
            "model": {"periods": [{"minutes": 60, "hours": 24}] * (DAYS + 2)},
        }
        forecast = load_forecast(Case.model_validate(settings))
        # The file's first row is 23:00 in California, which is midnight in Arizona.
        day = np.loadtxt(data / "market" / "pricing-data-2020-IronMtn-002.csv").reshape(-1, 24).mean(axis=0)
        table = {
            "time": pd.date_range(FIRST_DAY, periods=hours, freq="h"),
            "available_mwt": forecast.available_mwt,
            "clear_sky_mwt": np.resize(forecast.available_mwt.reshape(-1, 24).max(axis=0), hours),
            "ambient_c": forecast.ambient_c,
            "price": np.resize(100 * day / day.mean(), hours),
        }
        pd.DataFrame(table).to_csv(path, index=False)
    return str(path)


def measure(table, day, prices, state, values):
    forecast = {
        "start": FIRST_DAY + pd.Timedelta(days=day - 1) + START,
        "heat": table,
        "prices": 100 if prices == "ppa" else {"file": table, "column": "price"},
    }
    cpu_s = time.process_time()
    result = hopt.operate_realtime({"state": STATES[state], "forecast": forecast}, values)
    history = result.tables()["progress"]
    # The first plan of all only winds the plant down, so count from one near the last.
    good = history[history.objective >= history.objective.iloc[-1] - 0.05 * abs(history.objective.iloc[-1])]
    return {
        **result.summary(),
        "cpu_s": time.process_time() - cpu_s,
        "first_plan_s": history.seconds.iloc[0],
        "good_plan_s": good.seconds.iloc[0],
    }


def report_instances(results):
    cells = results.apply(lambda r: f"{r.objective / 1000:.1f}, {r.gap:.1%}, {r.seconds:.0f} s", axis=1)
    print(
        results.assign(cell=cells).pivot(index=["prices", "day"], columns="state", values="cell").to_string()
    )
    columns = ["gap", "seconds", "cpu_s", "first_plan_s", "good_plan_s", "max_violation"]
    print(
        f"\n{len(results)} of {len(INSTANCES)} instances\n{results[columns].agg(['mean', 'max']).to_string()}"
    )
    print(results.groupby("prices").gap.agg(["mean", "max"]).to_string())


def report_switches(results):
    columns = [
        "switch",
        "day",
        "prices",
        "state",
        "objective",
        "bound",
        "gap",
        "seconds",
        "cpu_s",
        "found_by",
    ]
    print(results[columns].round(4).to_string(index=False))


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("part", choices=("instances", "switches"))
    parser.add_argument("--minutes", type=float, default=np.inf, help="begin no run that could end later")
    args = parser.parse_args()
    deadline = time.monotonic() + 60 * args.minutes
    OUTPUT.mkdir(parents=True, exist_ok=True)
    table = sun_and_market(Path(os.environ["HOPT_DATA"]))
    if args.part == "instances":
        runs, limit_s = [("default", *each) for each in INSTANCES], 60
    else:
        runs, limit_s = [(name, *each) for each in SWITCHED_INSTANCES for name in SWITCHES], SWITCH_LIMIT_S
    results = []
    for switch, day, prices, state in runs:
        path = OUTPUT / f"{args.part}-{switch.replace(' ', '-')}-{day}-{prices}-{state}.json"
        if not path.exists() and time.monotonic() + limit_s < deadline:
            figures = measure(table, day, prices, state, {**SWITCHES[switch], "solve.time_limit_s": limit_s})
            path.write_text(
                json.dumps({"switch": switch, "day": day, "prices": prices, "state": state, **figures})
            )
        if path.exists():
            results.append(json.loads(path.read_text()))
    if results:
        (report_instances if args.part == "instances" else report_switches)(pd.DataFrame(results))


if __name__ == "__main__":
    main()
