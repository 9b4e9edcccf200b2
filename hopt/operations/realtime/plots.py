"""Plots of a plan, after figures 2.8 to 2.10 of Cox (2022)."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from hopt.analysis import style
from hopt.operations.realtime.problem import Problem, Series

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


def plot_receiver(problem: Problem, plan: pd.DataFrame) -> Figure:
    """Heat, the flow beside the least that clear-sky control allows, and the outlet's temperature."""
    figure, (heat, flow, outlet) = _panels(problem, "Heat (MWt)", "Flow (kg/s)", "Temperature (°C)")
    storage, edges = problem.case.plant.storage, _edges(problem)
    heat.stairs(plan["available_mwt"], edges, fill=True, color=style.ORANGE, alpha=0.35, label="Available")
    heat.stairs(plan["receiver_mwt"], edges, color=style.VERMILION, label="Collected")
    safe_rise_k = (plan["clear_sky_share"] * (storage.hot_c - plan["cold_c"])).where(plan["receiver_mwt"] > 0)
    least = plan["receiver_mwt"] / (3600 * storage.mwht_per_kg_k * safe_rise_k)
    flow.stairs(plan["receiver_kg_per_s"], edges, baseline=None, color=style.BLUE, label="To the hot tank")
    flow.stairs(least, edges, baseline=None, color=style.BLACK, linestyle=":", label="Least for a clear sky")
    outlet.stairs(plan["receiver_outlet_c"], edges, baseline=None, color=style.VERMILION, label="Outlet")
    outlet.axhline(storage.hot_c, color=style.BLACK, linestyle=":", linewidth=1, label="Limit")
    return _finished(figure)


def plot_cycle(problem: Problem, plan: pd.DataFrame) -> Figure:
    """The price, the output, the tanks' temperatures and the heat in store."""
    labels = ("Price (per MWh)", "Power (MW)", "Temperature (°C)", "Stored (MWht)")
    figure, (price, power, tanks, stored) = _panels(problem, *labels)
    state, storage, edges = problem.case.state, problem.case.plant.storage, _edges(problem)
    price.stairs(plan["price"], edges, baseline=None, color=style.GREEN)
    power.stairs(plan["cycle_mw"], edges, fill=True, color=style.SKY, alpha=0.5, label="Gross")
    power.stairs(plan["net_mw"], edges, baseline=None, color=style.BLUE, label="Net")
    tanks.plot(edges, np.r_[state.hot_c, plan["hot_c"]], color=style.VERMILION, label="Hot tank")
    tanks.plot(
        edges, np.r_[state.cold_c, plan["cold_c"]], color=style.BLUE, linestyle="--", label="Cold tank"
    )
    first_mwht = storage.capacity_mwht * state.hot_fill * (state.hot_c - storage.cold_c) / storage.span_k
    stored.plot(edges, np.r_[first_mwht, plan["storage_mwht"]], color=style.ORANGE)
    stored.set_ylim(0, 1.05 * storage.capacity_mwht)
    return _finished(figure)


def _edges(problem: Problem) -> Series:
    return np.asarray(np.r_[0, np.cumsum(problem.forecast.hours)])


def _panels(problem: Problem, *labels: str) -> tuple[Figure, list[Axes]]:
    figure = style.new_figure((7.5, 0.6 + 1.8 * len(labels)))
    panels = [style.axes(each) for each in figure.subplots(len(labels), sharex=True)]
    edges = _edges(problem)
    for panel, label in zip(panels, labels, strict=True):
        panel.set_ylabel(label)
        if problem.linear:
            name = "Linear part: no flows or temperatures" if panel is panels[0] else None
            panel.axvspan(edges[problem.nonlinear_count], edges[-1], color="#F2F2F2", zorder=0, label=name)
    panels[-1].set(xlim=(0, edges[-1]), xlabel=f"Hours from {problem.case.forecast.start:%Y-%m-%d %H:%M}")
    return figure, panels


def _finished(figure: Figure) -> Figure:
    for panel in figure.axes:
        if panel.get_legend_handles_labels()[0]:
            style.legend_above(panel)
    return figure
