"""A power system as the model reads it: one array for each property of each kind of plant."""

from __future__ import annotations

from dataclasses import dataclass, fields
from typing import Generic, TypeVar

import numpy as np

from hopt.operations.commit.case import Penalties, Reserve
from hopt.operations.commit.network import Network
from hopt.operations.commit.program import Floats, Indices, Linear, concatenate

HOURS_PER_DAY = 24

Values = TypeVar("Values", Floats, Linear)


@dataclass(frozen=True, eq=False)
class Machines:
    """Whatever is switched on and off: groups of identical thermal units, then power blocks.

    Limits and costs are those of one unit of a group. A bus is a position in the network's list.
    """

    names: tuple[str, ...]
    bus: Indices
    count: Floats
    min_mw: Floats
    max_mw: Floats
    ramp_mw_per_hour: Floats
    min_up_hours: Floats
    min_down_hours: Floats
    start_cost: Floats
    no_load_cost_per_hour: Floats
    cost_per_mwh: Floats
    reserve_cost_per_mwh: Floats

    @property
    def start_margin_mw(self) -> Floats:
        """Capacity out of reach in a run's first and last hour, which (18) and (19) hold at minimum.

        A unit with no ramp limit has none.
        """
        return np.where(np.isfinite(self.ramp_mw_per_hour), self.max_mw - self.min_mw, 0.0)

    @property
    def memory_hours(self) -> int:
        """How long a start or a stop can bind what follows."""
        return int(np.max([self.min_up_hours, self.min_down_hours], initial=1))


@dataclass(frozen=True, eq=False)
class SolarThermalPlants:
    """The heat side of the solar thermal plants; their power blocks are the last of `Machines`."""

    names: tuple[str, ...]
    efficiency: Floats
    start_heat_mwht: Floats
    min_stored_mwht: Floats
    max_stored_mwht: Floats
    target_mwht: Floats
    rate_mwt: Floats
    charge_efficiency: Floats
    discharge_efficiency: Floats
    loss_per_hour: Floats
    heater_mw: Floats
    heater_efficiency: Floats


@dataclass(frozen=True, eq=False)
class Batteries:
    """Stores of electricity."""

    names: tuple[str, ...]
    bus: Indices
    power_mw: Floats
    energy_mwh: Floats
    target_mwh: Floats
    efficiency: Floats
    """Of charging, and again of discharging."""


@dataclass(frozen=True, eq=False)
class Farms:
    """Wind farms and PV stations."""

    names: tuple[str, ...]
    kinds: tuple[str, ...]
    bus: Indices


@dataclass(frozen=True, eq=False)
class State(Generic[Values]):
    """What one day hands to the next, as numbers or as a program's columns. NaN leaves it open."""

    on: Values
    output_mw: Values
    starts: Values
    """By hour, the latest last, and machine."""
    stops: Values
    stored_mwht: Values
    stored_mwh: Values

    def parts(self) -> list[Values]:
        """Return the arrays, in the order of the fields."""
        return [getattr(self, field.name) for field in fields(self)]

    def as_vector(self: State[Linear]) -> Linear:
        """Lay the columns end to end."""
        return concatenate([part.ravel() for part in self.parts()])

    def at(self: State[Linear], point: Floats) -> State[Floats]:
        """Return the state that a solution reaches."""
        return State(*(part.at(point) for part in self.parts()))


@dataclass(frozen=True, eq=False)
class Conditions:
    """Load, wind and sun over some hours, which are the first axis."""

    load_mw: Floats
    """By bus."""
    farms_mw: Floats
    field_mwt: Floats

    def __len__(self) -> int:
        """Count the hours."""
        return len(self.load_mw)


@dataclass(frozen=True, eq=False)
class System:
    """The network, its plants and the operator's rules."""

    network: Network
    machines: Machines
    solar: SolarThermalPlants
    batteries: Batteries
    farms: Farms
    reserve: Reserve
    penalties: Penalties

    @property
    def blocks(self) -> slice:
        """Where the solar plants' power blocks stand among the machines."""
        return slice(len(self.machines.names) - len(self.solar.names), None)

    @property
    def thermal(self) -> slice:
        """Where the thermal units stand among the machines."""
        return slice(self.blocks.start)
