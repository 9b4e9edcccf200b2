"""The third stage, solved apart: what the days after cost, given the state that the day leaves."""

from __future__ import annotations

import time
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hopt.errors import EvaluationError
from hopt.operations.commit.case import Solver
from hopt.operations.commit.program import Floats, Program
from hopt.operations.commit.rounding import dive
from hopt.operations.commit.session import Point, Session, is_past, within_gap
from hopt.operations.commit.stages import add_future, add_state
from hopt.operations.commit.system import HOURS_PER_DAY, State, System
from hopt.operations.commit.tree import Branch, Future

_SMALLEST_SLOPE = 1e-7
_REUSE_MARGIN = 0.002
"""How much further from its bound a reused commitment may be than it was where it was found."""


@dataclass(frozen=True, eq=False)
class Sequels:
    """Schedules of the days after, in every future."""

    objective: float
    cost: float
    """The expected objective without its tie-breaking terms."""
    integers: Floats


class LookAhead:
    """The programs of every future in a tree. States are laid out as `State.as_vector` does."""

    def __init__(
        self, system: System, branches: Sequence[Branch], like: State[Floats], *, full: bool
    ) -> None:
        """Build them for states of the shape of `like`; with `full`, they have commitment."""
        self._branches = branches
        self._futures = [
            [_FutureProgram(system, f, like, full) for f in branch.futures] for branch in branches
        ]

    def tangent(self, branch: int, state: Floats) -> tuple[float, Floats]:
        """Return a branch's expected relaxed cost from a state, and the slope that bounds it elsewhere."""
        cost, slope = 0.0, np.zeros_like(state)
        for future in self._futures[branch]:
            point = future.relax(state)
            cost += future.probability * point.objective
            slope += future.probability * point.column_duals[future.state_columns]
        return cost, np.where(np.abs(slope) < _SMALLEST_SLOPE, 0.0, slope)

    def schedule(self, states: Sequence[Floats], solver: Solver, deadline: float) -> Sequels:
        """Schedule every future from its branch's state. They share the time left for branching."""
        work = [
            (branch.probability * future.probability, future, state)
            for branch, futures, state in zip(self._branches, self._futures, states, strict=True)
            for future in futures
        ]
        objective, tie_break, integers = 0.0, 0.0, [np.empty(0)]
        for done, (weight, future, state) in enumerate(work):
            now = time.perf_counter()
            point = future.schedule(state, solver, now + (deadline - now) / (len(work) - done))
            objective += weight * point.objective
            tie_break += weight * future.program.accounts(point.values)["tie_break"]
            integers.append(point.values[future.program.integers].round())
        return Sequels(objective, objective - tie_break, np.concatenate(integers))


class _FutureProgram:
    """One future's program. The state that it starts from is a set of fixed columns."""

    def __init__(self, system: System, future: Future, like: State[Floats], full: bool) -> None:
        self.program = Program()
        before = add_state(self.program, State(*(np.zeros_like(part) for part in like.parts())), system)
        add_future(self.program, system, future.conditions, before, 1.0, full=full)
        self.probability = future.probability
        self.state_columns = before.as_vector().columns.ravel()
        self._session = Session(self.program)
        self._after_first_day = self.program.integers[HOURS_PER_DAY * len(system.machines.names) :]
        self._known: tuple[Point, float] | None = None

    def relax(self, state: Floats) -> Point:
        self._session.bound(self.state_columns, state, state)
        return self._session.relaxation()

    def schedule(self, state: Floats, solver: Solver, deadline: float) -> Point:
        session = self._session
        relaxed = self.relax(state)
        point = self._reuse(relaxed) or dive(session, relaxed, abs(relaxed.objective))
        if point is None or not (
            within_gap(point.objective, relaxed.objective, solver.gap) or is_past(deadline)
        ):
            found = session.search(solver, deadline if point else np.inf, point).integers
            if found is not None:
                with session.restoring_bounds():
                    session.bound(self.program.integers, found, found)
                    searched = session.relaxation()
                point = searched if point is None or searched.objective < point.objective else point
        if point is None:
            raise EvaluationError(
                "No commitment of the look-ahead days was found. Raise solver.time_limit_s."
            )
        self._known = self._known or (point, point.objective - relaxed.objective)
        return point

    def _reuse(self, relaxed: Point) -> Point | None:
        """Keep the commitment found from another state for all but the first day, if it still suits.

        Beside saving time, this keeps the luck of the rounding out of a comparison of two states.
        """
        if self._known is None:
            return None
        known, excess = self._known
        kept, scale = known.values[self._after_first_day].round(), abs(relaxed.objective)
        with self._session.restoring_bounds():
            self._session.bound(self._after_first_day, kept, kept)
            point = self._session.try_relaxation()
            point = point and dive(self._session, point, scale)
        return (
            point if point and point.objective <= relaxed.objective + excess + _REUSE_MARGIN * scale else None
        )
