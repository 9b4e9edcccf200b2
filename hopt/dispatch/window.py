"""One window of the rolling horizon: the problem that an engine is given, and the plan that it returns.

Periods last one hour, so a period's MW and MWh are the same number.
"""

from typing import NamedTuple

from hopt.plant.parameters import Conditions, Equipment, Floats, State


class UnitCosts(NamedTuple):
    """The operating costs of one plant (Cox 2022, table E.1)."""

    receiver_per_mwht: float  # C^rec
    receiver_start: float  # C^rsu
    cycle_per_mwh: float  # C^pc
    cycle_start: float  # C^csu
    ramp_per_mwt: float  # C^dx
    pv_per_mwh: float  # C^pv
    charge_per_mwh: float  # C^bc
    discharge_per_mwh: float  # C^bd
    wear_per_mwh: float  # C^bl / C^B


class Market(NamedTuple):
    """What the grid pays, charges and takes, hour by hour."""

    sale_price: Floats  # P^s
    purchase_price: Floats  # P^p
    export_limit_mw: Floats  # W^g


class Weights(NamedTuple):
    """How much each hour of a window counts in the objective."""

    revenue: Floats
    cost: Floats


class Window(NamedTuple):
    """An instance of model (H)."""

    equipment: Equipment
    costs: UnitCosts
    conditions: Conditions
    market: Market
    weights: Weights
    initial: State


class Plan(NamedTuple):
    """A window's decisions, named as the variables of the formulation. Modes are 0 or 1."""

    receiver_on: Floats
    receiver_starting: Floats
    receiver_startup_mwt: Floats
    receiver_mwt: Floats
    cycle_on: Floats
    cycle_starting: Floats
    cycle_mwt: Floats
    storage_mwht: Floats
    heater_mw: Floats
    pv_mw: Floats
    charge_mw: Floats
    discharge_mw: Floats
    battery_mwh: Floats
    sold_mw: Floats
    bought_mw: Floats
