"""What a tower plant does when it follows a plan in weather that the plan did not foresee.

A plan is an array of two rows, `RECEIVER` and `CYCLE`, of set points in MWt, one for each step;
zero means off. Equation numbers are those of Mohammadzadeh et al.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hopt.compiled import compiled, inlined

Array = NDArray[np.float64]

RECEIVER, CYCLE = 0, 1

OFF, RUNNING = 0, -1
"""Modes of the receiver and of the cycle. A mode above zero counts the steps of start-up done."""

SLACK_MWHT = 0.01
"""How far the tank may pass a limit before a unit trips, so that rounding trips nothing."""


class Tower(NamedTuple):
    """A tower plant at one length of step, in the form that compiled code reads."""

    step_hours: float
    receiver_min_mwt: float
    receiver_max_mwt: float
    receiver_startup_mwt: float
    receiver_startup_steps: int
    receiver_drain_mwt: float
    cycle_min_mwt: float
    cycle_max_mwt: float
    cycle_startup_mwt: float
    cycle_startup_steps: int
    cycle_max_mw: float
    cycle_mw_per_mwt: float
    condenser_fraction: float
    storage_min_mwht: float
    storage_max_mwht: float
    storage_initial_mwht: float
    receiver_pump_mw_per_mwt: float
    cycle_pump_mw_per_mwt: float
    tracking_mw: float
    field_move_mwh: float
    receiver_cost_per_mwht: float
    receiver_start_cost: float
    cycle_cost_per_mwh: float
    cycle_start_cost: float
    ramp_cost_per_mw: float
    stop_cost: float


class Market(NamedTuple):
    """The price of each step, and the weight of its profit in the objective (equation 5)."""

    price: Array
    weight: Array


class State(NamedTuple):
    """The plant between two steps."""

    receiver_mode: int
    cycle_mode: int
    stored_mwht: float


class Order(NamedTuple):
    """What the plan asks of one step."""

    receiver_mwt: float
    cycle_mwt: float
    receiver_goes_on: bool
    """Whether plan and sun both let the receiver run in the next step; if not, it drains now."""


class Step(NamedTuple):
    """What happened in one step. The money leaves out ramping, which needs the step before."""

    state: State
    collected_mwt: float
    drawn_mwt: float
    gross_mw: float
    revenue: float
    purchases: float
    receiver_cost: float
    cycle_cost: float


@inlined
def _next_mode(mode: int, starting: bool, running: bool) -> int:
    if running:
        return RUNNING
    return mode + 1 if starting else OFF


@inlined
def cycle_demand_mwt(tower: Tower, cycle_mode: int, set_point_mwt: float) -> float:
    """Return the heat that the cycle takes if storage has it: to start, then to generate."""
    warm = cycle_mode in (RUNNING, tower.cycle_startup_steps)
    return set_point_mwt if warm or set_point_mwt == 0 else tower.cycle_startup_mwt


@inlined
def _receiver_offer(tower: Tower, mode: int, order: Order, sun_mwt: float) -> tuple[bool, float]:
    """Return whether the receiver is starting (13) and its output (19, 21), or -1 for none."""
    if order.receiver_mwt == 0 or sun_mwt < tower.receiver_min_mwt:
        return False, -1.0
    starting = mode not in (RUNNING, tower.receiver_startup_steps)
    if starting:
        if sun_mwt < tower.receiver_startup_mwt:
            return False, -1.0
        sun_mwt -= tower.receiver_startup_mwt
        if mode + 1 < tower.receiver_startup_steps or sun_mwt < tower.receiver_min_mwt:
            return True, -1.0
    if not order.receiver_goes_on:
        sun_mwt -= tower.receiver_drain_mwt
    return starting, min(order.receiver_mwt, sun_mwt)


@inlined
def advance(tower: Tower, state: State, order: Order, sun_mwt: float, price: float) -> Step:
    """Follow `order` for one step, as far as the sun and the tank allow."""
    hours = tower.step_hours
    receiver_starting, offered = _receiver_offer(tower, state.receiver_mode, order, sun_mwt)
    demand = cycle_demand_mwt(tower, state.cycle_mode, order.cycle_mwt)

    fits = state.stored_mwht + hours * (offered - demand) <= tower.storage_max_mwht + SLACK_MWHT
    collecting = offered >= 0 and fits
    collected = offered if collecting else 0.0

    left = state.stored_mwht + hours * (collected - demand)
    supplied = order.cycle_mwt > 0 and left >= tower.storage_min_mwht - SLACK_MWHT
    generating = supplied and state.cycle_mode in (RUNNING, tower.cycle_startup_steps)
    cycle_starting = supplied and not generating
    drawn = demand if supplied else 0.0
    gross = generating * (tower.cycle_max_mw - tower.cycle_mw_per_mwt * (tower.cycle_max_mwt - drawn))

    receiver_stops = state.receiver_mode == RUNNING and not collecting
    auxiliaries_mwh = tower.field_move_mwh * (receiver_starting + receiver_stops) + hours * (
        tower.receiver_pump_mw_per_mwt * (collected + tower.receiver_startup_mwt * receiver_starting)
        + tower.cycle_pump_mw_per_mwt * drawn * generating
        + tower.tracking_mw * collecting
    )
    receiver_cost = (
        hours * tower.receiver_cost_per_mwht * collected
        + tower.receiver_start_cost * (receiver_starting and state.receiver_mode == OFF)
        + tower.stop_cost * receiver_stops
    )
    cycle_cost = (
        hours * tower.cycle_cost_per_mwh * gross
        + tower.cycle_start_cost * (cycle_starting and state.cycle_mode == OFF)
        + tower.stop_cost * (state.cycle_mode == RUNNING and not generating)
    )
    after = State(
        _next_mode(state.receiver_mode, receiver_starting, collecting),
        _next_mode(state.cycle_mode, cycle_starting, generating),
        state.stored_mwht + hours * (collected - drawn),
    )
    revenue = hours * price * gross * (1 - tower.condenser_fraction)
    return Step(after, collected, drawn, gross, revenue, price * auxiliaries_mwh, receiver_cost, cycle_cost)


@inlined
def margin(step: Step) -> float:
    """Return a step's revenue less its costs, ramping apart."""
    return step.revenue - step.purchases - step.receiver_cost - step.cycle_cost


