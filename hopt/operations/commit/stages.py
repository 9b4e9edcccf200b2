"""The three stages of Du et al. (2019): the day ahead, real time and the days after."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from hopt.operations.commit.dispatch import (
    Dispatch,
    add_dispatch,
    break_ties,
    pay_for_dispatch,
    refill_stores,
)
from hopt.operations.commit.machines import (
    TIE_BREAK,
    Commitment,
    add_commitment,
    limit_output,
    limit_ramps,
    limit_ramps_without_status,
)
from hopt.operations.commit.program import Floats, Indices, Linear, Program, concatenate
from hopt.operations.commit.system import Conditions, State, System
from hopt.operations.commit.tree import Branch, Tree


@dataclass(frozen=True, eq=False)
class Reserves:
    """Spinning reserve by hour and provider: machines, then heaters, then batteries."""

    up_mw: Linear
    down_mw: Linear
    up_rows: Indices
    down_rows: Indices


@dataclass(frozen=True, eq=False)
class Outcome:
    """The operating day in one scenario, and the state that it leaves."""

    branch: Branch
    dispatch: Dispatch
    after: State[Linear]


@dataclass(frozen=True, eq=False)
class Day:
    """The program of the operating day, without the days after it."""

    program: Program
    commitment: Commitment
    outcomes: list[Outcome]
    schedule: Dispatch | None = None
    """The day-ahead schedule; a day that is replayed against what happened has none."""
    reserves: Reserves | None = None

    def states_left(self, point: Floats) -> list[Floats]:
        """Return the state that a solution leaves in each scenario, as a vector."""
        return [outcome.after.as_vector().at(point) for outcome in self.outcomes]


def add_state(program: Program, state: State[Floats], system: System) -> State[Linear]:
    """Add columns that are fixed to a state; what it leaves open the program may choose."""
    columns = [
        program.variables(part.shape, np.nan_to_num(part), np.where(np.isnan(part), np.inf, part))
        for part in state.parts()
    ]
    before = State(*columns)
    machines, is_open = system.machines, np.isnan(state.on)
    program.require(before.on[is_open] <= machines.count[is_open])
    program.require((before.output_mw - machines.min_mw * before.on)[np.isnan(state.output_mw)] >= 0)
    return before


def build_day(system: System, tree: Tree, state: State[Floats]) -> Day:
    """Build the first stage, (17) to (39), and the second, (40) to (55).

    Energy is paid for as dispatched in each scenario, which is (16)'s scheduled energy plus its
    deployed reserve. Load that is shed a day ahead stays shed, and is paid for, in every scenario.
    """
    program = Program()
    before = add_state(program, state, system)
    commitment = add_commitment(program, system, len(tree.forecast), before, 1.0)
    schedule = add_dispatch(program, system, tree.forecast, before, commitment.starts)
    limit_ramps(program, system, commitment, before, schedule.output_mw)
    reserves = add_reserves(program, system, schedule)
    machines = np.s_[:, : len(system.machines.names)]
    lowest = schedule.output_mw - reserves.down_mw[machines]
    highest = schedule.output_mw + reserves.up_mw[machines]
    limit_output(program, system, commitment, before, (lowest, highest))
    break_ties(program, schedule, 1.0)
    program.pay("tie_break", TIE_BREAK * schedule.output_mw)  # schedule wind and PV first

    outcomes = []
    for branch in tree.branches:
        outcome = _add_outcome(program, system, branch, commitment, before, schedule)
        deployed = _net_mw(outcome.dispatch) - _net_mw(schedule)
        program.require(deployed <= reserves.up_mw)
        program.require(deployed + reserves.down_mw >= 0)
        outcomes.append(outcome)
    return Day(program, commitment, outcomes, schedule, reserves)


def _net_mw(dispatch: Dispatch) -> Linear:
    """Return the output of each provider of reserve; a heater's is negative."""
    providers = [dispatch.output_mw, -1 * dispatch.heat.heater_mw, dispatch.batteries.net_mw]
    return concatenate(providers, axis=1)


