"""One hour of model (H) once its modes are chosen, when all that is left is linear."""

from typing import NamedTuple

from hopt.compiled import inlined
from hopt.dispatch.window import UnitCosts, Window
from hopt.plant.parameters import Equipment


class Hour(NamedTuple):
    """One hour of a window. Money is weighted as in the objective."""

    field_mwt: float
    ambient_factor: float
    condenser_fraction: float
    pv_mw: float
    export_limit_mw: float
    sale_price: float
    purchase_price: float
    cost_weight: float


class Modes(NamedTuple):
    """The discrete decisions of an hour."""

    receiver_on: bool
    receiver_starting: bool
    receiver_startup_mwt: float
    cycle_on: bool
    cycle_starting: bool


class Line(NamedTuple):
    """A quantity as a function of the cycle's and the receiver's heat."""

    fixed: float
    per_cycle_mwt: float
    per_receiver_mwt: float


class Thermal(NamedTuple):
    """What the thermal plant can do in an hour with given modes."""

    cycle_min_mwt: float
    cycle_max_mwt: float
    receiver_min_mwt: float
    receiver_max_mwt: float
    gross_mw: Line
    net_mw: Line
    cost: Line  # without starts and ramping, which depend on the hour before
    stored_mwt: Line
    reserve_hours: float  # of the cycle's heat, which the store must hold beyond its loss (E.7c)


@inlined
def hour_of(window: Window, t: int) -> Hour:
    conditions, market, weights = window.conditions, window.market, window.weights
    return Hour(
        conditions.field_mwt[t],
        conditions.cycle_ambient_factor[t],
        conditions.condenser_fraction[t],
        conditions.pv_mw[t],
        market.export_limit_mw[t],
        weights.revenue[t] * market.sale_price[t],
        weights.cost[t] * market.purchase_price[t],
        weights.cost[t],
    )


@inlined
def along(line: Line, cycle_mwt: float, receiver_mwt: float) -> float:
    return line.fixed + line.per_cycle_mwt * cycle_mwt + line.per_receiver_mwt * receiver_mwt


@inlined
def thermal_of(equipment: Equipment, costs: UnitCosts, hour: Hour, modes: Modes) -> Thermal:
    """Equations E.4, E.6 and E.7 with the modes put in."""
    cycle, receiver = equipment.cycle, equipment.receiver
    startup_mwt = cycle.startup_mwt * modes.cycle_starting
    no_load_mw = (cycle.max_mw - cycle.slope_mw_per_mwt * cycle.max_mwt) * modes.cycle_on
    gross = Line(hour.ambient_factor * no_load_mw, hour.ambient_factor * cycle.slope_mw_per_mwt, 0.0)
    fixed_load_mw = (
        receiver.pump_mw_per_mwt * modes.receiver_startup_mwt
        + cycle.pump_mw_per_mwt * startup_mwt
        + receiver.tracking_mw * modes.receiver_on
        + receiver.deploy_mwh * modes.receiver_starting
    )
    kept = 1.0 - hour.condenser_fraction
    cycle_cost = hour.cost_weight * costs.cycle_per_mwh
    reserve_hours = 0.0
    if modes.receiver_starting and modes.cycle_on and not modes.cycle_starting:
        reserve_hours = min(1.0, max(receiver.startup_hours, receiver.startup_mwht / hour.field_mwt))
    return Thermal(
        max(cycle.min_mwt, -no_load_mw / cycle.slope_mw_per_mwt) if modes.cycle_on else 0.0,
        (cycle.max_mwt - startup_mwt) * modes.cycle_on,
        receiver.min_mwt * modes.receiver_on,
        (hour.field_mwt - modes.receiver_startup_mwt) * modes.receiver_on,
        gross,
        Line(
            kept * gross.fixed - fixed_load_mw,
            kept * gross.per_cycle_mwt - cycle.pump_mw_per_mwt,
            -receiver.pump_mw_per_mwt,
        ),
        Line(
            cycle_cost * gross.fixed,
            cycle_cost * gross.per_cycle_mwt,
            hour.cost_weight * costs.receiver_per_mwht,
        ),
        Line(-startup_mwt - equipment.storage_loss_mwt, -1.0, 1.0),
        reserve_hours,
    )
