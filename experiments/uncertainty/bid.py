"""Offers for the plant of Esteves et al. (2017) on OMIE's prices of 2022 and Almeria's weather.

python experiments/uncertainty/bid.py frontier     # 25 x 10 scenarios, at the weights of their table 3
python experiments/uncertainty/bid.py reduction    # profit and time against the scenarios kept

Results are kept under experiments/output/uncertainty; delete them to measure again.
"""

import argparse

import pandas as pd
from measuring import OUTPUT, data_file, measured

import hopt
from hopt.analysis import style

PAPER_PROFITS = {0: 42110, 0.2: 41975, 0.4: 41525, 0.6: 41097, 0.8: 41097, 1: 41072}
KEPT = [(1, 1), (3, 2), (5, 3), (10, 5), (15, 6), (20, 8), (25, 10)]


def case(**values):
    return {
        "weather": data_file("formats/solargis_ts60_almeria_2020_2021.csv"),
        "prices": data_file("market/omie_2022"),
        "day": "04-26",
        **values,
    }


def frontier():
    summary = measured("bid-frontier", hopt.operate_bid, case(risk_weights=list(PAPER_PROFITS)))
    table = pd.DataFrame(summary["frontier"]).set_index("risk_weight")
    table["gap_%"] = 100 * table.pop("gap")
    for name, profits in {"gain_%": table["expected_profit"], "paper_%": pd.Series(PAPER_PROFITS)}.items():
        table[name] = 100 * (profits / profits[1] - 1)
    print(table.round(2).to_string())
    print(f"All weights: {summary['wall_s']:.0f} s, of which {summary['cpu_s']:.0f} s on the CPU.")


def reduction():
    hopt.operate_bid(
        case(risk_weights=[0], price_scenarios={"keep": 1}, solar_scenarios={"keep": 1})
    )  # warms up
    rows = []
    for prices, suns in KEPT:
        kept = case(risk_weights=[0], price_scenarios={"keep": prices}, solar_scenarios={"keep": suns})
        summary = measured(f"bid-{prices}x{suns}", hopt.operate_bid, kept)
        point = summary["frontier"][0]
        rows.append(
            {
                "kept": f"{prices} x {suns}",
                "scenarios": prices * suns,
                "expected_profit": point["expected_profit"],
                "gap_%": 100 * point["gap"],
                "wall_s": summary["wall_s"],
                "cpu_s": summary["cpu_s"],
            }
        )
    table = pd.DataFrame(rows)
    print(table.round(2).to_string(index=False))

    figure = style.new_figure((9, 3.4))
    labels = {"expected_profit": "Expected profit, EUR", "cpu_s": "CPU time, s"}
    for ax, (column, label) in zip(figure.subplots(1, 2), labels.items(), strict=True):
        style.axes(ax).plot(table["scenarios"], table[column], "o-", color=style.BLUE)
        ax.set(xlabel="Scenarios kept", ylabel=label)
    figure.savefig(OUTPUT / "bid-reduction.png", dpi=150)


if __name__ == "__main__":
    parts = {"frontier": frontier, "reduction": reduction}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("part", choices=parts)
    parts[parser.parse_args().part]()
