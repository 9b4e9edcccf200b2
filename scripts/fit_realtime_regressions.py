"""Fit the regressions of `hopt operate realtime` to SAM, and write hopt/data/realtime_regressions.json.

    python scripts/fit_realtime_regressions.py

Cox (2022) gives the regressions' form (2.12d, 2.15b) and not their coefficients. This runs SAM's tower
model as the plant of table 2.3: its Rankine cycle through a night at each hot-tank temperature and load,
and its receiver through a day of changing sun. Everything is stored relative to the design point, so that
it applies to a plant of another size. The cycle's regressions pass exactly through that point.
"""

import json
from importlib.metadata import version
from pathlib import Path

import numpy as np
import pandas as pd
from PySAM import TcsmoltenSalt

OUTPUT = Path(__file__).parent.parent / "hopt" / "data" / "realtime_regressions.json"

CYCLE_MW, CYCLE_MWT, RECEIVER_MWT = 110.0, 277.0, 565.0
HOT_C, COLD_C = 565.0, 290.0
MIN_OUTPUT_MW = 21.0
TANK_TEMPERATURES_C = (450, 470, 490, 510, 530, 550, 565)
LOADS = np.linspace(0.25, 1.0, 16)
# No plan runs the cycle much below its minimum output, so the fit spends no accuracy there.
LOWEST_FITTED_MW = 0.9 * MIN_OUTPUT_MW


def tower(dni, hours):
    """SAM's tower with a flat optical table, at the cycle's design ambient temperature."""
    model = TcsmoltenSalt.default("MSPTSingleOwner")
    stamps = pd.date_range("2015-01-01", periods=8760, freq="h")
    constants = {"minute": 30, "df": 0, "gh": 0, "tdew": 5, "wspd": 2, "pres": 950, "rhum": 15}
    constants["tdry"] = model.RankineCycle.T_amb_des
    model.SolarResource.solar_resource_data = {
        **{"lat": 0, "lon": 0, "tz": 0, "elev": 600, "dn": list(np.resize(dni, 8760))},
        **{name: list(getattr(stamps, name)) for name in ("year", "month", "day", "hour")},
        **{name: [value] * 8760 for name, value in constants.items()},
    }
    model.SystemDesign.assign(
        {
            "P_ref": CYCLE_MW,
            "design_eff": CYCLE_MW / CYCLE_MWT,
            "T_htf_hot_des": HOT_C,
            "T_htf_cold_des": COLD_C,
            "solarm": RECEIVER_MWT / CYCLE_MWT,
            "tshours": 40,
        }
    )
    optics = [(azimuth, zenith, 0.6) for azimuth in (-150, -90, -30, 30, 90, 150) for zenith in (10, 50, 85)]
    panels = int(model.TowerAndReceiver.N_panels)
    model.HeliostatField.assign(
        {
            "field_model_type": 3,
            "eta_map": optics,
            "eta_map_aod_format": 0,
            "flux_maps": [[1 / panels] * panels] * len(optics),
            "A_sf_in": 1.2e6,
            "N_hel": 8300,
            "total_land_area_before_rad_cooling_in": 1500,
        }
    )
    # The tanks must keep the temperature that they are given. With no loss at all SAM returns NaN.
    model.ThermalStorage.assign({"u_tank": 0.01, "hot_tank_Thtr": 300, "cold_tank_Thtr": 100})
    model.SystemControl.assign({"time_start": 0, "time_stop": 3600 * hours, "vacuum_arrays": 1})
    return model


def run_cycle(hot_c):
    """The cycle on each load for an hour, from a full tank at `hot_c`, with no sun."""
    hours = len(LOADS)
    model = tower([0.0], hours)
    model.ThermalStorage.tes_init_hot_htf_percent = 99
    model.PowerCycle.cycle_max_frac = 1.03
    model.SystemControl.assign(
        {
            "T_tank_hot_init": hot_c,
            "T_tank_cold_init": COLD_C,
            "pc_op_mode_initial": 1,
            "pc_startup_energy_remain_initial": 0,
            "pc_startup_time_remain_init": 0,
            "is_dispatch_targets": 1,
            "q_pc_target_on_in": list(CYCLE_MWT * LOADS),
            "q_pc_max_in": list(CYCLE_MWT * LOADS),
            "q_pc_target_su_in": [0] * hours,
            "is_rec_su_allowed_in": [0] * hours,
            "is_pc_su_allowed_in": [1] * hours,
            "is_pc_sb_allowed_in": [0] * hours,
        }
    )
    model.execute()
    return model


