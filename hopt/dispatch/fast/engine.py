"""Plan one window on the fast engine."""

import numpy as np

from hopt.compiled import compiled
from hopt.dispatch.fast.levels import set_levels
from hopt.dispatch.fast.paths import choose_modes
from hopt.dispatch.window import Market, Plan, UnitCosts, Weights, Window
from hopt.plant.parameters import Battery, Conditions, Cycle, Equipment, Heater, Receiver, State


def plan_quickly(window: Window) -> Plan | None:
    """A plan that meets every constraint of model (H), or None if the window needs the exact engine."""
    plan = Plan(*np.zeros((len(Plan._fields), len(window.market.sale_price))))
    return plan if _fill_in(window, plan) else None


@compiled
def _fill_in(window: Window, plan: Plan) -> bool:
    if window.equipment.cycle.max_mwt > 0:
        choose_modes(window, plan)
    return set_levels(window, plan)


def obstacle(equipment: Equipment) -> str | None:
    """Why the fast engine cannot serve this plant, if it cannot."""
    cycle = equipment.cycle
    if cycle.startup_mwt < cycle.startup_mwht or cycle.startup_mwt + cycle.min_mwt > cycle.max_mwt:
        return "the power cycle cannot start and generate within one hour"
    return None


def compile_engine() -> None:
    """Compile the engine, or load it from the cache, by planning an hour of an empty plant."""
    none = np.zeros(1)
    equipment = Equipment(Receiver(), 0.0, Cycle(), Heater(), Battery(), 0.0, 0.0)
    costs = UnitCosts(*[0.0] * len(UnitCosts._fields))
    conditions, market = Conditions(none, none, none, none), Market(none, none, none)
    plan_quickly(Window(equipment, costs, conditions, market, Weights(none, none), State()))