def add_reserves(program: Program, system: System, schedule: Dispatch) -> Reserves:
    """Add reserves, the limits that stores and heaters set, (30) to (36), and the need, (38), (39)."""
    solar, batteries, rules = system.solar, system.batteries, system.reserve
    net = _net_mw(schedule)
    up, down = program.variables(net.shape), program.variables(net.shape)
    machine_count = len(system.machines.names)

    others = np.s_[:, machine_count:]
    program.require((net + up)[others] <= np.append(0 * solar.heater_mw, batteries.power_mw))
    program.require((net - down)[others] >= -np.append(solar.heater_mw, batteries.power_mw))

    blocks, stored = np.s_[:, system.blocks.start : machine_count], schedule.heat.stored_mwht
    drawn = up[blocks] / (solar.efficiency * solar.discharge_efficiency)
    program.require(stored - drawn >= solar.min_stored_mwht)
    program.require(stored + down[blocks] / solar.efficiency <= solar.max_stored_mwht)

    held = up + down
    program.pay("reserve", system.machines.reserve_cost_per_mwh * held[:, :machine_count])
    program.pay("tie_break", TIE_BREAK * held)

    load = np.maximum(schedule.conditions.load_mw.sum(axis=1), 0)
    renewable = schedule.conditions.farms_mw.sum(axis=1)
    rows = []
    for reserve, needed in (
        (up, rules.up_load_fraction * load + rules.up_renewable_fraction * renewable),
        (down, rules.down_load_fraction * load),
    ):
        missing = program.variables(needed.shape)
        rows.append(program.require(reserve.sum(axis=1) + missing >= needed))
        program.pay("reserve_shortfall", system.penalties.reserve_shortfall_per_mwh * missing)
    return Reserves(up, down, rows[0], rows[1])


def _add_outcome(
    program: Program,
    system: System,
    branch: Branch,
    commitment: Commitment,
    before: State[Linear],
    schedule: Dispatch | None,
) -> Outcome:
    dispatch = add_dispatch(program, system, branch.conditions, before, commitment.starts, schedule)
    limit_ramps(program, system, commitment, before, dispatch.output_mw)
    pay_for_dispatch(program, system, dispatch, branch.probability)
    if not branch.futures:
        refill_stores(program, system, dispatch, branch.probability)
    memory = system.machines.memory_hours
    after = State(
        on=commitment.on[-1],
        output_mw=dispatch.output_mw[-1],
        starts=concatenate([before.starts, commitment.starts])[-memory:],
        stops=concatenate([before.stops, commitment.stops])[-memory:],
        stored_mwht=dispatch.heat.stored_mwht[-1],
        stored_mwh=dispatch.batteries.stored_mwh[-1],
    )
    return Outcome(branch, dispatch, after)


def add_future(
    program: Program,
    system: System,
    conditions: Conditions,
    before: State[Linear],
    weight: float,
    *,
    full: bool,
) -> None:
    """Add one scenario of the third stage: (56) to (73), or if `full` the commitment of (75)."""
    if full:
        commitment = add_commitment(program, system, len(conditions), before, weight)
        dispatch = add_dispatch(program, system, conditions, before, commitment.starts)
        output = dispatch.output_mw
        limit_output(program, system, commitment, before, (output, output))
        limit_ramps(program, system, commitment, before, output)
    else:
        dispatch = add_dispatch(program, system, conditions, before, None)
        limit_ramps_without_status(program, system, before, dispatch.output_mw, weight)
        no_load_per_mwh = system.machines.no_load_cost_per_hour / system.machines.max_mw
        program.pay("generation", weight * no_load_per_mwh * dispatch.output_mw)
    pay_for_dispatch(program, system, dispatch, weight)
    refill_stores(program, system, dispatch, weight)


def build_replay(system: System, happened: Branch, state: State[Floats], planned_on: Floats) -> Day:
    """Build the dispatch of a committed day against what happened.

    Thermal units keep their status, but may use their whole range. Units that can run for a single
    hour may be started, and power blocks follow the sun that came.
    """
    program = Program()
    before = add_state(program, state, system)
    commitment = add_commitment(program, system, len(happened.conditions), before, 1.0)
    outcome = _add_outcome(program, system, happened, commitment, before, None)
    output = outcome.dispatch.output_mw
    limit_output(program, system, commitment, before, (output, output))
    thermal = np.s_[:, system.thermal]
    slow = system.machines.min_up_hours[system.thermal] > 1
    program.require(commitment.on[thermal] >= planned_on[thermal])
    program.require(commitment.on[thermal][:, slow] <= planned_on[thermal][:, slow])
    return Day(program, commitment, [outcome])
