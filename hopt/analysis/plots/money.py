"""The plot of a project's cash flow."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from hopt.analysis import style
from hopt.analysis.plots.year import AnyEvaluation

_MILLION = 1e6
_GROUPS = {
    "Investment, salvage": (("investment", "salvage"), style.BLUE, ""),
    "Sales, payments": (("energy_sales", "capacity_payment", "production_incentive"), style.ORANGE, ""),
    "Upkeep, purchases": (("upkeep", "energy_purchases"), style.VERMILION, "////"),
    "New cells": (("battery_replacement",), style.PURPLE, "xxx"),
    "Debt, reserves": (("debt", "reserves"), style.SKY, "..."),
    "Tax, tax credit": (("income_tax", "tax_credit"), style.GREEN, "\\\\\\\\"),
}


def cash_flow(evaluation: AnyEvaluation, *, ax: Axes | None = None) -> Axes:
    """The owner's money in and out in each year, in that year's prices, and its running total."""
    table = evaluation.cash_flow
    ax = style.axes(ax, (9.0, 4.6))
    ax.use_sticky_edges = False
    above, below = np.zeros(len(table)), np.zeros(len(table))
    for name, (columns, colour, hatch) in _GROUPS.items():
        money = table[list(columns)].sum(axis="columns").to_numpy() / _MILLION
        if money.any():
            look: dict[str, Any] = {"color": colour, "hatch": hatch, "edgecolor": "white", "linewidth": 0}
            ax.bar(table["year"], money, bottom=np.where(money > 0, above, below), label=name, **look)
            above += np.maximum(money, 0)
            below += np.minimum(money, 0)
    total = table["after_tax"].cumsum() / _MILLION
    ax.plot(table["year"], total, color=style.BLACK, marker=".", label="Running total")
    ax.axhline(0, color=style.BLACK, linewidth=0.6)
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
    ax.set(xlabel="Year of the project", ylabel=style.literal("Cash flow ($ million)"))
    style.legend_above(ax)
    return ax
