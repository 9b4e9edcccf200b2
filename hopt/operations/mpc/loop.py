"""The five controllers, and the loop in which each runs the plant (Velarde et al., sections 3.3 to 3.7)."""

from __future__ import annotations

import logging
import time
from dataclasses import dataclass

import numpy as np

from hopt.operations.days import HOURS
from hopt.operations.mpc.case import Controller, MpcPlant
from hopt.operations.mpc.horizon import Horizon
from hopt.operations.mpc.plant import Array, Command, State, advance
from hopt.operations.mpc.problem import Problem
from hopt.operations.scenarios import ScenarioSet, scenario_set

log = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class Run:
    """What one controller did, step by step."""

    storage_mw: Array
    storage_mwh: Array
    """At the end of each step."""
    output_mw: Array
    gap: float | None
    """The largest of any step; None if nothing was solved."""
    unsolved_steps: int
    seconds: float


def heuristic(plant: MpcPlant, sun_mw: float) -> Command:
    """Sell all that the turbine can make, and store the rest (section 3.4)."""
    return Command(sun_mw - plant.output_max_mw, plant.output_max_mw)


def run_closed_loop(problem: Problem, time_limit_s: float, controller: Controller) -> Run:
    """At each step, decide on what is known, then let the plant meet the sun that comes."""
    started, plant, step_hours = time.perf_counter(), problem.plant, 1 / problem.steps_per_hour
    state, horizon = State(problem.start_mwh, 0.0), None
    steps, gaps = [], []
    for step in range(len(problem.price) * problem.steps_per_hour):
        hour = step // problem.steps_per_hour
        command = heuristic(plant, problem.sun_mw[hour])
        if controller != "heuristic":
            sun_mw, price = _view(problem, controller, step)
            horizon = horizon or Horizon(
                plant, step_hours, len(price), len(sun_mw), worst_case=controller == "min_max"
            )
            if decision := horizon.decide(step, state, sun_mw, price, time_limit_s):
                command = Command(decision.storage_mw, plant.output_max_mw if price[0] >= 0 else 0.0)
                gaps.append(decision.gap)
        state, output_mw = advance(plant, step_hours, state, command, problem.sun_mw[hour])
        steps.append((state.storage_mw, state.stored_mwh, output_mw))

    unsolved = 0 if horizon is None else len(steps) - len(gaps)
    if unsolved:
        log.warning(
            "%s: %d steps had no answer within time_limit_s and followed the heuristic.", controller, unsolved
        )
    seconds = time.perf_counter() - started
    log.info("%s took %.1f s.", controller, seconds)
    storage_mw, storage_mwh, outputs_mw = np.array(steps).T
    return Run(storage_mw, storage_mwh, outputs_mw, max(gaps, default=None), unsolved, seconds)


def _view(problem: Problem, controller: Controller, step: int) -> tuple[ScenarioSet, Array]:
    """The sun and the price over the horizon, as this controller sees them. Past the run's end both are 0."""
    day, step_of_day = divmod(step, HOURS * problem.steps_per_hour)
    outlook = problem.outlooks[day]
    hourly_sun, probabilities, hourly_price = (
        outlook.sun_mw.values,
        outlook.sun_mw.probabilities,
        outlook.price,
    )
    if controller == "perfect":
        hourly_sun, hourly_price = problem.sun_mw[None, day * HOURS :], problem.price[day * HOURS :]
    elif controller == "standard":
        hourly_sun = outlook.sun_mw.mean()[None]

    steps_ahead = np.arange(problem.horizon_days * HOURS * problem.steps_per_hour)
    hours = (step_of_day + steps_ahead) // problem.steps_per_hour
    within = hours < len(hourly_price)
    sun = hourly_sun.take(hours, axis=1, mode="clip") * within
    sun[:, 0] = problem.sun_mw[step // problem.steps_per_hour]  # 25d: the present is measured
    chances = probabilities if len(sun) > 1 else None
    return scenario_set(sun, chances), hourly_price.take(hours, mode="clip") * within
