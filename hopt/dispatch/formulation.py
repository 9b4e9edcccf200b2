"""Model (H) of Cox (2022), appendix E, in Pyomo: the one statement of the dispatch's mathematics.

A part that the plant lacks gets no rows, and its variables stay at zero. docs/dispatch.md lists the
departures from the thesis.
"""

from typing import Any

import pyomo.environ as pyo

from hopt.dispatch.window import Window

Model = Any

SELLING_PENALTY = 1e-3  # epsilon: settles the value of `selling` in an hour with no flow

_MODES = (
    "receiver_on",  # y^r
    "receiver_starting",  # y^rsu
    "receiver_cold_start",  # y^rsup
    "cycle_on",  # y
    "cycle_starting",  # y^csu
    "cycle_cold_start",  # y^csup
    "charging",  # y^+, and 1 - y^-
    "selling",  # y^g
)
_AMOUNTS = (
    "receiver_mwt",  # x^r
    "receiver_startup_mwt",  # x^rsu
    "receiver_startup_mwht",  # u^rsu
    "cycle_mwt",  # x
    "cycle_startup_mwht",  # u^csu
    "cycle_ramp_mwt",  # x^delta
    "cycle_mw",  # w
    "parasitic_mw",  # w^l
    "storage_mwht",  # s
    "heater_mw",
    "pv_mw",  # w^pv
    "charge_mw",  # w^+
    "discharge_mw",  # w^-
    "battery_mwh",  # C^B b^soc
    "sold_mw",  # e^s
    "bought_mw",  # e^p
)


def build_model(window: Window) -> Model:
    """The window as a mixed-integer program."""
    m = pyo.ConcreteModel()
    m.hours = pyo.RangeSet(0, len(window.market.sale_price) - 1)
    for names, domain in ((_MODES, pyo.Binary), (_AMOUNTS, pyo.NonNegativeReals)):
        for name in names:
            m.add_component(name, pyo.Var(m.hours, domain=domain, initialize=0))
    m.storage_mwht.domain = pyo.Reals  # `thermal_storage` bounds it

    families = [pv_limit, power_sources, grid_connection]
    if window.equipment.cycle.max_mwt > 0:
        families += [receiver_startup, receiver_supply, cycle_startup, cycle_output, thermal_storage]
    else:
        _leave_out(m, "receiver", "cycle", "parasitic", "storage", "heater")
    if window.equipment.battery.power_mw > 0:
        families.append(battery)
    else:
        _leave_out(m, "charg", "discharge", "battery")
    for family in families:
        rows = pyo.ConstraintList()
        m.add_component(family.__name__, rows)
        for t in m.hours:
            for row in family(m, window, t):
                rows.add(row)
    m.objective = pyo.Objective(expr=sum(margin(m, window, t) for t in m.hours), sense=pyo.maximize)
    return m


def _leave_out(m: Model, *prefixes: str) -> None:
    for name in (*_MODES, *_AMOUNTS):
        if name.startswith(prefixes):
            m.component(name).fix(0)


def _before(variable: Any, window: Window, t: int) -> Any:
    """The variable an hour earlier; before the first hour, the state of the same name."""
    return variable[t - 1] if t else float(getattr(window.initial, variable.name))


def margin(m: Model, window: Window, t: int) -> Any:
    """E.1, and E.2 less its constant: an hour's weighted revenue less its weighted costs."""
    costs, market, weights = window.costs, window.market, window.weights
    spent = (
        market.purchase_price[t] * m.bought_mw[t]
        + costs.receiver_per_mwht * m.receiver_mwt[t]
        + costs.receiver_start * m.receiver_cold_start[t]
        + costs.cycle_per_mwh * m.cycle_mw[t]
        + costs.cycle_start * m.cycle_cold_start[t]
        + costs.ramp_per_mwt * m.cycle_ramp_mwt[t]
        + costs.pv_per_mwh * m.pv_mw[t]
        + costs.charge_per_mwh * m.charge_mw[t]
        + costs.discharge_per_mwh * m.discharge_mw[t]
    )
    return (
        weights.revenue[t] * market.sale_price[t] * m.sold_mw[t]
        - weights.cost[t] * spent
        - costs.wear_per_mwh * m.discharge_mw[t]
        - SELLING_PENALTY * m.selling[t]
    )


