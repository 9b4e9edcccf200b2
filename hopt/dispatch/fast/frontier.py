"""The most that an hour can earn for each amount of heat that it adds to the store.

With the modes fixed this is a concave broken line, and its corners are among a few operating points: each
machine at a limit, or just filling the grid connection.
"""

import numpy as np

from hopt.compiled import compiled, inlined
from hopt.dispatch.fast.hour import Hour, Thermal, along
from hopt.dispatch.window import UnitCosts
from hopt.plant.parameters import Equipment, Floats

# A frontier is a table with a row for each corner, by rising heat stored, and these columns.
STORED_MWT, EARNED, RESERVE_MWHT = range(3)
_MOST_POINTS = 32


@compiled
def blank_frontier() -> Floats:
    return np.empty((_MOST_POINTS, 3))


@compiled
def trace_frontier(
    frontier: Floats,
    equipment: Equipment,
    costs: UnitCosts,
    hour: Hour,
    thermal: Thermal,
    cycle_max_mwt: float,
) -> int:
    """Fill in the frontier, and count its corners: none if the grid's limits rule the modes out."""
    heater, net = equipment.heater, thermal.net_mw
    heater_max_mw = heater.power_mw if heater.from_grid else min(heater.power_mw, hour.pv_mw)
    reserved_loss_mwht = equipment.storage_loss_mwt * (thermal.reserve_hours > 0)
    count = 0
    for receiver_mwt in (thermal.receiver_min_mwt, thermal.receiver_max_mwt):
        filling_mwt = (hour.export_limit_mw - along(net, 0.0, receiver_mwt)) / net.per_cycle_mwt
        beside_pv_mwt = filling_mwt - hour.pv_mw / net.per_cycle_mwt
        beside_heater_mwt = beside_pv_mwt + heater_max_mw / net.per_cycle_mwt
        last_mwt = -1.0
        for wanted_mwt in (0.0, beside_pv_mwt, beside_heater_mwt, filling_mwt):
            cycle_mwt = min(max(wanted_mwt, thermal.cycle_min_mwt), cycle_max_mwt)
            if cycle_mwt == last_mwt:
                continue
            last_mwt, last_mw = cycle_mwt, -1.0
            thermal_mw = along(net, cycle_mwt, receiver_mwt)
            supply_mw = thermal_mw + hour.pv_mw
            surplus_mw, most_mw = supply_mw - hour.export_limit_mw, supply_mw + equipment.import_limit_mw
            for wanted_mw in (0.0, surplus_mw, supply_mw, most_mw):
                heater_mw = min(max(wanted_mw, 0.0), heater_max_mw)
                if heater_mw == last_mw:
                    continue
                last_mw = heater_mw
                pv_min_mw = 0.0 if heater.from_grid else heater_mw
                sales = _best_sales(equipment, costs, hour, thermal_mw - heater_mw, pv_min_mw)
                if sales > -np.inf:
                    stored_mwt = (
                        along(thermal.stored_mwt, cycle_mwt, receiver_mwt) + heater.efficiency * heater_mw
                    )
                    earned = sales - along(thermal.cost, cycle_mwt, receiver_mwt)
                    reserve_mwht = thermal.reserve_hours * cycle_mwt + reserved_loss_mwht
                    count = _insert(frontier, count, stored_mwt, earned, reserve_mwht)
        if thermal.receiver_min_mwt == thermal.receiver_max_mwt:
            break
    return _keep_corners(frontier, count)


@inlined
def _best_sales(
    equipment: Equipment, costs: UnitCosts, hour: Hour, other_mw: float, pv_min_mw: float
) -> float:
    """The value of the flow at the meter less the cost of PV, with PV curtailed as suits best."""
    lowest_mw = max(other_mw + pv_min_mw, -equipment.import_limit_mw)
    highest_mw = min(other_mw + hour.pv_mw, hour.export_limit_mw)
    best = -np.inf
    if lowest_mw <= highest_mw + 1e-9:
        for net_mw in (lowest_mw, min(max(0.0, lowest_mw), highest_mw), highest_mw):
            price = hour.sale_price if net_mw > 0 else hour.purchase_price
            best = max(best, price * net_mw - hour.cost_weight * costs.pv_per_mwh * (net_mw - other_mw))
    return best


@inlined
def _insert(frontier: Floats, count: int, stored_mwt: float, earned: float, reserve_mwht: float) -> int:
    position = count
    while position > 0 and frontier[position - 1, STORED_MWT] > stored_mwt:
        _copy_point(frontier, position - 1, position)
        position -= 1
    frontier[position, STORED_MWT] = stored_mwt
    frontier[position, EARNED] = earned
    frontier[position, RESERVE_MWHT] = reserve_mwht
    return count + 1


@inlined
def _keep_corners(frontier: Floats, count: int) -> int:
    """Drop the points on or under the line between their neighbours."""
    kept = min(count, 1)
    for point in range(1, count):
        if frontier[point, STORED_MWT] - frontier[kept - 1, STORED_MWT] < 1e-9:
            if frontier[point, EARNED] <= frontier[kept - 1, EARNED]:
                continue
            kept -= 1
        while kept > 1 and slope(frontier, kept - 2, kept - 1, EARNED) <= slope(
            frontier, kept - 1, point, EARNED
        ):
            kept -= 1
        _copy_point(frontier, point, kept)
        kept += 1
    return kept


@inlined
def slope(frontier: Floats, left: int, right: int, column: int) -> float:
    """The change of a column between two points, for each MWht stored."""
    rise: float = frontier[right, column] - frontier[left, column]
    run: float = frontier[right, STORED_MWT] - frontier[left, STORED_MWT]
    return rise / run


@inlined
def _copy_point(frontier: Floats, source: int, target: int) -> None:
    for column in range(3):
        frontier[target, column] = frontier[source, column]
