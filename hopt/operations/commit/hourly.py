"""The hourly tables: one row for each hour, course and plant, bus or line."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from hopt.operations.commit.program import Floats
from hopt.operations.commit.record import Record
from hopt.operations.commit.simulation import Simulation
from hopt.operations.commit.system import HOURS_PER_DAY, System

DAY_AHEAD, EXPECTED, ACTUAL = "day_ahead", "expected", "actual"


@dataclass(frozen=True, eq=False)
class _Day:
    """A record, with the courses that the tables show."""

    system: System
    record: Record
    times: pd.DatetimeIndex
    names: list[str]
    probability: Floats
    values: dict[str, Floats]

    def rows(self, items: Mapping[str, Any], columns: Mapping[str, Floats]) -> pd.DataFrame:
        """Lay out arrays by course, hour and item; `items` are the columns that describe the last axis."""
        course, hour, item = np.indices(next(iter(columns.values())).shape).reshape(3, -1)
        return pd.DataFrame(
            {
                "time": self.times[hour],
                "scenario": np.array(self.names)[course],
                "probability": self.probability[course],
                **{name: np.asarray(values)[item] for name, values in items.items()},
                **{name: values.ravel() for name, values in columns.items()},
            }
        )

    def buses(self, positions: Any) -> Any:
        return np.array(self.system.network.buses)[positions]


def hourly_tables(simulation: Simulation) -> dict[str, pd.DataFrame]:
    """Return the tables by name, without those of plants that no case has.

    A comparison of cases has many days, so it gives the scenarios' mean in place of each.
    """
    each_scenario = simulation.case.compare in (None, "variants")
    parts: dict[str, list[pd.DataFrame]] = {name: [] for name in _TABLES}
    for span in simulation.spans:
        for date, record in zip(span.dates, span.records, strict=True):
            times = pd.date_range(date, periods=HOURS_PER_DAY, freq="h")
            day = _Day(span.system, record, times, *_shown(record, each_scenario))
            for name, build in _TABLES.items():
                parts[name] += [rows.assign(**span.labels) for rows in build(day) if len(rows)]
    labels = list(simulation.spans[0].labels)
    tables = {name: pd.concat(rows, ignore_index=True) for name, rows in parts.items() if rows}
    return {name: table[[*labels, *table.columns.drop(labels)]] for name, table in tables.items()}


def _shown(record: Record, each_scenario: bool) -> tuple[list[str], Floats, dict[str, Floats]]:
    probability = record.first_stage["probability"]
    if not each_scenario:
        values = {
            name: np.array([courses[0], record.operated(name)]) for name, courses in record.courses.items()
        }
        return [DAY_AHEAD, ACTUAL if record.actual_costs else EXPECTED], np.full(2, np.nan), values
    names = [DAY_AHEAD, *(str(number + 1) for number in range(len(probability)))]
    names += [ACTUAL] * bool(record.actual_costs)
    return names, np.concatenate([[np.nan], probability, [np.nan]]), record.courses


def _schedule(day: _Day) -> Iterator[pd.DataFrame]:
    """Every plant's power into the grid; a heater's and a charging store's is negative."""
    system, values = day.system, day.values
    machines, solar, farms, batteries = system.machines, system.solar, system.farms, system.batteries
    kinds = ["thermal"] * system.blocks.start + ["solar_thermal"] * len(solar.names)
    yield day.rows(
        {"plant": machines.names, "kind": kinds, "bus": day.buses(machines.bus)},
        {"output_mw": values["output_mw"], "units_on": values["on"].round()},
    )
    yield day.rows(
        {"plant": farms.names, "kind": farms.kinds, "bus": day.buses(farms.bus)},
        {"output_mw": values["farms_mw"], "available_mw": values["available_mw"]},
    )
    heaters = day.rows(
        {
            "plant": solar.names,
            "kind": ["heater"] * len(solar.names),
            "bus": day.buses(machines.bus[system.blocks]),
        },
        {"output_mw": 0.0 - values["heater_mw"]},
    )
    yield heaters[np.resize(solar.heater_mw > 0, len(heaters))]
    yield day.rows(
        {
            "plant": batteries.names,
            "kind": ["storage"] * len(batteries.names),
            "bus": day.buses(batteries.bus),
        },
        {"output_mw": values["discharge_mw"] - values["charge_mw"]},
    )


def _solar_thermal(day: _Day) -> Iterator[pd.DataFrame]:
    heat = ("field_mwt", "spilled_mwt", "heater_mw", "charge_mwt", "discharge_mwt", "stored_mwht")
    columns = {name: day.values[name] for name in heat}
    columns["output_mw"] = day.values["output_mw"][..., day.system.blocks]
    yield day.rows({"plant": day.system.solar.names}, columns)


def _storage(day: _Day) -> Iterator[pd.DataFrame]:
    columns = {name: day.values[name] for name in ("charge_mw", "discharge_mw", "stored_mwh")}
    yield day.rows({"plant": day.system.batteries.names}, columns)


def _reserves(day: _Day) -> Iterator[pd.DataFrame]:
    system, held = day.system, day.record.first_stage
    solar, batteries = system.solar.names, system.batteries.names
    kinds = ["thermal"] * system.blocks.start + ["solar_thermal"] * len(solar)
    kinds += ["heater"] * len(solar) + ["storage"] * len(batteries)
    shape = (1, *held["up_mw"].shape)
    columns = {name: held[name][None] for name in ("up_mw", "down_mw")}
    columns |= {
        f"{name}_per_mwh": np.broadcast_to(held[name][:, None], shape) for name in ("up_price", "down_price")
    }
    rows = day.rows({"plant": [*system.machines.names, *solar, *batteries], "kind": kinds}, columns)
    exists = np.concatenate(
        [np.ones(len(system.machines.names)), system.solar.heater_mw, np.ones(len(batteries))]
    )
    yield rows[np.resize(exists > 0, len(rows))].drop(columns=["scenario", "probability"])


def _prices(day: _Day) -> Iterator[pd.DataFrame]:
    columns = {"price_per_mwh": day.values["price"]}
    columns |= {name: day.values[name] for name in ("load_mw", "shed_mw", "surplus_mw")}
    yield day.rows({"bus": day.system.network.buses}, columns)


def _flows(day: _Day) -> Iterator[pd.DataFrame]:
    network = day.system.network
    items: dict[str, Any] = dict(zip(("line", "from_bus", "to_bus"), network.lines.T, strict=True))
    items["limit_mw"] = np.where(np.isfinite(network.limit_mw), network.limit_mw, np.nan)
    yield day.rows(items, {"flow_mw": day.values["flow_mw"]})


_TABLES: dict[str, Callable[[_Day], Iterator[pd.DataFrame]]] = {
    "schedule": _schedule,
    "reserves": _reserves,
    "prices": _prices,
    "flows": _flows,
    "solar_thermal": _solar_thermal,
    "storage": _storage,
}
