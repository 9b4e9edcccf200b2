"""Choose the modes of the receiver and the cycle by dynamic programming over the heat in store.

A backward pass values each state at evenly spaced levels of the store. A forward pass from the true state
then takes the best move in each hour, and keeps the true level, so the modes that it picks are feasible.
"""

import numpy as np

from hopt.compiled import compiled, inlined
from hopt.dispatch.fast.frontier import (
    EARNED,
    RESERVE_MWHT,
    STORED_MWT,
    blank_frontier,
    slope,
    trace_frontier,
)
from hopt.dispatch.fast.hour import Hour, Modes, hour_of, thermal_of
from hopt.dispatch.fast.moves import (
    CYCLE_MOVES,
    CYCLE_OFF,
    CYCLE_STATES,
    IDLE_CYCLE,
    RECEIVER_OFF,
    RECEIVER_ON,
    RECEIVER_STATES,
    START_CYCLE,
    STOP_CYCLE,
    UNREACHABLE,
    ReceiverMove,
    cycle_heat_mwt,
    cycle_move_cost,
    cycle_target,
    first_receiver_state,
    receiver_move,
    startup_progress,
)
from hopt.dispatch.window import Plan, UnitCosts, Window
from hopt.plant.parameters import Equipment, Floats

LEVELS = 64
_TOP = LEVELS - 1


@compiled
def choose_modes(window: Window, plan: Plan) -> None:
    """Write the modes, and the receiver's start-up heat, into ``plan``."""
    progress = startup_progress(window)
    _follow_best_moves(window, progress, _value_states(window, progress), plan)


@inlined
def _row(t: int, receiver_state: int, cycle_state: int) -> int:
    """Where the table of values holds this state at the start of hour t."""
    return (t * RECEIVER_STATES + receiver_state) * CYCLE_STATES + cycle_state


@inlined
def _level_step_mwht(equipment: Equipment) -> float:
    return max(equipment.storage_mwht, 1e-9) / _TOP


@inlined
def _trace(
    frontier: Floats,
    equipment: Equipment,
    costs: UnitCosts,
    hour: Hour,
    receiver: ReceiverMove,
    to: int,
    move: int,
) -> int:
    modes = Modes(
        to == RECEIVER_ON, receiver.starting, receiver.startup_mwt, move != STOP_CYCLE, move == START_CYCLE
    )
    thermal = thermal_of(equipment, costs, hour, modes)
    if thermal.cycle_min_mwt > thermal.cycle_max_mwt:
        return 0
    cycle_max_mwt = thermal.cycle_min_mwt if move == IDLE_CYCLE else thermal.cycle_max_mwt
    return trace_frontier(frontier, equipment, costs, hour, thermal, cycle_max_mwt)


@compiled
def _value_states(window: Window, progress: Floats) -> Floats:
    """[state, level]: the most that the rest of the window can earn."""
    equipment, costs, hours = window.equipment, window.costs, len(progress) - 1
    # The spare column lets an interpolation at the top level read its neighbour, with a weight of zero.
    values = np.empty((_row(hours + 1, 0, 0), LEVELS + 1))
    for row in range(_row(hours, 0, 0), len(values)):
        for level in range(LEVELS + 1):
            values[row, level] = 0.0
    frontier, outcome = blank_frontier(), np.empty(LEVELS)
    step_mwht = _level_step_mwht(equipment)

    for t in range(hours - 1, 0, -1):
        hour = hour_of(window, t)
        _clear(values, progress, t)
        for target in range(RECEIVER_STATES):
            for source in range(RECEIVER_STATES):
                receiver = receiver_move(
                    equipment.receiver, costs, hour.field_mwt, progress, t, source, target
                )
                if not receiver.possible:
                    continue
                if target == RECEIVER_OFF and source != RECEIVER_OFF:
                    # Switching off is worth the same from every state, and was the first move valued.
                    for cycle in range(CYCLE_STATES):
                        for level in range(LEVELS):
                            values[_row(t, source, cycle), level] = values[
                                _row(t, RECEIVER_OFF, cycle), level
                            ]
                    continue
                for move in range(CYCLE_MOVES):
                    corners = _trace(frontier, equipment, costs, hour, receiver, target, move)
                    future = _row(t + 1, target, cycle_target(move))
                    _value_move(outcome, frontier, corners, values, future, step_mwht)
                    for cycle in range(CYCLE_STATES):
                        heat_mwt = cycle_heat_mwt(equipment.cycle, cycle)
                        cost = cycle_move_cost(equipment.cycle, costs, cycle != CYCLE_OFF, heat_mwt, move)
                        if cost < np.inf:
                            cost = hour.cost_weight * (cost + receiver.start_cost)
                            row = _row(t, source, cycle)
                            for level in range(LEVELS):
                                values[row, level] = max(values[row, level], outcome[level] - cost)
    return values


@inlined
def _clear(values: Floats, progress: Floats, t: int) -> None:
    for state in range(RECEIVER_STATES):
        if progress[t, state] != UNREACHABLE:
            for row in range(_row(t, state, 0), _row(t, state + 1, 0)):
                for level in range(LEVELS):
                    values[row, level] = -np.inf
                values[row, LEVELS] = 0.0


