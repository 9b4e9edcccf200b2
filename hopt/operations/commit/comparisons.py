"""The cases that a comparison runs: those of tables IV, V and VI of Du et al. (2019)."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from hopt.errors import InputError
from hopt.operations.commit.case import CommitCase, Farm, Storage
from hopt.operations.commit.series import Series

BASE, NO_LOOK_AHEAD, HEATER = "base", "no_look_ahead", "heater"
SWEPT = {"storage": "storage_hours", "renewables": "renewable_factor"}
"""The column of the setting that a sensitivity varies."""


@dataclass(frozen=True, eq=False)
class Alternative:
    """A case, and the columns that set it apart in a table."""

    labels: dict[str, Any]
    case: CommitCase


def alternatives(case: CommitCase, series: Series) -> list[Alternative]:
    """List the cases to simulate. The three variants are solved within each day of one."""
    if case.compare in (None, "variants"):
        return [Alternative({}, case)]
    if case.compare == "cases":
        three = _three_cases(case)
        without = three[BASE].model_copy(update={"solar_thermal": {}})
        six = {
            BASE: three[BASE],
            NO_LOOK_AHEAD: three[NO_LOOK_AHEAD],
            "no_solar_thermal": without,
            "pv_instead": without.model_copy(update={"pv": case.pv | _as_pv(case, series)}),
            HEATER: three[HEATER],
            "storage_instead": without.model_copy(update={"storage": case.storage | _as_storage(case)}),
        }
        return [Alternative({"case": name}, one) for name, one in six.items()]
    if case.compare == "storage":
        swept = {hours: _with_plants(case, storage_hours=hours) for hours in sorted(case.storage_hours)}
    else:
        swept = {factor: _with_renewables(case, factor) for factor in sorted(case.renewable_factors)}
    return [
        Alternative({SWEPT[case.compare]: value, "case": name}, one)
        for value, changed in swept.items()
        for name, one in _three_cases(changed).items()
    ]


def _three_cases(case: CommitCase) -> dict[str, CommitCase]:
    """The paper's cases 1, 2 and 5. A plant that has a heater keeps its size, in case 5 alone."""
    base = _with_plants(case, heater_mw=0.0)
    heated = {
        name: plant.model_copy(update={"heater_mw": plant.heater_mw or plant.capacity_mw})
        for name, plant in case.solar_thermal.items()
    }
    return {
        BASE: base,
        NO_LOOK_AHEAD: base.model_copy(update={"variant": "two_stage"}),
        HEATER: base.model_copy(update={"solar_thermal": heated}),
    }


def _with_plants(case: CommitCase, **values: float) -> CommitCase:
    plants = {name: plant.model_copy(update=values) for name, plant in case.solar_thermal.items()}
    return case.model_copy(update={"solar_thermal": plants})


def _with_renewables(case: CommitCase, factor: float) -> CommitCase:
    scaled: dict[str, dict[str, Farm]] = {"wind": {}, "pv": {}}
    for kind, name, farm in case.farms:
        scaled[kind][name] = farm.model_copy(update={"capacity_mw": factor * farm.capacity_mw})
    return case.model_copy(update=scaled)


def _as_pv(case: CommitCase, series: Series) -> dict[str, Farm]:
    """Case 4: at each plant's bus, PV that has as much energy available over the whole series."""
    sun = next((farm.series for farm in case.pv.values() if series.actual[farm.series].any()), None)
    if sun is None:
        raise InputError(
            "compare: cases replaces the solar thermal plants by PV, but no station under pv has any output. "
            "Add one, to name the series; its capacity_mw may be 0."
        )
    farms = {}
    for name, plant in case.solar_thermal.items():
        energy_mwh = plant.solar_multiple * plant.capacity_mw * series.actual[plant.series].sum()
        farms[name] = Farm(bus=plant.bus, capacity_mw=energy_mwh / series.actual[sun].sum(), series=sun)
    return farms


def _as_storage(case: CommitCase) -> dict[str, Storage]:
    """Case 6: stores of electricity with the plants' power and hours."""
    return {
        name: Storage(bus=plant.bus, power_mw=plant.capacity_mw, storage_hours=plant.storage_hours)
        for name, plant in case.solar_thermal.items()
    }
