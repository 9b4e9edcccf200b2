"""The plans and how they fared, as figures, tables and plots."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from hopt.analysis import style
from hopt.operations.plan.assessment import assess, statistics, t_tests
from hopt.operations.plan.case import METHODS, Method
from hopt.operations.plan.methods import Outcome, weather_sets
from hopt.operations.plan.problem import Problem
from hopt.operations.plan.simulator import CYCLE, RECEIVER, Array, simulate
from hopt.operations.text_table import text_table

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class PlanResult:
    """Each method's plan, judged on the scenario, sampling and testing sets."""

    def __init__(self, problem: Problem, outcomes: dict[Method, Outcome]) -> None:
        self._problem, self._outcomes = problem, outcomes
        self._plans: dict[Method, Array] = {
            method: each.plans["testing"] for method, each in outcomes.items() if method != "perfect"
        }
        self._sequences = assess(problem, outcomes)
        self._statistics = statistics(self._sequences)
        self._hours = np.arange(len(problem.market.price)) * problem.tower.step_hours

    def summary(self) -> dict[str, Any]:
        """The headline figures, as ``--json`` prints them. `mean_profit` is that on the testing set."""
        methods = {}
        for method, outcome in self._outcomes.items():
            sets = {name: self._profit(method, name) for name in weather_sets(self._problem)}
            methods[method] = {
                "mean_profit": sets["testing"]["mean_profit"],
                "share_of_perfect": sets["testing"]["share_of_perfect"],
                "seconds": outcome.seconds,
                **outcome.details,
                "sets": sets,
            }
        return {
            "recommended": next(iter(self._plans), None),
            "sequences": {name: len(each) for name, each in weather_sets(self._problem).items()},
            "methods": methods,
        }

    def text(self) -> str:
        """The same for a person to read."""
        summary = self.summary()
        rows = [
            {"method": method, "gap": None, **each, **each["sets"]["testing"]}
            | {f"{name}_set": figures["share_of_perfect"] for name, figures in each["sets"].items()}
            for method, each in summary["methods"].items()
        ]
        formats = {"method": "s"} | dict.fromkeys(("mean_profit", "p2_5", "median", "p97_5"), ",.0f")
        formats |= dict.fromkeys(("testing_set", "sampling_set", "scenario_set", "gap"), ".1%")
        counts = ", ".join(f"{count} {name}" for name, count in summary["sequences"].items())
        lines = [
            f"Sequences: {counts}. Profit on the testing set, then each set's share of perfect knowledge.",
            text_table(pd.DataFrame(rows), formats | {"seconds": ".1f"}),
        ]
        if method := summary["recommended"]:
            plan = self._plans[method]
            runs = f"Receiver on: {self._runs(plan[RECEIVER])}\nCycle on:    {self._runs(plan[CYCLE])}"
            lines.append(f"The plan of {method}, in hours from the first midnight:\n{runs}")
        return "\n\n".join(lines)

    __repr__ = text

    def tables(self) -> dict[str, pd.DataFrame]:
        """The `plans`, what they made of all `sequences`, its `statistics`, and `t_tests` between methods."""
        plans = [
            (method, *step)
            for method, plan in self._plans.items()
            for step in zip(self._hours, self._problem.market.price, *plan, strict=True)
        ]
        return {
            "plans": pd.DataFrame(plans, columns=["method", "hour", "price", "receiver_mwt", "cycle_mwt"]),
            "sequences": self._sequences.copy(),
            "statistics": self._statistics.copy(),
            "t_tests": t_tests(self._sequences),
        }

    def figures(self) -> dict[str, Figure]:
        """The spread of `profits`, the `sampling` of the weather, and the recommended `plan` at work."""
        figures = {"profits": self._plot_profits(), "sampling": self._plot_sampling()}
        return figures | ({"plan": self._plot_plan(next(iter(self._plans)))} if self._plans else {})

    def _profit(self, method: str, name: str) -> dict[str, float | None]:
        table = self._statistics
        profits = table[(table["quantity"] == "profit") & (table["set"] == name)]
        by_method = {row["method"]: row for row in profits.to_dict("records")}
        own, perfect = by_method[method], by_method.get("perfect", {}).get("mean", 0)
        return {
            "mean_profit": own["mean"],
            "share_of_perfect": own["mean"] / perfect if perfect > 0 else None,
            **{key: own[key] for key in ("p2_5", "median", "p97_5")},
        }

    def _runs(self, set_points: Array) -> str:
        switches = np.flatnonzero(np.diff(set_points > 0, prepend=False, append=False))
        runs = switches.reshape(-1, 2) * self._problem.tower.step_hours
        return ", ".join(f"{start:.4g} to {end:.4g}" for start, end in runs) or "never"

    def _plot_plan(self, method: Method) -> Figure:
        problem, plan = self._problem, self._plans[method]
        trace = simulate(problem.tower, problem.market, plan, problem.scenarios.values)
        edges = np.append(self._hours, self._hours[-1] + problem.tower.step_hours)
        figure = style.new_figure((8, 6.5))
        panels = [style.axes(ax) for ax in figure.subplots(4, sharex=True, height_ratios=[3, 3, 3, 1.3])]
        receiver, cycle, storage, price = panels
        for ax, planned, actual in zip(panels, plan, (trace.receiver_mwt, trace.cycle_mwt), strict=False):
            for row, values in enumerate(actual):
                ax.stairs(values, edges, color=style.GREY, label=None if row else "in each scenario")
            ax.stairs(planned, edges, color=style.BLUE, linewidth=2, label=f"plan of {method}")
        storage.plot(edges[1:], trace.storage_mwht.T, color=style.GREY, linewidth=1)
        price.stairs(problem.market.price, edges, color=style.ORANGE, baseline=None)
        receiver.set(ylabel="Receiver, MWt")
        cycle.set(ylabel="Cycle, MWt")
        storage.set(ylabel="Storage, MWht")
        price.set(
            ylabel="Price", xlabel="Hours from the first midnight", xticks=np.arange(0, edges[-1] + 1, 6)
        )
        style.legend_above(receiver)
        return figure

    def _plot_profits(self) -> Figure:
        figure = style.new_figure((9, 3.4))
        panels = figure.subplots(1, 3, sharex=True, sharey=True)
        for ax, (name, sequences) in zip(panels, weather_sets(self._problem).items(), strict=True):
            for row, method in enumerate(self._outcomes):
                low, mean, high = (
                    (self._profit(method, name)[key] or 0) / 1e3 for key in ("p2_5", "mean_profit", "p97_5")
                )
                colour = style.PALETTE[METHODS.index(method)]
                ax.plot([low, high], [row, row], color=colour)
                ax.plot(mean, row, "o", color=colour)
            style.axes(ax).set_title(
                f"{name.capitalize()} set, {len(sequences)} sequences", fontsize="medium"
            )
        panels[0].set_yticks(range(len(self._outcomes)), list(self._outcomes))
        panels[0].invert_yaxis()
        figure.supxlabel(
            "Profit in thousands: the mean, and the 2.5th to the 97.5th percentile", size="medium"
        )
        return figure

    def _plot_sampling(self) -> Figure:
        figure = style.new_figure()
        ax = style.axes(figure.add_subplot())
        hours = self._problem.tower.step_hours
        energy = {name: hours * each.values.sum(axis=1) for name, each in weather_sets(self._problem).items()}
        for index, name in enumerate(("sampling", "testing")):
            ax.ecdf(energy[name], label=f"{name} set", **style.line_style(index))
        ranks = np.searchsorted(np.sort(energy["sampling"]), energy["scenario"], side="right")
        ax.plot(energy["scenario"], ranks / len(energy["sampling"]), "o", color=style.BLUE, label="scenarios")
        ax.set(xlabel="Heat that a sequence offers, MWht", ylabel="Share of sequences with no more")
        style.legend_above(ax)
        return figure
