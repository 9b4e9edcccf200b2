"""One instance of the model: a case with its forecast laid on the periods."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hopt.operations.realtime.case import Case
from hopt.operations.realtime.regressions import Regressions, ambient_effects, regressions_for

Series = NDArray[np.float64]

INSTANT_HOURS = 1e-6
"""Times closer than this are the same: sums of five-minute periods are not exact."""


@dataclass(frozen=True, eq=False)
class Forecast:
    """Means over each period."""

    hours: Series
    """The period's length."""
    available_mwt: Series
    clear_sky_share: Series
    """Available over clear-sky heat: F in (2.7b)."""
    ambient_c: Series
    price: Series
    grid_limit_mw: Series
    """Infinite where there is none."""


class Units(NamedTuple):
    """What one MW, kg, kelvin and unit of money are in the numbers that a solver sees."""

    mw: float
    kg: float
    kelvin: float
    money: float

    @property
    def kg_per_s(self) -> float:
        """Flows are masses an hour."""
        return 3600 * self.kg


@dataclass(frozen=True, eq=False)
class Problem:
    """Everything that the model and the simulation read."""

    case: Case
    forecast: Forecast
    nonlinear_count: int
    """How many periods, from the first, have masses and temperatures."""

    @classmethod
    def of(cls, case: Case, forecast: Forecast) -> "Problem":
        within = np.cumsum(forecast.hours) <= case.model.nonlinear_hours + INSTANT_HOURS
        return cls(case, forecast, int(within.sum()))

    @property
    def periods(self) -> range:
        return range(len(self.forecast.hours))

    @property
    def nonlinear(self) -> range:
        return self.periods[: self.nonlinear_count]

    @property
    def linear(self) -> range:
        return self.periods[self.nonlinear_count :]

    @cached_property
    def begins_hours(self) -> Series:
        """When each period begins."""
        return np.cumsum(self.forecast.hours) - self.forecast.hours

    @cached_property
    def weight(self) -> Series:
        """D in (2.1), by hours elapsed, so that short periods do not age the plan faster."""
        return self.case.costs.weight_per_hour ** np.cumsum(self.forecast.hours)

    @cached_property
    def heat_left_per_mwht(self) -> float:
        """The weighted worth of heat at the end (2.1, 2.8b)."""
        costs, cycle = self.case.costs, self.case.plant.cycle
        worth = costs.heat_left_per_mwht
        if worth is None:
            mean_price = float(np.average(self.forecast.price, weights=self.forecast.hours))
            worth = max(mean_price, 0) * cycle.design_mw / cycle.design_mwt
        return float(worth * self.weight[-1] * costs.weight_per_hour)

    @cached_property
    def hour_of_sales(self) -> float:
        """A sum against which others are large or small: an hour at full load and the highest price."""
        return self.case.plant.cycle.design_mw * max(float(np.abs(self.forecast.price).max()), 10.0)

    @cached_property
    def regressions(self) -> Regressions:
        return regressions_for(self.case.plant)

    @cached_property
    def ambient_factor(self) -> Series:
        """On the cycle's output: eta_amb / eta_D in (2.15)."""
        return ambient_effects(self.forecast.ambient_c)[0]

    @cached_property
    def condenser_share(self) -> Series:
        return ambient_effects(self.forecast.ambient_c)[1]

    @cached_property
    def can_collect(self) -> NDArray[np.bool_]:
        """(A.2f)"""
        return self.forecast.available_mwt >= self.case.plant.receiver.min_mwt

    @property
    def first_output_mw(self) -> float:
        """The gross output before the first period."""
        state = self.case.state
        if state.cycle != "generating":
            return 0.0
        return self.case.plant.cycle.min_mw if state.cycle_mw is None else state.cycle_mw

    @cached_property
    def units(self) -> Units:
        if not self.case.model.scaling:
            return Units(mw=1000, kg=1, kelvin=1, money=1)
        # The cycle's design heat is 100, its design flow 10 and the design span of temperature 1.
        plant = self.case.plant
        flow = 3600 * self.regressions.design_flow_kg_per_s
        return Units(
            mw=100 / plant.cycle.design_mwt, kg=10 / flow, kelvin=1 / plant.storage.span_k, money=1e-3
        )
