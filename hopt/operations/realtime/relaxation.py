"""The linear relaxation of the model over a box, kept in HiGHS so that each solve starts from a basis."""

from typing import Any, NamedTuple

import highspy
import numpy as np

from hopt.operations.realtime.envelopes import envelopes
from hopt.operations.realtime.problem import Series
from hopt.operations.realtime.program import Box, Program, run

_DEVEX = 1
"""Steepest-edge pricing would compute its weights afresh at each change of basis."""


class Limit(NamedTuple):
    """A narrower range for one column."""

    column: int
    low: float = -np.inf
    high: float = np.inf


class Node(NamedTuple):
    """The plans within some limits."""

    limits: tuple[Limit, ...]
    bound: float
    """None of them has a higher objective. It is minus infinity if there are none."""
    values: Series | None = None
    """The relaxation's optimum, if the solver reached it."""
    basis: Any = None


class Relaxation:
    def __init__(self, program: Program) -> None:
        self._program, self._box = program, program.box
        self._planes = envelopes(program, program.box)
        self._highs = program.highs(self._planes.rows(len(program.cost), np.inf), program.box)

    def box(self, limits: tuple[Limit, ...]) -> Box:
        lower, upper = (side.copy() for side in self._program.box)
        for column, low, high in limits:
            lower[column], upper[column] = max(lower[column], low), min(upper[column], high)
        return Box(lower, upper)

    def solve(self, parent: Node, limits: tuple[Limit, ...], seconds: float) -> Node:
        """The part of `parent` within further limits. If the solver gives up, it keeps the parent's bound."""
        limits, highs = parent.limits + limits, self._highs
        self._move_to(self.box(limits))
        if parent.basis is not None:
            highs.setOptionValue("simplex_dual_edge_weight_strategy", _DEVEX)
            highs.setBasis(parent.basis)
        values = run(highs, seconds)
        if (
            values is None
            and parent.basis is None
            and highs.getModelStatus() != highspy.HighsModelStatus.kTimeLimit
        ):
            # HiGHS's presolve has called feasible models infeasible.
            highs.setOptionValue("presolve", "off")
            values = run(highs, seconds)
        status = highs.getModelStatus()
        if status == highspy.HighsModelStatus.kInfeasible:
            return Node(limits, -np.inf)
        if status != highspy.HighsModelStatus.kOptimal or values is None:
            return Node(limits, parent.bound)
        return Node(limits, min(float(self._program.cost @ values), parent.bound), values, highs.getBasis())

    def _move_to(self, box: Box) -> None:
        moved = np.flatnonzero((box.lower != self._box.lower) | (box.upper != self._box.upper))
        self._highs.changeColsBounds(len(moved), moved, box.lower[moved], box.upper[moved])
        planes, first_row = envelopes(self._program, box), len(self._program.rows.lower)
        for row, place in np.argwhere(planes.entries != self._planes.entries).tolist():
            self._highs.changeCoeff(first_row + row, planes.columns[row, place], planes.entries[row, place])
        self._box, self._planes = box, planes
