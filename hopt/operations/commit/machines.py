"""Rows for thermal units and power blocks: status, minimum times, output limits and ramps.

Equation numbers are those of Du et al. (2019). A group of identical units shares one integer that
counts how many are on.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from hopt.operations.commit.program import Floats, Linear, Program, an_hour_earlier, concatenate
from hopt.operations.commit.system import State, System

TIE_BREAK = 1e-3
"""A cost too small to matter that keeps a free but pointless action out of the schedule."""


@dataclass(frozen=True, eq=False)
class Commitment:
    """How many units of each machine run, start and stop, by hour."""

    on: Linear
    starts: Linear
    stops: Linear
    trips: Linear
    """By machine: whether it drops out in the first hour; see `add_trips`."""


def add_trips(program: Program, system: System, weight: float) -> Linear:
    """Let a power block that was left running drop out at once, at the price of lost load.

    Without this, a block whose store is empty could meet neither its ramp nor its minimum time.
    """
    allowed = np.zeros_like(system.machines.count)
    allowed[system.blocks] = 1
    trips = program.variables(allowed.shape, upper=allowed)
    lost_load = system.penalties.load_shed_per_mwh * system.machines.max_mw
    program.pay("penalties", weight * lost_load * trips)
    return trips


def add_commitment(
    program: Program, system: System, hours: int, before: State[Linear], weight: float
) -> Commitment:
    """Add status, (11) and (22), and minimum times, (9), (10), (20) and (21).

    The minimum times are the turn-on and turn-off rows, which give a unit's convex hull.
    """
    machines = system.machines
    shape = (hours, len(machines.names))
    on = program.whole_numbers(shape, machines.count, machines.max_mw * np.sqrt(machines.min_up_hours))
    starts = program.variables(shape, upper=machines.count)
    stops = program.variables(shape, upper=machines.count)
    trips = add_trips(program, system, weight)
    program.require((on - an_hour_earlier(on, before.on)).equals(starts - stops))

    owed = np.arange(1, hours + 1)[:, None] < machines.min_up_hours
    program.require(_recent(starts, before.starts, machines.min_up_hours) <= on + owed * trips)
    program.require(_recent(stops, before.stops, machines.min_down_hours) + on <= machines.count)

    program.pay("start_up", weight * machines.start_cost * starts)
    program.pay("generation", weight * machines.no_load_cost_per_hour * on)
    program.pay("tie_break", weight * TIE_BREAK * (starts + stops))
    return Commitment(on, starts, stops, trips)


def _recent(events: Linear, earlier: Linear, window_hours: Floats) -> Linear:
    """Sum each machine's events over its own window, which ends with the hour."""
    memory = earlier.shape[0]
    ages = np.arange(memory)
    hours = memory + np.arange(events.shape[0])[:, None] - ages
    return (concatenate([earlier, events])[hours] * (ages[:, None] < window_hours)).sum(axis=1)


def limit_output(
    program: Program,
    system: System,
    commitment: Commitment,
    before: State[Linear],
    reach: tuple[Linear, Linear],
) -> None:
    """Keep the lowest and highest output in `reach` within limits, (8), (23), (33) and (35).

    The upper limit also holds a unit at its minimum as it starts and before it stops. A unit that
    may run for a single hour needs a row for each; any other takes both in one, tighter row.
    """
    machines = system.machines
    lowest, highest = reach
    program.require(lowest >= machines.min_mw * commitment.on)

    margin, brief = machines.start_margin_mw, machines.min_up_hours < 2
    headroom = machines.max_mw * commitment.on - highest
    next_stops = concatenate([commitment.stops[1:], 0 * commitment.stops[:1]])
    program.require(headroom >= margin * (commitment.starts + ~brief * next_stops))
    program.require((headroom - margin * next_stops)[:, brief & (margin > 0)] >= 0)

    headroom_before = machines.max_mw * (before.on + 2 * commitment.trips) - before.output_mw
    program.require(headroom_before >= margin * (commitment.stops[0] + ~brief * before.starts[-1]))


def limit_ramps(
    program: Program, system: System, commitment: Commitment, before: State[Linear], output: Linear
) -> None:
    """Limit the change in output above the minimum, (12), (13), (18), (19) and (42)."""
    machines = system.machines
    slow = machines.ramp_mw_per_hour < machines.max_mw - machines.min_mw
    above = output - machines.min_mw * commitment.on
    rise = above - an_hour_earlier(above, before.output_mw - machines.min_mw * before.on)
    allowed = machines.ramp_mw_per_hour[slow] * (commitment.on - commitment.starts)[:, slow]
    program.require(rise[:, slow] <= allowed)
    fall = -1 * rise - _tripped_mw(system, commitment.trips, output.shape[0])
    program.require(fall[:, slow] <= allowed)


def limit_ramps_without_status(
    program: Program, system: System, before: State[Linear], output: Linear, weight: float
) -> None:
    """Limit the change in output where the look-ahead ignores status, (59) to (62)."""
    machines = system.machines
    step_mw = np.maximum(machines.ramp_mw_per_hour, machines.min_mw)  # a start jumps to the minimum
    tripped = _tripped_mw(system, add_trips(program, system, weight), output.shape[0])
    rise = output - an_hour_earlier(output, before.output_mw) + tripped
    slow = step_mw < machines.max_mw
    allowed = (step_mw * machines.count)[slow]
    program.require(rise[:, slow].between(-allowed, allowed))


def _tripped_mw(system: System, trips: Linear, hours: int) -> Linear:
    in_first_hour: Floats = np.eye(hours, 1) * system.machines.max_mw
    return trips * in_first_hour
