"""Logical statements as linear rows of a Pyomo model.

Each function returns a variable that its rows force to the statement's truth, and gives it the
value that its arguments' present values imply. A model built from a plan thus starts as a feasible
solution. Constants are folded, so the night costs no rows.
"""

from __future__ import annotations

from typing import Any

import pyomo.environ as pyo

Term = Any
"""A number, or a Pyomo variable or linear expression."""


def _is_number(term: Term, number: float) -> bool:
    return isinstance(term, int | float) and term == number


class Logic:
    """Adds the variables and rows of statements to one block."""

    def __init__(self, block: pyo.Block) -> None:
        """Give `block` the lists that will hold them."""
        self._switches = block.switches = pyo.VarList(domain=pyo.Binary)
        self._amounts = block.amounts = pyo.VarList(domain=pyo.Reals)
        self._rows = block.rows = pyo.ConstraintList()

    def amount(self, value: Term, low: float, high: float) -> Term:
        """Return a continuous variable between bounds that starts at the value of `value`."""
        variable = self._amounts.add()
        variable.bounds = (low, high)
        variable.set_value(min(max(pyo.value(value), low), high))
        return variable

    def require(self, *relations: Term) -> None:
        """Add rows."""
        for relation in relations:
            self._rows.add(relation)

    def all_of(self, *conditions: Term) -> Term:
        """Return 1 if every condition is 1, else 0."""
        if any(_is_number(condition, 0) for condition in conditions):
            return 0
        open_ = [condition for condition in conditions if not _is_number(condition, 1)]
        if len(open_) <= 1:
            return open_[0] if open_ else 1
        result = self.amount(min(pyo.value(condition) for condition in open_), 0, 1)
        self.require(*(result <= condition for condition in open_))
        self.require(result >= sum(open_) - (len(open_) - 1))
        return result

    def any_of(self, *conditions: Term) -> Term:
        """Return 1 if any condition is 1, else 0."""
        return 1 - self.all_of(*(1 - condition for condition in conditions))

    def not_negative(self, term: Term, reach: float, dead_band: float = 0.0) -> Term:
        """Return 1 if `term` is at least zero, and 0 if it is at most `-dead_band`.

        `term` may not lie in between, and its size never exceeds `reach`.
        """
        switch = self._switches.add()
        switch.set_value(int(pyo.value(term) >= -dead_band / 2))
        self.require(term >= -reach * (1 - switch))
        self.require(term <= -dead_band + (reach + dead_band) * switch)
        return switch

    def gated(self, condition: Term, term: Term, high: float) -> Term:
        """Return `term`, which lies between 0 and `high`, if the condition is 1, else 0."""
        if isinstance(condition, int | float):
            return term if condition else 0
        result = self.amount(pyo.value(condition) * pyo.value(term), 0, high)
        self.require(result <= high * condition, result <= term)
        self.require(result >= term - high * (1 - condition))
        return result

    def lesser(self, one: Term, other: Term, high: float) -> Term:
        """Return the lesser of two terms that lie between 0 and `high`."""
        other_is_less = self.not_negative(one - other, high)
        result = self.amount(min(pyo.value(one), pyo.value(other)), 0, high)
        self.require(result <= one, result >= one - high * other_is_less)
        self.require(result <= other, result >= other - high * (1 - other_is_less))
        return result
