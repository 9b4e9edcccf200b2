"""A parabolic trough field, scaled from one year of SAM's physical model at the site."""

import logging
from dataclasses import dataclass

import numpy as np

from hopt.cache import cached_arrays, digest
from hopt.inputs.site import Weather
from hopt.plant.parameters import Floats, Receiver
from hopt.plant.sam.weather import sam_weather
from hopt.plant.thermal import OIL_LOOP, Collector, design_heat_mwt
from hopt.study.plant import Trough

log = logging.getLogger(__name__)

_VERSION = 2
_ACRES_PER_M2 = 1.4 * 15 / 6 / 4046.86
"""Rows 6 m wide stand 15 m apart, and the rest of the site adds 40% (SAM)."""
_REFERENCE = {
    "P_ref": 100,
    "specified_solar_multiple": 2,
    "tshours": 24,
    "cycle_max_frac": 1.05,
    "cold_tank_Thtr": 292,
}
"""A plant whose field is never turned away from the sun, and always gets its oil back as warm as designed."""
_LEAST_OUTLET_C = 325
"""Cooler oil is sent round the field again (SAM)."""


@dataclass(frozen=True, eq=False)
class TroughResource:
    """A field's year, for each MWt of its rating."""

    aperture_m2: float
    heat_mwt: Floats
    """Net of the losses of the night and of warming up."""
    outlet_c: Floats
    standing_load_mw: Floats
    """Tracking, and keeping the oil from freezing."""
    pump_mw: float
    """At the rated heat. It varies with the cube of the flow."""


def trough_resource(settings: Trough, weather: Weather) -> TroughResource:
    """What any trough at this site starts from. It is computed only once."""
    key = digest(_VERSION, weather.digest, settings.mirror_cleanliness)
    found = cached_arrays("trough", key, lambda: _reference_year(settings, weather))
    return TroughResource(
        float(found["aperture_m2"]),
        found["heat_mwt"],
        found["outlet_c"],
        found["standing_load_mw"],
        float(found["pump_mw"]),
    )


def _reference_year(settings: Trough, weather: Weather) -> dict[str, Floats]:
    from hopt.plant.sam.child import call_once

    log.info("SAM is simulating a trough field at this site. That takes about a minute, once.")
    inputs = {
        **_REFERENCE,
        "solar_resource_data": sam_weather(weather),
        "Dirt_mirror": [settings.mirror_cleanliness] * 4,
    }
    outputs = (
        *("total_aperture", "total_required_aperture_for_SM1", "q_dot_cycle_des", "T_field_hot_out"),
        *("q_dot_htf_sf_out", "W_dot_field_pump", "W_dot_sca_track", "q_dot_freeze_prot"),
    )
    found = call_once(
        "SAM's trough field", "hopt.plant.sam.models:run", "trough", inputs, outputs, limit_s=3600
    )
    aperture_m2 = found["total_required_aperture_for_SM1"] / found["q_dot_cycle_des"]
    heat, pump, tracking, freezing = (
        np.array(found[name]) * aperture_m2 / found["total_aperture"] for name in outputs[4:]
    )
    heat = heat.clip(0)
    return {
        "aperture_m2": np.array(aperture_m2),
        "heat_mwt": heat,
        "outlet_c": np.clip(found["T_field_hot_out"], _LEAST_OUTLET_C, OIL_LOOP.hot_c),
        "standing_load_mw": tracking + freezing,
        "pump_mw": np.array(pump[heat > 0].sum() / max((heat**3).sum(), 1)),
    }


def trough_collector(settings: Trough, resource: TroughResource) -> Collector:
    """The field of this design."""
    rating_mwt = settings.solar_multiple * design_heat_mwt(settings)
    loads = np.linspace(0, 1.5, 25)
    # The hourly heat is already net of warming up. The dispatch still needs a start to have a size.
    token_mwht = 1e-3 * rating_mwt
    receiver = Receiver(
        rated_mwt=rating_mwt,
        min_mwt=token_mwht,
        startup_mwht=token_mwht,
        startup_max_mwt=rating_mwt,
        pump_mw_per_mwt=resource.pump_mw * 0.8**2,  # at the load at which most of the heat arrives
    )
    aperture_m2 = resource.aperture_m2 * rating_mwt
    return Collector(
        OIL_LOOP,
        receiver,
        resource.heat_mwt * rating_mwt,
        (resource.outlet_c - OIL_LOOP.cold_c) / (OIL_LOOP.hot_c - OIL_LOOP.cold_c),
        resource.standing_load_mw * rating_mwt,
        loads * rating_mwt,
        loads**3 * resource.pump_mw * rating_mwt,
        {"mirror_area_m2": aperture_m2, "land_acres": aperture_m2 * _ACRES_PER_M2},
    )