def receiver_startup(m: Model, window: Window, t: int) -> list[Any]:
    """E.3a-g: the receiver delivers only once it has gathered its start-up energy."""
    receiver = window.equipment.receiver
    gathered, starting, was_on = (
        m.receiver_startup_mwht,
        m.receiver_starting,
        _before(m.receiver_on, window, t),
    )
    return [
        gathered[t] <= _before(gathered, window, t) + m.receiver_startup_mwt[t],
        gathered[t] <= receiver.startup_mwht * starting[t],
        receiver.startup_mwht * (m.receiver_on[t] - was_on) <= gathered[t],
        m.receiver_on[t] - was_on <= starting[t],
        starting[t] + was_on <= 1,
        m.receiver_startup_mwt[t] <= receiver.startup_max_mwt * starting[t],
        starting[t] <= _has_sun(window, t),
        m.receiver_cold_start[t] >= starting[t] - _before(starting, window, t),
    ]


def receiver_supply(m: Model, window: Window, t: int) -> list[Any]:
    """E.4a-d: the field's heat bounds what the receiver delivers."""
    field_mwt = window.conditions.field_mwt[t]
    return [
        m.receiver_mwt[t] + m.receiver_startup_mwt[t] <= field_mwt,
        m.receiver_mwt[t] <= field_mwt * m.receiver_on[t],
        m.receiver_mwt[t] >= window.equipment.receiver.min_mwt * m.receiver_on[t],
        m.receiver_on[t] <= _has_sun(window, t),
    ]


def _has_sun(window: Window, t: int) -> int:
    field_mwt = window.conditions.field_mwt[t]
    return int(field_mwt > 0 and field_mwt >= window.equipment.receiver.min_mwt)


def cycle_startup(m: Model, window: Window, t: int) -> list[Any]:
    """E.5a-e: the cycle generates only once it has drawn its start-up energy."""
    cycle = window.equipment.cycle
    drawn, starting, was_on = m.cycle_startup_mwht, m.cycle_starting, _before(m.cycle_on, window, t)
    return [
        drawn[t] <= _before(drawn, window, t) + cycle.startup_mwt * starting[t],
        drawn[t] <= cycle.startup_mwht * starting[t],
        cycle.startup_mwht * (m.cycle_on[t] - was_on) <= drawn[t],
        m.cycle_on[t] - was_on <= starting[t],
        starting[t] + was_on <= 1,
        m.cycle_cold_start[t] >= starting[t] - _before(starting, window, t),
    ]


def cycle_output(m: Model, window: Window, t: int) -> list[Any]:
    """E.6a-f: the cycle's limits, output and ramping, and the power that the thermal plant itself uses."""
    cycle, receiver, conditions = window.equipment.cycle, window.equipment.receiver, window.conditions
    heat, on, starting = m.cycle_mwt[t], m.cycle_on[t], m.cycle_starting[t]
    no_load_mw = cycle.max_mw - cycle.slope_mw_per_mwt * cycle.max_mwt
    return [
        heat + cycle.startup_mwt * starting <= cycle.max_mwt,
        heat <= cycle.max_mwt * on,
        heat >= cycle.min_mwt * on,
        m.cycle_mw[t]
        == conditions.cycle_ambient_factor[t] * (cycle.slope_mw_per_mwt * heat + no_load_mw * on),
        m.cycle_ramp_mwt[t] >= heat - _before(m.cycle_mwt, window, t),
        m.parasitic_mw[t]
        == conditions.condenser_fraction[t] * m.cycle_mw[t]
        + receiver.pump_mw_per_mwt * (m.receiver_mwt[t] + m.receiver_startup_mwt[t])
        + cycle.pump_mw_per_mwt * (heat + cycle.startup_mwt * starting)
        + receiver.tracking_mw * m.receiver_on[t]
        + receiver.deploy_mwh * m.receiver_starting[t],
    ]