def cycle_points(models):
    """One row for each distinct steady state. Loads that a cold tank cannot reach repeat the last one."""
    tables = [
        pd.DataFrame(
            {
                "hot_c": model.Outputs.T_pc_in,
                "outlet_c": model.Outputs.T_pc_out,
                "flow_kg_per_s": model.Outputs.m_dot_pc,
                "output_mw": model.Outputs.P_cycle,
                "pump_mw": model.Outputs.cycle_htf_pump_power,
            }
        )
        for model in models
    ]
    points = pd.concat(tables).round({"hot_c": 0, "outlet_c": 2, "flow_kg_per_s": 1, "output_mw": 2})
    points = points.drop_duplicates(["hot_c", "flow_kg_per_s"]).round(4)
    return points[points.output_mw >= LOWEST_FITTED_MW]


def receiver_points():
    """Flow, as a share of its design value, and pump power (MW) in the hours of steady collection."""
    dni = np.r_[np.zeros(6), 900, 900, np.linspace(1000, 330, 9), np.zeros(7)]
    model = tower(dni, 24)
    model.ThermalStorage.tes_init_hot_htf_percent = 5
    model.execute()
    results = model.Outputs
    steady = (np.array(results.Q_thermal) > 0) & (np.array(results.q_startup) == 0)
    flow = np.array(results.m_dot_rec)[steady] / results.m_dot_htf_rec_des
    return flow, np.array(results.P_tower_pump)[steady]


def through_design(terms, values):
    """Least squares for an intercept and `terms`, such that all terms at 1 give 1. Also the residuals."""
    centred = np.column_stack(list(terms.values())) - 1
    slopes = np.linalg.lstsq(centred, values - 1)[0]
    coefficients = {"constant": 1 - slopes.sum(), **dict(zip(terms, slopes, strict=True))}
    return {
        name: round(float(value), 9) for name, value in coefficients.items()
    }, centred @ slopes + 1 - values


def through_zero(flow, values):
    """The least-squares slope of a line through the origin, and the residuals."""
    slope = (values @ flow) / (flow @ flow)
    return slope, slope * flow - values


def errors(residuals):
    return {
        "rms": round(float(np.sqrt(np.mean(residuals**2))), 2),
        "max": round(float(abs(residuals).max()), 2),
    }


def main():
    models = [run_cycle(hot_c) for hot_c in TANK_TEMPERATURES_C]
    points = cycle_points(models)
    span = HOT_C - COLD_C
    warmth = ((points.hot_c - COLD_C) / span).to_numpy()
    flow = points.flow_kg_per_s.to_numpy() / models[0].Outputs.m_dot_htf_cycle_des
    drop, drop_errors = through_design(
        {"warmth": warmth, "flow": flow}, (points.hot_c - points.outlet_c).to_numpy() / span
    )
    output, output_errors = through_design(
        {"warmth": warmth, "flow": flow, "both": warmth * flow}, points.output_mw.to_numpy() / CYCLE_MW
    )
    receiver_flow, receiver_pump = receiver_points()
    receiver_pump_mw, receiver_pump_errors = through_zero(receiver_flow, receiver_pump)
    cycle_pump_mw, cycle_pump_errors = through_zero(flow, points.pump_mw.to_numpy())
    ambient_c, efficiency, condenser = np.array(models[0].Outputs.cycle_Tdb_table).round(4).T
    fitted = {
        "source": f"scripts/{Path(__file__).name}, nlr-pysam {version('nlr-pysam')}",
        "temperature_drop": drop,
        "output": output,
        "receiver_pump_mw_per_mwt": round(receiver_pump_mw / RECEIVER_MWT, 6),
        "cycle_pump_mw_per_mwt": round(cycle_pump_mw / CYCLE_MWT, 6),
        "ambient": {"c": list(ambient_c), "efficiency": list(efficiency), "condenser": list(condenser)},
        "errors": {
            "temperature_drop_k": errors(drop_errors * span),
            "output_mw": errors(output_errors * CYCLE_MW),
            "receiver_pump_mw": errors(receiver_pump_errors),
            "cycle_pump_mw": errors(cycle_pump_errors),
        },
        "cycle_points": points.drop(columns="pump_mw").to_dict("list"),
    }
    lines = [f"  {json.dumps(name)}: {json.dumps(value)}" for name, value in fitted.items()]
    OUTPUT.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")
    print(f"{len(points)} cycle and {len(receiver_flow)} receiver points; errors: {fitted['errors']}")


if __name__ == "__main__":
    main()
