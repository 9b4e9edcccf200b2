"""Solve a day and its look-ahead by Benders decomposition, with one cut for each real-time scenario.

The master program is the operating day plus, for each scenario, a column for the cost of the days
after. Cuts are first gathered on its relaxation, where they are cheap. A dive then gives a schedule,
and branch and bound runs only if that is not yet within the gap.
"""

from __future__ import annotations

import logging
import time
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from hopt.errors import EvaluationError
from hopt.operations.commit.case import Solver
from hopt.operations.commit.lookahead import LookAhead
from hopt.operations.commit.program import Floats
from hopt.operations.commit.rounding import dive
from hopt.operations.commit.session import Point, Session, is_past, within_gap
from hopt.operations.commit.stages import Day, add_future
from hopt.operations.commit.system import System

log = logging.getLogger(__name__)

CUT_SHARE_OF_GAP = 0.02
"""Cuts are added until they underrate the look-ahead by less than this share of the gap."""
SMALLEST_CUT_TOLERANCE = 1e-8
MOST_CUT_ROUNDS = 200
LARGEST_WHOLE_PROGRAM = 200_000
"""Beyond this many columns, the undivided program would cost gigabytes and not leave its root."""


@dataclass(frozen=True, eq=False)
class Plan:
    """A solved day."""

    day: Day
    point: Point
    costs: dict[str, float]
    """The operating day's expected cost, by account."""
    look_ahead_cost: float
    objective: float
    """Both costs, with the tie-breaking terms."""
    bound: float
    """No plan has a lower objective."""

    @property
    def gap(self) -> float:
        """The distance to the bound, as a share of the objective."""
        return max(self.objective - self.bound, 0) / max(abs(self.objective), 1)


def solve_day(
    system: System,
    build: Callable[[], Day],
    solver: Solver,
    *,
    full: bool,
    look_ahead: LookAhead | None = None,
) -> Plan:
    """Solve the day that `build` makes. The first plan is finished even if it takes beyond the time limit.

    Stores get their binaries only if one tried to run both ways and the gap is still open.
    Cuts know only the relaxation of the `full` look-ahead. If that leaves a gap, the undivided program
    goes to the solver with the plan as its start.
    """
    deadline = time.perf_counter() + solver.time_limit_s
    day = build()
    look_ahead = look_ahead or look_ahead_of(system, day, full=full)
    master = _Master(day, look_ahead, solver)
    point, bound = master.solve(deadline)
    whole_numbers = len(day.program.integers)
    if master.met_waste and not (within_gap(point.objective, bound, solver.gap) or is_past(deadline)):
        strict_day = build()
        strict_day.program.separate_opposed_flows()
        strict_point, strict_bound = _Master(strict_day, look_ahead, solver).solve(deadline)
        bound = max(bound, strict_bound)
        if strict_point.objective < point.objective:
            day, point = strict_day, strict_point

    futures = [future for outcome in day.outcomes for future in outcome.branch.futures]
    columns_per_hour = day.program.width / len(day.outcomes[0].branch.conditions) / len(day.outcomes)
    fits = sum(len(future.conditions) for future in futures) * columns_per_hour <= LARGEST_WHOLE_PROGRAM
    sequels = look_ahead.schedule(day.states_left(point.values), solver, 0.0 if fits else deadline)
    costs = day.program.accounts(point.values)
    del costs["look_ahead"]
    objective = sum(costs.values()) + sequels.objective
    del costs["tie_break"]
    plan = Plan(day, point, costs, sequels.cost, objective, bound)
    if not (full and futures and fits) or within_gap(objective, bound, solver.gap) or is_past(deadline):
        return plan
    start = np.append(point.values[day.program.integers[:whole_numbers]].round(), sequels.integers)
    whole = solve_whole(system, build(), solver, deadline, full=True, start=start)
    return replace(min(plan, whole, key=lambda one: one.objective), bound=max(bound, whole.bound))


def look_ahead_of(system: System, day: Day, *, full: bool) -> LookAhead:
    """Build the programs of a day's futures."""
    like = day.outcomes[0].after.at(np.zeros(day.program.width))
    return LookAhead(system, [outcome.branch for outcome in day.outcomes], like, full=full)


