"""Tables III and IV of Du et al. (2019), ours beside theirs, on one week of each season of the public case.

    python experiments/commit/tables.py [III] [IV] [--workers N]

Solved days are kept in experiments/output/commit, so a second run resumes the first.
"""

import argparse
import logging

import pandas as pd
from public_case import OUTPUT, SEASONS, public_values

from hopt import operate_commit

WEEKS = {"start": list(SEASONS.values()), "days": 7}
DAYS = 7 * len(SEASONS)
SETTINGS = {
    # The full model seldom proves 1% at any bearable limit, so the limit is short and its gap is reported.
    "III": {"compare": "variants", "scenarios": {"real_time": 2, "look_ahead": 2}, "solver.time_limit_s": 3},
    "IV": {"compare": "cases", "scenarios": {"real_time": 3, "look_ahead": 2}, "solver.time_limit_s": 60},
}

# In thousands of dollars and seconds, for one day.
PAPER_III = pd.DataFrame(
    {
        "expected_cost": [216.05, 221.12, 222.42],
        "look_ahead_cost": [739.20, 801.26, 0],
        "true_look_ahead_cost": [860.56, 801.26, 882.98],
        "true_cost": [1076.6, 1022.4, 1105.4],
        "value_of_look_ahead": [28.8, 83.0, 0],
        "cost_of_simplification": [54.2, 0, None],
        "seconds": [136.2, 32844, 80.1],
    },
    index=["simplified", "full", "two_stage"],
)
# In millions of dollars, TWh and percent, for a year.
PAPER_IV = pd.DataFrame(
    {
        "expected_cost": [65.72, 66.63, 92.75, 88.06, 65.25, 74.37],
        "cost_difference": [0, 0.91, 27.04, 22.34, -0.47, 8.65],
        "curtailed_twh": [1.08, 1.11, 0.79, 1.85, 0.86, 0.36],
        "curtailed_percent": [11.7, 12.0, 10.2, 19.9, 9.24, 4.69],
    },
    index=["base", "no_look_ahead", "no_solar_thermal", "pv_instead", "heater", "storage_instead"],
)


def table_iii(comparison, days):
    """Return the mean day in the paper's units, and by day the differences that it finds positive."""
    ours = comparison.set_index("variant")[PAPER_III.columns] / DAYS
    ours[ours.columns.drop("seconds")] /= 1e3
    days = days.assign(true_cost=days["expected_cost"] + days["true_look_ahead_cost"])
    by_day = days.set_index(["date", "variant"]).unstack()
    true, seconds = by_day["true_cost"] / 1e3, by_day["seconds"]
    optimism = (by_day["true_look_ahead_cost"] - by_day["look_ahead_cost"]) / 1e3
    return ours, {
        "the full look-ahead beats two stages (k$)": true["two_stage"] - true["full"],
        "the simplified look-ahead beats two stages (k$)": true["two_stage"] - true["simplified"],
        "the simplification has a cost (k$)": true["simplified"] - true["full"],
        "the simplified look-ahead is optimistic (k$)": optimism["simplified"],
        "the full model is the slowest (s)": seconds["full"]
        - seconds[["simplified", "two_stage"]].max(axis=1),
    }


def table_iv(comparison, days):
    """Return the weeks scaled to a year, and by day the differences that the paper finds positive."""
    table, to_millions_a_year = comparison.set_index("case"), 365 / DAYS / 1e6
    ours = (table[["expected_cost", "cost_difference"]] * to_millions_a_year).assign(
        curtailed_twh=table["curtailed_mwh"] * to_millions_a_year,
        curtailed_percent=100 * table["curtailed_fraction"],
    )
    by_day = days.set_index(["date", "case"]).unstack()
    cost, curtailed = (
        by_day[name].sub(by_day[name]["base"], axis=0) / 1e3 for name in ("expected_cost", "curtailed_mwh")
    )
    return ours, {
        "looking ahead saves cost (k$)": cost["no_look_ahead"],
        "looking ahead saves curtailment (GWh)": curtailed["no_look_ahead"],
        "the plants save cost (k$)": cost["no_solar_thermal"],
        "the plants add curtailment (GWh)": -curtailed["no_solar_thermal"],
        "they save cost against PV (k$)": cost["pv_instead"],
        "they save curtailment against PV (GWh)": curtailed["pv_instead"],
        "heaters save cost (k$)": -cost["heater"],
        "heaters save curtailment (GWh)": -curtailed["heater"],
        "the plants save cost against storage (k$)": cost["storage_instead"],
        "storage curtails less (GWh)": -curtailed["storage_instead"],
    }


def report(name, workers):
    values = public_values() | WEEKS | SETTINGS[name]
    result = operate_commit("example:commit", values, out=OUTPUT, workers=workers)
    tables = result.tables()
    build, paper = {"III": (table_iii, PAPER_III), "IV": (table_iv, PAPER_IV)}[name]
    ours, findings = build(tables["comparison"], tables["days"])
    beside = pd.concat({"ours": ours, "paper": paper}, axis=1).swaplevel(axis=1)[paper.columns]
    by_week = (
        pd.DataFrame(findings).groupby([season for season in SEASONS for _ in range(7)], sort=False).sum().T
    )
    by_week = by_week.assign(all=by_week.sum(axis=1), weeks_positive=(by_week > 0).sum(axis=1))
    print(f"Table {name}\n{beside.T.round(2).to_string()}\n\n{by_week.round(1).to_string()}\n\n{result}\n")
    beside.to_csv(OUTPUT / f"table_{name}.csv")
    by_week.to_csv(OUTPUT / f"table_{name}_findings.csv")
    tables["days"].to_csv(OUTPUT / f"table_{name}_days.csv", index=False)
    for figure_name, figure in result.figures().items():
        figure.savefig(OUTPUT / f"table_{name}_{figure_name}.png", dpi=150)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("tables", nargs="*", metavar="III|IV", help="default: both")
    parser.add_argument("--workers", type=int)
    args = parser.parse_args()
    if not set(args.tables) <= set(SETTINGS):
        parser.error("the tables are III and IV")
    logging.basicConfig(format="%(asctime)s %(message)s")
    logging.getLogger("hopt").setLevel(logging.INFO)
    for table in args.tables or SETTINGS:
        report(table, args.workers)
