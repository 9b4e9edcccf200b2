"""Value every state of the receiver, the cycle and the store, by dynamic programming from the last hour."""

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
from hopt.dispatch.fast.ladder import Ladder, levels_between, steps_of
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
    receiver_move,
)
from hopt.dispatch.window import UnitCosts, Window
from hopt.plant.parameters import Equipment, Floats


@inlined
def row_of(t: int, receiver_state: int, cycle_state: int) -> int:
    """Where the table of values holds this state at the start of hour t."""
    return (t * RECEIVER_STATES + receiver_state) * CYCLE_STATES + cycle_state


@inlined
def trace_move(
    frontier: Floats,
    equipment: Equipment,
    costs: UnitCosts,
    hour: Hour,
    receiver: ReceiverMove,
    to: int,
    move: int,
) -> int:
    """Fill in the frontier of an hour with these moves, and count its corners."""
    modes = Modes(
        to == RECEIVER_ON, receiver.starting, receiver.startup_mwt, move != STOP_CYCLE, move == START_CYCLE
    )
    thermal = thermal_of(equipment, costs, hour, modes)
    if thermal.cycle_min_mwt > thermal.cycle_max_mwt:
        return 0
    cycle_max_mwt = thermal.cycle_min_mwt if move == IDLE_CYCLE else thermal.cycle_max_mwt
    return trace_frontier(frontier, equipment, costs, hour, thermal, cycle_max_mwt)


@compiled
def value_states(window: Window, progress: Floats, ladder: Ladder) -> Floats:
    """[state, level]: the most that the rest of the window can earn."""
    equipment, costs, hours = window.equipment, window.costs, len(progress) - 1
    levels = ladder.top + 1
    # The spare column lets an interpolation at the top level read its neighbour, with a weight of zero.
    values = np.empty((row_of(hours + 1, 0, 0), levels + 1))
    for row in range(row_of(hours, 0, 0), len(values)):
        for level in range(levels + 1):
            values[row, level] = 0.0
    frontier, outcome = blank_frontier(), np.empty(levels)

    for t in range(hours - 1, 0, -1):
        hour = hour_of(window, t)
        _clear(values, progress, t, levels)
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
                        for level in range(levels):
                            values[row_of(t, source, cycle), level] = values[
                                row_of(t, RECEIVER_OFF, cycle), level
                            ]
                    continue
                for move in range(CYCLE_MOVES):
                    corners = trace_move(frontier, equipment, costs, hour, receiver, target, move)
                    future = row_of(t + 1, target, cycle_target(move))
                    _value_move(outcome, frontier, corners, values, future, ladder)
                    if move == STOP_CYCLE and corners:
                        _value_cooling(outcome, frontier, values[future, 0], ladder)
                    for cycle in range(CYCLE_STATES):
                        heat_mwt = cycle_heat_mwt(equipment.cycle, cycle)
                        cost = cycle_move_cost(equipment.cycle, costs, cycle != CYCLE_OFF, heat_mwt, move)
                        if cost < np.inf:
                            cost = hour.cost_weight * (cost + receiver.start_cost)
                            row = row_of(t, source, cycle)
                            for level in range(levels):
                                values[row, level] = max(values[row, level], outcome[level] - cost)
    return values


@inlined
def _clear(values: Floats, progress: Floats, t: int, levels: int) -> None:
    for state in range(RECEIVER_STATES):
        if progress[t, state] != UNREACHABLE:
            for row in range(row_of(t, state, 0), row_of(t, state + 1, 0)):
                for level in range(levels):
                    values[row, level] = -np.inf
                values[row, levels] = 0.0


@inlined
def _value_cooling(outcome: Floats, frontier: Floats, empty_value: float, ladder: Ladder) -> None:
    """With the cycle off, losses may take the store below zero. That is valued as an empty store."""
    first, stop = levels_between(ladder, 0.0, -frontier[0, STORED_MWT] / ladder.step_mwht)
    for level in range(first, stop):
        outcome[level] = max(outcome[level], frontier[0, EARNED] + empty_value)


@inlined
def _value_move(
    outcome: Floats, frontier: Floats, corners: int, values: Floats, future: int, ladder: Ladder
) -> None:
    """For each level, the best of the frontier's corners and of just emptying or just filling the store."""
    top, step_mwht = ladder
    for level in range(top + 1):
        outcome[level] = -np.inf
    for corner in range(corners):
        # A corner moves every level by the same distance, so this loop runs in vector registers.
        shift, earned = steps_of(ladder, frontier[corner, STORED_MWT]), frontier[corner, EARNED]
        whole = np.floor(shift)
        part = shift - whole
        lowest = max(-shift, frontier[corner, RESERVE_MWHT] / step_mwht)
        first, stop = levels_between(ladder, lowest, top - shift)
        offset = np.uint64(np.int64(whole))  # unsigned, or each index is tested for a count from the end
        for level in range(first, stop):
            below, above = values[future, level + offset], values[future, level + offset + np.uint64(1)]
            outcome[level] = max(outcome[level], earned + below + part * (above - below))
    for left in range(corners - 1):
        lowest, highest = frontier[left, STORED_MWT] / step_mwht, frontier[left + 1, STORED_MWT] / step_mwht
        per_level = slope(frontier, left, left + 1, EARNED) * step_mwht
        reserve_per_level = slope(frontier, left, left + 1, RESERVE_MWHT)
        for end in (0, top):
            first, stop = levels_between(ladder, end - highest, end - lowest)
            earned = frontier[left, EARNED] + values[future, end]
            reserve = frontier[left, RESERVE_MWHT] / step_mwht
            for level in range(first, stop):
                distance = end - lowest - level
                if level >= reserve + reserve_per_level * distance:
                    outcome[level] = max(outcome[level], earned + per_level * distance)
