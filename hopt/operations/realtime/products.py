"""The model's only nonlinearity, products of two variables, in the three forms that solvers are given."""

from dataclasses import dataclass
from typing import Any

import pyomo.environ as pyo

from hopt.operations.realtime.building import family


@dataclass(frozen=True, eq=False)
class Product:
    """``value == factor * amount * quality``: a mass or a flow, and as a rule its temperature."""

    value: Any
    factor: float
    amount: Any
    quality: Any
    is_stock: bool = False
    switch: Any = None
    """A binary at whose zero the amount is zero, and at whose one it is at least `least`."""
    switched: Any = None
    """The switch times the quality."""
    least: float = 0

    @property
    def error(self) -> float:
        return float(self.value.value - self.factor * self.amount.value * self.quality.value)
