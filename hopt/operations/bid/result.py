"""Offer curves and the frontier of profit against risk, as figures, tables and plots."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from hopt.analysis import style
from hopt.operations.bid.frontier import Bid
from hopt.operations.bid.model import Problem
from hopt.operations.days import HOURS
from hopt.operations.text_table import text_table

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
class BidResult:
    """The bids of one day, from the least averse to risk to the most."""

    _problem: Problem
    _bids: list[Bid]

    def summary(self) -> dict[str, Any]:
        """The headline figures, as ``--json`` prints them."""
        return {
            "price_scenarios": len(self._problem.prices),
            "solar_scenarios": len(self._problem.sun_mwt),
            "confidence": self._problem.confidence,
            "frontier": [self._point(bid) for bid in self._bids],
        }

    def text(self) -> str:
        """The same for a person to read."""
        problem = self._problem
        money = dict.fromkeys(("expected_profit", "cvar", "profit_deviation", "offered_mwh"), ",.0f")
        return (
            f"{len(problem.prices)} price by {len(problem.sun_mwt)} solar scenarios. CVaR is the mean profit "
            f"of the worst {100 * (1 - problem.confidence):.3g}%.\n\n"
        ) + text_table(self._frontier(), {"risk_weight": "g", **money, "gap": ".2%", "seconds": ".1f"})

    __repr__ = text

    def tables(self) -> dict[str, pd.DataFrame]:
        """`frontier`, the `offers` to submit, each scenario's `profits`, and its hourly `schedules`."""
        return {
            "frontier": self._frontier(),
            "offers": self._offers(),
            "profits": pd.concat(map(self._profits, self._bids), ignore_index=True),
            "schedules": pd.concat(map(self._schedules, self._bids), ignore_index=True),
        }

    def figures(self) -> dict[str, Figure]:
        """The `frontier`, each hour's `offers`, and the `scenarios`."""
        return {
            "frontier": self._plot_frontier(),
            "offers": self._plot_offers(),
            "scenarios": self._plot_scenarios(),
        }

    def _point(self, bid: Bid) -> dict[str, Any]:
        spread = self._problem.probabilities * (bid.profit - bid.expected_profit) ** 2
        return {
            "risk_weight": bid.risk_weight,
            "expected_profit": bid.expected_profit,
            "cvar": bid.cvar,
            "profit_deviation": float(np.sqrt(spread.sum())),
            "offered_mwh": float(self._problem.prices.probabilities @ bid.offer_mw.sum(axis=1)),
            "gap": bid.gap,
            "seconds": bid.seconds,
        }

    def _frontier(self) -> pd.DataFrame:
        return pd.DataFrame(map(self._point, self._bids))

    def _offers(self) -> pd.DataFrame:
        prices = self._problem.prices.values
        hours = np.tile(np.arange(HOURS), len(prices))
        curves = pd.concat(
            pd.DataFrame(
                {
                    "risk_weight": bid.risk_weight,
                    "hour": hours,
                    "price": prices.ravel(),
                    "offer_mw": bid.offer_mw.ravel(),
                }
            )
            for bid in self._bids
        )
        steps = ["risk_weight", "hour", "price"]
        return curves.drop_duplicates(steps).sort_values(steps, ignore_index=True)

    def _profits(self, bid: Bid) -> pd.DataFrame:
        problem = self._problem
        pairs = pd.MultiIndex.from_product(
            [[bid.risk_weight], problem.prices.labels, problem.sun_mwt.labels],
            names=["risk_weight", "price_scenario", "solar_scenario"],
        )
        return pairs.to_frame(index=False).assign(
            probability=problem.probabilities.ravel(), profit=bid.profit.ravel()
        )

    def _schedules(self, bid: Bid) -> pd.DataFrame:
        columns = {
            "hour": np.arange(HOURS),
            "price": self._problem.prices.values[:, None],
            "field_mwt": self._problem.sun_mwt.values,
            "offer_mw": bid.offer_mw[:, None],
            "output_mw": bid.output_mw,
            "storage_mwht": bid.storage_mwht,
        }
        pairs = self._profits(bid).drop(columns=["probability", "profit"])
        return pairs.loc[pairs.index.repeat(HOURS)].assign(
            **{name: np.broadcast_to(values, bid.output_mw.shape).ravel() for name, values in columns.items()}
        )

    def _plot_frontier(self) -> Figure:
        figure = style.new_figure()
        ax = style.axes(figure.add_subplot())
        frontier = self._frontier()
        ax.plot(frontier["cvar"], frontier["expected_profit"], "o-", color=style.BLUE)
        # Points within a twentieth of the plot of each other share a label.
        points = frontier[["cvar", "expected_profit"]].to_numpy()
        apart = (np.abs(np.diff(points, axis=0)) > np.ptp(points, axis=0) / 20).any(axis=1)
        for _, group in frontier.groupby(np.append(0, apart.cumsum())):
            label = ", ".join(f"{weight:g}" for weight in group["risk_weight"])
            place = group["cvar"].max(), group["expected_profit"].max()
            ax.annotate(label, place, xytext=(5, 5), textcoords="offset points")
        ax.margins(0.12)
        ax.ticklabel_format(useOffset=False)
        ax.set(xlabel="CVaR", ylabel="Expected profit", title="Profit against risk, labelled by risk weight")
        return figure

    def _plot_offers(self) -> Figure:
        figure = style.new_figure((10, 6.5))
        offers = self._offers()
        weights = dict.fromkeys(bid.risk_weight for bid in (self._bids[0], self._bids[-1]))
        for hour, ax in enumerate(figure.subplots(4, 6, sharey=True).flat):
            style.axes(ax).set_title(f"{hour:02}:00", fontsize="small", pad=2)
            ax.tick_params(labelsize="x-small")
            for index, weight in enumerate(weights):
                curve = offers[(offers["hour"] == hour) & (offers["risk_weight"] == weight)]
                look = {"marker": ".", "label": f"risk weight {weight:g}", **style.line_style(index)}
                ax.step(curve["price"], curve["offer_mw"], where="post", **look)
        figure.legend(*ax.get_legend_handles_labels(), loc="outside upper center", ncols=2, frameon=False)
        figure.supxlabel("Price per MWh")
        figure.supylabel("Offer, MW")
        return figure

    def _plot_scenarios(self) -> Figure:
        figure = style.new_figure((9, 3.6))
        sets = {"Price per MWh": self._problem.prices, "Heat from the field, MWt": self._problem.sun_mwt}
        for ax, (label, scenarios) in zip(figure.subplots(1, 2), sets.items(), strict=True):
            style.axes(ax).plot(scenarios.values.T, color=style.GREY, linewidth=0.7)
            ax.plot(scenarios.mean(), color=style.BLUE, linewidth=2, label="mean")
            ax.set(xlabel="Hour", ylabel=label)
            style.legend_above(ax)
        return figure
