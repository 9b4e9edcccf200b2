"""The answer of `hopt operate commit`, as figures, text, tables and plots."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import pandas as pd

from hopt.operations.commit.hourly import hourly_tables
from hopt.operations.commit.plots import draw
from hopt.operations.commit.simulation import Simulation
from hopt.operations.commit.totals import comparison_table, days_table
from hopt.operations.text_table import text_table

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_HEADLINES = ("expected_cost", "actual_cost", "look_ahead_cost", "curtailed_fraction", "load_shed_mwh")
_WHOLE = ",.0f"
_VARIANT_FORMATS = {
    "expected_cost": _WHOLE,
    "actual_cost": _WHOLE,
    "look_ahead_cost": _WHOLE,
    "true_look_ahead_cost": _WHOLE,
    "true_cost": _WHOLE,
    "gap": ".2%",
    "seconds": ".1f",
}
_CASE_FORMATS = {
    "storage_hours": "g",
    "renewable_factor": "g",
    "case": "",
    "expected_cost": _WHOLE,
    "actual_cost": _WHOLE,
    "look_ahead_cost": _WHOLE,
    "cost_difference": "+,.0f",
    "curtailed_fraction": ".1%",
    "load_shed_mwh": ",.1f",
    "gap": ".2%",
    "seconds": ".1f",
}


class CommitResult:
    """Every day of every case that was simulated."""

    def __init__(self, simulation: Simulation, seconds: float) -> None:
        self._simulation, self._seconds = simulation, seconds
        self._days = days_table(simulation)
        self._comparison = comparison_table(simulation, self._days)

    def summary(self) -> dict[str, Any]:
        """The headline figures, as ``--json`` prints them.

        In a comparison they are those of the case's own variant, or of the first row; `gap` is the worst
        of any day.
        """
        simulation, case = self._simulation, self._simulation.case
        rows = self._comparison.to_dict("records")
        by_variant = {row.get("variant"): row for row in rows}
        headline = by_variant.get(case.variant, rows[0])
        summary = {name: headline[name] for name in _HEADLINES if name in headline}
        summary |= {
            "gap": float(self._days["gap"].max()),
            "seconds": self._seconds,
            "variant": case.variant,
            "days": case.days * len(case.start),
            "computed": simulation.computed,
            "cached": simulation.cached,
        }
        if case.compare == "variants":
            summary["value_of_look_ahead"] = by_variant["full"]["value_of_look_ahead"]
            summary["cost_of_simplification"] = by_variant["simplified"]["cost_of_simplification"]
        return summary | ({"comparison": rows} if case.compare else {})

    def text(self) -> str:
        """The same for a person to read."""
        case, table, summary = self._simulation.case, self._comparison, self.summary()
        starts = sorted({str(span.dates[0]) for span in self._simulation.spans})
        heading = f"{case.days} day{'s' * (case.days > 1)} from {', '.join(starts)}"
        if case.compare == "variants":
            formats = {"variant": ""} | _VARIANT_FORMATS
            closing = (
                f"\n\nLooking ahead is worth {summary['value_of_look_ahead']:,.0f}. "
                f"The simplification costs {summary['cost_of_simplification']:,.0f}."
            )
        else:
            formats, closing = _CASE_FORMATS, ""
            heading += f", with the {case.variant.replace('_', '-')} model"
        shown = text_table(table, {name: spec for name, spec in formats.items() if name in table})
        return f"{heading}.\n\n{shown}{closing}"

    __repr__ = text

    def tables(self) -> dict[str, pd.DataFrame]:
        """`days`, any `comparison`, and by hour `schedule`, `reserves`, `prices`, `flows` and the stores."""
        totals = {"days": self._days.copy()}
        if self._simulation.case.compare:
            totals["comparison"] = self._comparison.copy()
        return totals | hourly_tables(self._simulation)

    def figures(self) -> dict[str, Figure]:
        """The day-ahead `schedule` and `prices`, the `stores` in each scenario, and any `comparison`."""
        return draw(self._simulation, self._comparison)
