"""The best plan for weather that is known: a backward recursion over modes and stored heat.

It steps with the simulator's own `advance`, so its plans mean there what they mean here.
"""

from __future__ import annotations

import numpy as np

from hopt.compiled import compiled, inlined
from hopt.operations.plan.simulator import (
    CYCLE,
    OFF,
    RECEIVER,
    RUNNING,
    Array,
    Market,
    Order,
    State,
    Tower,
    advance,
    cycle_demand_mwt,
    margin,
)

STORAGE_LEVELS = 41


@compiled
def plan_for_known_weather(tower: Tower, market: Market, sun_mwt: Array) -> Array:
    """Return a plan close to the best for one sequence. It ignores the cost of ramping."""
    steps = len(sun_mwt)
    lit = np.zeros(steps + 1, dtype=np.bool_)
    lit[:steps] = sun_mwt >= tower.receiver_min_mwt
    levels = np.linspace(tower.storage_min_mwht, tower.storage_max_mwht, STORAGE_LEVELS)
    # The profit to come, by step, whether the receiver is planned on in it, both modes, and level.
    # RUNNING is -1, so it takes the last place on a mode's axis.
    modes = (tower.receiver_startup_steps + 2, tower.cycle_startup_steps + 2)
    to_come = np.zeros((steps + 1, 2, modes[RECEIVER], modes[CYCLE], STORAGE_LEVELS))
    for k in range(steps - 1, -1, -1):
        receiver_modes = range(RUNNING, modes[RECEIVER] - 1) if lit[k - 1] else range(OFF, OFF + 1)
        for planned_on in range(1 + lit[k]):
            for receiver_mode in receiver_modes:
                for cycle_mode in range(RUNNING, modes[CYCLE] - 1):
                    for level, stored in enumerate(levels):
                        state = State(receiver_mode, cycle_mode, stored)
                        to_come[k, planned_on, receiver_mode, cycle_mode, level] = _best_order(
                            tower, market, sun_mwt, to_come, k, state, planned_on > 0, lit[k + 1]
                        )[0]

    plan = np.zeros((2, steps))
    state = State(OFF, OFF, tower.storage_initial_mwht)
    receiver_on = lit[0]
    for k in range(steps):
        order = _best_order(tower, market, sun_mwt, to_come, k, state, receiver_on, lit[k + 1])[1]
        plan[RECEIVER, k], plan[CYCLE, k], receiver_on = order
        state = advance(tower, state, order, sun_mwt[k], market.price[k]).state
    return plan


@inlined
def _best_order(
    tower: Tower,
    market: Market,
    sun_mwt: Array,
    to_come: Array,
    k: int,
    state: State,
    receiver_on: bool,
    lit_next: bool,
) -> tuple[float, Order]:
    """Try each unit's limits, and the loads that just empty or just fill the tank."""
    spare_mwt = (state.stored_mwht - tower.storage_min_mwht) / tower.step_hours
    room_mwt = (tower.storage_max_mwht - state.stored_mwht) / tower.step_hours
    inflow_mwt = min(sun_mwt[k], tower.receiver_max_mwt) if receiver_on else 0.0
    low, high = tower.cycle_min_mwt, tower.cycle_max_mwt
    best, best_order = -np.inf, Order(0.0, 0.0, False)
    for cycle_mwt in (0.0, high, low, spare_mwt + inflow_mwt, inflow_mwt - room_mwt):
        if cycle_mwt != 0 and not low <= cycle_mwt <= high:
            continue
        filling_mwt = room_mwt + cycle_demand_mwt(tower, state.cycle_mode, cycle_mwt)
        most = tower.receiver_max_mwt if filling_mwt >= inflow_mwt else filling_mwt
        loads = (max(most, tower.receiver_min_mwt), tower.receiver_min_mwt)
        for load in range(1 + receiver_on):
            for goes_on in range(1 + lit_next):
                order = Order(loads[load] * receiver_on, cycle_mwt, goes_on > 0)
                step = advance(tower, state, order, sun_mwt[k], market.price[k])
                later = _interpolate(tower, to_come, k + 1, goes_on, step.state)
                value = market.weight[k] * margin(step) + later
                if value > best:
                    best, best_order = value, order
    return best, best_order


@inlined
def _interpolate(tower: Tower, to_come: Array, k: int, planned_on: int, state: State) -> float:
    span = tower.storage_max_mwht - tower.storage_min_mwht
    position = (state.stored_mwht - tower.storage_min_mwht) / span * (STORAGE_LEVELS - 1)
    level = min(max(int(position), 0), STORAGE_LEVELS - 2)
    below = to_come[k, planned_on, state.receiver_mode, state.cycle_mode, level]
    above = to_come[k, planned_on, state.receiver_mode, state.cycle_mode, level + 1]
    return float(below + (position - level) * (above - below))
