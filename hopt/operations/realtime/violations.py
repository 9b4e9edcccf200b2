"""A record of how far a plan is from each rule."""

import math
from typing import NamedTuple


class Violation(NamedTuple):
    share: float
    """Of the design value of the quantity; 1 for a forbidden change of mode."""
    rule: str
    period: int


class Violations:
    """Keeps the worst. A value that is not a number breaks its rule."""

    def __init__(self) -> None:
        self.worst = Violation(0.0, "", 0)

    def within(self, rule: str, period: int, value: float, low: float, high: float, size: float) -> None:
        share = math.inf if math.isnan(value + low) else max(low - value, value - high) / size
        if share > self.worst.share:
            self.worst = Violation(float(share), rule, period)

    def equal(self, rule: str, period: int, value: float, expected: float, size: float) -> None:
        self.within(rule, period, value, expected, expected, size)

    def holds(self, rule: str, period: int, is_true: bool) -> None:
        self.equal(rule, period, float(is_true), 1, 1)
