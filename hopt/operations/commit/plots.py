"""Plots after figures 6 to 9 of Du et al. (2019). Hourly ones show the first week of the first span."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from hopt.analysis import style
from hopt.operations.commit.comparisons import BASE, HEATER, NO_LOOK_AHEAD, SWEPT
from hopt.operations.commit.program import Floats
from hopt.operations.commit.simulation import Simulation, Span
from hopt.operations.commit.system import HOURS_PER_DAY
from hopt.operations.commit.totals import operating_cost

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

MOST_DAYS = 7

_Layer = tuple[str, Floats, dict[str, Any]]
"""A label, hourly values, and how they look."""


def draw(simulation: Simulation, comparison: pd.DataFrame) -> dict[str, Figure]:
    """Return the figures that suit the case, by name."""
    compare, first = simulation.case.compare, simulation.spans[0]
    shown = [first]
    if compare:
        shown = [span for span in simulation.spans if span.dates == first.dates]
    if compare in SWEPT:
        shown = shown[-3:]
    figures = {"schedule": _schedule(shown[0]), "prices": _prices(shown[0])}
    if with_stores := [span for span in shown if span.system.solar.max_stored_mwht.any()]:
        figures["stores"] = _stores(with_stores)
        if compare == "variants" and len(first.dates) > 1:
            carried = simulation.case.variant.replace("_", "-")
            figures["stores"].suptitle(f"Each day starts from what the {carried} model left")
    if compare in SWEPT:
        figures["comparison"] = _benefits(comparison, SWEPT[compare])
    elif compare == "cases":
        figures["comparison"] = _cases(comparison)
    return figures


def _day_ahead(span: Span, name: str) -> Floats:
    return np.concatenate([record.courses[name][0] for record in span.records[:MOST_DAYS]])


def _hours_axis(ax: Axes, span: Span) -> None:
    days = min(len(span.dates), MOST_DAYS)
    ax.set_xlim(0, days * HOURS_PER_DAY)
    ax.set_xticks(range(0, days * HOURS_PER_DAY + 1, {1: 3, 2: 6}.get(days, HOURS_PER_DAY)))
    ax.set_xlabel(f"Hours from the start of {span.dates[0]}")


def _title(span: Span) -> str:
    words = (value if isinstance(value, str) else f"{key} {value:g}" for key, value in span.labels.items())
    return ", ".join(words).replace("_", " ")


def _stack(ax: Axes, layers: list[_Layer], sign: int = 1) -> None:
    base = np.zeros_like(layers[0][1])
    for label, values, look in layers:
        if values.max() > 1e-3:
            ax.stairs(base + sign * values, baseline=base, fill=True, label=label, linewidth=0, **look)
            base = base + sign * values


def _schedule(span: Span) -> Figure:
    """Figure 6: who meets the load a day ahead, and where the solar thermal plants' heat goes."""
    system = span.system
    figure = style.new_figure((8, 7.5 if system.solar.names else 4.2))
    panels = [style.axes(ax) for ax in figure.subplots(1 + bool(system.solar.names), squeeze=False)[:, 0]]
    output, farms = _day_ahead(span, "output_mw"), _day_ahead(span, "farms_mw")
    is_wind = np.array([kind == "wind" for kind in system.farms.kinds], dtype=bool)

    def total(name: str) -> Floats:
        return np.asarray(_day_ahead(span, name).sum(axis=1))

    ax = panels[0]
    supply: list[_Layer] = [
        ("Thermal", output[:, system.thermal].sum(axis=1), {"color": style.GREY}),
        ("Solar thermal", output[:, system.blocks].sum(axis=1), {"color": style.VERMILION}),
        ("Storage", total("discharge_mw"), {"color": style.GREEN}),
        ("Wind", farms[:, is_wind].sum(axis=1), {"color": style.SKY}),
        ("PV", farms[:, ~is_wind].sum(axis=1), {"color": style.ORANGE}),
        ("Load shed", total("shed_mw"), {"color": style.BLACK}),
        ("Curtailed", total("available_mw") - total("farms_mw"), {"color": style.ORANGE, "alpha": 0.25}),
    ]
    _stack(ax, supply)
    drawn: list[_Layer] = [
        ("Heaters", total("heater_mw"), {"color": style.PURPLE}),
        ("Charging", total("charge_mw"), {"color": style.GREEN, "alpha": 0.5}),
        ("Dumped", total("surplus_mw"), {"color": style.GREY, "alpha": 0.5}),
    ]
    _stack(ax, drawn, sign=-1)
    ax.stairs(total("load_mw"), baseline=None, color=style.BLACK, label="Load")
    ax.set_ylabel("Day-ahead schedule (MW)")
    if system.solar.names:
        _heat(panels[1], span)
    for ax in panels:
        ax.use_sticky_edges = False
        _hours_axis(ax, span)
        style.legend_above(ax, columns=6)
    if span.labels:
        figure.suptitle(_title(span))
    return figure


