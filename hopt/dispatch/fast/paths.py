"""Choose the modes of the receiver and the cycle by walking forward from the true state.

The walk keeps the store's true level, so the modes that it picks are feasible. The recursion's values only
guide it, and between two levels they can promise what the store turns out not to hold. So the walk keeps
the most promising path into every state, and if it still earns less than it was promised, it is made again
with a wary reading of the values.
"""

import numpy as np

from hopt.compiled import compiled, inlined
from hopt.dispatch.fast.frontier import EARNED, RESERVE_MWHT, STORED_MWT, blank_frontier, slope
from hopt.dispatch.fast.hour import hour_of
from hopt.dispatch.fast.ladder import Ladder, ladder_for, levels_between
from hopt.dispatch.fast.moves import (
    CYCLE_HIGH,
    CYCLE_MOVES,
    CYCLE_OFF,
    CYCLE_STATES,
    RECEIVER_ON,
    RECEIVER_STATES,
    START_CYCLE,
    STOP_CYCLE,
    cycle_heat_mwt,
    cycle_move_cost,
    cycle_target,
    first_receiver_state,
    receiver_move,
    startup_progress,
)
from hopt.dispatch.fast.recursion import row_of, trace_move, value_states
from hopt.dispatch.window import Plan, Window
from hopt.plant.parameters import Floats

# The table of paths has a row for each state and hour, like the table of values, and these columns.
_PROMISED, _EARNED, _STORED_MWHT, _CAME_FROM, _CYCLE_MOVE, _RECEIVER_STARTING, _STARTUP_MWT = range(7)
_STATES = RECEIVER_STATES * CYCLE_STATES
_TRIFLE = 0.02  # of the cost of a start: a shortfall that is not worth a second walk


@compiled
def choose_modes(window: Window, plan: Plan) -> None:
    """Write the modes, and the receiver's start-up heat, into ``plan``."""
    progress, ladder = startup_progress(window), ladder_for(window.equipment)
    values, hours, earned = value_states(window, progress, ladder), len(plan.cycle_on), -np.inf
    for wary in (False, True):
        paths = _walk(window, progress, ladder, values, wary)
        last = _most_promising(paths, hours)
        if paths[last, _EARNED] > earned:
            earned = paths[last, _EARNED]
            _write_modes(paths, last, plan)
        if earned >= paths[_most_promising(paths, 1), _PROMISED] - _TRIFLE * window.costs.cycle_start:
            break


@inlined
def _most_promising(paths: Floats, t: int) -> int:
    best = row_of(t, 0, 0)
    for row in range(best, best + _STATES):
        if paths[row, _PROMISED] > paths[best, _PROMISED]:
            best = row
    return best


@inlined
def _write_modes(paths: Floats, row: int, plan: Plan) -> None:
    """Trace the path that ends in ``row`` back to the first hour."""
    for t in range(len(plan.cycle_on) - 1, -1, -1):
        plan.receiver_on[t] = row % _STATES // CYCLE_STATES == RECEIVER_ON
        plan.receiver_starting[t] = paths[row, _RECEIVER_STARTING]
        plan.receiver_startup_mwt[t] = paths[row, _STARTUP_MWT]
        plan.cycle_on[t] = paths[row, _CYCLE_MOVE] != STOP_CYCLE
        plan.cycle_starting[t] = paths[row, _CYCLE_MOVE] == START_CYCLE
        row = int(paths[row, _CAME_FROM])


