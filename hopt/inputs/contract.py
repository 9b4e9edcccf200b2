"""The price that a contract pays at each time."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from hopt.study.site import Contract

_WEEKDAY_OF_1970 = 3


def contract_prices(contract: Contract, times: ArrayLike) -> NDArray[np.float64]:
    """The price per MWh at each of ``times``, which are in the site's standard time."""
    hours = np.asarray(times).astype("datetime64[h]")
    month = hours.astype("datetime64[M]").astype(np.int64) % 12 + 1
    day, hour = np.divmod(hours.astype(np.int64), 24)
    is_weekend = (day + _WEEKDAY_OF_1970) % 7 >= 5
    prices = np.full(len(hours), contract.price_per_mwh)
    for period in contract.periods:
        applies = np.isin(month, period.months or range(1, 13)) & np.isin(hour, period.hours or range(24))
        if period.days != "all":
            applies &= is_weekend == (period.days == "weekends")
        prices[applies] = (
            period.price_per_mwh if period.factor is None else period.factor * contract.price_per_mwh
        )
    return prices
