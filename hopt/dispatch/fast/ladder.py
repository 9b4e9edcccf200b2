"""The levels of the thermal store at which the recursion values its states.

A state's value jumps where the store holds just enough for one more hour at minimum load. Interpolation
would blur that jump a little more with every hour, so the steps are made to divide such an hour's heat.
"""

from typing import NamedTuple

import numpy as np

from hopt.compiled import inlined
from hopt.plant.parameters import Equipment

_FEWEST_STEPS = 64
_MOST_STEPS = 128
_SNAP = 0.02  # of a step


class Ladder(NamedTuple):
    """Evenly spaced levels, from 0 for the empty store to ``top`` for the full one."""

    top: int
    step_mwht: float


@inlined
def ladder_for(equipment: Equipment) -> Ladder:
    storage_mwht = max(equipment.storage_mwht, 1e-9)
    idle_hours = storage_mwht / (equipment.cycle.min_mwt + equipment.storage_loss_mwt)
    top = (
        round(idle_hours * np.ceil(_FEWEST_STEPS / idle_hours)) if idle_hours <= _MOST_STEPS else _MOST_STEPS
    )
    return Ladder(top, storage_mwht / top)


@inlined
def steps_of(ladder: Ladder, heat_mwht: float) -> float:
    """The heat in steps; a whole number if it is nearly one, since the steps must also divide the store."""
    steps = heat_mwht / ladder.step_mwht
    whole: float = np.floor(steps + 0.5)
    return whole if abs(steps - whole) < _SNAP else steps


@inlined
def levels_between(ladder: Ladder, low: float, high: float) -> tuple[np.uint64, np.uint64]:
    """The range of the levels from ``low`` to ``high``."""
    first = min(max(np.ceil(low), 0.0), ladder.top + 1)
    return np.uint64(first), np.uint64(min(max(np.floor(high) + 1, first), ladder.top + 1))
