"""The scenario tree of a day: its forecast plus the errors that past forecasts made."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from hopt.operations.commit.case import CommitCase
from hopt.operations.commit.network import Network
from hopt.operations.commit.program import Floats
from hopt.operations.commit.series import Series
from hopt.operations.commit.system import HOURS_PER_DAY, Conditions
from hopt.operations.scenarios import reduce_forward, scenario_set

CANDIDATES_PER_FUTURE = 2
"""A branch chooses its futures among at least this many times as many past days."""


@dataclass(frozen=True, eq=False)
class Future:
    """One course of the look-ahead days, with its probability given the branch that it follows."""

    probability: float
    conditions: Conditions


@dataclass(frozen=True, eq=False)
class Branch:
    """One course of the operating day. Without futures, the stores must be refilled within it."""

    probability: float
    conditions: Conditions
    futures: tuple[Future, ...] = ()


@dataclass(frozen=True, eq=False)
class Tree:
    """Figure 3 of Du et al. (2019)."""

    forecast: Conditions
    branches: tuple[Branch, ...]

    def without_futures(self) -> Tree:
        """Return the two-stage tree."""
        return Tree(self.forecast, tuple(Branch(b.probability, b.conditions) for b in self.branches))


class Forecaster:
    """Holds the hourly series, as forecast and as they were, and scales them to a case's plants."""

    def __init__(self, case: CommitCase, series: Series, network: Network, like: CommitCase) -> None:
        """Scenarios are chosen by their distance in MW in the case `like`.

        The cases of a comparison name the same one, so that they all meet the same weather.
        """
        names = list(series.actual)
        shape = (len(names), len(series.load_mw))
        self._actual = np.reshape([series.actual[name] for name in names], shape).T
        self._forecast = np.reshape([series.forecast[name] for name in names], shape).T
        self._highest = np.maximum(self._actual.max(axis=0), self._forecast.max(axis=0))
        self._is_solar = ~np.isin(names, [farm.series for farm in like.wind.values()])
        self._weights_mw = _ratings_mw(like, names).sum(axis=1)
        self._ratings_mw = _ratings_mw(case, names)
        self._farm_count = len(case.farms)
        self._efficiency = np.array([plant.efficiency for plant in case.solar_thermal.values()])
        self._load_mw, self._shares = series.load_mw, network.load_mw / network.load_mw.sum()
        self._days, self._sizes, self._look_ahead_days = series.days, case.scenarios, case.look_ahead_days

    def tree(self, day: int, look_ahead_days: int) -> Tree:
        """Reduce the past errors to the day's scenarios, and follow each with the errors of like days.

        The first two stages do not depend on `look_ahead_days`, so that variants can be compared.
        """
        today = self._hours(day, 1)
        courses = self._courses(day, 1, self._past_days(day))
        branches = [
            Branch(probability, self._conditions(today, course), self._futures(day, course, look_ahead_days))
            for course, probability in self._reduce(courses, self._sizes.real_time)
        ]
        return Tree(self._conditions(today, self._forecast[today]), tuple(branches))

    def what_happened(self, day: int, look_ahead_days: int) -> Branch:
        """Return the day as it was, followed by futures that are still uncertain."""
        today = self._hours(day, 1)
        course = self._actual[today]
        return Branch(1.0, self._conditions(today, course), self._futures(day, course, look_ahead_days))

    def _futures(self, day: int, course: Floats, look_ahead_days: int) -> tuple[Future, ...]:
        days, sizes = min(look_ahead_days, self._days - day - 1), self._sizes
        if not days:
            return ()
        past = self._past_days(day, days_after=days)
        distance = np.square((self._courses(day, 1, past) - course) * self._weights_mw).sum(axis=(1, 2))
        count = max(len(past) // sizes.real_time, CANDIDATES_PER_FUTURE * sizes.look_ahead)
        sequels = [past[row] + 1 for row in np.argsort(distance[: len(past)], kind="stable")[:count]]
        kept = self._reduce(self._courses(day + 1, days, sequels), sizes.look_ahead)
        hours = self._hours(day + 1, days)
        return tuple(Future(share, self._conditions(hours, values)) for values, share in kept)

    def _past_days(self, day: int, days_after: int = 0) -> list[int]:
        """List the latest days whose errors are known; the series' end stands in for last year's.

        Neither a listed day nor its `days_after` fall within the days that are being planned.
        """
        earlier = range(day - days_after - 1, -1, -1)
        last_year = range(self._days - days_after - 1, day + self._look_ahead_days, -1)
        return [*earlier, *last_year][: self._sizes.history_days]

    def _courses(self, day: int, days: int, past: list[int]) -> Floats:
        """Add each past error to the forecast, within the series' range and with no sun at night."""
        forecast = self._forecast[self._hours(day, days)]
        spans = [self._hours(first, days) for first in past]
        errors = [self._actual[span] - self._forecast[span] for span in spans] or [0 * forecast]
        highest = np.where(self._is_solar & (forecast == 0), 0, self._highest)
        return np.asarray(np.clip(forecast + np.array(errors), 0, highest))

    def _reduce(self, courses: Floats, keep: int) -> list[tuple[Floats, float]]:
        """Return the courses kept, with their probabilities. Equal ones, as of a perfect forecast, merge."""
        distinct, counts = np.unique(courses, axis=0, return_counts=True)
        if len(distinct) == 1:
            return [(distinct[0], 1.0)]
        rows = [str(row) for row in range(len(distinct))]
        kept = reduce_forward(scenario_set(distinct * self._weights_mw, counts / counts.sum(), rows), keep)
        return [
            (distinct[int(row)], float(p)) for row, p in zip(kept.labels, kept.probabilities, strict=True)
        ]

    def _conditions(self, hours: slice, course: Floats) -> Conditions:
        farms, fields = np.split(course @ self._ratings_mw, [self._farm_count], axis=1)
        return Conditions(self._load_mw[hours, None] * self._shares, farms, fields / self._efficiency)

    @staticmethod
    def _hours(day: int, days: int) -> slice:
        return slice(day * HOURS_PER_DAY, (day + days) * HOURS_PER_DAY)


def _ratings_mw(case: CommitCase, names: list[str]) -> Floats:
    """By series and plant, farms first. A field's heat counts as the power that it would give."""
    plants = [(farm.series, farm.capacity_mw) for _, _, farm in case.farms]
    plants += [
        (plant.series, plant.solar_multiple * plant.capacity_mw) for plant in case.solar_thermal.values()
    ]
    ratings = [[rating * (series == name) for series, rating in plants] for name in names]
    return np.reshape(ratings, (len(names), len(plants)))
