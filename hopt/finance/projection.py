"""From one simulated year to the sales and expenses of every year of the project."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from hopt.inputs.site import Hourly, Site
from hopt.plant.parameters import Costs, Floats
from hopt.study.finance import FinanceSettings

_THERMAL_COLUMNS = ("receiver_mwt", "cycle_mwt", "cycle_mw")


@dataclass(frozen=True, eq=False)
class Projection:
    """One value for each year of operation, with money in that year's prices."""

    sold_mwh: Floats
    sales: Floats
    purchases: Floats
    capacity_payment: Floats
    upkeep: Floats
    battery_replacement: Floats


def project(
    finance: FinanceSettings, costs: Costs, site: Site, hourly: Mapping[str, Hourly], firm_mw: float
) -> Projection:
    """Repeat the year with degradation, escalation and inflation. ``firm_mw`` earns capacity payment."""
    age = np.arange(finance.lifetime_years, dtype=np.float64)
    price_index = (1 + finance.price_escalation) ** age
    cost_index = (1 + finance.inflation) ** age
    pv_left = (1 - finance.pv_degradation) ** age
    thermal_left = (1 - finance.thermal_degradation) ** age

    sold_mw = np.maximum(hourly["net_mw"], 0)
    bought_mw = np.maximum(-hourly["net_mw"], 0)
    thermal_mw = sold_mw * _thermal_share(hourly)
    pv_mw = sold_mw - thermal_mw
    sold_mwh = pv_mw.sum() * pv_left + thermal_mw.sum() * thermal_left
    sales = (pv_mw @ site.price) * pv_left + (thermal_mw @ site.price) * thermal_left

    upkeep = np.full_like(age, costs.fixed_per_year)
    for column, per_mwh in costs.variable_per_mwh.items():
        left = thermal_left if column in _THERMAL_COLUMNS else pv_left
        upkeep += per_mwh * np.maximum(hourly[column], 0).sum() * left

    first_payment = finance.capacity_payment_per_kw_year * 1000 * max(firm_mw, 0)
    return Projection(
        sold_mwh=sold_mwh,
        sales=sales * price_index,
        purchases=(bought_mw @ site.purchase_price) * price_index,
        capacity_payment=first_payment * (1 + finance.capacity_payment_escalation) ** age,
        upkeep=upkeep * cost_index,
        battery_replacement=_replacements(costs, finance.lifetime_years) * cost_index,
    )


def _thermal_share(hourly: Mapping[str, Hourly]) -> Hourly:
    """The power cycle's share of each hour's output. What leaves the battery counts with PV."""
    nothing = np.zeros_like(hourly["net_mw"])
    cycle, pv, charge, discharge = (
        hourly.get(column, nothing) for column in ("cycle_mw", "pv_mw", "charge_mw", "discharge_mw")
    )
    total = cycle + np.maximum(pv - charge, 0) + discharge
    return np.divide(cycle, total, out=nothing.copy(), where=total > 0)


def _replacements(costs: Costs, lifetime_years: int) -> Floats:
    """New cells are bought in the last year of the old ones' life, unless the project ends then too."""
    spent = np.zeros(lifetime_years)
    if costs.battery_replacement:
        spent[costs.battery_life_years - 1 : -1 : costs.battery_life_years] = costs.battery_replacement
    return spent