@compiled
def _walk(window: Window, progress: Floats, ladder: Ladder, values: Floats, wary: bool) -> Floats:
    equipment, costs, initial = window.equipment, window.costs, window.initial
    frontier, paths = blank_frontier(), np.zeros((len(values), _STARTUP_MWT + 1))
    for row in range(len(paths)):
        paths[row, _PROMISED] = -np.inf
    first = row_of(0, first_receiver_state(window), CYCLE_HIGH if initial.cycle_on else CYCLE_OFF)
    paths[first, _PROMISED], paths[first, _STORED_MWHT] = 0.0, initial.storage_mwht

    for t in range(len(progress) - 1):
        hour = hour_of(window, t)
        # A broken promise costs about one start, so a path that trails by more will not catch up.
        least_promise = paths[_most_promising(paths, t), _PROMISED] - costs.cycle_start
        for source, target in np.ndindex(RECEIVER_STATES, RECEIVER_STATES):
            receiver = receiver_move(equipment.receiver, costs, hour.field_mwt, progress, t, source, target)
            for move in range(CYCLE_MOVES * receiver.possible):
                corners, reached = -1, row_of(t + 1, target, cycle_target(move))
                least_mwht = -np.inf if move == STOP_CYCLE else 0.0
                for cycle in range(CYCLE_STATES):
                    row = row_of(t, source, cycle)
                    heat_mwt = cycle_heat_mwt(equipment.cycle, cycle) if t else initial.cycle_mwt
                    cost = cycle_move_cost(equipment.cycle, costs, cycle != CYCLE_OFF, heat_mwt, move)
                    if cost == np.inf or paths[row, _PROMISED] < least_promise:
                        continue
                    if corners < 0:
                        corners = trace_move(frontier, equipment, costs, hour, receiver, target, move)
                    if t == 0 and move == START_CYCLE and initial.cycle_starting:
                        cost -= costs.cycle_start
                    before = paths[row, _EARNED] - hour.cost_weight * (cost + receiver.start_cost)
                    promised, earned, stored_mwht = _best_step(
                        frontier, corners, values, reached, ladder, paths[row, _STORED_MWHT], least_mwht, wary
                    )
                    if before + promised > paths[reached, _PROMISED]:
                        paths[reached, _PROMISED] = before + promised
                        paths[reached, _EARNED] = before + earned
                        paths[reached, _STORED_MWHT] = stored_mwht
                        paths[reached, _CAME_FROM], paths[reached, _CYCLE_MOVE] = row, move
                        paths[reached, _RECEIVER_STARTING] = receiver.starting
                        paths[reached, _STARTUP_MWT] = receiver.startup_mwt
    return paths


@inlined
def _best_step(
    frontier: Floats,
    corners: int,
    values: Floats,
    future: int,
    ladder: Ladder,
    stored_mwht: float,
    least_mwht: float,
    wary: bool,
) -> tuple[float, float, float]:
    """The best of the corners and of the levels between them: its promise, its earnings, and its level."""
    top, step_mwht = ladder
    best, best_earned, best_mwht = -np.inf, 0.0, stored_mwht
    usable_mwht = max(stored_mwht, 0.0)
    for corner in range(corners):
        reached_mwht = stored_mwht + frontier[corner, STORED_MWT]
        position = reached_mwht / step_mwht
        fits = reached_mwht >= least_mwht - 1e-9 and position <= top + 1e-10
        if fits and usable_mwht >= frontier[corner, RESERVE_MWHT]:
            value = frontier[corner, EARNED] + _value_at(values, future, top, max(position, 0.0), wary)
            if value > best:
                best, best_earned, best_mwht = value, frontier[corner, EARNED], reached_mwht
        if corner + 1 == corners:
            break
        furthest = (stored_mwht + frontier[corner + 1, STORED_MWT]) / step_mwht
        first, stop = levels_between(ladder, position, furthest)
        earned_per_mwht = slope(frontier, corner, corner + 1, EARNED)
        reserve_per_mwht = slope(frontier, corner, corner + 1, RESERVE_MWHT)
        for level in range(first, stop):
            further_mwht = level * step_mwht - reached_mwht
            earned = frontier[corner, EARNED] + earned_per_mwht * further_mwht
            reserve_mwht = frontier[corner, RESERVE_MWHT] + reserve_per_mwht * further_mwht
            if earned + values[future, level] > best and usable_mwht >= reserve_mwht:
                best, best_earned, best_mwht = earned + values[future, level], earned, level * step_mwht
    return best, best_earned, max(best_mwht, least_mwht)


@inlined
def _value_at(values: Floats, row: int, top: int, position: float, wary: bool) -> float:
    """The value between two levels. To the wary, a rise steeper than both its neighbours comes at its end."""
    level = min(int(position + 1e-9), top)
    below: float = values[row, level]
    rise: float = values[row, level + 1] - below
    if wary:
        before, after = (
            below - values[row, max(level - 1, 0)],
            values[row, min(level + 2, top)] - below - rise,
        )
        rise = min(rise, max(before, after))
    return below + max(position - level, 0.0) * rise
