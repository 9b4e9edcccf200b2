"""Hourly records as whole days, and the day of a record that a case means."""

from __future__ import annotations

import logging
import re
from datetime import date
from typing import Annotated, Any

import pandas as pd
from pydantic import BeforeValidator

from hopt.errors import InputError

log = logging.getLogger(__name__)

HOURS = 24
DAY = pd.Timedelta(days=1)

_LEAP_YEAR = 2000


def _calendar_day(value: Any) -> str:
    if found := re.fullmatch(r"(?:(\d{4})-)?(\d\d?)-(\d\d?)(?: 00:00:00)?", str(value)):
        try:
            day = date(int(found[1] or _LEAP_YEAR), int(found[2]), int(found[3]))
        except ValueError:
            pass
        else:
            return day.isoformat() if found[1] else f"{day:%m-%d}"
    raise ValueError(f"is {value}, which is not a day. Write it as 2022-04-26, or without a year as 04-26.")


CalendarDay = Annotated[str, BeforeValidator(_calendar_day)]
"""``2022-04-26``, or ``04-26`` for a record whose year does not matter."""


def whole_days(hourly: pd.Series[float]) -> pd.DataFrame:
    """A row for each complete day, indexed by its midnight, and a column for each hour."""
    times = pd.DatetimeIndex(hourly.index)
    by_day_and_hour = hourly.set_axis(pd.MultiIndex.from_arrays([times.normalize(), times.hour]))
    return by_day_and_hour.unstack().reindex(columns=range(HOURS)).dropna()


def find_day(day: str, candidates: pd.DatetimeIndex, days: pd.DataFrame, place: str) -> pd.Timestamp:
    """Place ``day`` among the ``candidates`` that a record of ``days`` offers.

    A record that has no such day in the year asked for lends it from its latest year that has, so that a
    typical year of weather can go with this year's prices.
    """
    matches = candidates[candidates.strftime("%m-%d") == day[-5:]]
    if matches.empty:
        held = f"runs from {days.index[0]:%Y-%m-%d} to {days.index[-1]:%Y-%m-%d}" if len(days) else "is empty"
        raise InputError(f"{place}: the record {held}, and has no whole day {day}. Choose a day within it.")
    found = next((each for each in matches if f"{each:%Y-%m-%d}" == day), matches[-1])
    if day not in (f"{found:%Y-%m-%d}", f"{found:%m-%d}"):
        log.warning("%s: the record does not reach %s, so %s stands in for it.", place, day, found.date())
    return pd.Timestamp(found)


def day_to_come(day: str, days: pd.DataFrame, place: str) -> pd.Timestamp:
    """Place ``day`` in a record: it must be one of ``days``, or follow one."""
    record = pd.DatetimeIndex(days.index)
    return find_day(day, record.union(record + DAY), days, place)


def days_from(days: pd.DataFrame, day: str, count: int, place: str) -> pd.DataFrame:
    """The ``count`` days of a record that start with ``day``."""
    first = find_day(day, pd.DatetimeIndex(days.index), days, place)
    later = days[days.index >= first]
    if len(later) < count:
        raise InputError(
            f"{place}: the record has {len(later)} whole days from {first:%Y-%m-%d}, and days asks for "
            f"{count}. Give a longer record, choose an earlier day, or lower days."
        )
    return later.iloc[:count]


def days_before(days: pd.DataFrame, day: pd.Timestamp, count: int, place: str, key: str) -> pd.DataFrame:
    """The last ``count`` days before ``day``; ``key`` is the setting that asks for so many."""
    earlier = days[days.index < day]
    if len(earlier) < count:
        raise InputError(
            f"{place}: too little history. The record has {len(earlier)} whole days before {day:%Y-%m-%d}, "
            f"and {key} asks for {count}. Give a longer record, choose a later day, or lower {key}."
        )
    return earlier.iloc[len(earlier) - count :]


def date_labels(days: pd.DataFrame) -> list[str]:
    """The days' dates as text."""
    return list(pd.DatetimeIndex(days.index).strftime("%Y-%m-%d"))
