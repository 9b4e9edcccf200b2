"""A site's weather, prices and loads as one aligned hourly year."""

import calendar
import logging
from collections.abc import Iterable
from dataclasses import astuple, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hopt.cache import digest
from hopt.errors import InputError
from hopt.inputs.contract import contract_prices
from hopt.inputs.files import File
from hopt.inputs.reading_cache import Reading, cached_reading
from hopt.inputs.remarks import Remarks
from hopt.inputs.site import NOMINAL_YEAR, Location, Site, Weather
from hopt.study.loading import Document, validate
from hopt.study.site import Contract, SeriesSource, SiteSettings, WeatherSource

log = logging.getLogger(__name__)

_ROLES = {"prices": "price", "purchase_prices": "price", "net_load": "net load", "load": "load"}


def load_site(settings: SiteSettings) -> Site:
    """Weather, prices and loads for the same 8,760 hours. Warnings are logged.

    Raises:
        InputError: with the problems of every file.
    """
    weather, series = _read_all(settings)
    years = {
        name: reading.years[0] for name, reading in (series | {"weather": weather}).items() if reading.years
    }
    time = _hours_of(next(iter(years.values()), NOMINAL_YEAR))
    values = {name: reading.arrays["value"] for name, reading in series.items()}
    notes = [note for reading in (weather, *series.values()) for note in reading.notes]
    warnings = [warning for reading in (weather, *series.values()) for warning in reading.warnings]
    for name in _ROLES:
        if isinstance(contract := getattr(settings, name), Contract):
            values[name] = contract_prices(contract, time)
            notes.append(f"site.{name}: A contract, with the weekdays of {_year_of(time)}.")
    if len(set(years.values())) > 1 or (years and not weather.years):
        origins = [f"{name} of {year}" for name, year in years.items()] + (
            [] if weather.years else ["typical weather"]
        )
        notes.append(f"site: Matched by date and hour: {', '.join(origins)}.")
    _log(warnings)
    purchase = values.get("purchase_prices", values["prices"])
    loads = values.get("net_load"), values.get("load")
    return Site(_as_weather(weather), time, values["prices"], purchase, *loads, tuple(notes), tuple(warnings))


def load_weather(source: WeatherSource, key: str = "site.weather") -> Weather:
    """One year of weather from the setting ``key``."""
    reading = _weather(source, key, [], None)
    _log(reading.warnings)
    return _as_weather(reading)


def foretold_site(site: Site, weather: WeatherSource | None, prices: SeriesSource | None, key: str) -> Site:
    """``site`` with the weather and the sale price under ``key``, and with the notes on those alone."""
    here, years = site.weather, [_year_of(site.time)]
    readings: dict[str, Reading] = {}
    problems: list[str] = []
    for name, source in (("weather", weather), ("prices", prices)):
        try:
            if isinstance(source, WeatherSource):
                readings[name] = _weather(source, f"{key}.{name}", years, here.utc_offset_hours)
            elif source is not None:
                readings[name] = _series(source, f"{key}.{name}", "price", _location_of(here), years)
        except InputError as error:
            problems += error.problems
    if problems:
        raise InputError(*problems)
    warnings = tuple(warning for reading in readings.values() for warning in reading.warnings)
    _log(warnings)
    return replace(
        site,
        weather=_as_weather(readings["weather"]) if weather else here,
        price=readings["prices"].arrays["value"] if prices else site.price,
        notes=tuple(note for reading in readings.values() for note in reading.notes),
        warnings=warnings,
    )


def file_problems(document: Document) -> tuple[str, ...]:
    """What is wrong with the files of a study that has other faults, so that all are told at once."""
    try:
        settings = validate(SiteSettings, document._replace(tree=document.tree.get("site", {})))
    except InputError:
        return ()
    try:
        _read_all(settings)
    except InputError as error:
        return error.problems
    return ()


def _read_all(settings: SiteSettings) -> tuple[Reading, dict[str, Reading]]:
    """Each file. One that holds several years takes the year of those that hold one."""
    problems: list[str] = []
    weather, series = Reading({}, [], None, [], []), {}
    try:
        weather = _weather(settings.weather, "site.weather", None, None)
    except InputError as error:
        problems += error.problems
    years = weather.years
    for name, role in _ROLES.items():
        if isinstance(source := getattr(settings, name), SeriesSource):
            try:
                series[name] = _series(source, f"site.{name}", role, weather.location, years)
            except InputError as error:
                # Without the site, a file's clock and year cannot be judged.
                doubts = () if weather.location else (f"site.{name}.timezone", f"site.{name}.year")
                problems += [
                    problem for problem in error.problems if not any(key in problem for key in doubts)
                ]
            else:
                years = series[name].years if name == "prices" and series[name].years else years
    if problems:
        raise InputError(*problems)
    if not weather.arrays:
        others = [year for reading in series.values() for year in reading.years]
        weather = _weather(settings.weather, "site.weather", others[:1], None)
    return weather, series


def _weather(source: WeatherSource, key: str, others: list[int] | None, hours: float | None) -> Reading:
    def read(files: list[File], remarks: Remarks) -> Reading:
        from hopt.inputs.one_year import weather_year

        return weather_year(source, files, others, hours, remarks)

    return cached_reading(key, source, [others, hours], read)


def _series(source: SeriesSource, key: str, role: str, site: Location | None, others: list[int]) -> Reading:
    def read(files: list[File], remarks: Remarks) -> Reading:
        from hopt.inputs.one_year import series_year

        return series_year(source, files, role, site, others, remarks)

    return cached_reading(key, source, [role, site and astuple(site), others], read)


def _as_weather(reading: Reading) -> Weather:
    assert reading.location is not None
    place = astuple(reading.location)
    fields: dict[str, Any] = vars(reading.location) | reading.arrays
    return Weather(**fields, digest=digest(place, *reading.arrays.values()))


def _location_of(weather: Weather) -> Location:
    return Location(weather.latitude, weather.longitude, weather.elevation_m, weather.utc_offset_hours)


def _hours_of(year: int) -> NDArray[np.datetime64]:
    hours = np.arange(f"{year}-01-01", f"{year + 1}-01-01", dtype="datetime64[h]")
    if calendar.isleap(year):
        hours = hours[hours.astype("datetime64[D]") != np.datetime64(f"{year}-02-29")]
    return hours.astype("datetime64[s]")


def _year_of(time: NDArray[np.datetime64]) -> int:
    return int(str(time[0])[:4])


def _log(warnings: Iterable[str]) -> None:
    for warning in warnings:
        log.warning("%s", warning)
