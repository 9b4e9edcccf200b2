"""What a plant costs to build and to keep (Cox 2022, appendix D; SAM's cost models)."""

import math

from hopt.plant.field import Geometry
from hopt.plant.parameters import Costs
from hopt.plant.pv import pv_land_acres
from hopt.plant.thermal import storage_mwht
from hopt.study.plant import PlantSettings, Tower, TowerCosts, Trough, TroughCosts

KILO_PER_MEGA = 1000
NET_FRACTION = 0.9
"""SAM charges a thermal plant's upkeep on its net rating and output: this share of the gross."""


def plant_costs(plant: PlantSettings, sizes: dict[str, float]) -> Costs:
    """Price a design, given the derived ``sizes`` that `build_plant` found for it."""
    installed: dict[str, float] = {}
    variable_per_mwh: dict[str, float] = {}
    fixed_per_year = replacement = land_acres = 0.0
    if thermal := plant.thermal:
        installed["tower" if plant.tower else "trough"] = _thermal_cost(thermal, sizes)
        fixed_per_year += thermal.costs.fixed_per_kw_year * NET_FRACTION * thermal.cycle_mw * KILO_PER_MEGA
        variable_per_mwh["cycle_mw"] = thermal.costs.variable_per_mwh * NET_FRACTION
        land_acres += sizes["land_acres"]
        if heater := plant.heater:
            heat_kwt = heater.power_mw * heater.efficiency * KILO_PER_MEGA
            installed["heater"] = heater.costs.per_kwt * heat_kwt * _markup(thermal.costs)
    if pv := plant.pv:
        installed["pv"] = pv.costs.per_kw * pv.dc_mw * KILO_PER_MEGA
        fixed_per_year += pv.costs.fixed_per_kw_year * pv.dc_mw * KILO_PER_MEGA
        land_acres += pv_land_acres(pv)
    if battery := plant.battery:
        costs, kw, kwh = battery.costs, battery.power_mw * KILO_PER_MEGA, battery.energy_mwh * KILO_PER_MEGA
        installed["battery"] = costs.per_kw * kw + costs.per_kwh * kwh
        fixed_per_year += costs.fixed_per_kw_year * kw
        replacement = kwh * (
            costs.per_kwh if costs.replacement_per_kwh is None else costs.replacement_per_kwh
        )
    if plant.grid.costs.per_kw:
        installed["grid"] = plant.grid.costs.per_kw * plant.grid.limit_mw * KILO_PER_MEGA
    life_years = plant.battery.costs.life_years if plant.battery else 10
    return Costs(installed, fixed_per_year, variable_per_mwh, replacement, life_years, land_acres)


def _thermal_cost(thermal: Tower | Trough, sizes: dict[str, float]) -> float:
    costs = thermal.costs
    collector = _tower_cost(costs, sizes) if isinstance(costs, TowerCosts) else _trough_cost(costs, sizes)
    storage = costs.storage_per_kwht * storage_mwht(thermal) * KILO_PER_MEGA
    cycle = (costs.cycle_per_kw + costs.balance_per_kw) * thermal.cycle_mw * KILO_PER_MEGA
    return (collector + storage + cycle) * _markup(costs) + costs.land_per_acre * sizes["land_acres"]


def _tower_cost(costs: TowerCosts, sizes: dict[str, float]) -> float:
    geometry = Geometry(*(sizes[name] for name in Geometry._fields))
    # The optical height runs from the heliostats' pivots to the receiver's middle; the concrete does not.
    built_m = geometry.tower_height_m + (sizes["heliostat_height_m"] - geometry.receiver_height_m) / 2
    receiver_scale = math.pow(
        geometry.receiver_area_m2 / costs.receiver_reference_m2, costs.receiver_exponent
    )
    return (
        (costs.site_per_m2 + costs.heliostat_per_m2) * sizes["mirror_area_m2"]
        + costs.tower_fixed * math.exp(costs.tower_exponent_per_m * built_m)
        + costs.receiver_reference * receiver_scale
    )


def _trough_cost(costs: TroughCosts, sizes: dict[str, float]) -> float:
    return (costs.site_per_m2 + costs.field_per_m2 + costs.fluid_per_m2) * sizes["mirror_area_m2"]


def _markup(costs: TowerCosts | TroughCosts) -> float:
    """Installed cost over the price of the equipment."""
    return (1 + costs.contingency) * (1 + costs.epc + costs.sales_tax * costs.taxed_fraction)
