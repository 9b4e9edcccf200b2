"""Shorthand for stating the model in Pyomo."""

from collections.abc import Callable
from typing import Any

import pyomo.environ as pyo

BEFORE = -1
"""The index at which a variable holds the plant's present state, so that `x[t - 1]` always exists."""


def variables(
    periods: range, high: float | None = None, *, low: float | None = 0, before: bool = False
) -> Any:
    """One continuous variable a period, and with `before` one for the present state."""
    return pyo.Var(range(BEFORE, periods.stop) if before else periods, bounds=(low, high))


def modes(periods: range) -> Any:
    """One binary a period, and one for the present state."""
    return pyo.Var(range(BEFORE, periods.stop), within=pyo.Binary)


def family(block: Any, name: str) -> Callable[..., None]:
    """Open a named family of constraints, and return the function that adds rows to it."""
    rows = pyo.ConstraintList()
    block.add_component(name, rows)

    def require(*relations: Any) -> None:
        for relation in relations:
            rows.add(relation)

    return require
