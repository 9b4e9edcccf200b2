"""Each conclusion of table 4.10 of Cox (2022), as a test of our results with the evidence for its verdict."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

import hopt

HOURS, MULTIPLE = "plant.tower.storage_hours", "plant.tower.solar_multiple"
PV, BATTERY = "plant.pv.dc_mw", "plant.battery.energy_mwh"

NEXT_TO_NO_BATTERY_MWH = 10
SAME_SIZE = 0.1
"""Two sizes count as the same if they differ by less than this share of their range."""


class Verdict(NamedTuple):
    conclusion: str
    holds: bool
    evidence: str


def best(results: "hopt.Results", case: str) -> pd.Series:
    return results.cases[case].ranked.iloc[0]


def market(results: "hopt.Results") -> Iterator[Verdict]:
    hours = [best(results, f"tower, {year}, lcoe")[HOURS] for year in (2015, 2020)]
    cells = [best(results, f"pv, {year}, lcoe")[BATTERY] for year in (2015, 2020)]
    yield Verdict(
        "The LCOE rewards storage in a tower, but not beside PV",
        min(hours) > 10 and max(cells) < NEXT_TO_NO_BATTERY_MWH,
        f"towers store {_list(hours, '.1f')} h; batteries {_list(cells, '.0f')} MWh",
    )
    cells = [best(results, f"pv, {year}, bcr")[BATTERY] for year in (2015, 2020)]
    yield Verdict(
        "More PV in the market raises the value of storage",
        cells[1] > cells[0] + NEXT_TO_NO_BATTERY_MWH,
        f"best battery in 2015 and 2020: {_list(cells, '.0f')} MWh",
    )


def location(results: "hopt.Results") -> Iterator[Verdict]:
    sun = {
        site: results.cases[f"tower, {site}, lcoe"].best.hourly["dni_w_per_m2"].sum() / 1000
        for site in ("2015", "chile")
    }
    sunnier_first = sorted(sun, key=sun.get, reverse=True)
    fields = [best(results, f"tower, {site}, bcr")[MULTIPLE] for site in sunnier_first]
    arrays = [best(results, f"pv, {site}, bcr")[PV] for site in sunnier_first]
    yield Verdict(
        "More sun makes the best designs smaller",
        fields[0] < fields[1] and arrays[0] < arrays[1],
        f"at {_list(sorted(sun.values(), reverse=True), ',.0f')} kWh/m² of DNI: "
        f"solar multiple {_list(fields, '.2f')}; PV {_list(arrays, '.0f')} MW",
    )
    losses = [
        1
        - best(results, f"{plant}, constant price, lcoe").bcr
        / best(results, f"{plant}, constant price, bcr").bcr
        for plant in ("tower", "pv")
    ]
    yield Verdict(
        "At a constant price, LCOE and BCR lead to the same design",
        max(np.abs(losses)) < 0.01,
        f"sizing by LCOE loses {_list(losses, 'z.2%')} of BCR (tower, PV)",
    )


def budget(results: "hopt.Results") -> Iterator[Verdict]:
    fits, hours_at_two = [], []
    for case in results.cases.values():
        front = case.pareto
        fits.append(front[MULTIPLE].corr(front[HOURS]) ** 2)
        hours_at_two.append(np.polyval(np.polyfit(front[MULTIPLE], front[HOURS], 1), 2))
    yield Verdict(
        "Along the budget frontier, storage is linear in the field, on a line that depends on the inputs",
        min(fits) > 0.8 and np.ptp(hours_at_two) > 1,
        f"{_list(results.cases, '')}: R² {_list(fits, '.2f')}; "
        f"{_list(hours_at_two, '.1f')} h at solar multiple 2",
    )


def grid_limit(results: "hopt.Results") -> Iterator[Verdict]:
    designs = pd.DataFrame([best(results, f"pv, limit_mw={limit}, bcr") for limit in (100, 125, 150)])
    yield Verdict(
        "PV grows with the grid limit", all(np.diff(designs[PV]) > 0), f"{_list(designs[PV], '.0f')} MW"
    )
    yield Verdict(
        "The best design curtails about 2% at each limit",
        designs["curtailed_fraction"].between(0.01, 0.03).all(),
        _list(designs["curtailed_fraction"], ".1%"),
    )


def capacity_payment(results: "hopt.Results") -> Iterator[Verdict]:
    moves = [
        abs(best(results, f"{plant}, paid, lcoe")[key] - best(results, f"{plant}, unpaid, lcoe")[key])
        / (high - low)
        for plant in ("tower", "pv")
        for key, (low, high) in results.cases[f"{plant}, paid, lcoe"].variables.items()
    ]
    yield Verdict(
        "A capacity payment does not change the design of least LCOE",
        max(moves) < SAME_SIZE,
        f"no size moves by more than {max(moves):.1%} of its range",
    )
    gains = [
        best(results, f"{plant}, paid, bcr").bcr / best(results, f"{plant}, unpaid, bcr").bcr - 1
        for plant in ("tower", "pv")
    ]
    yield Verdict(
        "A tower gains more from the payment than PV with a battery",
        gains[0] > gains[1],
        f"BCR rises by {_list(gains, '.0%')} (tower, PV)",
    )


def hybrid(results: "hopt.Results") -> Iterator[Verdict]:
    large, small = (
        [best(results, f"no battery, {payment}, {objective}")[PV] for payment in ("unpaid", "paid")]
        for objective in ("lcoe", "bcr")
    )
    yield Verdict(
        "PV beside a tower adds capacity (LCOE) or covers its own use (BCR)",
        min(large) > 100 and all(5 < size < 60 for size in small),
        f"unpaid and paid: {_list(large, '.0f')} MW by LCOE; {_list(small, '.0f')} MW by BCR",
    )
    cells = [best(results, name)[BATTERY] for name in results.cases if name.startswith("battery")]
    yield Verdict(
        "A battery does not pay beside a tower",
        max(cells) < NEXT_TO_NO_BATTERY_MWH,
        f"{_list(cells, '.0f')} MWh in the four cases",
    )


def _list(values, style: str) -> str:
    *first, last = (format(value, style) for value in values)
    return f"{', '.join(first)} and {last}"


TESTS: dict[str, Callable[["hopt.Results"], Iterator[Verdict]]] = {
    "market": market,
    "location": location,
    "budget": budget,
    "grid-limit": grid_limit,
    "capacity-payment": capacity_payment,
    "hybrid": hybrid,
}
