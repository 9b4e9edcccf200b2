"""Run one design through HOPP and write its time and energy as JSON. This runs in HOPP's environment.

python hopp_design.py PLANT_JSON WEATHER PRICE_FACTORS PRICE_PER_MWH RESULT_FILE
"""

import json
import os
import resource
import sys
import time
from pathlib import Path

from hopp.simulation.hybrid_simulation import HybridSimulation, TechnologiesConfig
from hopp.simulation.technologies.sites import SiteInfo

KW = 1000


def technologies(plant):
    parts = {"grid": {"interconnect_kw": plant["grid"]["limit_mw"] * KW}}
    if tower := plant.get("tower"):
        parts["tower"] = {
            "cycle_capacity_kw": tower["cycle_mw"] * KW,
            "solar_multiple": tower["solar_multiple"],
            "tes_hours": tower["storage_hours"],
        }
    if pv := plant.get("pv"):
        parts["pv"] = {"system_capacity_kw": pv["dc_mw"] * KW}
    if battery := plant.get("battery"):
        parts["battery"] = {
            "system_capacity_kw": battery["power_mw"] * KW,
            "system_capacity_kwh": battery["energy_mwh"] * KW,
        }
    return TechnologiesConfig.from_dict(parts)


def main(plant_json, weather, price_factors, price_per_mwh, result_file):
    plant = json.loads(plant_json)
    site = SiteInfo(
        {
            "lat": 34.85,
            "lon": -116.78,
            "elev": 561,
            "year": 2012,
            "tz": -8,
            "site_details": {"site_area_km2": 25},
        },
        solar_resource_file=weather,
        grid_resource_file=price_factors,
        wind=False,
    )
    options = {"solver": "cbc", "grid_charging": False, "pv_charging_only": "battery" in plant}
    model = HybridSimulation(site, technologies(plant), dispatch_options=options, cost_info={})
    model.ppa_price = (float(price_per_mwh) / KW,)
    if model.pv:
        model.pv.value("array_type", 2)  # one-axis tracking
        model.pv.value("tilt", 0)
        model.pv.dc_degradation = [0] * 25
    started, cpu_started = time.perf_counter(), sum(os.times()[:4])  # CBC runs as a child process
    model.simulate(25)
    result = {
        "seconds": time.perf_counter() - started,
        "cpu_seconds": sum(os.times()[:4]) - cpu_started,
        "annual_energy_mwh": model.annual_energies.hybrid / KW,
        "peak_memory_mb": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024,
    }
    Path(result_file).write_text(json.dumps(result))


if __name__ == "__main__":
    main(*sys.argv[1:])
