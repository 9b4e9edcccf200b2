"""The power cycle's modes, starts, ramps and minimum times, in every period."""

from collections import defaultdict
from typing import Any

from hopt.operations.realtime.building import BEFORE, family, modes, variables
from hopt.operations.realtime.problem import INSTANT_HOURS, Problem

_ROUNDING_HOURS = 1e-9


def add_cycle(model: Any, problem: Problem) -> None:
    _declare(model, problem)
    _set_present_state(model, problem)
    cycle_modes(model, problem)
    cycle_start(model, problem)
    start_duration(model, problem)
    output_limits(model, problem)
    ramping(model, problem)
    minimum_times(model, problem)


def _declare(m: Any, problem: Problem) -> None:
    periods, cycle, mw = problem.periods, problem.case.plant.cycle, problem.units.mw
    m.cycle_starting = modes(periods)
    m.generating = modes(periods)
    m.cycle_standby = modes(periods)
    m.generation_begins = variables(periods, 1)
    m.generation_ends = variables(periods, 1)
    m.cycle_cold_start = variables(periods, 1)
    m.cycle_warm_start = variables(periods, 1)
    m.cycle_shutdown = variables(periods, int(cycle.may_shut_down))
    m.start_heat = variables(periods, mw * cycle.start_mwt)
    # The inventory u_csu, as a share of a cold start's heat.
    m.start_progress = variables(periods, 1, before=True)
    m.output = variables(periods, before=True)
    m.ramp_up = variables(periods)
    m.ramp_down = variables(periods)
    m.excess_ramp = variables(periods)


def _set_present_state(m: Any, problem: Problem) -> None:
    state = problem.case.state
    m.cycle_starting[BEFORE].fix(int(state.cycle == "starting"))
    m.generating[BEFORE].fix(int(state.cycle == "generating"))
    m.cycle_standby[BEFORE].fix(int(state.cycle == "standby"))
    m.start_progress[BEFORE].fix(state.cycle_progress)
    m.output[BEFORE].fix(problem.units.mw * problem.first_output_mw)


def cycle_modes(m: Any, problem: Problem) -> None:
    """(A.5a), (A.6) to (A.8): each change of mode moves the cycle out of one mode and into the next."""
    require = family(m, "cycle_modes")
    for t in problem.periods:
        begins, ends = m.generation_begins[t], m.generation_ends[t]
        cold, warm, shutdown = m.cycle_cold_start[t], m.cycle_warm_start[t], m.cycle_shutdown[t]
        require(
            m.cycle_starting[t] == m.cycle_starting[t - 1] + cold + warm - begins,
            m.generating[t] == m.generating[t - 1] + begins - ends,
            m.cycle_standby[t] == m.cycle_standby[t - 1] + ends - warm - shutdown,
            ends <= m.generating[t - 1],
            warm <= m.cycle_standby[t - 1],
            cold <= 1 - m.cycle_starting[t - 1] - m.generating[t - 1] - m.cycle_standby[t - 1],
        )


def cycle_start(m: Any, problem: Problem) -> None:
    """(2.11a) to (2.11d): a start draws heat at its full rate until it has what it needs, and no more."""
    require = family(m, "cycle_start")
    cycle, mw = problem.case.plant.cycle, problem.units.mw
    head_start = 1 - cycle.warm_start_mwht / cycle.cold_start_mwht
    for t in problem.periods:
        gain = problem.forecast.hours[t] * m.start_heat[t] / (mw * cycle.cold_start_mwht)
        kept = m.start_progress[t - 1] - m.generation_begins[t]
        require(
            m.start_progress[t] == kept + gain + head_start * m.cycle_warm_start[t],
            m.start_progress[t] <= m.cycle_starting[t],
            kept >= 0,
            m.start_heat[t] <= mw * cycle.start_mwt * m.cycle_starting[t],
        )
        if t + 1 in problem.periods:
            goes_on = m.cycle_starting[t] - m.generation_begins[t + 1]
            require(m.start_heat[t] >= mw * cycle.start_mwt * goes_on, goes_on >= 0)


def start_duration(m: Any, problem: Problem) -> None:
    """Implied by `cycle_start`, but not by its relaxation: when a start begins decides when it ends."""
    require = family(m, "start_duration")
    cycle, state, begins = problem.case.plant.cycle, problem.case.state, problem.begins_hours
    starts = [(0, (1 - state.cycle_progress) * cycle.cold_start_mwht, m.cycle_starting[BEFORE])]
    for t in problem.periods:
        starts += [
            (t, cycle.cold_start_mwht, m.cycle_cold_start[t]),
            (t, cycle.warm_start_mwht, m.cycle_warm_start[t]),
        ]
    ready = defaultdict(list)
    for t, heat_mwht, start in starts:
        ready[int(begins.searchsorted(begins[t] + heat_mwht / cycle.start_mwt - _ROUNDING_HOURS))].append(
            start
        )
    require(*(m.generation_begins[t] == sum(ready[t]) for t in problem.periods))


def output_limits(m: Any, problem: Problem) -> None:
    """(2.15d), (2.15e)"""
    require = family(m, "output_limits")
    cycle = problem.case.plant.cycle
    for t in problem.periods:
        running = problem.units.mw * problem.ambient_factor[t] * m.generating[t]
        require(m.output[t] <= cycle.design_mw * running, m.output[t] >= cycle.min_mw * running)


def ramping(m: Any, problem: Problem) -> None:
    """(A.4), (2.17c), (2.17d). A run's first and last periods hold its least output and half a ramp."""
    require = family(m, "ramping")
    cycle, mw = problem.case.plant.cycle, problem.units.mw
    for t in problem.periods:
        hours, least = problem.forecast.hours[t], problem.ambient_factor[t] * cycle.min_mw
        require(m.ramp_up[t] - m.ramp_down[t] == m.output[t] - m.output[t - 1])
        m.excess_ramp[t].setub(mw * hours * cycle.excess_ramp_mw_per_hour)
        for ramp, step, running, switches in (
            (m.ramp_up[t], hours * cycle.ramp_up_mw_per_hour, m.generating[t], m.generation_begins[t]),
            (m.ramp_down[t], hours * cycle.ramp_down_mw_per_hour, m.generating[t - 1], m.generation_ends[t]),
        ):
            require(ramp - m.excess_ramp[t] <= mw * (step * running + (least - step / 2) * switches))


def minimum_times(m: Any, problem: Problem) -> None:
    """(A.5b) to (A.5d), measured between the periods' beginnings, which is right for unequal periods."""
    require = family(m, "minimum_times")
    cycle, state, begins = problem.case.plant.cycle, problem.case.state, problem.begins_hours
    was_on = state.cycle == "generating"
    for t in problem.periods:
        age = begins[t] - begins[: t + 1] + INSTANT_HOURS
        begun = [m.generation_begins[s] for s in range(t + 1) if age[s] < cycle.min_up_hours or s == t]
        ended = [m.generation_ends[s] for s in range(t + 1) if age[s] < cycle.min_down_hours or s == t]
        require(sum(begun) <= m.generating[t], sum(ended) <= 1 - m.generating[t])
        least_hours = cycle.min_up_hours if was_on else cycle.min_down_hours
        if state.cycle_hours is not None and state.cycle_hours + age[0] < least_hours:
            m.generating[t].bounds = (int(was_on), int(was_on))
