"""The compiled simulation of a receiver, a store and a cycle.

An hour is split wherever a start ends or the store runs dry, and within each part all flows are steady.
That is how SAM's controller steps too (Wagner et al. 2017).
"""

from typing import NamedTuple

from hopt.compiled import compiled, inlined
from hopt.plant.parameters import Conditions, Equipment, Floats, State
from hopt.plant.physics import Physics
from hopt.plant.simulator import Operation, Orders
from hopt.plant.tanks import TINY, Tanks, charging_c, cool, exchange, full_mwht, stored_quality


class Machine(NamedTuple):
    """A receiver or a cycle. While it starts it has taken some heat and some time, and is not yet on."""

    on: bool = False
    start_mwht: float = 0.0
    start_hours: float = 0.0


class HeatState(NamedTuple):
    """The thermal plant between two hours."""

    tanks: Tanks
    receiver: Machine
    cycle: Machine


class Targets(NamedTuple):
    """What the controller aims at in an hour."""

    collect: bool
    cycle_mwt: float  # zero to stop
    cycle_max_mwt: float  # up to which it goes sooner than defocus
    heater_mw: float


@inlined
def _position(axis: Floats, value: float) -> tuple[int, float]:
    """The interval of an evenly spaced axis in which a value lies, and how far along; held at the ends."""
    place = min(max((value - axis[0]) / (axis[1] - axis[0]), 0.0), len(axis) - 1 - TINY)
    return int(place), place - int(place)


@inlined
def _along(row: Floats, index: int, share: float) -> float:
    return float(row[index] + share * (row[index + 1] - row[index]))


@inlined
def _cycle_output(physics: Physics, hour: int, heat_mwt: float) -> tuple[float, float]:
    """Gross output and the condenser's fans, MW."""
    row, warmer = _position(physics.cycle.temperatures_c, physics.air_c[hour])
    column, more = _position(physics.cycle.heat_mwt, heat_mwt)
    efficiency = fans_mw = 0.0
    for at, weight in ((row, 1 - warmer), (row + 1, warmer)):
        efficiency += weight * _along(physics.cycle.efficiency[at], column, more)
        fans_mw += weight * _along(physics.cycle.fans_mw[at], column, more)
    return efficiency * heat_mwt, fans_mw


@inlined
def _after_starting(
    machine: Machine, heat_mwt: float, hours: float, needs_mwht: float, needs_hours: float
) -> Machine:
    taken_mwht, taken_hours = machine.start_mwht + heat_mwt * hours, machine.start_hours + hours
    if taken_mwht >= needs_mwht - TINY and taken_hours >= needs_hours - TINY:
        return Machine(True, 0.0, 0.0)
    return Machine(False, taken_mwht, taken_hours)


@inlined
def _time_to_start(machine: Machine, heat_mwt: float, needs_mwht: float, needs_hours: float) -> float:
    return max((needs_mwht - machine.start_mwht) / heat_mwt, needs_hours - machine.start_hours)


