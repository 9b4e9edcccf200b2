"""Set the power levels by a linear program, once the modes of the receiver and the cycle are chosen.

The stores and the meter have no columns of their own: each is a row, the running or hourly sum of the flows.
The program so has no equations, and the simplex method starts with all that will be basic anyway.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hopt.compiled import compiled, inlined
from hopt.dispatch.fast.branching import maximize_exclusively
from hopt.dispatch.fast.hour import Hour, Modes, Thermal, along, hour_of, thermal_of
from hopt.dispatch.fast.simplex import (
    ABSENT,
    Program,
    add_column,
    add_term,
    add_terms,
    end_row,
    new_program,
    value_of,
)
from hopt.dispatch.window import Plan, UnitCosts, Window
from hopt.plant.parameters import Equipment, Floats

_TOLERANCE = 1e-5  # MW or MWh by which a returned plan may miss a limit
_AMPLE = 1e7  # MW or MWh: the far bound of a row that has only one


class Columns(NamedTuple):
    """An hour's flows, as columns of the program."""

    cycle: int
    receiver: int
    heater: int
    pv: int
    charge: int
    discharge: int


@compiled
def set_levels(window: Window, plan: Plan) -> bool:
    """Complete a plan that holds its modes. False if no sound plan came of it."""
    equipment, costs, initial, hours = window.equipment, window.costs, window.initial, len(plan.cycle_on)
    cells, heater = equipment.battery, equipment.heater
    thermal_parts = 3 * (equipment.cycle.max_mwt > 0) + (heater.power_mw > 0)
    most = hours * (2 + thermal_parts + 2 * (cells.power_mw > 0))
    program = new_program(most, most)
    # What each column adds to the thermal store and to the battery.
    to_store, to_battery = np.zeros(most + 1), np.zeros(most + 1)  # the last entry takes ABSENT's
    stored_mwht = initial.storage_mwht
    pairs, pair_count = np.empty((2 * hours, 2), np.int64), 0
    columns = np.empty((hours, 6), np.int64)

    for t in range(hours):
        hour = hour_of(window, t)
        thermal = thermal_of(equipment, costs, hour, _modes_of(plan, t))
        flows = _add_flows(program, equipment, costs, hour, thermal)
        for k, column in enumerate(flows):
            columns[t, k] = column
        if flows.cycle != ABSENT:
            earlier = columns[t - 1, 0] if t else ABSENT
            _add_ramp(program, equipment, costs, hour, flows.cycle, earlier, 0.0 if t else initial.cycle_mwt)
        if thermal.reserve_hours > 0:
            add_terms(program, to_store)
            add_term(program, flows.cycle, -thermal.reserve_hours)
            end_row(program, equipment.storage_loss_mwt - stored_mwht, _AMPLE)
        stored_mwht += thermal.stored_mwt.fixed
        if max(flows.cycle, flows.receiver, flows.heater) != ABSENT:
            to_store[flows.cycle], to_store[flows.receiver] = -1.0, 1.0
            to_store[flows.heater] = heater.efficiency
            add_terms(program, to_store)
            end_row(program, _least_stored_mwht(plan, t) - stored_mwht, equipment.storage_mwht - stored_mwht)
        if flows.discharge != ABSENT:
            to_battery[flows.charge] = cells.charge_efficiency
            to_battery[flows.discharge] = -1.0 / cells.discharge_efficiency
            add_terms(program, to_battery)
            end_row(program, cells.min_mwh - initial.battery_mwh, cells.max_mwh - initial.battery_mwh)
            pair_count = _add_pair(pairs, pair_count, flows.charge, flows.discharge)
        _add_sources(program, equipment, thermal, flows)
        sold, bought = _add_meter(program, equipment, hour, thermal, flows)
        pair_count = _add_pair(pairs, pair_count, sold, bought)

    return np.isfinite(maximize_exclusively(program, pairs[:pair_count])) and _read(
        program, window, columns, plan
    )


@inlined
def _modes_of(plan: Plan, t: int) -> Modes:
    return Modes(
        plan.receiver_on[t] > 0,
        plan.receiver_starting[t] > 0,
        plan.receiver_startup_mwt[t],
        plan.cycle_on[t] > 0,
        plan.cycle_starting[t] > 0,
    )


