"""Each way to plan, trained on Yuma's 2018 to 2021 and tested on 2022 and 2023, month by month.

python experiments/uncertainty/plan.py [MONTH ...] [--milp-seconds S] [--seed N]

Months are kept under experiments/output/uncertainty; delete them to measure again.
"""

import argparse
import math

import pandas as pd
from measuring import data_file, measured

import hopt

PAPER_ON_SAMPLING_SET = {"milp": 0.763, "heuristic_2": 0.78}


def measure(month, milp_limit_s, seed):
    case = {
        "weather": data_file("weather_history/yuma_az_nsrdb_v4_*.csv"),
        "testing_years": [2022, 2023],
        "month": month,
        "seed": seed,
        "milp": {"time_limit_s": milp_limit_s},
    }
    return measured(f"plan-{month:02}-{milp_limit_s:g}s-seed{seed}", hopt.operate_plan, case)


def month_row(summary):
    methods, milp = summary["methods"], summary["methods"]["milp"]
    search, rival = methods["search"]["mean_profit"], methods["heuristic_2"]["mean_profit"]
    return {
        "perfect": methods["perfect"]["mean_profit"],
        "heuristic_2": rival,
        "search": search,
        "gain_%": 100 * (search / rival - 1),
        "search_s": methods["search"]["seconds"],
        "milp_on_start_%": 100 * ((milp["objective"] or math.nan) / milp["start_objective"] - 1),
        "milp_gap_%": math.nan if milp["gap"] is None else 100 * milp["gap"],
        "all_wall_s": summary["wall_s"],
        "all_cpu_s": summary["cpu_s"],
    }


def shares_of_perfect(summaries):
    """The months' mean profits, summed, over those of perfect knowledge."""
    profits = pd.DataFrame(
        {"method": method, "set": name, "profit": figures["mean_profit"]}
        for summary in summaries
        for method, each in summary["methods"].items()
        for name, figures in each["sets"].items()
    ).pivot_table("profit", "method", "set", aggfunc="sum", sort=False)
    return (profits / profits.loc["perfect"]).assign(paper_sampling=pd.Series(PAPER_ON_SAMPLING_SET))


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("months", nargs="*", type=int, default=range(1, 13))
    parser.add_argument("--milp-seconds", type=float, default=10, help="the MILP's time limit (default: 10)")
    parser.add_argument("--seed", type=int, default=0, help="of the scenarios and the search (default: 0)")
    args = parser.parse_args()
    summaries = {month: measure(month, args.milp_seconds, args.seed) for month in args.months}
    months = pd.DataFrame.from_dict({month: month_row(each) for month, each in summaries.items()}, "index")
    print("Mean profit of two days in the test years\n", months.round(1).to_string(), sep="\n")
    gain = months["search"].sum() / months["heuristic_2"].sum() - 1
    print(f"\nOver all months the search earns {gain:+.1%} on heuristic 2. Percent of perfect knowledge:\n")
    print((100 * shares_of_perfect(summaries.values())).round(1).to_string(na_rep="-"))


if __name__ == "__main__":
    main()
