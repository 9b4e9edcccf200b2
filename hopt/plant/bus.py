"""The compiled simulation of the plant's AC bus: PV, the battery and the meter.

Each step takes an hour whose thermal plant has run, with its net output standing in ``out.net_mw``.
"""

from hopt.compiled import compiled
from hopt.plant.parameters import Battery, Equipment
from hopt.plant.simulator import Operation, Orders


@compiled
def battery_order_mw(
    equipment: Equipment, offered_pv_mw: float, orders: Orders, step: int, hour: int, out: Operation
) -> float:
    """The ordered charging, or discharging if negative, as far as the allowed sources and the grid permit."""
    battery, thermal_mw, heater_mw = equipment.battery, out.net_mw[hour], out.heater_mw[hour]
    pv_mw = min(offered_pv_mw, orders.pv_cap_mw[step])
    others_mw = thermal_mw + pv_mw - heater_mw
    supply_mw = others_mw + equipment.import_limit_mw
    if not battery.from_grid:
        own_mw = pv_mw if equipment.heater.from_grid else pv_mw - heater_mw
        supply_mw = own_mw + max(thermal_mw, 0.0) if battery.from_cycle else own_mw
        if heater_mw > 0:
            supply_mw = min(supply_mw, others_mw + equipment.import_limit_mw)
    wanted_mw = orders.charge_mw[step] - orders.discharge_mw[step]
    charge_mw = max(min(wanted_mw, battery.power_mw, supply_mw), 0.0)
    discharge_mw = max(min(-wanted_mw, battery.power_mw, orders.export_limit_mw[step] - others_mw), 0.0)
    return float(charge_mw - discharge_mw)


@compiled
def run_battery(battery: Battery, order_mw: float, hour: int, stored_mwh: float, out: Operation) -> float:
    """Charge or discharge as far as the cells permit. Gives the new charge."""
    charge_mw = max(min(order_mw, (battery.max_mwh - stored_mwh) / battery.charge_efficiency), 0.0)
    discharge_mw = max(min(-order_mw, (stored_mwh - battery.min_mwh) * battery.discharge_efficiency), 0.0)
    stored_mwh += charge_mw * battery.charge_efficiency - discharge_mw / battery.discharge_efficiency
    stored_mwh = min(max(stored_mwh, battery.min_mwh), battery.max_mwh)
    out.charge_mw[hour], out.discharge_mw[hour], out.battery_mwh[hour] = charge_mw, discharge_mw, stored_mwh
    return stored_mwh


@compiled
def run_meter(
    equipment: Equipment, offered_pv_mw: float, orders: Orders, step: int, hour: int, out: Operation
) -> None:
    """Add up the hour. What exceeds the grid limit is taken from spare PV first, and then from the cycle."""
    pv_mw = min(offered_pv_mw, orders.pv_cap_mw[step])
    net_mw = out.net_mw[hour] + pv_mw + out.discharge_mw[hour] - out.charge_mw[hour] - out.heater_mw[hour]
    excess_mw = max(net_mw - orders.export_limit_mw[step], 0.0)
    needed_pv_mw = 0.0 if equipment.battery.from_cycle else out.charge_mw[hour]
    needed_pv_mw += 0.0 if equipment.heater.from_grid else out.heater_mw[hour]
    out.pv_mw[hour] = max(pv_mw - excess_mw, min(needed_pv_mw, pv_mw))
    out.curtailed_mw[hour] = offered_pv_mw - pv_mw + excess_mw
    out.net_mw[hour] = min(net_mw, orders.export_limit_mw[step])
