"""The linear relaxation of the model over a box, kept in HiGHS so that each solve starts from a basis."""

import time
from typing import Any, NamedTuple

import highspy
import numpy as np

from hopt.operations.realtime.envelopes import envelopes
from hopt.operations.realtime.problem import Series
from hopt.operations.realtime.program import Box, Program, run

_STATUS = highspy.HighsModelStatus
_PATIENCE = 3
"""A solve from a basis is begun afresh once it has taken this many times as long as a fresh one."""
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
    stakes: Series | None = None
    """For each product, what its error adds to the bound, to first order."""


class Relaxation:
    def __init__(self, program: Program) -> None:
        self._program, self._box = program, program.box
        self._planes = envelopes(program, program.box)
        self._highs = program.highs(self._planes.rows(len(program.cost), np.inf), program.box)
        self._highs.setOptionValue("simplex_dual_edge_weight_strategy", _DEVEX)
        self._cold_s = 0.0

    def box(self, limits: tuple[Limit, ...]) -> Box:
        lower, upper = (side.copy() for side in self._program.box)
        for column, low, high in limits:
            lower[column], upper[column] = max(lower[column], low), min(upper[column], high)
        return Box(lower, upper)

    def solve(self, parent: Node, limits: tuple[Limit, ...], seconds: float) -> Node:
        """The part of `parent` within further limits. If the solver gives up, it keeps the parent's bound."""
        limits, highs = parent.limits + limits, self._highs
        self._move_to(self.box(limits))
        values = self._run(parent.basis, time.perf_counter() + seconds)
        status = highs.getModelStatus()
        if status == _STATUS.kInfeasible:
            return Node(limits, -np.inf)
        if status != _STATUS.kOptimal or values is None:
            return Node(limits, parent.bound)
        products = self._program.products
        duals = np.abs(highs.getSolution().row_dual[len(self._program.rows.lower) :])
        prices = np.bincount(self._planes.columns[:, 0], duals, len(values))[products.value]
        bound = min(float(self._program.cost @ values), parent.bound)
        return Node(limits, bound, values, highs.getBasis(), prices * products.size * products.errors(values))

    def _run(self, basis: Any, deadline: float) -> Series | None:
        highs = self._highs
        if basis is not None:
            highs.setBasis(basis)
            # A basis that has become nearly singular can stall the simplex method for good.
            values = run(highs, min(deadline - time.perf_counter(), _PATIENCE * self._cold_s))
            if highs.getModelStatus() in (_STATUS.kOptimal, _STATUS.kInfeasible):
                return values
        started = time.perf_counter()
        # HiGHS's presolve has called feasible models infeasible.
        for presolve in ("on", "off"):
            highs.clearSolver()
            highs.setOptionValue("presolve", presolve)
            values = run(highs, deadline - time.perf_counter())
            if highs.getModelStatus() in (_STATUS.kOptimal, _STATUS.kTimeLimit):
                break
        self._cold_s = time.perf_counter() - started
        return values

    def _move_to(self, box: Box) -> None:
        moved = np.flatnonzero((box.lower != self._box.lower) | (box.upper != self._box.upper))
        self._highs.changeColsBounds(len(moved), moved, box.lower[moved], box.upper[moved])
        planes, first_row = envelopes(self._program, box), len(self._program.rows.lower)
        for row, place in np.argwhere(planes.entries != self._planes.entries).tolist():
            self._highs.changeCoeff(first_row + row, planes.columns[row, place], planes.entries[row, place])
        self._box, self._planes = box, planes
