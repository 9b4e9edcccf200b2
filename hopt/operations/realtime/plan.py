"""A solution of the model as a table in physical units: what an operator reads, and what is checked."""

from typing import Any

import numpy as np
import pandas as pd

from hopt.operations.realtime.problem import Problem, Series

_TRACE = 1e-9
"""A share of a period below which a solver's value is rounding."""


def plan_table(m: Any, problem: Problem) -> pd.DataFrame:
    """A row for each period. Flows and powers are its means, and tanks are as they end it."""
    units, forecast, storage = problem.units, problem.forecast, problem.case.plant.storage

    def read(variable: Any, unit: float = 1) -> Series:
        values = [variable[t].value if t in variable else np.nan for t in problem.periods]
        return np.asarray(np.array(values, dtype=float) / unit)

    def amount(variable: Any, unit: float = 1) -> Series:
        values = read(variable)
        return np.where(np.abs(values) < _TRACE, 0, values / unit)

    def celsius(variable: Any) -> Series:
        return storage.cold_c + read(variable, units.kelvin)

    def mode(**binaries: Any) -> list[str]:
        return [
            str(name)
            for name in np.select([read(each) > 0.5 for each in binaries.values()], list(binaries), "off")
        ]

    def rise_k(heat_mwt: Series, kg_per_s: Series) -> Series:
        flowing = np.where(
            kg_per_s > 1e-6 * storage.kg_per_s(problem.case.plant.cycle.design_mwt), kg_per_s, np.nan
        )
        return heat_mwt / (3600 * storage.mwht_per_kg_k * flowing)

    receiver = mode(
        collecting=m.collecting, starting=m.receiver_starting, standby=m.receiver_standby, draining=m.draining
    )
    if m.trip.value > 0.5:
        receiver[0] = "tripped"
    receiver_mwt, receiver_kg_per_s = (
        amount(m.receiver_heat, units.mw),
        amount(m.collect_flow, units.kg_per_s),
    )
    cycle_mwt, start_mwt = amount(m.cycle_heat, units.mw), amount(m.start_heat, units.mw)
    cycle_kg_per_s = amount(m.cycle_flow, units.kg_per_s) + amount(m.start_flow, units.kg_per_s)
    hot_c, cold_c, hot_kg = (
        celsius(m.hot_temperature),
        celsius(m.cold_temperature),
        read(m.hot_mass, units.kg),
    )
    in_hot_tank = storage.mwht_per_kg_k * (hot_kg - storage.heel_kg) * (hot_c - storage.cold_c)
    begins = pd.to_timedelta(np.rint(60 * problem.begins_hours), unit="min")
    return pd.DataFrame(
        {
            "time": pd.Timestamp(problem.case.forecast.start) + begins,
            "minutes": np.rint(60 * forecast.hours).astype(int),
            "price": forecast.price,
            "net_mw": read(m.net, units.mw),
            "available_mwt": forecast.available_mwt,
            "clear_sky_share": forecast.clear_sky_share,
            "receiver": receiver,
            "start_share": amount(m.start_share),
            "drain_share": amount(m.drain_share),
            "receiver_mwt": receiver_mwt,
            "receiver_kg_per_s": receiver_kg_per_s,
            "receiver_outlet_c": cold_c + rise_k(receiver_mwt, receiver_kg_per_s),
            "standby_kg_per_s": amount(m.standby_circulation, units.kg_per_s),
            "cycle": mode(generating=m.generating, starting=m.cycle_starting, standby=m.cycle_standby),
            "cycle_start_mwt": start_mwt,
            "cycle_mwt": cycle_mwt,
            "cycle_kg_per_s": cycle_kg_per_s,
            "cycle_outlet_c": hot_c - rise_k(cycle_mwt + start_mwt, cycle_kg_per_s),
            "cycle_mw": amount(m.output, units.mw),
            "hot_kg": hot_kg,
            "hot_c": hot_c,
            "cold_kg": read(m.cold_mass, units.kg),
            "cold_c": cold_c,
            "storage_mwht": np.where(np.isnan(hot_kg), amount(m.stored, units.mw), in_hot_tank),
        }
    )
