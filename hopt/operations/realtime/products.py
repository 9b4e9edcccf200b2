"""The model's only nonlinearity: products of two variables."""

from dataclasses import dataclass
from typing import Any

from hopt.operations.realtime.building import family


@dataclass(frozen=True, eq=False)
class Product:
    """``value == factor * amount * quality``: a mass or a flow, and as a rule its temperature."""

    factor: float
    size: float
    """A usual value, against which an error is measured."""
    value: Any
    amount: Any
    quality: Any
    switch: Any = None
    """A binary at whose zero the amount is zero, and at whose one it is at least `least`."""
    switched: Any = None
    """The switch times the quality."""
    least: float = 0


def add_products(model: Any) -> None:
    """Complete the model with its quadratic rows, for a solver that takes them."""
    require = family(model, "product_rows")
    for each in model.products:
        require(each.value == each.factor * each.amount * each.quality)
