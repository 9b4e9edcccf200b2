"""The fast simulation of a plant, and the choice between it and SAM."""

from typing import Literal

import numpy as np

from hopt.compiled import compiled
from hopt.plant.bus import battery_order_mw, run_battery, run_meter
from hopt.plant.heat import HeatState, Machine, dispatch_state, hour_targets, run_hour
from hopt.plant.parameters import Battery, Conditions, Cycle, Equipment, Heater, Plant, Receiver, State
from hopt.plant.physics import Physics
from hopt.plant.simulator import Operation, Orders, Simulator, blank_operation
from hopt.plant.tanks import tanks_at_design
from hopt.plant.thermal import idle_physics


def open_simulator(plant: Plant, kind: Literal["fast", "sam"]) -> Simulator:
    """A simulation of ``plant`` from its initial state. Close it when the year is done."""
    if kind == "sam":
        from hopt.plant.sam.simulator import SamSimulator

        return SamSimulator(plant)
    return FastSimulator(plant)


class FastSimulator:
    """hopt's own simulation: the cycle's true efficiency, starts, tank losses and the plant's own use."""

    def __init__(self, plant: Plant) -> None:
        initial, hours = plant.initial, len(plant.conditions.pv_mw)
        if plant.detail is None and plant.equipment.cycle.rated_mw:
            raise ValueError("A thermal plant must come from build_plant to be simulated.")
        self.operation = blank_operation(hours)
        self._plant = plant
        self._physics = plant.detail.physics if plant.detail else idle_physics(np.zeros(hours))
        tanks = tanks_at_design(self._physics.store, initial.storage_mwht)
        self._heat = HeatState(tanks, Machine(initial.receiver_on), Machine(initial.cycle_on))
        self._battery_mwh = initial.battery_mwh

    def follow(self, orders: Orders, first_hour: int) -> State:
        """Carry out orders that start where the last ones ended, record them, and give the state reached."""
        if first_hour + len(orders.cycle_mwt) > len(self.operation.net_mw):
            raise ValueError("The orders run past the end of the year.")
        plant = self._plant
        self._heat, state = _follow(
            plant.equipment,
            plant.conditions,
            self._physics,
            orders,
            first_hour,
            self._heat,
            self._battery_mwh,
            self.operation,
        )
        self._battery_mwh = state.battery_mwh
        return state

    def close(self) -> None:
        """It holds nothing."""


@compiled
def _follow(
    equipment: Equipment,
    conditions: Conditions,
    physics: Physics,
    orders: Orders,
    first_hour: int,
    heat: HeatState,
    battery_mwh: float,
    out: Operation,
) -> tuple[HeatState, State]:
    hour = first_hour
    for step in range(len(orders.cycle_mwt)):
        hour = first_hour + step
        if equipment.cycle.rated_mw > 0:
            targets = hour_targets(equipment, conditions, physics, orders, step, hour, heat)
            heat = run_hour(equipment, physics, conditions.field_mwt[hour], targets, hour, heat, out)
        order_mw = battery_order_mw(equipment, conditions.pv_mw[hour], orders, step, hour, out)
        battery_mwh = run_battery(equipment.battery, order_mw, hour, battery_mwh, out)
        run_meter(equipment, conditions.pv_mw[hour], orders, step, hour, out)
    return heat, dispatch_state(equipment, heat, out.cycle_mwt[hour], battery_mwh)


def compile_simulation() -> None:
    """Compile the kernel, or load it from the cache, by simulating an hour of an empty plant."""
    none, no = np.zeros(1), np.zeros(1, dtype=np.bool_)
    equipment = Equipment(Receiver(), 0.0, Cycle(), Heater(), Battery(), 0.0, 0.0)
    plant = Plant(equipment, Conditions(none, none, none, none), State(), {})
    FastSimulator(plant).follow(Orders(no, no, none, none, none, none, none, none, False), 0)