def _heat(ax: Axes, span: Span) -> None:
    solar = span.system.solar

    def heat(name: str, factor: Floats | float = 1.0) -> Floats:
        return np.asarray((_day_ahead(span, name) * factor).sum(axis=1))

    _stack(ax, [("From the store", heat("discharge_mwt"), {"color": style.VERMILION, "alpha": 0.5})])
    away = [
        ("To the store", heat("charge_mwt"), {"color": style.BLUE, "alpha": 0.6}),
        ("Spilled", heat("spilled_mwt"), {"color": style.GREY, "alpha": 0.5}),
    ]
    _stack(ax, away, sign=-1)
    to_blocks = (_day_ahead(span, "output_mw")[:, span.system.blocks] / solar.efficiency).sum(axis=1)
    ax.stairs(heat("field_mwt"), baseline=None, color=style.ORANGE, linewidth=1.6, label="Solar fields")
    ax.stairs(to_blocks, baseline=None, color=style.BLACK, label="To generation")
    if solar.heater_mw.any():
        from_heaters = heat("heater_mw", solar.heater_efficiency)
        ax.stairs(from_heaters, baseline=None, color=style.PURPLE, linewidth=1.6, label="Heaters")
    ax.set_ylabel("Solar thermal plants' heat (MWt)")


def _stores(spans: list[Span]) -> Figure:
    """Figure 7: the heat in store in each scenario, with a panel for each variant or case."""
    figure = style.new_figure((8, 1.2 + 2.2 * len(spans)))
    for panel, span in zip(figure.subplots(len(spans), squeeze=False)[:, 0], spans, strict=True):
        ax, solar = style.axes(panel), span.system.solar
        size_mwht, initial = solar.max_stored_mwht.sum(), solar.target_mwht.sum()
        start = initial
        for day, record in enumerate(span.records[:MOST_DAYS]):
            hours = day * HOURS_PER_DAY + np.arange(HOURS_PER_DAY + 1)
            scenarios = record.courses["stored_mwht"][1 : 1 + len(record.first_stage["probability"])]
            levels = np.insert(scenarios.sum(axis=2), 0, start, axis=1) / size_mwht
            lines = ax.plot(hours, levels.T, color=style.SKY, linewidth=1)
            operated = np.append(start, record.operated("stored_mwht").sum(axis=1)) / size_mwht
            (mean,) = ax.plot(hours, operated, color=style.BLUE, linewidth=2)
            start = span.carried[day].after["stored_mwht"].sum()
        lines[0].set_label("Each scenario")
        mean.set_label("Actual" if record.actual_costs else "Expected")
        ax.axhline(initial / size_mwht, color=style.BLACK, linestyle=":", linewidth=1, label="Initial level")
        ax.set(ylim=(-0.03, 1.03), ylabel="Stored heat (share of size)")
        ax.set_title(_title(span), loc="right", fontsize="medium")
        _hours_axis(ax, span)
        ax.label_outer()
    style.legend_above(figure.axes[0])
    return figure


def _prices(span: Span) -> Figure:
    figure = style.new_figure()
    ax = style.axes(figure.add_subplot())
    price, load = _day_ahead(span, "price"), span.system.network.load_mw.clip(min=0)
    ax.stairs(price.max(axis=1), baseline=price.min(axis=1), fill=True, color=style.SKY, label="All buses")
    ax.stairs(price @ load / load.sum(), baseline=None, color=style.BLUE, label="Mean, weighted by load")
    ax.use_sticky_edges = False
    ax.set_ylabel("Day-ahead price (per MWh)")
    ax.set_title(_title(span), loc="right", fontsize="medium")
    _hours_axis(ax, span)
    style.legend_above(ax)
    return figure


def _cases(table: pd.DataFrame) -> Figure:
    figure = style.new_figure((8, 3.4))
    names = table["case"].str.replace("_", " ")
    measures = {operating_cost(table): "Operating cost", "curtailed_mwh": "Curtailed (MWh)"}
    for panel, (column, label) in zip(figure.subplots(1, 2, sharey=True), measures.items(), strict=True):
        ax = style.axes(panel)
        ax.bar_label(ax.barh(names, table[column], color=style.BLUE), fmt="{:,.0f}", padding=3, size="small")
        ax.set(xlabel=label, xticks=[], xmargin=0.3)
        ax.grid(visible=False)
    figure.axes[0].invert_yaxis()
    return figure


def _benefits(table: pd.DataFrame, swept: str) -> Figure:
    """Figures 8 and 9: what looking ahead saves, and what heaters save."""
    figure = style.new_figure()
    ax = style.axes(figure.add_subplot())
    cost = table.pivot(index=swept, columns="case", values=operating_cost(table))
    savings = {"Looking ahead": cost[NO_LOOK_AHEAD] - cost[BASE], "Heaters": cost[BASE] - cost[HEATER]}
    for index, (label, saving) in enumerate(savings.items()):
        ax.plot(saving, marker="o", label=label, **style.line_style(index))
    ax.axhline(0, color=style.BLACK, linewidth=0.8)
    ax.set(xlabel=swept.replace("_", " ").capitalize(), ylabel="Operating cost saved", xticks=cost.index)
    style.legend_above(ax)
    return figure
