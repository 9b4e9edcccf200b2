"""One aligned hourly year at a site."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

HOURS_PER_YEAR = 8760
NOMINAL_YEAR = 2001
"""Stands in where there is no year. Like SAM's year, it starts on a Monday and has 365 days."""
NOMINAL_LEAP_YEAR = 2004

Hourly = NDArray[np.float64]


@dataclass(frozen=True)
class Location:
    """Where a site is, in degrees north and east, and its standard time."""

    latitude: float
    longitude: float
    elevation_m: float
    utc_offset_hours: float


@dataclass(frozen=True, eq=False)
class Weather:
    """A year of hourly means in the site's standard time. Hour 0 starts at midnight on 1 January."""

    latitude: float
    longitude: float
    elevation_m: float
    utc_offset_hours: float
    dni_w_per_m2: Hourly
    ghi_w_per_m2: Hourly
    dhi_w_per_m2: Hourly
    temperature_c: Hourly
    dew_point_c: Hourly
    pressure_mbar: Hourly
    wind_m_per_s: Hourly
    albedo: Hourly
    digest: str
    """Changes whenever any value above does."""


@dataclass(frozen=True, eq=False)
class Site:
    """Weather, prices and loads for the same 8,760 hours."""

    weather: Weather
    time: NDArray[np.datetime64]
    """The start of each hour, in the site's standard time."""
    price: Hourly
    purchase_price: Hourly
    """The sale price, unless the study gives another."""
    net_load_mw: Hourly | None
    load_mw: Hourly | None
    notes: tuple[str, ...]
    """What was read, and each change made to it."""
    warnings: tuple[str, ...] = ()
    """The notes that every command shows: a gap filled, a clock put right, a doubtful unit."""
