"""Weather, price and load files, read into one aligned hourly year."""

from hopt.inputs.loading import load_site, load_weather

__all__ = ["load_site", "load_weather"]