@inlined
def _least_stored_mwht(plan: Plan, t: int) -> float:
    return 0.0 if plan.cycle_on[t] else -_AMPLE


@inlined
def _add_pair(pairs: NDArray[np.int64], count: int, one: int, other: int) -> int:
    pairs[count, 0], pairs[count, 1] = one, other
    return count + (min(one, other) != ABSENT)


@inlined
def _add_flows(
    program: Program, equipment: Equipment, costs: UnitCosts, hour: Hour, thermal: Thermal
) -> Columns:
    """The hour's columns. Power is valued at the sale price; `_add_meter` corrects that for purchases."""
    cells, heater, price, weight = equipment.battery, equipment.heater, hour.sale_price, hour.cost_weight
    net, cost = thermal.net_mw, thermal.cost
    can_charge = cells.from_grid or hour.pv_mw > 0 or (cells.from_cycle and thermal.cycle_max_mwt > 0)
    cycle_gain = price * net.per_cycle_mwt - cost.per_cycle_mwt
    receiver_gain = price * net.per_receiver_mwt - cost.per_receiver_mwt
    return Columns(
        add_column(program, thermal.cycle_min_mwt, thermal.cycle_max_mwt, cycle_gain),
        add_column(program, thermal.receiver_min_mwt, thermal.receiver_max_mwt, receiver_gain),
        add_column(
            program, 0.0, heater.power_mw if heater.from_grid else min(heater.power_mw, hour.pv_mw), -price
        ),
        add_column(program, 0.0, hour.pv_mw, price - weight * costs.pv_per_mwh),
        add_column(program, 0.0, cells.power_mw * can_charge, -price - weight * costs.charge_per_mwh),
        add_column(
            program, 0.0, cells.power_mw, price - weight * costs.discharge_per_mwh - costs.wear_per_mwh
        ),
    )


@inlined
def _add_ramp(
    program: Program,
    equipment: Equipment,
    costs: UnitCosts,
    hour: Hour,
    cycle: int,
    earlier: int,
    earlier_mwt: float,
) -> None:
    """E.6e. The heat an hour earlier is a column or, in the first hour, a number."""
    cost = hour.cost_weight * costs.ramp_per_mwt
    if earlier == ABSENT and earlier_mwt == 0:
        program.gain[cycle] -= cost
        return
    add_term(program, add_column(program, 0.0, equipment.cycle.max_mwt, -cost), 1.0)
    add_term(program, cycle, -1.0)
    add_term(program, earlier, 1.0)
    end_row(program, -earlier_mwt, _AMPLE)


@inlined
def _add_sources(program: Program, equipment: Equipment, thermal: Thermal, flows: Columns) -> None:
    """E.11c-d."""
    cells = equipment.battery
    heater = ABSENT if equipment.heater.from_grid else flows.heater
    if heater != ABSENT:
        add_term(program, flows.pv, 1.0)
        add_term(program, heater, -1.0)
        end_row(program, 0.0, _AMPLE)
    if flows.charge != ABSENT and not cells.from_grid:
        add_term(program, flows.pv, 1.0)
        add_term(program, flows.cycle, thermal.gross_mw.per_cycle_mwt * cells.from_cycle)
        add_term(program, flows.charge, -1.0)
        add_term(program, heater, -1.0)
        end_row(program, -thermal.gross_mw.fixed * cells.from_cycle, _AMPLE)


