"""Capacity credit (Cox 2022, 4.4.4)."""

import numpy as np

from hopt.inputs.site import Hourly


def capacity_credit(net_mw: Hourly, scarcity: Hourly, hours: int, grid_limit_mw: float) -> float:
    """Mean net output over the grid limit, in the ``hours`` hours of greatest ``scarcity``.

    Hours that tie for the last places share them equally. Otherwise a tariff with few distinct
    prices would credit whichever of its peak hours came first in the year.
    """
    threshold = np.partition(scarcity, -hours)[-hours]
    above, tied = scarcity > threshold, scarcity == threshold
    credited_mwh = net_mw[above].sum() + (hours - above.sum()) * net_mw[tied].mean()
    return float(credited_mwh / hours / grid_limit_mw)