def solve_whole(
    system: System, day: Day, solver: Solver, deadline: float, *, full: bool, start: Floats | None = None
) -> Plan:
    """Solve all three stages as one program, (74) or (75) as printed, from the integers in `start`."""
    program, day_width = day.program, day.program.width
    for outcome in day.outcomes:
        for future in outcome.branch.futures:
            weight = outcome.branch.probability * future.probability
            add_future(program, system, future.conditions, outcome.after, weight, full=full)
    point, bound = _Master(day, None, solver).solve(deadline, start)
    overall = program.accounts(point.values)
    costs = program.accounts(np.where(np.arange(program.width) < day_width, point.values, 0))
    del overall["tie_break"], costs["tie_break"], costs["look_ahead"]
    return Plan(day, point, costs, sum(overall.values()) - sum(costs.values()), point.objective, bound)


class _Master:
    """The day's program, which it extends with cuts."""

    def __init__(self, day: Day, look_ahead: LookAhead | None, solver: Solver) -> None:
        self._look_ahead, self._solver = look_ahead, solver
        outcomes = [outcome for outcome in day.outcomes if look_ahead and outcome.branch.futures]
        self._states = [outcome.after.as_vector() for outcome in outcomes]
        self._weights = np.array([outcome.branch.probability for outcome in outcomes])
        self._estimates = day.program.variables(self._weights.shape, upper=0)
        day.program.pay("look_ahead", self._weights * self._estimates)
        self._session = Session(day.program)
        self.met_waste = False

    def solve(self, deadline: float, start: Floats | None = None) -> tuple[Point, float]:
        """Return the best solution found by the `time.perf_counter` deadline, and a lower bound."""
        session, program = self._session, self._session.program
        if self._states:
            # Until the first cuts stand, nothing bounds the estimates, so they start fixed at zero.
            self._cut(session.relaxation(), -np.inf)
            unbounded = np.full(len(self._states), np.inf)
            session.bound(self._estimates.columns.ravel(), -unbounded, unbounded)
        relaxed = self._refine()
        bound = relaxed.objective
        if start is None:
            day_cost = bound - float(self._weights @ self._estimates.at(relaxed.values))
            rounded = dive(session, relaxed, abs(day_cost))
            start = None if rounded is None else rounded.values[program.integers].round()
        best = None if start is None else self._dispatch(start)

        solver = self._solver.model_copy(update={"gap": (1 - 2 * CUT_SHARE_OF_GAP) * self._solver.gap})
        while best is None or not (within_gap(best.objective, bound, solver.gap) or is_past(deadline)):
            log.debug("Branching from %s, with the bound at %.2f", best and round(best.objective, 2), bound)
            search, rows_known = session.search(solver, deadline if best else np.inf, best), program.row_count
            bound = max(bound, search.bound)
            if search.integers is None:
                break
            found = self._dispatch(search.integers)
            best = found if best is None or found.objective < best.objective else best
            if program.row_count == rows_known:
                break
        if best is None:
            raise EvaluationError("No commitment was found. Raise solver.time_limit_s.")
        return best, bound

    def _dispatch(self, integers: Floats) -> Point:
        """Dispatch a commitment, with no store running both ways."""
        session = self._session
        with session.restoring_bounds():
            session.bound(session.program.integers, integers, integers)
            point = self._refine()
            while session.forbid_opposed_flows(point):
                self.met_waste = True
                point = self._refine()
        return point

    def _refine(self) -> Point:
        """Solve the relaxation, and cut until it knows what the days after cost from its states."""
        tolerance = max(CUT_SHARE_OF_GAP * self._solver.gap, SMALLEST_CUT_TOLERANCE)
        point = self._session.relaxation()
        for _ in range(MOST_CUT_ROUNDS):
            if not self._cut(point, tolerance * abs(point.objective)):
                break
            point = self._session.relaxation()
        return point

    def _cut(self, point: Point, tolerance: float) -> bool:
        """Add a cut for each scenario if the estimates fall short by more than `tolerance`."""
        if self._look_ahead is None:
            return False
        cuts, costs = [], []
        for branch, state in enumerate(self._states):
            reached = state.at(point.values)
            cost, slope = self._look_ahead.tangent(branch, reached)
            cuts.append(self._estimates[branch] - (slope * state).sum(axis=0) >= cost - slope @ reached)
            costs.append(cost)
        if self._weights @ (np.array(costs) - self._estimates.at(point.values)) <= tolerance:
            return False
        for cut in cuts:
            self._session.program.require(cut)
        return True
