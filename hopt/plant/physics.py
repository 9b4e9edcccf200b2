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


class Physics(NamedTuple):
    """A tower or trough plant, for the compiled simulation."""

    cycle: CycleMap
    cycle_startup_hours: float
    stored_heat_quality: float  # heat that oil carries from the store, over what it carries from the field
    pump_heat_mwt: Floats  # evenly spaced outputs of the receiver
    pump_mw: Floats  # its pump at each
    storage_pump_mw_per_mwt: float
    tank_reserve_mwht: float  # what an empty store can lose before the tanks' electric heaters come on
    availability: float
    air_c: Floats  # this and the next two by the hour
    tank_loss_mwt: Floats
    standing_load_mw: Floats


@dataclass(frozen=True, eq=False)
class Detail:
    """The compiled simulation's physics, and all that SAM's models are made from."""

    physics: Physics
    settings: "PlantSettings"
    weather: "Weather"
    field: "Field | None"