@inlined
def _add_meter(
    program: Program, equipment: Equipment, hour: Hour, thermal: Thermal, flows: Columns
) -> tuple[int, int]:
    """E.10. Returns the sales and purchases if they must be kept apart, as when buying is the cheaper."""
    cells, heater, net = equipment.battery, equipment.heater, thermal.net_mw
    lowest_mw = (
        along(net, thermal.cycle_min_mwt, thermal.receiver_max_mwt) - heater.power_mw * heater.from_grid
    )
    if cells.from_grid:
        lowest_mw -= cells.power_mw
    elif cells.from_cycle:
        lowest_mw -= min(cells.power_mw, along(thermal.gross_mw, thermal.cycle_max_mwt, 0.0))
    highest_mw = along(net, thermal.cycle_max_mwt, thermal.receiver_min_mwt) + hour.pv_mw + cells.power_mw
    if lowest_mw >= 0 and highest_mw <= hour.export_limit_mw:
        return ABSENT, ABSENT
    most_bought_mw = min(-lowest_mw, equipment.import_limit_mw)
    most_sold_mw = min(max(highest_mw, 0.0), hour.export_limit_mw)
    bought = add_column(program, 0.0, most_bought_mw, hour.sale_price - hour.purchase_price)
    _add_net_flow(program, thermal, flows)
    add_term(program, bought, 1.0)
    sold = end_row(program, -net.fixed, most_sold_mw - net.fixed)
    if bought == ABSENT or hour.purchase_price >= hour.sale_price:
        return ABSENT, ABSENT
    # Sales and purchases, as shares of their largest values, sum to at most one. This spares most branching.
    _add_net_flow(program, thermal, flows)
    add_term(program, bought, 1.0 + most_sold_mw / most_bought_mw)
    end_row(program, -_AMPLE, most_sold_mw - net.fixed)
    return sold, bought


@compiled
def _add_net_flow(program: Program, thermal: Thermal, flows: Columns) -> None:
    add_term(program, flows.cycle, thermal.net_mw.per_cycle_mwt)
    add_term(program, flows.receiver, thermal.net_mw.per_receiver_mwt)
    add_term(program, flows.heater, -1.0)
    add_term(program, flows.pv, 1.0)
    add_term(program, flows.charge, -1.0)
    add_term(program, flows.discharge, 1.0)


@compiled
def _read(program: Program, window: Window, columns: NDArray[np.int64], plan: Plan) -> bool:
    """Write the flows into the plan, and check the balances anew from them, not from the tableau."""
    equipment, cells = window.equipment, window.equipment.battery
    stored_mwht, battery_mwh, sound = window.initial.storage_mwht, window.initial.battery_mwh, True
    series = (
        plan.cycle_mwt,
        plan.receiver_mwt,
        plan.heater_mw,
        plan.pv_mw,
        plan.charge_mw,
        plan.discharge_mw,
    )
    for k, flow in enumerate(series):
        _read_flow(program, columns, k, flow)
    for t in range(len(columns)):
        hour = hour_of(window, t)
        thermal = thermal_of(equipment, window.costs, hour, _modes_of(plan, t))
        cycle_mwt, receiver_mwt, heater_mw = plan.cycle_mwt[t], plan.receiver_mwt[t], plan.heater_mw[t]
        charge_mw, discharge_mw = plan.charge_mw[t], plan.discharge_mw[t]
        stored_mwht += (
            along(thermal.stored_mwt, cycle_mwt, receiver_mwt) + equipment.heater.efficiency * heater_mw
        )
        battery_mwh += cells.charge_efficiency * charge_mw - discharge_mw / cells.discharge_efficiency
        net_mw = (
            along(thermal.net_mw, cycle_mwt, receiver_mwt)
            + plan.pv_mw[t]
            + discharge_mw
            - charge_mw
            - heater_mw
        )
        plan.storage_mwht[t], plan.battery_mwh[t] = stored_mwht, battery_mwh
        plan.sold_mw[t], plan.bought_mw[t] = max(net_mw, 0.0), max(-net_mw, 0.0)
        sound &= _within(stored_mwht, _least_stored_mwht(plan, t), equipment.storage_mwht)
        sound &= _within(battery_mwh, cells.min_mwh, cells.max_mwh)
        sound &= _within(net_mw, -equipment.import_limit_mw, hour.export_limit_mw)
    return sound


@inlined
def _read_flow(program: Program, columns: NDArray[np.int64], k: int, flow: Floats) -> None:
    for t in range(len(flow)):
        flow[t] = max(value_of(program, columns[t, k]), 0.0)


@inlined
def _within(value: float, lower: float, upper: float) -> bool:
    return lower - _TOLERANCE <= value <= upper + _TOLERANCE
