"""The receiver's modes and the heat that it collects, in every period.

A start may end, or a shutdown begin, part of the way through a period of collection. Naming those two
events, and listing the ways to reach each in place of the thesis's inventories of time and sunlight, allows
the same plans with a far tighter relaxation.
"""

from typing import Any

import pyomo.environ as pyo

from hopt.operations.realtime.building import BEFORE, family, modes, variables
from hopt.operations.realtime.problem import INSTANT_HOURS, Problem


def add_receiver(model: Any, problem: Problem) -> None:
    _declare(model, problem)
    _set_present_state(model, problem)
    receiver_modes(model, problem)
    receiver_start(model, problem)
    receiver_shutdown(model, problem)
    collection(model, problem)


def _declare(m: Any, problem: Problem) -> None:
    periods = problem.periods
    m.receiver_starting = modes(periods)
    m.collecting = modes(periods)
    m.receiver_standby = modes(periods)
    m.draining = modes(periods)
    m.trip = pyo.Var(within=pyo.Binary)
    m.start_ends = variables(periods, 1, before=True)
    m.drain_begins = variables(periods, 1, before=True)
    m.receiver_cold_start = variables(periods, 1)
    m.receiver_hot_start = variables(periods, 1)
    m.drain_ends = variables(periods, 1)
    # The shares of a period in which it starts (f_rsu), collects and drains (f_rsd).
    m.start_share = variables(periods, 1)
    m.collect_share = variables(periods, 1)
    m.drain_share = variables(periods, 1)
    m.receiver_heat = variables(periods)
    for t in periods:
        if not problem.can_collect[t]:  # (A.2f)
            m.collecting[t].fix(0)
        if problem.forecast.available_mwt[t] <= 0:  # (A.2b)
            m.receiver_starting[t].fix(0)
            m.draining[t].fix(0)


def _set_present_state(m: Any, problem: Problem) -> None:
    mode = problem.case.state.receiver
    m.receiver_starting[BEFORE].fix(int(mode == "starting"))
    m.collecting[BEFORE].fix(int(mode == "collecting"))
    m.receiver_standby[BEFORE].fix(int(mode == "standby"))
    m.draining[BEFORE].fix(int(mode == "draining"))
    m.start_ends[BEFORE].fix(0)
    m.drain_begins[BEFORE].fix(0)
    if mode in ("off", "starting"):
        m.trip.fix(0)


def _trip(m: Any, t: int, *from_modes: Any) -> Any:
    """A receiver whose sun has gone cannot drain in good order, so it may trip as the plan begins."""
    return m.trip * sum(mode[BEFORE].value for mode in from_modes) if t == 0 else 0


def receiver_modes(m: Any, problem: Problem) -> None:
    """(A.1b), (A.2): which modes may share a period, and which may follow which."""
    require = family(m, "receiver_modes")
    if not m.trip.fixed:
        require(m.receiver_starting[0] + m.trip <= 1)
    for t in problem.periods:
        starting, draining, standby = m.receiver_starting[t], m.draining[t], m.receiver_standby[t]
        was_full = m.collecting[t - 1] + m.receiver_standby[t - 1]
        stays_full = was_full - m.drain_begins[t - 1] - _trip(m, t, m.collecting, m.receiver_standby)
        require(
            m.start_ends[t] <= starting,
            m.drain_begins[t] <= draining,
            m.start_ends[t] + m.drain_begins[t] <= m.collecting[t],
            starting - m.start_ends[t] + m.collecting[t] + standby + draining - m.drain_begins[t] <= 1,
            m.collecting[t] + standby == stays_full + m.start_ends[t],
            starting + was_full <= 1,
            m.collecting[t] + m.draining[t - 1] <= 1,
            m.receiver_hot_start[t] >= m.receiver_standby[t - 1] - standby - _trip(m, t, m.receiver_standby),
            m.receiver_hot_start[t] <= m.receiver_standby[t - 1],
            m.receiver_hot_start[t] <= m.collecting[t],
        )


