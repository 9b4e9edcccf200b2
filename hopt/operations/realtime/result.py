"""The checked plan, its bound, and how they were reached."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import pandas as pd

from hopt.operations.realtime.plots import plot_cycle, plot_receiver
from hopt.operations.realtime.problem import Problem
from hopt.operations.realtime.progress import Progress

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
class RealtimeResult:
    """A plan that has passed its check."""

    _problem: Problem
    _figures: dict[str, Any]
    _plan: pd.DataFrame
    _history: pd.DataFrame

    @classmethod
    def of(cls, progress: Progress) -> RealtimeResult:
        best = progress.best
        assert best is not None
        sold_mwh = best.table["net_mw"] * progress.problem.forecast.hours
        figures = {
            "objective": best.objective,
            "bound": progress.bound,
            "gap": progress.gap,
            "seconds": progress.seconds,
            "max_violation": best.max_violation,
            "found_by": best.found_by,
            "revenue": float(sold_mwh @ best.table["price"]),
            "net_mwh": float(sold_mwh.sum()),
        }
        history = pd.DataFrame(progress.history, columns=["seconds", "objective", "bound"])
        return cls(progress.problem, figures, best.table, history)

    def summary(self) -> dict[str, Any]:
        """The headline figures, as ``--json`` prints them."""
        return dict(self._figures)

    def text(self) -> str:
        """The same for a person to read, and each change of mode."""
        plan = self._plan
        modes = plan[["receiver", "cycle"]]
        changes = plan[(modes != modes.shift()).any(axis=1)]
        lines = [
            f"{row.time:%Y-%m-%d %H:%M}  {row.receiver:<11} {row.cycle:<11} "
            f"{row.cycle_mw:8.1f} {row.storage_mwht:13,.0f}"
            for row in changes.itertuples()
        ]
        headline = (
            "Objective {objective:,.0f}; no plan can exceed {bound:,.0f} (gap {gap:.2%}, {seconds:.1f} s).\n"
            "It sells {net_mwh:,.0f} MWh net for {revenue:,.0f}. Its simulation finds a largest violation of "
            "{max_violation:.0e}.\n"
        ).format(**self._figures)
        header = f"{'from':<16}  {'receiver':<11} {'cycle':<11} {'cycle mw':>8} {'storage mwht':>13}"
        return "\n".join([headline, header, *lines])

    __repr__ = text

    def tables(self) -> dict[str, pd.DataFrame]:
        """The `plan` by period, and the `progress` of the objective and the bound."""
        return {"plan": self._plan.copy(), "progress": self._history.copy()}

    def figures(self) -> dict[str, Figure]:
        """The `receiver` (figure 2.8 of the thesis) and the `cycle` (figures 2.9 and 2.10)."""
        return {
            "receiver": plot_receiver(self._problem, self._plan),
            "cycle": plot_cycle(self._problem, self._plan),
        }
