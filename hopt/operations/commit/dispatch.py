"""One course of load, wind and sun, and how the plants and the network meet it.

Every stage has these rows. Equation numbers are those of Du et al. (2019); an hour is the step.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from hopt.operations.commit.grid import Grid
from hopt.operations.commit.machines import TIE_BREAK
from hopt.operations.commit.program import Linear, Program, an_hour_earlier
from hopt.operations.commit.system import Conditions, State, System


@dataclass(frozen=True, eq=False)
class Heat:
    """The solar thermal plants' heat, by hour and plant."""

    heater_mw: Linear
    charge_mwt: Linear
    discharge_mwt: Linear
    spilled_mwt: Linear
    stored_mwht: Linear


@dataclass(frozen=True, eq=False)
class Cycling:
    """The batteries' flows at the grid, by hour and battery."""

    charge_mw: Linear
    discharge_mw: Linear
    stored_mwh: Linear

    @property
    def net_mw(self) -> Linear:
        """Discharge less charge."""
        return self.discharge_mw - self.charge_mw


@dataclass(frozen=True, eq=False)
class Dispatch:
    """What every plant does, by hour and plant."""

    conditions: Conditions
    output_mw: Linear
    farms_mw: Linear
    heat: Heat
    batteries: Cycling
    grid: Grid


def add_dispatch(
    program: Program,
    system: System,
    conditions: Conditions,
    before: State[Linear],
    starts: Linear | None,
    schedule: Dispatch | None = None,
) -> Dispatch:
    """Add every plant's flows and the network; `starts` are None where status is ignored.

    Wind and PV give at most what is available, (24), (25), (46) and (57). A real-time dispatch names its
    day-ahead `schedule`.
    """
    machines = system.machines
    shape = (len(conditions), len(machines.names))
    output = program.variables(shape, upper=machines.max_mw * machines.count)
    farms = program.variables(conditions.farms_mw.shape, upper=conditions.farms_mw)

    to_blocks = output[:, system.blocks] / system.solar.efficiency
    if starts is not None:
        to_blocks += system.solar.start_heat_mwht * starts[:, system.blocks]
    heat = add_heat(program, system, conditions, before, to_blocks)
    batteries = add_batteries(program, system, len(conditions), before)
    injections = [
        (machines.bus, output),
        (machines.bus[system.blocks], -1 * heat.heater_mw),
        (system.farms.bus, farms),
        (system.batteries.bus, batteries.net_mw),
    ]
    grid = Grid(program, system, conditions.load_mw, injections, schedule.grid if schedule else None)
    return Dispatch(conditions, output, farms, heat, batteries, grid)


def add_heat(
    program: Program,
    system: System,
    conditions: Conditions,
    before: State[Linear],
    to_blocks_mwt: Linear,
) -> Heat:
    """Balance the plants' heat and stores, (1) to (7), (14) and (63) to (67).

    Charge and discharge are measured inside the store, so heat is lost on the way in and out.
    """
    solar, field = system.solar, conditions.field_mwt
    heater = program.variables(field.shape, upper=solar.heater_mw)
    charge = program.variables(field.shape, upper=solar.rate_mwt)
    discharge = program.variables(field.shape, upper=solar.rate_mwt)
    spilled = program.variables(field.shape, upper=field)
    stored = program.variables(field.shape, solar.min_stored_mwht, solar.max_stored_mwht)

    to_store = charge / solar.charge_efficiency - solar.discharge_efficiency * discharge
    used = to_blocks_mwt + to_store + spilled - solar.heater_efficiency * heater
    program.require(used.equals(field))

    previous = an_hour_earlier(stored, before.stored_mwht)
    lost_below_floor = solar.loss_per_hour * solar.min_stored_mwht  # left out: it cannot be made up
    change = stored - (1 - solar.loss_per_hour) * previous - charge + discharge
    program.require(change.equals(lost_below_floor))
    program.opposed.append((charge, discharge))
    return Heat(heater, charge, discharge, spilled, stored)


def add_batteries(program: Program, system: System, hours: int, before: State[Linear]) -> Cycling:
    """Balance the batteries, (26) to (29), (47) and (69) to (72), with a loss each way."""
    batteries = system.batteries
    shape = (hours, len(batteries.names))
    charge = program.variables(shape, upper=batteries.power_mw)
    discharge = program.variables(shape, upper=batteries.power_mw)
    stored = program.variables(shape, upper=batteries.energy_mwh)
    gained = batteries.efficiency * charge - discharge / batteries.efficiency
    program.require(stored.equals(an_hour_earlier(stored, before.stored_mwh) + gained))
    program.opposed.append((charge, discharge))
    return Cycling(charge, discharge, stored)


def pay_for_dispatch(program: Program, system: System, dispatch: Dispatch, weight: float) -> None:
    """Add the cost of energy and of shed load, (16), times the course's probability."""
    lost_load = weight * system.penalties.load_shed_per_mwh
    program.pay("generation", weight * system.machines.cost_per_mwh * dispatch.output_mw)
    program.pay("load_shed", lost_load * dispatch.grid.shed_mw)
    program.pay("penalties", lost_load * dispatch.grid.surplus_mw)
    break_ties(program, dispatch, weight)


def break_ties(program: Program, dispatch: Dispatch, weight: float) -> None:
    """Keep stores and heaters from wasting power, which would hide curtailment.

    Heat is spilled only once the store is full.
    """
    heat = dispatch.heat
    for flow in (10 * heat.heater_mw, heat.discharge_mwt, 10 * dispatch.batteries.discharge_mw):
        program.pay("tie_break", weight * 10 * TIE_BREAK * flow)
    program.pay("tie_break", weight * TIE_BREAK / 10 * (heat.spilled_mwt - heat.stored_mwht / 10))


def refill_stores(program: Program, system: System, dispatch: Dispatch, weight: float) -> None:
    """End with the stores at their initial level, (68), (73) and (76), or pay for what is missing.

    A store ends higher only where getting rid of the excess would cost something.
    """
    solar = system.solar
    for stored, target, mwh_per_unit in (
        (dispatch.heat.stored_mwht, solar.target_mwht, solar.efficiency),
        (dispatch.batteries.stored_mwh, system.batteries.target_mwh, np.ones(1)),
    ):
        missing, excess = program.variables(target.shape), program.variables(target.shape)
        program.require((stored[-1] + missing - excess).equals(target))
        program.pay("tie_break", weight * TIE_BREAK * excess)
        price = system.penalties.store_shortfall_per_mwh * mwh_per_unit
        program.pay("store_shortfall", weight * price * missing)
