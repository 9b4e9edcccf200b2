"""What passes between the dispatch and a simulation of the plant."""

from typing import NamedTuple, Protocol

import numpy as np

from hopt.plant.parameters import Flags, Floats, State


class Orders(NamedTuple):
    """What the control room asks of the plant in each hour until the next plan."""

    receiver_allowed: Flags  # collect all that the sun gives and the store takes
    cycle_allowed: Flags  # start if off, then run
    cycle_mwt: Floats  # the hour's mean heat for generation, without that for starting
    heater_mw: Floats
    charge_mw: Floats
    discharge_mw: Floats
    pv_cap_mw: Floats  # infinite, unless selling PV would lose money
    export_limit_mw: Floats
    avoid_curtailment: bool  # run the cycle, whatever the price, sooner than defocus


class Operation(NamedTuple):
    """What the plant did, hour by hour. Stores are at the end of the hour."""

    net_mw: Floats  # at the meter, after every loss
    receiver_mwt: Floats
    receiver_starts: Floats
    storage_mwht: Floats
    cycle_mwt: Floats
    cycle_mw: Floats  # gross
    cycle_starts: Floats
    heater_mw: Floats
    pv_mw: Floats
    charge_mw: Floats
    discharge_mw: Floats
    battery_mwh: Floats
    curtailed_mwt: Floats  # heat that the field could have delivered, and did not
    curtailed_mw: Floats  # likewise for PV


def blank_operation(hours: int) -> Operation:
    """An operation of zeros for a simulation to fill in."""
    return Operation(*np.zeros((len(Operation._fields), hours)))


class Simulator(Protocol):
    """A plant that follows orders as far as it can."""

    operation: Operation

    def follow(self, orders: Orders, first_hour: int) -> State:
        """Carry out orders that start where the last ones ended, record them, and give the state reached."""

    def close(self) -> None:
        """Release whatever the simulation holds."""
