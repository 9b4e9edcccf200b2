"""Read a site's NSRDB or SAM weather file and its one-column prices."""

import csv
from pathlib import Path

import numpy as np

from hopt.cache import digest
from hopt.inputs.site import Site, Weather
from hopt.study.site import Contract, SeriesSource, SiteSettings, WeatherSource

_DATA = Path(__file__).parent.parent / "data"


def load_weather(source: WeatherSource) -> Weather:
    """One year of weather."""
    path = _DATA / "daggett_nsrdb_tmy.csv" if source.file == "example:daggett" else Path(source.file)
    rows = list(csv.reader(path.read_text().splitlines()))
    site = dict(zip(rows[0], rows[1], strict=False))

    def column(*names: str, default: float = 0) -> np.ndarray:
        at = [rows[2].index(name) for name in names if name in rows[2]]
        return np.array([float(row[at[0]]) if at else default for row in rows[3:]])

    values = [
        column("DNI", "Beam"), column("GHI"), column("DHI", "Diffuse"), column("Temperature", "Tdry"),
        column("Dew Point", "Tdew"), column("Pressure", "Pres"), column("Wind Speed", "Wspd"),
        column("Surface Albedo", default=0.2),
    ]  # fmt: skip
    place = [float(site[key]) for key in ("Latitude", "Longitude", "Elevation", "Time Zone")]
    return Weather(*place, *values, digest(place, *values))


def _series(source: SeriesSource | Contract) -> np.ndarray:
    if isinstance(source, Contract):
        return np.full(8760, source.price_per_mwh)
    scale = 1 if source.scale is None else source.scale
    if source.file == "example:rice-2015":
        return np.loadtxt(_DATA / "rice_2015_price_factors.csv") * 30.923 * scale
    return np.loadtxt(source.file) * scale


def load_site(settings: SiteSettings) -> Site:
    """Weather and prices for the same 8,760 hours."""
    price = _series(settings.prices)
    time = (np.datetime64("2015-01-01T00") + np.arange(8760)).astype("datetime64[s]")
    purchase = _series(settings.purchase_prices) if settings.purchase_prices else price
    net_load, load = (each and _series(each) for each in (settings.net_load, settings.load))
    return Site(load_weather(settings.weather), time, price, purchase, net_load, load, ())
