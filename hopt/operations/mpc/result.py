"""What each controller did and earned, as figures, tables and plots."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from hopt.analysis import style
from hopt.operations.days import HOURS
from hopt.operations.mpc.case import CONTROLLERS, SKIES, Controller
from hopt.operations.mpc.loop import Run
from hopt.operations.mpc.plant import salt_in_tanks
from hopt.operations.mpc.problem import Problem
from hopt.operations.text_table import text_table

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_TOTALS = ["sold_mwh", "exchanged_mwh", "spilled_mwh", "income"]


class MpcResult:
    """The closed-loop run of each controller."""

    def __init__(self, problem: Problem, runs: dict[Controller, Run]) -> None:
        self._problem, self._runs = problem, runs
        self._steps = {name: self._schedule(name) for name in runs}

    def summary(self) -> dict[str, Any]:
        """The headline figures, as ``--json`` prints them. `gain` is the income over the heuristic's."""
        totals = {name: self._daily(name)[_TOTALS].sum().to_dict() for name in self._runs}
        base = totals.get("heuristic", {}).get("income", 0)
        days = self._problem.days
        return {
            "days": days.assign(day=days["day"].dt.strftime("%Y-%m-%d")).to_dict("records"),
            "methods": {
                name: {
                    **totals[name],
                    "gain": totals[name]["income"] / base - 1 if base > 0 else None,
                    "final_storage_mwh": float(run.storage_mwh[-1]),
                    "gap": run.gap,
                    "unsolved_steps": run.unsolved_steps,
                    "seconds": run.seconds,
                }
                for name, run in self._runs.items()
            },
        }

    def text(self) -> str:
        """The same for a person to read."""
        summary = self.summary()
        skies = ", ".join(day["sky"].replace("_", " ") for day in summary["days"])
        formats = {
            "method": "s",
            **dict.fromkeys(_TOTALS, ",.0f"),
            "gain": "+.2%",
            "gap": ".2%",
            "seconds": ".1f",
        }
        rows = pd.DataFrame({"method": name, **each} for name, each in summary["methods"].items())
        return f"From {summary['days'][0]['day']} the days were {skies}.\n\n{text_table(rows, formats)}"

    __repr__ = text

    def tables(self) -> dict[str, pd.DataFrame]:
        """Each method's `schedules` step by step, and its totals by day in `days`."""
        return {
            "schedules": pd.concat(self._steps.values(), ignore_index=True),
            "days": pd.concat(map(self._daily, self._runs), ignore_index=True),
        }

    def figures(self) -> dict[str, Figure]:
        """The `schedules`, the `days` with their energy and income, and the history by `classes`."""
        return {
            "schedules": self._plot_schedules(),
            "days": self._plot_days(),
            "classes": self._plot_classes(),
        }

    def _schedule(self, name: Controller) -> pd.DataFrame:
        problem, run = self._problem, self._runs[name]
        offsets = pd.to_timedelta(np.arange(0, HOURS * 60, 60 // problem.steps_per_hour), unit="min")
        sun_mw = np.repeat(problem.sun_mw, problem.steps_per_hour)
        return pd.DataFrame(
            {
                "method": name,
                "time": np.add.outer(problem.days["day"].to_numpy(), offsets.to_numpy()).ravel(),
                "price": np.repeat(problem.price, problem.steps_per_hour),
                "solar_mw": sun_mw,
                "storage_mw": run.storage_mw,
                "output_mw": run.output_mw,
                "spilled_mw": sun_mw - run.storage_mw - run.output_mw,
                "storage_mwh": run.storage_mwh,
                **salt_in_tanks(problem.plant, problem.mw_per_mwt, run.storage_mwh, run.storage_mw),
            }
        )

    def _daily(self, name: Controller) -> pd.DataFrame:
        steps, days = self._steps[name], self._problem.days
        output = steps["output_mw"]
        rates = (output, steps["storage_mw"].abs(), steps["spilled_mw"], output * steps["price"])
        totals = np.reshape(rates, (len(rates), len(days), -1)).sum(axis=2) / self._problem.steps_per_hour
        return pd.DataFrame({"method": name, **days, **dict(zip(_TOTALS, totals, strict=True))})

    def _plot_schedules(self) -> Figure:
        problem, count = self._problem, len(self._runs)
        figure = style.new_figure((10, 2.2 + 1.3 * count))
        top, *panels = (style.axes(ax) for ax in figure.subplots(count + 1, sharex=True))
        hours = np.arange(len(problem.price) + 1) / HOURS
        edges = np.linspace(0, hours[-1], len(problem.price) * problem.steps_per_hour + 1)
        top.stairs(problem.price, hours, color=style.BLACK, baseline=None)
        top.set(ylabel="Price")
        capacity_mwh = problem.plant.storage_max_mwh
        for ax, (name, run) in zip(panels, self._runs.items(), strict=True):
            ax.stairs(problem.sun_mw, hours, color=style.ORANGE, alpha=0.35, fill=True, label="solar")
            ax.stairs(run.output_mw, edges, color=style.BLUE, label="sold")
            ax.set(ylabel=f"{name}\nMW")
            tank = ax.twinx()
            tank.plot(edges[1:], run.storage_mwh, "--", color=style.GREEN, linewidth=1, label="stored")
            tank.set(ylabel="MWh", ylim=(0, 1.05 * capacity_mwh or 1))
            tank.spines["top"].set_visible(False)
        handles = [*ax.get_legend_handles_labels()[0], *tank.get_legend_handles_labels()[0]]
        figure.legend(handles=handles, loc="outside upper center", ncols=3, frameon=False)
        ax.set(xlabel=f"Days from {problem.days['day'][0]:%Y-%m-%d}", xlim=(0, hours[-1]))
        return figure

    def _plot_days(self) -> Figure:
        figure = style.new_figure((10, 3.8))
        width = 0.8 / len(self._runs)
        columns = {"sold_mwh": "Energy sold, MWh", "income": "Income"}
        for ax, (column, label) in zip(figure.subplots(1, 2), columns.items(), strict=True):
            for place, name in enumerate(self._runs):
                days = np.arange(len(self._problem.days)) + 0.6 + (place + 0.5) * width
                colour = style.PALETTE[CONTROLLERS.index(name)]
                ax.bar(days, self._daily(name)[column], width, color=colour, label=name)
            style.axes(ax).set(xlabel="Day", ylabel=label)
            ax.locator_params(axis="x", integer=True)
        figure.legend(*ax.get_legend_handles_labels(), loc="outside upper center", ncols=5, frameon=False)
        return figure

    def _plot_classes(self) -> Figure:
        history = self._problem.history
        figure = style.new_figure((10, 3))
        panels = figure.subplots(1, len(SKIES), sharex=True, sharey=True)
        for ax, sky in zip(panels, reversed(SKIES), strict=True):
            days = history.sun_mw.values[np.array(history.skies) == sky]
            for day in days:
                ax.plot(np.arange(HOURS) + 0.5, day, color=style.BLUE, alpha=0.5, linewidth=0.8)
            style.axes(ax).set_title(f"{sky.replace('_', ' ').capitalize()}: {len(days)}", fontsize="medium")
            ax.set(xlabel="Hour", xticks=range(0, HOURS + 1, 6))
        panels[0].set(ylabel="Solar output, MW")
        return figure
