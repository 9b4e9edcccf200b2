"""Turn the first hours of a plan into orders for the plant.

The plant is not tied to the planned amounts of sun: it takes whatever comes unless the plan chose to refuse
it. So a forecast that is too low wastes nothing that could have been stored or sold.
"""

import numpy as np

from hopt.dispatch.window import Plan, Window
from hopt.plant.simulator import Orders


def orders_from(plan: Plan, window: Window, hours: int, *, avoid_curtailment: bool) -> Orders:
    """The orders for the plan's first ``hours``."""
    market, field_mwt = window.market, window.conditions.field_mwt
    no_sun_expected = (field_mwt <= 0) | (field_mwt < window.equipment.receiver.min_mwt)
    receiver_allowed = (plan.receiver_on + plan.receiver_starting > 0) | no_sun_expected | avoid_curtailment
    pv_pays = np.minimum(market.sale_price, market.purchase_price) >= window.costs.pv_per_mwh
    return Orders(
        receiver_allowed[:hours],
        (plan.cycle_on + plan.cycle_starting > 0)[:hours],
        plan.cycle_mwt[:hours],
        plan.heater_mw[:hours],
        plan.charge_mw[:hours],
        plan.discharge_mw[:hours],
        np.where(pv_pays | avoid_curtailment, np.inf, plan.pv_mw)[:hours],
        market.export_limit_mw[:hours],
        avoid_curtailment,
    )
