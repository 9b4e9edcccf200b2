"""The bundled 24-bus system with public series in place of the modelled ones.

The load is the IEEE RTS-79's. Wind, PV and solar heat are RTS-GMLC's for 2020, cut to the same 52 weeks.
HOPT_DATA names the folder that holds grid/rts79 and grid/rts_gmlc.
"""

import os
import sys
from pathlib import Path

import pandas as pd

OUTPUT = Path(__file__).parents[1] / "output" / "commit"
HOURS = 52 * 7 * 24
SEASONS = {"winter": "2020-01-15", "spring": "2020-04-15", "summer": "2020-07-15", "autumn": "2020-10-15"}
WIND_SITES = {"wind14": "317_WIND_1", "wind21": "303_WIND_1", "wind22": "122_WIND_1"}
PV_SITES = {"pv3": "313_PV_1", "pv10": "319_PV_1", "pv19": "215_PV_1"}
SOLAR_SKILL = 0.7
"""The data hold no solar forecast errors, so those are modelled as in the bundled example."""


def public_values():
    """Return the settings that turn example:commit into this case."""
    if "HOPT_DATA" not in os.environ:
        sys.exit("Set HOPT_DATA to the folder that holds grid/rts79 and grid/rts_gmlc.")
    grid = Path(os.environ["HOPT_DATA"]) / "grid"
    rating_mw = pd.read_csv(grid / "rts_gmlc/SourceData/gen.csv", index_col=0)["PMax MW"]

    def hourly(name):
        table = pd.read_csv(grid / "rts_gmlc/timeseries_data_files" / name)
        return table.groupby(table.index // (len(table) // 8784)).mean()[:HOURS]

    def source(values):
        return {"file": pd.Series(list(values)), "start": "2020-01-01T00:00"}

    wind, wind_forecast = hourly("WIND/REAL_TIME_wind.csv"), hourly("WIND/DAY_AHEAD_wind.csv")
    pv, field = hourly("PV/DAY_AHEAD_pv.csv"), hourly("CSP/DAY_AHEAD_Natural_Inflow.csv")["212_CSP_1"]
    series = {"field": {"actual": source(field / field.max()), "forecast_skill": SOLAR_SKILL}}
    for name, site in WIND_SITES.items():
        actual, forecast = (source(table[site] / rating_mw[site]) for table in (wind, wind_forecast))
        series[name] = {"actual": actual, "forecast": forecast}
    for name, site in PV_SITES.items():
        series[name] = {"actual": source(pv[site] / rating_mw[site]), "forecast_skill": SOLAR_SKILL}

    rows = (grid / "rts79/H1979RTS.TXT").read_text().splitlines()[2 : 2 + HOURS]
    return {
        "load": source(float(row.split(",")[3]) for row in rows),
        "series": series,
        **{f"wind.{name}.series": name for name in WIND_SITES},
        **{f"pv.{name}.series": name for name in PV_SITES},
    }
