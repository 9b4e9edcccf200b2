"""The states of the receiver and the cycle in the recursion, and the moves between them."""

from typing import NamedTuple

import numpy as np

from hopt.compiled import compiled, inlined
from hopt.dispatch.window import UnitCosts, Window
from hopt.plant.parameters import Cycle, Floats, Receiver

# The receiver is off, on, or has been starting for one, two or three hours. Three suffice for a trough
# field in the weakest sun that it can use.
RECEIVER_OFF, RECEIVER_ON, RECEIVER_STARTING = range(3)
RECEIVER_STATES = RECEIVER_STARTING + 3

# Two running states let the recursion see the cost of ramping: minimum load, and any load above it.
CYCLE_OFF, CYCLE_LOW, CYCLE_HIGH = range(3)
CYCLE_STATES = 3

STOP_CYCLE, IDLE_CYCLE, RUN_CYCLE, START_CYCLE = range(4)
CYCLE_MOVES = 4

UNREACHABLE = -1.0


class ReceiverMove(NamedTuple):
    """What the receiver does in an hour."""

    possible: bool
    starting: bool
    startup_mwt: float
    start_cost: float


@compiled
def startup_progress(window: Window) -> Floats:
    """[t, state]: the start-up heat gathered when hour t begins, or UNREACHABLE for a state of no use."""
    receiver, field_mwt, initial = window.equipment.receiver, window.conditions.field_mwt, window.initial
    hours = len(field_mwt)
    progress = np.full((hours + 1, RECEIVER_STATES), UNREACHABLE)
    progress[0, first_receiver_state(window)] = initial.receiver_startup_mwht * initial.receiver_starting
    for t in range(hours):
        progress[t + 1, RECEIVER_OFF] = 0.0
        if not _has_sun(receiver, field_mwt[t]):
            continue
        progress[t + 1, RECEIVER_ON] = 0.0
        if t + 1 == hours or not _has_sun(receiver, field_mwt[t + 1]):
            continue
        for state in range(RECEIVER_STATES - 1):
            gathered = progress[t, state]
            finished = state >= RECEIVER_STARTING and t > 0 and gathered >= receiver.startup_mwht
            if state != RECEIVER_ON and gathered != UNREACHABLE and not finished:
                more = gathered + min(field_mwt[t], receiver.startup_max_mwt)
                progress[t + 1, max(state + 1, RECEIVER_STARTING)] = min(more, receiver.startup_mwht)
    return progress


@inlined
def _has_sun(receiver: Receiver, field_mwt: float) -> bool:
    return field_mwt > 0 and field_mwt >= receiver.min_mwt


@inlined
def first_receiver_state(window: Window) -> int:
    if window.initial.receiver_on:
        return RECEIVER_ON
    return RECEIVER_STARTING if window.initial.receiver_starting else RECEIVER_OFF


@inlined
def receiver_move(
    receiver: Receiver, costs: UnitCosts, field_mwt: float, progress: Floats, t: int, source: int, target: int
) -> ReceiverMove:
    """Equations E.3 for the move from one state to another in hour t."""
    gathered, reached = progress[t, source], progress[t + 1, target]
    possible = gathered != UNREACHABLE and reached != UNREACHABLE
    if target == RECEIVER_OFF or (source == RECEIVER_ON and target == RECEIVER_ON):
        return ReceiverMove(possible, False, 0.0, 0.0)
    if target == RECEIVER_ON:
        startup_mwt = max(receiver.startup_mwht - gathered, 0.0)
        possible = possible and startup_mwt <= min(receiver.startup_max_mwt, field_mwt - receiver.min_mwt)
    else:
        startup_mwt = max(reached - gathered, 0.0)
        possible = possible and source != RECEIVER_ON and target == max(source + 1, RECEIVER_STARTING)
    return ReceiverMove(possible, True, startup_mwt, costs.receiver_start * (source == RECEIVER_OFF))


@inlined
def cycle_target(move: int) -> int:
    return min(move, CYCLE_HIGH)


@inlined
def cycle_heat_mwt(cycle: Cycle, state: int) -> float:
    """The heat input from which ramping is counted."""
    return 0.0 if state == CYCLE_OFF else cycle.min_mwt if state == CYCLE_LOW else cycle.max_mwt


@inlined
def cycle_move_cost(cycle: Cycle, costs: UnitCosts, was_on: bool, heat_mwt: float, move: int) -> float:
    """The cost of starting and ramping; infinite for a move that the state does not allow."""
    if move != STOP_CYCLE and was_on == (move == START_CYCLE):
        return np.inf
    ramp_mwt = max(cycle_heat_mwt(cycle, cycle_target(move)) - heat_mwt, 0.0)
    return costs.ramp_per_mwt * ramp_mwt + costs.cycle_start * (move == START_CYCLE)
