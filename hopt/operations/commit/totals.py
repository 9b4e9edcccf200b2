"""Costs and energies by day, and their sums by case."""

from __future__ import annotations

from typing import Any

import pandas as pd

from hopt.operations.commit.comparisons import BASE
from hopt.operations.commit.record import Record
from hopt.operations.commit.simulation import Simulation, Span

_LEVELS = ("stored_mwht", "stored_mwh")


def days_table(simulation: Simulation) -> pd.DataFrame:
    """One row for each day of each case."""
    rows = [
        {**span.labels, "date": day, **_day(span, record, closes=day == span.dates[-1])}
        for span in simulation.spans
        for day, record in zip(span.dates, span.records, strict=True)
    ]
    return pd.DataFrame(rows)


def _day(span: Span, record: Record, *, closes: bool) -> dict[str, Any]:
    # Heat that a day lacks at its end is missed, and paid for, by the days after. Only a span's last day
    # has none, and variants that are compared each have their own.
    is_settled_later = not closes or "true_look_ahead_cost" in record.figures
    waived = {"store_shortfall": 0.0} if is_settled_later else {}
    expected = record.expected_costs | waived
    costs = record.actual_costs | waived if record.actual_costs else expected

    efficiency = span.system.solar.efficiency
    total = {
        name: float(record.operated(name).sum())
        for name in ("available_mw", "farms_mw", "load_mw", "shed_mw")
    }
    field_mwh, spilled_mwh = (
        (record.operated(name) * efficiency).sum() for name in ("field_mwt", "spilled_mwt")
    )
    return {
        "expected_cost": sum(expected.values()),
        **({"actual_cost": sum(costs.values())} if record.actual_costs else {}),
        **{f"{account}_cost": cost for account, cost in costs.items()},
        "load_mwh": total["load_mw"],
        "load_shed_mwh": total["shed_mw"],
        "available_mwh": total["available_mw"] + field_mwh,
        "curtailed_mwh": max(total["available_mw"] - total["farms_mw"], 0) + spilled_mwh,
        **{name: float(record.after[name].sum()) for name in _LEVELS},
        "scenarios": len(record.first_stage["probability"]),
        **record.figures,
    }


def comparison_table(simulation: Simulation, days: pd.DataFrame) -> pd.DataFrame:
    """One row for each case: the paper's table III, IV, V or VI. Without a comparison, one row."""
    labels = list(simulation.spans[0].labels)
    groups = days.groupby(labels or (lambda _: 0), sort=False)
    summed = ["expected_cost", "actual_cost", "load_shed_mwh", "curtailed_mwh", "available_mwh", "seconds"]
    compare = simulation.case.compare
    if compare == "variants" or (compare is None and simulation.case.days == 1):
        summed += ["look_ahead_cost", "true_look_ahead_cost"]
    table = groups[[name for name in summed if name in days]].sum()
    available = table.pop("available_mwh")
    table["curtailed_fraction"] = table["curtailed_mwh"] / available.where(available > 0, 1)
    table["gap"] = groups["gap"].max()
    table = table.reset_index(drop=not labels)
    if compare == "variants":
        return _with_true_costs(table)
    return _with_differences(table) if compare else table


def _with_true_costs(table: pd.DataFrame) -> pd.DataFrame:
    """Add (77) and (78), signed as in table III, where a benefit and a cost are both positive."""
    true_cost = table["expected_cost"] + table["true_look_ahead_cost"]
    of = dict(zip(table["variant"], true_cost, strict=True))
    return table.assign(
        true_cost=true_cost,
        value_of_look_ahead=of["two_stage"] - true_cost,
        cost_of_simplification=true_cost - of["full"],
    )


def _with_differences(table: pd.DataFrame) -> pd.DataFrame:
    """Add each case's distance from the base case, which comes first among those with the same setting."""
    family = (table["case"] == BASE).cumsum()
    cost = table[operating_cost(table)]
    curtailed = table["curtailed_mwh"]
    return table.assign(
        cost_difference=cost - cost.groupby(family).transform("first"),
        curtailed_difference_mwh=curtailed - curtailed.groupby(family).transform("first"),
    )


def operating_cost(table: pd.DataFrame) -> str:
    """Name the column by which cases are compared."""
    return "actual_cost" if "actual_cost" in table else "expected_cost"