def thermal_storage(m: Model, window: Window, t: int) -> list[Any]:
    """E.7a-c and E.13, with the heater of Du et al. (2019): the store's balance and its reserve.

    The tanks lose heat even when empty. The store then falls below zero, and the cycle must wait until
    that is made good.
    """
    equipment = window.equipment
    cycle, receiver, heater = equipment.cycle, equipment.receiver, equipment.heater
    stored_before, loss_mwt = _before(m.storage_mwht, window, t), equipment.storage_loss_mwt
    heat_in = m.receiver_mwt[t] + heater.efficiency * m.heater_mw[t]
    heat_out = m.cycle_mwt[t] + cycle.startup_mwt * m.cycle_starting[t] + loss_mwt
    deepest_mwht = loss_mwt * (t + 1) - min(window.initial.storage_mwht, 0.0)
    gathering_hours = receiver.startup_mwht / max(window.conditions.field_mwt[t], 1e-3)
    startup_hours = min(1.0, max(receiver.startup_hours, gathering_hours))
    # Zero only if the cycle runs on through an hour in which the receiver starts.
    slack = 3 - m.receiver_starting[t] - _before(m.cycle_on, window, t) - m.cycle_on[t]
    return [
        m.storage_mwht[t] == stored_before + heat_in - heat_out,
        m.storage_mwht[t] <= equipment.storage_mwht,
        m.storage_mwht[t] >= -deepest_mwht * (1 - m.cycle_on[t]),
        m.storage_mwht[t] >= -deepest_mwht * (1 - m.cycle_starting[t]),
        m.heater_mw[t] <= heater.power_mw,
        startup_hours * (m.cycle_mwt[t] - cycle.max_mwt * slack) - deepest_mwht * slack
        <= stored_before - loss_mwt,
    ]


def pv_limit(m: Model, window: Window, t: int) -> list[Any]:
    """E.8: PV is taken or curtailed."""
    return [m.pv_mw[t] <= window.conditions.pv_mw[t]]


def battery(m: Model, window: Window, t: int) -> list[Any]:
    """E.9a-e: the battery's balance; it never charges and discharges at once."""
    cells = window.equipment.battery
    gained = cells.charge_efficiency * m.charge_mw[t] - m.discharge_mw[t] / cells.discharge_efficiency
    return [
        m.battery_mwh[t] == _before(m.battery_mwh, window, t) + gained,
        pyo.inequality(cells.min_mwh, m.battery_mwh[t], cells.max_mwh),
        m.charge_mw[t] <= cells.power_mw * m.charging[t],
        m.discharge_mw[t] <= cells.power_mw * (1 - m.charging[t]),
    ]


def power_sources(m: Model, window: Window, t: int) -> list[Any]:
    """E.11c-d: where the battery and the heater may take their power from."""
    cells = window.equipment.battery
    heater_from_pv = 0 if window.equipment.heater.from_grid else m.heater_mw[t]
    rows = [m.pv_mw[t] >= heater_from_pv]
    if not cells.from_grid:
        from_cycle = m.cycle_mw[t] if cells.from_cycle else 0
        rows.append(m.charge_mw[t] + heater_from_pv <= m.pv_mw[t] + from_cycle)
    return rows


def grid_connection(m: Model, window: Window, t: int) -> list[Any]:
    """E.10a-c and E.11a-b: the balance at the meter; the plant never buys and sells at once."""
    generation = m.cycle_mw[t] + m.pv_mw[t] + m.discharge_mw[t]
    load = m.parasitic_mw[t] + m.heater_mw[t] + m.charge_mw[t]
    return [
        m.sold_mw[t] - m.bought_mw[t] == generation - load,
        m.sold_mw[t] <= window.market.export_limit_mw[t] * m.selling[t],
        m.bought_mw[t] <= window.equipment.import_limit_mw * (1 - m.selling[t]),
    ]
