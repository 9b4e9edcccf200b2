"""The ways to make a plan: perfect knowledge, the paper's three heuristics, the search and the MILP."""

from __future__ import annotations

import logging
import time
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from hopt.operations.plan.case import METHODS, Method, PlanCase
from hopt.operations.plan.milp import solve_plan
from hopt.operations.plan.problem import Problem
from hopt.operations.plan.recursion import plan_for_known_weather
from hopt.operations.plan.search import improve
from hopt.operations.plan.simulator import Array, expected_profit
from hopt.operations.scenarios import ScenarioSet, reduce_forward, scenario_set

log = logging.getLogger(__name__)

POLISHING_TRIALS = 20_000
"""Edits tried on the recursion's plan for one sequence, to count ramping and set the marginal loads."""


@dataclass(frozen=True, eq=False)
class Outcome:
    """What a method made."""

    plans: dict[str, Array]
    """By the name of a set: one plan for all its sequences or, with perfect knowledge, one for each."""
    seconds: float
    """With all the work that it builds on, even where another method had done that already."""
    details: dict[str, Any] = field(default_factory=dict)


def weather_sets(problem: Problem) -> dict[str, ScenarioSet]:
    """The paper's three categories."""
    return {"scenario": problem.scenarios, "sampling": problem.sampling, "testing": problem.testing}


def make_plans(problem: Problem, case: PlanCase) -> dict[Method, Outcome]:
    """Apply each of the case's methods."""
    planner = _Planner(problem, case)
    outcomes: dict[Method, Outcome] = {}
    for method in reversed(METHODS):  # perfect knowledge last, as it may borrow the others' plans
        if method in case.methods:
            others = [outcome.plans["testing"] for outcome in outcomes.values()]
            outcomes[method] = planner.perfect(others) if method == "perfect" else getattr(planner, method)
            log.info("%s took %.1f s.", method, outcomes[method].seconds)
    return dict(reversed(outcomes.items()))


@dataclass(frozen=True)
class _Known:
    """The plan for one sequence that is known."""

    plan: Array
    seconds: float
    gap: float | None


class _Planner:
    """Keeps the plans that several methods build on."""

    def __init__(self, problem: Problem, case: PlanCase) -> None:
        self.problem, self.case = problem, case
        self._known: dict[bytes, _Known] = {}
        # Compile off the clock.
        dark = scenario_set(np.zeros((1, len(problem.market.price))))
        idle = plan_for_known_weather(problem.tower, problem.market, dark.values[0])
        self._improve(idle, dark, trials=100)

    def perfect(self, other_plans: list[Array]) -> Outcome:
        """Each sequence gets its own plan, or another method's if that happens to suit it better."""
        plans = {
            name: np.array(
                [
                    self._best([self._for_known(sun).plan, *other_plans], scenario_set([sun]))
                    for sun in sequences.values
                ]
            )
            for name, sequences in weather_sets(self.problem).items()
        }
        known = [
            self._for_known(sun) for sun in (*self.problem.sampling.values, *self.problem.testing.values)
        ]
        gaps = [each.gap for each in known if each.gap is not None]
        return Outcome(plans, sum(each.seconds for each in known), {"gap": max(gaps)} if gaps else {})

    @cached_property
    def heuristic_1(self) -> Outcome:
        """Of the scenarios' own plans, the one that does best over the scenarios (37)."""
        return self._best_own_plan(self.problem.scenarios)

    @cached_property
    def heuristic_2(self) -> Outcome:
        """The same over the whole sampling set."""
        return self._best_own_plan(self.problem.sampling)

    @cached_property
    def heuristic_3(self) -> Outcome:
        """The plan for the month's medoid day, repeated."""
        known = self._for_known(
            np.tile(reduce_forward(self.problem.typical_days, 1).values[0], self.case.days)
        )
        return self._outcome(known.plan, known.seconds)

    @cached_property
    def search(self) -> Outcome:
        """Heuristic 2's plan, improved against the whole sampling set."""
        start, started = self.heuristic_2, time.perf_counter()
        plan, finished = self._improve(
            start.plans["sampling"], self.problem.sampling, self.case.search.trials
        )
        if not finished:
            log.warning("search.time_limit_s ended the search before all its trials.")
        outcome = self._outcome(plan, start.seconds + time.perf_counter() - started)
        return replace(outcome, details={"status": "finished" if finished else "stopped"})

    @cached_property
    def milp(self) -> Outcome:
        """The stochastic MILP, started from the search's plan once that is fitted to the scenarios."""
        search, started, problem = self.search, time.perf_counter(), self.problem
        start, _ = self._improve(search.plans["sampling"], problem.scenarios, self.case.search.trials)
        plan, solution = solve_plan(
            problem.tower, problem.market, problem.scenarios, start, **dict(self.case.milp)
        )
        plan = self._best([plan, start], problem.scenarios)
        details = {"status": solution.status, "objective": solution.objective, "gap": solution.gap}
        return replace(self._outcome(plan, search.seconds + time.perf_counter() - started), details=details)

    def _outcome(self, plan: Array, seconds: float) -> Outcome:
        return Outcome(dict.fromkeys(weather_sets(self.problem), plan), seconds)

    def _best_own_plan(self, sequences: ScenarioSet) -> Outcome:
        candidates = [self._for_known(sun) for sun in sequences.values]
        started = time.perf_counter()
        plan = self._best([each.plan for each in candidates], sequences)
        return self._outcome(plan, time.perf_counter() - started + sum(each.seconds for each in candidates))

    def _for_known(self, sun_mwt: Array) -> _Known:
        if (key := sun_mwt.tobytes()) not in self._known:
            started, tower, market = time.perf_counter(), self.problem.tower, self.problem.market
            alone, gap = scenario_set([sun_mwt]), None
            plan, _ = self._improve(
                plan_for_known_weather(tower, market, alone.values[0]), alone, POLISHING_TRIALS
            )
            if self.case.known_weather == "exact":
                exact, solution = solve_plan(tower, market, alone, plan, **dict(self.case.milp))
                plan, gap = self._best([exact, plan], alone), solution.gap
            self._known[key] = _Known(plan, time.perf_counter() - started, gap)
        return self._known[key]

    def _improve(self, plan: Array, sun: ScenarioSet, trials: int) -> tuple[Array, bool]:
        problem, limit_s = self.problem, self.case.search.time_limit_s
        return improve(
            problem.tower, problem.market, plan, sun, trials=trials, seed=self.case.seed, time_limit_s=limit_s
        )

    def _best(self, plans: list[Array], sun: ScenarioSet) -> Array:
        tower, market = self.problem.tower, self.problem.market
        return max(
            plans, key=lambda plan: expected_profit(tower, market, plan, sun.values, sun.probabilities)
        )
