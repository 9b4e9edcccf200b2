"""The same year in two forms gives the same benefit-to-cost ratio."""

import numpy as np
import pandas as pd
import pytest

import hopt
from hopt.inputs.files import read_files

PLANT = {
    "grid": {"limit_mw": 100},
    "tower": {"cycle_mw": 100, "solar_multiple": 2.3, "storage_hours": 10},
}


@pytest.fixture
def _own_cache():
    """Keep the usual cache, which holds the compiled kernels."""


def bcr(weather, prices):
    return hopt.evaluate(
        hopt.load_study({"site": {"weather": weather, "prices": prices}, "plant": PLANT})
    ).metrics.bcr


def rewritten(text, change, path):
    """An NSRDB file with its rows changed."""
    lines = text.splitlines()
    table = pd.DataFrame([line.split(",") for line in lines[3:]], columns=lines[2].split(","))
    path.write_text("\n".join([*lines[:2], change(table).to_csv(index=False)]))
    return path


def test_half_hourly_and_in_utc(site_of, tmp_path):
    site = site_of(prices="example:rice-2015")
    expected = bcr("example:daggett", "example:rice-2015")

    def twice(table):
        return table.loc[table.index.repeat(2)].assign(Minute=[0, 30] * 8760)

    halves = rewritten(read_files("example:daggett")[0].content.decode(), twice, tmp_path / "halves.csv")
    assert bcr(halves, np.repeat(site.price, 2)) == pytest.approx(expected, rel=0.005)

    utc = pd.DatetimeIndex(site.time, tz="Etc/GMT+8").tz_convert("UTC")
    arrays = {name: values for name, values in vars(site.weather).items() if isinstance(values, np.ndarray)}
    weather = {"file": pd.DataFrame(arrays, utc), "latitude": 34.85, "longitude": -116.78, "elevation_m": 561}
    assert bcr(weather, pd.Series(site.price, utc)) == pytest.approx(expected, rel=0.005)


def on_the_half_hour(table):
    """The NSRDB's own hourly form."""
    return table[table.Minute == "30"]


def means_at(minute):
    def means(table):
        numbers = table.loc[:, table.columns != ""].astype(float)
        return numbers.groupby(numbers.index // 2).mean().assign(Minute=minute)

    return means


@pytest.mark.parametrize("change", [on_the_half_hour, means_at(30), means_at(0)])
def test_a_real_half_hourly_year_made_hourly(change, data_dir, tmp_path):
    path = data_dir / "formats/nsrdb_psm3_30min_2017.csv"
    hourly = rewritten(path.read_text(), change, tmp_path / "hourly.csv")
    assert bcr(hourly, "example:rice-2015") == pytest.approx(bcr(path, "example:rice-2015"), rel=0.005)