@inlined
def _order(tower: Tower, plan: Array, sun_mwt: Array, row: int, k: int) -> Order:
    goes_on = (
        k + 1 < plan.shape[1] and plan[RECEIVER, k + 1] > 0 and sun_mwt[row, k + 1] >= tower.receiver_min_mwt
    )
    return Order(plan[RECEIVER, k], plan[CYCLE, k], goes_on)


@compiled
def expected_profit(tower: Tower, market: Market, plan: Array, sun_mwt: Array, probabilities: Array) -> float:
    """Return the objective (5): the time-weighted profit of `plan`, averaged over rows of sun."""
    total = 0.0
    for row in range(len(sun_mwt)):
        state = State(OFF, OFF, tower.storage_initial_mwht)
        gross_mw = profit = 0.0
        for k in range(plan.shape[1]):
            order = _order(tower, plan, sun_mwt, row, k)
            step = advance(tower, state, order, sun_mwt[row, k], market.price[k])
            ramping = tower.ramp_cost_per_mw * abs(step.gross_mw - gross_mw)
            profit += market.weight[k] * (margin(step) - ramping)
            state, gross_mw = step.state, step.gross_mw
        total += probabilities[row] * profit
    return total


class Trace(NamedTuple):
    """A simulation in full. Each array has a row for each sequence and a column for each step."""

    receiver_mode: Array
    cycle_mode: Array
    storage_mwht: Array
    receiver_mwt: Array
    cycle_mwt: Array
    cycle_mw: Array
    revenue: Array
    purchases: Array
    receiver_cost: Array
    cycle_cost: Array


def simulate(tower: Tower, market: Market, plans: Array, sun_mwt: Array) -> Trace:
    """Follow one plan, or a plan for each, through the sequences in the rows of `sun_mwt`."""
    plans = np.broadcast_to(plans, (len(sun_mwt), *plans.shape[-2:])).copy()
    trace = Trace(*np.zeros((len(Trace._fields), *sun_mwt.shape)))
    _record(tower, market, plans, sun_mwt, trace)
    return trace


@compiled
def _record(tower: Tower, market: Market, plans: Array, sun_mwt: Array, trace: Trace) -> None:
    for row in range(len(sun_mwt)):
        state = State(OFF, OFF, tower.storage_initial_mwht)
        gross_mw = 0.0
        for k in range(sun_mwt.shape[1]):
            order = _order(tower, plans[row], sun_mwt, row, k)
            step = advance(tower, state, order, sun_mwt[row, k], market.price[k])
            ramping = tower.ramp_cost_per_mw * abs(step.gross_mw - gross_mw)
            state, gross_mw = step.state, step.gross_mw
            trace.receiver_mode[row, k] = state.receiver_mode
            trace.cycle_mode[row, k] = state.cycle_mode
            trace.storage_mwht[row, k] = state.stored_mwht
            trace.receiver_mwt[row, k] = step.collected_mwt
            trace.cycle_mwt[row, k] = step.drawn_mwt
            trace.cycle_mw[row, k] = gross_mw
            trace.revenue[row, k] = step.revenue
            trace.purchases[row, k] = step.purchases
            trace.receiver_cost[row, k] = step.receiver_cost
            trace.cycle_cost[row, k] = step.cycle_cost + ramping