@inlined
def _value_move(
    outcome: Floats, frontier: Floats, corners: int, values: Floats, future: int, step_mwht: float
) -> None:
    """For each level, the best of the frontier's corners and of just emptying or just filling the store."""
    for level in range(LEVELS):
        outcome[level] = -np.inf
    for corner in range(corners):
        # A corner moves every level by the same distance, so this loop runs in vector registers.
        shift, earned = frontier[corner, STORED_MWT] / step_mwht, frontier[corner, EARNED]
        whole = np.floor(shift)
        part = shift - whole
        first, stop = _levels_between(max(-shift, frontier[corner, RESERVE_MWHT] / step_mwht), _TOP - shift)
        offset = np.uint64(np.int64(whole))  # unsigned, or each index is tested for a count from the end
        for level in range(first, stop):
            below, above = values[future, level + offset], values[future, level + offset + np.uint64(1)]
            outcome[level] = max(outcome[level], earned + below + part * (above - below))
    for left in range(corners - 1):
        lowest, highest = frontier[left, STORED_MWT] / step_mwht, frontier[left + 1, STORED_MWT] / step_mwht
        per_level = slope(frontier, left, left + 1, EARNED) * step_mwht
        reserve_per_level = slope(frontier, left, left + 1, RESERVE_MWHT)
        for end in (0, _TOP):
            first, stop = _levels_between(end - highest, end - lowest)
            earned = frontier[left, EARNED] + values[future, end]
            reserve = frontier[left, RESERVE_MWHT] / step_mwht
            for level in range(first, stop):
                distance = end - lowest - level
                if level >= reserve + reserve_per_level * distance:
                    outcome[level] = max(outcome[level], earned + per_level * distance)


@inlined
def _levels_between(low: float, high: float) -> tuple[np.uint64, np.uint64]:
    """The range of the store's levels from ``low`` to ``high``."""
    first = min(max(np.ceil(low), 0.0), LEVELS)
    return np.uint64(first), np.uint64(min(max(np.floor(high) + 1, first), LEVELS))


@compiled
def _follow_best_moves(window: Window, progress: Floats, values: Floats, plan: Plan) -> None:
    equipment, costs, initial = window.equipment, window.costs, window.initial
    frontier, step_mwht = blank_frontier(), _level_step_mwht(equipment)
    source, stored_mwht = first_receiver_state(window), initial.storage_mwht
    cycle_on, heat_mwt = initial.cycle_on, initial.cycle_mwt
    for t in range(len(progress) - 1):
        hour = hour_of(window, t)
        best, chosen = -np.inf, (RECEIVER_OFF, STOP_CYCLE, ReceiverMove(True, False, 0.0, 0.0), stored_mwht)
        for target in range(RECEIVER_STATES):
            receiver = receiver_move(equipment.receiver, costs, hour.field_mwt, progress, t, source, target)
            for move in range(CYCLE_MOVES):
                cost = cycle_move_cost(equipment.cycle, costs, cycle_on, heat_mwt, move)
                if not receiver.possible or cost == np.inf:
                    continue
                if t == 0 and move == START_CYCLE and initial.cycle_starting:
                    cost -= costs.cycle_start
                corners = _trace(frontier, equipment, costs, hour, receiver, target, move)
                future = _row(t + 1, target, cycle_target(move))
                value, reached_mwht = _best_step(frontier, corners, values, future, step_mwht, stored_mwht)
                value -= hour.cost_weight * (cost + receiver.start_cost)
                if value > best:
                    best, chosen = value, (target, move, receiver, reached_mwht)
        source, move, receiver, stored_mwht = chosen
        cycle_on, heat_mwt = move != STOP_CYCLE, cycle_heat_mwt(equipment.cycle, cycle_target(move))
        plan.receiver_on[t], plan.receiver_starting[t] = source == RECEIVER_ON, receiver.starting
        plan.receiver_startup_mwt[t] = receiver.startup_mwt
        plan.cycle_on[t], plan.cycle_starting[t] = cycle_on, move == START_CYCLE


@inlined
def _best_step(
    frontier: Floats, corners: int, values: Floats, future: int, step_mwht: float, stored_mwht: float
) -> tuple[float, float]:
    """From the true level, the best of the corners and of the levels between them, and where it leads."""
    best, best_mwht = -np.inf, stored_mwht
    for corner in range(corners):
        reached_mwht = stored_mwht + frontier[corner, STORED_MWT]
        position = reached_mwht / step_mwht
        if -1e-10 <= position <= _TOP + 1e-10 and stored_mwht >= frontier[corner, RESERVE_MWHT]:
            whole = int(position)
            below, above = values[future, whole], values[future, whole + 1]
            value = frontier[corner, EARNED] + below + (position - whole) * (above - below)
            if value > best:
                best, best_mwht = value, reached_mwht
        if corner + 1 == corners:
            break
        first, stop = _levels_between(position, (stored_mwht + frontier[corner + 1, STORED_MWT]) / step_mwht)
        earned_per_mwht = slope(frontier, corner, corner + 1, EARNED)
        reserve_per_mwht = slope(frontier, corner, corner + 1, RESERVE_MWHT)
        for level in range(first, stop):
            further_mwht = level * step_mwht - reached_mwht
            value = frontier[corner, EARNED] + earned_per_mwht * further_mwht + values[future, level]
            if (
                value > best
                and stored_mwht >= frontier[corner, RESERVE_MWHT] + reserve_per_mwht * further_mwht
            ):
                best, best_mwht = value, level * step_mwht
    return best, max(best_mwht, 0.0)
