"""What a controller expects of the days ahead: classes of sunshine, scenarios and prices (4.2, 4.3)."""

from __future__ import annotations

import logging
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from hopt.operations.days import whole_days
from hopt.operations.mpc.case import SKIES, DayForecast, PriceForecast, Sky, SunshineClasses
from hopt.operations.mpc.plant import Array
from hopt.operations.scenarios import ScenarioSet, scenario_set
from hopt.operations.trough_field import sun_angles

if TYPE_CHECKING:
    from hopt.inputs.records import WeatherRecord

log = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class Outlook:
    """The view from one midnight, hour by hour."""

    sun_mw: ScenarioSet
    price: Array


def describe_days(weather: WeatherRecord, classes: SunshineClasses) -> pd.DataFrame:
    """Each whole day's `sunshine` as a share of a clear sky's, its `sky` and its mean `wind_m_per_s`."""
    from pvlib.atmosphere import alt2pres
    from pvlib.clearsky import simplified_solis

    table, elevation = weather.table, 90 - np.degrees(sun_angles(weather)[0])
    clear = simplified_solis(elevation.clip(min=0), pressure=alt2pres(weather.location.elevation_m))["dni"]
    clear_daily = whole_days(pd.Series(clear * (elevation > 0), index=table.index)).sum(axis=1)
    sunshine = (whole_days(table["dni_w_per_m2"]).sum(axis=1) / clear_daily.where(clear_daily > 0)).fillna(0)
    ranks = np.digitize(sunshine, [classes.cloudy, classes.partly_cloudy, classes.sunny])
    wind = whole_days(table["wind_m_per_s"]).mean(axis=1)
    return pd.DataFrame({"sunshine": sunshine, "sky": np.array(SKIES)[ranks], "wind_m_per_s": wind})


def nearest_in_season(dates: pd.DatetimeIndex, day: pd.Timestamp, count: int) -> pd.DatetimeIndex:
    """The ``count`` dates whose place in the year is nearest to that of ``day``; among equals, the latest."""
    apart = np.abs(dates.day_of_year.to_numpy() - day.day_of_year)
    order = np.lexsort((-np.arange(len(dates)), np.minimum(apart, 365 - apart)))
    return dates[np.sort(order[:count])]


class History:
    """Past days of solar output, from which scenarios are drawn by class."""

    def __init__(self, sun_mw: ScenarioSet, skies: Sequence[Sky], seed: int) -> None:
        self.sun_mw, self.skies, self._seed = sun_mw, tuple(skies), seed
        self._rows: dict[Sky, list[int]] = {}

    def scenarios(self, skies: Sequence[Sky], first_day: int, count: int) -> ScenarioSet:
        """``count`` equally likely sequences of days of these classes.

        A day of the run keeps its draw for as long as its class is expected to stay.
        """
        days = []
        for day, sky in enumerate(skies, first_day):
            shuffled = np.random.default_rng([self._seed, day]).permutation(self._days_like(sky))
            days.append(self.sun_mw.values[np.resize(shuffled, count)])
        return scenario_set(np.hstack(days))

    def _days_like(self, sky: Sky) -> list[int]:
        if sky not in self._rows:
            held = [each for each in SKIES if each in self.skies]
            nearest = min(held, key=lambda each: abs(SKIES.index(each) - SKIES.index(sky)))
            if nearest != sky:
                log.warning("The history has no %s day, so its %s days stand in.", sky, nearest)
            self._rows[sky] = [row for row, each in enumerate(self.skies) if each == nearest]
        return self._rows[sky]


def forecast_prices(known: Array, later: Sequence[DayForecast], rule: PriceForecast) -> Array:
    """Today's prices, which are the last row of ``known``, then a forecast for each of the ``later`` days."""
    usual = known[-rule.days :].mean(axis=0)
    return np.concatenate([known[-1], *(usual * _price_factor(day, rule) for day in later)])


def _price_factor(day: DayForecast, rule: PriceForecast) -> float:
    if day.sky in ("sunny", "partly_cloudy"):
        return rule.bright_windy if day.windy else rule.bright_calm
    return rule.dull_windy if day.windy else rule.dull_calm