@compiled
def hour_targets(
    equipment: Equipment,
    conditions: Conditions,
    physics: Physics,
    orders: Orders,
    step: int,
    hour: int,
    state: HeatState,
) -> Targets:
    """Turn the orders for an hour, which are means, into rates that the plant can run at."""
    cycle, heater = equipment.cycle, equipment.heater
    supply_mw = min(conditions.pv_mw[hour], orders.pv_cap_mw[step])
    if heater.from_grid:
        supply_mw += equipment.import_limit_mw - physics.standing_load_mw[hour]
    heater_mw = max(min(orders.heater_mw[step], heater.power_mw, supply_mw), 0.0)

    wanted_mwt = orders.cycle_mwt[step]
    if not state.cycle.on:
        wanted_mwt /= 1 - max(physics.cycle_startup_hours - state.cycle.start_hours, 0.0)
    target_mwt = min(max(wanted_mwt, cycle.min_mwt), cycle.max_mwt) if orders.cycle_allowed[step] else 0.0
    if not orders.avoid_curtailment:
        return Targets(orders.receiver_allowed[step], target_mwt, target_mwt, heater_mw)

    # Heat that the grid could not take as electricity is curtailed either way, so the cycle leaves it.
    net_share = conditions.cycle_ambient_factor[hour] * (1 - conditions.condenser_fraction[hour])
    surplus_mw = cycle.max_mw - orders.export_limit_mw[step] / (net_share * physics.availability)
    ceiling_mwt = cycle.max_mwt - max(surplus_mw, 0.0) / cycle.slope_mw_per_mwt
    sun_mwt = conditions.field_mwt[hour] if conditions.field_mwt[hour] >= equipment.receiver.min_mwt else 0.0
    if not state.receiver.on:
        sun_mwt -= equipment.receiver.startup_mwht - state.receiver.start_mwht
    capacity_mwht = full_mwht(physics.store, state.tanks, charging_c(physics, hour, sun_mwt, 0.0))
    overflows = state.tanks.stored_mwht + sun_mwt > capacity_mwht + TINY
    if overflows and ceiling_mwt >= cycle.min_mwt:
        target_mwt = max(target_mwt, cycle.min_mwt)
    return Targets(
        orders.receiver_allowed[step],
        target_mwt,
        max(target_mwt, ceiling_mwt) if target_mwt else 0.0,
        heater_mw,
    )


