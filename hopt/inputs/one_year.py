"""One input as 8,760 hours of the site's standard time."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from hopt.inputs.files import File
from hopt.inputs.reading_cache import Reading
from hopt.inputs.remarks import Remarks
from hopt.inputs.series.reading import series_grid
from hopt.inputs.site import Location
from hopt.inputs.timing.dates import HOUR
from hopt.inputs.timing.grid import Columns, Grid, resampled
from hopt.inputs.timing.year import choose_year, days_of_shift, starts_in, whole_year, years_held
from hopt.study.site import SeriesSource, WeatherSource


def weather_year(
    source: WeatherSource,
    files: list[File],
    others: Collection[int] | None,
    hours: float | None,
    remarks: Remarks,
) -> Reading:
    """The year of weather, on the clock ``hours`` from UTC if that is given.

    ``others`` are the years of the other inputs. While they are not known (None), a record of several
    years gives only its site and the years that it holds.
    """
    # pvlib takes a second to import, and prices do not need it.
    from hopt.inputs.weather.deriving import OPTIONAL, completed
    from hopt.inputs.weather.reading import weather_grid

    grid, site = weather_grid(source, files, remarks)
    site = site if hours is None else replace(site, utc_offset_hours=hours)
    offset = round(site.utc_offset_hours * HOUR)
    grid = grid.moved(offset)
    held = years_held(grid, remarks)
    if others is None and source.year is None and len(held) > 1:
        return Reading({}, held, site, [], [])
    year = choose_year(held, source, others or (), remarks) if grid.dated else held[0]
    columns = whole_year(grid, year, source.max_gap_hours, remarks, OPTIONAL)
    columns = completed(columns, starts_in(year, grid.step) - offset, grid.step, site, remarks)
    return Reading(
        _hourly(columns, grid.step, remarks),
        [year] if grid.dated else [],
        site,
        remarks.notes,
        remarks.warnings,
    )


def series_year(
    source: SeriesSource,
    files: list[File],
    role: str,
    site: Location | None,
    others: Collection[int],
    remarks: Remarks,
) -> Reading:
    """The year of prices or load, as the array ``value``."""
    grid = series_grid(source, files, role, site, remarks)
    held = years_held(grid, remarks)
    year = choose_year(held, source, others, remarks) if grid.dated else held[0]
    values = _hourly(whole_year(grid, year, source.max_gap_hours, remarks), grid.step, remarks)["value"]
    values = np.roll(values, 24 * days_of_shift(source.shift_months, remarks))
    return Reading({"value": values}, [year] if grid.dated else [], site, remarks.notes, remarks.warnings)


def _hourly(columns: Columns, step: int, remarks: Remarks) -> Columns:
    return resampled(Grid(0, step, columns), HOUR, remarks).columns