def _ways(problem: Problem, shared: int, step: int, needs: tuple[float, float]) -> dict[int, float]:
    """The ways to gather the hours and the sunlight that a start (`step` -1) or a shutdown (+1) needs.

    Each is named by its period furthest from the one `shared` with collection, and gives the share of that
    one which it takes.
    """
    forecast, state = problem.forecast, problem.case.state
    hours, sunlight = needs
    ways: dict[int, float] = {}
    far = shared
    while problem.can_collect[shared]:
        share = max(hours, sunlight / forecast.available_mwt[shared], 0) / forecast.hours[shared]
        if share <= 1 + INSTANT_HOURS:
            ways[far] = min(share, 1)
        if share <= INSTANT_HOURS:
            break
        far += step
        if far == len(problem.periods):  # A shutdown may outlast the plan.
            return {**ways, far - 1: 0}
        if far == BEFORE and state.receiver == "starting":
            hours, sunlight = (
                hours - state.receiver_progress * needs[0],
                sunlight - state.receiver_progress * needs[1],
            )
        elif far >= 0 and forecast.available_mwt[far] > 0:
            hours, sunlight = (
                hours - forecast.hours[far],
                sunlight - forecast.hours[far] * forecast.available_mwt[far],
            )
        else:
            break
    return ways


def _take_time(
    m: Any, problem: Problem, name: str, step: int, needs: tuple[float, float], parts: Any
) -> None:
    """Each event takes one of its ways, and with it whole periods in the mode and a share of its own."""
    require = family(m, f"{name}_time")
    event, mode, share = parts
    ways = {t: _ways(problem, t, step, needs) for t in problem.periods}
    taken = pyo.Var([(t, far) for t in ways for far in ways[t]], bounds=(0, 1))
    m.add_component(f"{name}_way", taken)
    for t in problem.periods:
        under_way = [taken[key] for key in taken if min(key) <= t <= max(key)]
        require(
            event[t] == sum(taken[t, far] for far in ways[t]),
            mode[t] >= sum(under_way),
            share[t] >= mode[t] - event[t] + sum(part * taken[t, far] for far, part in ways[t].items()),
            share[t] <= mode[t],
        )


def receiver_start(m: Any, problem: Problem) -> None:
    """(2.2), (A.1a): a start needs both its time and its sunlight."""
    receiver = problem.case.plant.receiver
    needs = (receiver.start_hours, receiver.start_mwht)
    _take_time(m, problem, "start", -1, needs, (m.start_ends, m.receiver_starting, m.start_share))
    require = family(m, "receiver_start")
    for t in problem.periods:
        begins, starting = m.receiver_cold_start[t], m.receiver_starting[t]
        require(
            begins >= starting - (m.receiver_starting[t - 1] - m.start_ends[t - 1]),
            begins <= starting,
            begins <= 1 - m.receiver_starting[t - 1],
        )


def receiver_shutdown(m: Any, problem: Problem) -> None:
    """(2.4), (A.1c): so does a shutdown, and one that is under way must go on until it has both."""
    receiver, state, forecast = problem.case.plant.receiver, problem.case.state, problem.forecast
    needs = (receiver.shutdown_hours, receiver.shutdown_mwht)
    _take_time(m, problem, "drain", 1, needs, (m.drain_begins, m.draining, m.drain_share))
    require = family(m, "receiver_shutdown")
    hours, sunlight = (
        need * (1 - state.receiver_progress) * (state.receiver == "draining") for need in needs
    )
    for t in problem.periods:
        goes_on = m.draining[t] - m.drain_begins[t]
        require(m.drain_ends[t] == m.draining[t - 1] - goes_on - _trip(m, t, m.draining))
        if max(hours, sunlight) > INSTANT_HOURS:
            require(goes_on >= 1 - m.trip)
            hours, sunlight = (
                hours - forecast.hours[t],
                sunlight - forecast.hours[t] * forecast.available_mwt[t],
            )


def collection(m: Any, problem: Problem) -> None:
    """(2.3): heat is collected in the part of a period that starting and draining leave."""
    require = family(m, "collection")
    mw, min_mwt = problem.units.mw, problem.case.plant.receiver.min_mwt
    for t in problem.periods:
        busy = m.receiver_starting[t] - m.start_ends[t] + m.collecting[t] + m.draining[t] - m.drain_begins[t]
        require(
            m.start_share[t] + m.collect_share[t] + m.drain_share[t] == busy,
            m.receiver_heat[t] <= mw * problem.forecast.available_mwt[t] * m.collect_share[t],
            m.receiver_heat[t] >= mw * min_mwt * m.collect_share[t],
        )