@compiled
def run_hour(
    equipment: Equipment,
    physics: Physics,
    offered_mwt: float,
    targets: Targets,
    hour: int,
    state: HeatState,
    out: Operation,
) -> HeatState:
    """Run an hour in which the field offers ``offered_mwt``. ``out.net_mw`` gets this plant's share."""
    receiver, cycle = equipment.receiver, equipment.cycle
    tanks, collecting, turning = state
    off = Machine(False, 0.0, 0.0)
    if offered_mwt < receiver.min_mwt:
        offered_mwt = 0.0
    sun_mwt = offered_mwt if targets.collect else 0.0
    if sun_mwt <= 0:
        collecting = off
    if targets.cycle_mwt <= 0:
        turning = off
    tanks, used_mw = cool(physics.store, tanks, physics.air_c[hour])
    used_mw += physics.standing_load_mw[hour]
    collected = warming = generating = gross = heating = receiver_starts = cycle_starts = 0.0
    may_turn = targets.cycle_mwt > 0
    salt_c = charging_c(physics, hour, sun_mwt, targets.heater_mw * equipment.heater.efficiency)
    stored, capacity_mwht = tanks.stored_mwht, full_mwht(physics.store, tanks, salt_c)

    left = 1.0
    while left > TINY:
        span = left
        if sun_mwt > 0 and not collecting.on:
            span = min(
                span, _time_to_start(collecting, sun_mwt, receiver.startup_mwht, receiver.startup_hours)
            )
        field_mwt = sun_mwt if collecting.on else 0.0
        heater_mwt = targets.heater_mw * equipment.heater.efficiency
        inflow_mwt = field_mwt + heater_mwt
        usable_mwht = max(stored, 0.0)

        draw_mwt = 0.0
        if turning.on:
            # The pumps limit the flow of oil, so oil that is cooler than designed brings less heat.
            quality = physics.field_quality[hour]
            from_field_mwt = min(field_mwt, quality * cycle.max_mwt)
            spare_flow_mwt = cycle.max_mwt - from_field_mwt / quality
            most_mwt = from_field_mwt + stored_quality(physics.store, tanks) * spare_flow_mwt
            overflow_mwt = field_mwt - (capacity_mwht - stored) / span
            draw_mwt = min(max(targets.cycle_mwt, overflow_mwt), targets.cycle_max_mwt, most_mwt)
            draw_mwt = max(min(draw_mwt, inflow_mwt + usable_mwht / span), cycle.min_mwt)
            runs_dry = (draw_mwt - inflow_mwt) * span > usable_mwht + TINY
            if runs_dry:
                span = usable_mwht / (draw_mwt - inflow_mwt)
                turning, may_turn = off, not collecting.on and sun_mwt > 0
            output_mw, fans_mw = _cycle_output(physics, hour, draw_mwt)
            generating += draw_mwt * span
            gross += output_mw * span
            used_mw += fans_mw * span
        elif may_turn and inflow_mwt + usable_mwht > TINY:
            start_hours = physics.cycle_startup_hours
            draw_mwt = min(cycle.startup_mwht / start_hours, cycle.max_mwt)
            if field_mwt > 0:  # SAM's controller then starts the cycle without the store's help
                draw_mwt = min(draw_mwt, field_mwt)
            span = min(span, _time_to_start(turning, draw_mwt, cycle.startup_mwht, start_hours))
            if (draw_mwt - inflow_mwt) * span > usable_mwht + TINY:
                draw_mwt = inflow_mwt + usable_mwht / span
            cycle_starts += turning.start_hours == 0
            turning = _after_starting(turning, draw_mwt, span, cycle.startup_mwht, start_hours)
        else:
            turning = off

        if span > 0:
            room_mwt = draw_mwt + (capacity_mwht - stored) / span
            field_mwt = min(field_mwt, room_mwt)
            # It cannot be turned down below its least load. The store stands in, or it runs the hour out.
            too_low = collecting.on and field_mwt < receiver.min_mwt - TINY and room_mwt < sun_mwt
            if too_low and draw_mwt * span <= usable_mwht + TINY:
                collecting, sun_mwt, field_mwt = off, 0.0, 0.0
            heater_mwt = max(min(heater_mwt, room_mwt - field_mwt), 0.0)
            stored += (field_mwt + heater_mwt - draw_mwt) * span
            collected += field_mwt * span
            heating += heater_mwt * span
            used_mw += cycle.pump_mw_per_mwt * draw_mwt * span
            used_mw += physics.storage_pump_mw_per_mwt * abs(field_mwt + heater_mwt - draw_mwt) * span
        if sun_mwt > 0:
            index, share = _position(physics.pump_heat_mwt, field_mwt if collecting.on else sun_mwt)
            used_mw += (_along(physics.pump_mw, index, share) + receiver.tracking_mw) * span
            if not collecting.on and span > 0:
                warming += sun_mwt * span
                receiver_starts += collecting.start_hours == 0
                collecting = _after_starting(
                    collecting, sun_mwt, span, receiver.startup_mwht, receiver.startup_hours
                )
        left -= span

    tanks = exchange(physics.store, tanks, stored - tanks.stored_mwht, salt_c, generating / cycle.max_mwt)
    used_mw += 2 * receiver.deploy_mwh * receiver_starts  # out of stow, and back
    out.net_mw[hour] = (gross - used_mw) * physics.availability
    out.receiver_mwt[hour], out.receiver_starts[hour] = collected, receiver_starts
    out.cycle_mwt[hour], out.cycle_mw[hour], out.cycle_starts[hour] = generating, gross, cycle_starts
    out.curtailed_mwt[hour] = max(offered_mwt - collected - warming, 0.0)
    out.heater_mw[hour] = heating / equipment.heater.efficiency
    out.storage_mwht[hour] = min(max(tanks.stored_mwht, 0.0), equipment.storage_mwht)
    return HeatState(tanks, collecting, turning)


@compiled
def dispatch_state(equipment: Equipment, heat: HeatState, cycle_mwt: float, battery_mwh: float) -> State:
    """The state as the dispatch counts it, within the bounds of its model."""
    receiver, cycle = heat.receiver, heat.cycle
    return State(
        min(heat.tanks.stored_mwht, equipment.storage_mwht),
        receiver.on,
        not receiver.on and receiver.start_hours > 0,
        min(receiver.start_mwht, equipment.receiver.startup_mwht),
        cycle.on,
        not cycle.on and cycle.start_hours > 0,
        min(cycle.start_mwht, equipment.cycle.startup_mwht),
        min(max(cycle_mwt, equipment.cycle.min_mwt), equipment.cycle.max_mwt) if cycle.on else 0.0,
        battery_mwh,
    )
