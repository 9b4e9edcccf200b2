"""What a simulation knows of a plant, and the dispatch's linear model leaves out."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

from hopt.plant.parameters import Floats

if TYPE_CHECKING:
    from hopt.inputs.site import Weather
    from hopt.plant.field import Field
    from hopt.study.plant import PlantSettings


class CycleMap(NamedTuple):
    """The cycle's performance, in rows of air temperature and columns of heat input."""

    temperatures_c: Floats  # evenly spaced
    heat_mwt: Floats  # evenly spaced
    efficiency: Floats
    fans_mw: Floats


class Tank(NamedTuple):
    """How a tank of salt cools."""

    loss_mwt: Floats  # by the hour
    reserve_mwht: float  # what it can fall short of its design temperature before its heater comes on


class Physics(NamedTuple):
    """A tower or trough plant, for the compiled simulation."""

    cycle: CycleMap
    cycle_startup_hours: float
    stored_heat_quality: float  # heat that oil carries from the store, over what it carries from the field
    least_flow_mwt: float  # the heat that the field's least flow would carry at its design temperature
    pump_heat_mwt: Floats  # evenly spaced outputs of the receiver
    pump_mw: Floats  # its pump at each
    storage_pump_mw_per_mwt: float
    hot_tank: Tank
    cold_tank: Tank
    salt_mwht: float  # the heat that all the salt would hold, with that which the pumps cannot draw
    part_load_gain: float  # the share of a small draw that comes from returning the salt colder
    availability: float
    air_c: Floats  # this and the next by the hour
    standing_load_mw: Floats


@dataclass(frozen=True, eq=False)
class Detail:
    """The compiled simulation's physics, and all that SAM's models are made from."""

    physics: Physics
    settings: "PlantSettings"
    weather: "Weather"
    field: "Field | None"
