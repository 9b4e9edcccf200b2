"""The cycle, the tanks and the energy balance. Equation numbers are those of Velarde et al. (2023)."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from hopt.operations.days import HOURS
from hopt.operations.mpc.case import MpcPlant

Array = NDArray[np.float64]

KELVIN = 273.15
DESIGN_AMBIENT_C = 25.0
"""Here equation 6 gives the paper's efficiency of 0.38."""
IDLE_MW = 1e-6
"""A smaller flow is a solver's rounding."""


class State(NamedTuple):
    """The plant between two steps."""

    stored_mwh: float
    storage_mw: float
    """The last step's flow into storage; negative out of it."""


class Command(NamedTuple):
    """What a controller asks of one step."""

    storage_mw: float
    """Into storage; negative out of it."""
    output_mw: float
    """The most to sell. The field turns away from what is neither sold nor stored."""


def cycle_efficiency(plant: MpcPlant, outlet_c: float, ambient_c: ArrayLike) -> Array:
    """Equation 6, which takes kelvin."""
    ambient_k: Array = np.asarray(ambient_c, dtype=float) + KELVIN
    return plant.carnot_fraction * (1 - ambient_k / (outlet_c + KELVIN))


def salt_mwht_per_m3(hot_c: float, cold_c: float) -> float:
    """The heat that salt carries between the tanks (11-13), with a specific heat that rises with warmth."""
    mean_c = (hot_c + cold_c) / 2
    density, specific_heat = 2090 - 0.636 * mean_c, 1443.2 + 0.172 * mean_c
    return density * specific_heat * (hot_c - cold_c) / 3.6e9


def salt_in_tanks(
    plant: MpcPlant, mw_per_mwt: float, stored_mwh: Array, storage_mw: Array
) -> dict[str, Array]:
    """The flow from the cold tank to the hot one (11), and their levels (8-10)."""
    mwh_per_m3 = mw_per_mwt * salt_mwht_per_m3(plant.hot_tank_c, plant.cold_tank_c)
    drawn_mw = np.where(storage_mw < 0, storage_mw / plant.discharge_efficiency, storage_mw)
    return {
        "salt_m3_per_s": drawn_mw / mwh_per_m3 / 3600,
        "hot_level_m": stored_mwh / mwh_per_m3 / plant.tank_area_m2,
        "cold_level_m": (plant.storage_max_mwh - stored_mwh) / mwh_per_m3 / plant.tank_area_m2,
    }


def kept_share(plant: MpcPlant, step_hours: float) -> float:
    """The share of the energy above the minimum that outlasts a step, 1 - alpha."""
    return float((1 - plant.storage_loss_per_day) ** (step_hours / HOURS))


def flow_limits(plant: MpcPlant, last_mw: float) -> tuple[float, float]:
    """The most charge and the most discharge (15a, 15b) in a step that follows this flow."""
    return (
        0.0 if plant.changeover and last_mw < 0 else plant.charge_max_mw,
        0.0 if plant.changeover and last_mw > 0 else plant.discharge_max_mw,
    )


def advance(
    plant: MpcPlant, step_hours: float, state: State, command: Command, sun_mw: float
) -> tuple[State, float]:
    """Follow a command as far as the sun and the limits allow (14b-16). Also returns the output in MW."""
    usable_mwh = kept_share(plant, step_hours) * (state.stored_mwh - plant.storage_min_mwh)
    room_mwh = plant.storage_max_mwh - plant.storage_min_mwh - usable_mwh
    most_sold_mw = min(max(command.output_mw, 0.0), plant.output_max_mw)
    most_in_mw, most_out_mw = flow_limits(plant, state.storage_mw)
    most_in_mw = min(most_in_mw, sun_mw, room_mwh / step_hours)
    most_out_mw = min(most_out_mw, most_sold_mw, plant.discharge_efficiency * usable_mwh / step_hours)
    flow_mw = min(max(command.storage_mw, -most_out_mw), most_in_mw)
    if abs(flow_mw) < IDLE_MW:
        flow_mw = 0.0
    usable_mwh += step_hours * (flow_mw if flow_mw > 0 else flow_mw / plant.discharge_efficiency)
    return State(plant.storage_min_mwh + max(usable_mwh, 0.0), flow_mw), min(sun_mw - flow_mw, most_sold_mw)
