"""The rolling horizon: plan a window, simulate its first hours, and plan again from the state reached."""

from contextlib import closing
from datetime import datetime, timedelta

import numpy as np

from hopt.dispatch.accounts import curtailed_fraction, operating_cost, unit_costs
from hopt.dispatch.fast.engine import compile_engine, obstacle, plan_quickly
from hopt.dispatch.orders import orders_from
from hopt.dispatch.outlook import Outlook, look_ahead
from hopt.dispatch.schedule import Schedule
from hopt.dispatch.window import Plan, Weights, Window
from hopt.errors import EvaluationError
from hopt.plant.parameters import Equipment, Plant
from hopt.plant.simulation import compile_simulation, open_simulator
from hopt.study.dispatch import DispatchSettings
from hopt.study.settings import Settings

_THERMAL_COLUMNS = ("receiver_mwt", "storage_mwht", "cycle_mwt", "cycle_mw")
_COLUMNS_BY_PART = {
    "grid": ("net_mw",),
    "tower": _THERMAL_COLUMNS,
    "trough": _THERMAL_COLUMNS,
    "heater": ("heater_mw",),
    "pv": ("pv_mw",),
    "battery": ("charge_mw", "discharge_mw", "battery_mwh"),
}


def run_year(plant: Plant, outlook: Outlook, settings: Settings) -> Schedule:
    """Plan on the outlook and simulate on the plant's true conditions (Cox 2022, procedure 3.1)."""
    rules, equipment, hours = settings.dispatch, plant.equipment, len(plant.conditions.pv_mw)
    costs, weights = unit_costs(rules.costs, equipment), time_weights(rules)
    planner, state = Planner(rules, equipment), plant.initial
    with closing(open_simulator(plant, rules.simulation)) as simulator:
        for first_hour in range(0, hours, rules.roll_hours):
            window = Window(
                equipment, costs, *look_ahead(outlook, first_hour, rules.horizon_hours), weights, state
            )
            orders = orders_from(
                planner.plan(window, first_hour),
                window,
                min(rules.roll_hours, hours - first_hour),
                avoid_curtailment=rules.curtailment == "avoid",
            )
            state = simulator.follow(orders, first_hour)
    done = simulator.operation
    parts = [names for part, names in _COLUMNS_BY_PART.items() if getattr(settings.plant, part)]
    return Schedule(
        {name: getattr(done, name) for names in parts for name in names},
        plant.sizes,
        operating_cost(costs, done),
        curtailed_fraction(plant, done),
        planner.handed_over,
        (*plant.notes, *planner.notes()),
    )


def time_weights(rules: DispatchSettings) -> Weights:
    """Later revenue counts less. Later costs count more under E.1, and less under E.2."""
    falling = rules.time_weight ** np.arange(rules.horizon_hours, dtype=float)
    return Weights(falling, falling if rules.objective == "load" else 1 / falling)


class Planner:
    """Gives each window to an engine, and counts those that did not go as the study asked."""

    def __init__(self, rules: DispatchSettings, equipment: Equipment) -> None:
        self._rules = rules
        self._obstacle = obstacle(equipment) if rules.engine == "fast" else None
        self._starts_warm = rules.engine == "exact" and rules.warm_start and not obstacle(equipment)
        self._timed_out = 0
        self.handed_over = 0

    def plan(self, window: Window, first_hour: int) -> Plan:
        if self._rules.engine == "fast":
            if not self._obstacle and (plan := plan_quickly(window)):
                return plan
            self.handed_over += 1
        from hopt.dispatch.exact import plan_exactly  # Pyomo takes a second to import

        start = plan_quickly(window) if self._starts_warm else None
        try:
            plan, solution = plan_exactly(window, self._rules, start)
        except EvaluationError as error:
            when = datetime(2015, 1, 1) + timedelta(hours=first_hour)
            raise EvaluationError(f"The window from {when:%d %B, %H:%M}: {error}") from error
        self._timed_out += solution.status == "stopped"
        return plan

    def notes(self) -> list[str]:
        notes = []
        if self._obstacle:
            notes.append(f"The exact engine planned the year: the fast one cannot, as {self._obstacle}.")
        elif self.handed_over:
            notes.append(f"The fast engine handed {self.handed_over} of the windows to the exact one.")
        if self._timed_out:
            notes.append(
                f"The exact engine reached dispatch.window_time_limit_s in {self._timed_out} of the windows, "
                "and took the best plan that it had."
            )
        return notes


def compile_kernels() -> None:
    """Compile the engine and the simulation, or load them from the cache."""
    compile_engine()
    compile_simulation()
