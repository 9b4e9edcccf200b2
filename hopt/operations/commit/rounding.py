"""Turn a fractional commitment into a whole one, by diving."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from hopt.operations.commit.program import Floats, Indices
from hopt.operations.commit.session import Point, Session

WHOLE_TOLERANCE = 1e-6
CHEAP_RISE = 4e-4
"""A rounding that adds less than this share of the program's own cost is not tried the other way."""


@dataclass(frozen=True, eq=False)
class _Node:
    point: Point
    lower: Floats
    upper: Floats


def dive(session: Session, point: Point, cost_scale: float) -> Point | None:
    """Round the most important fraction the cheaper way, solve again, and repeat; None at a dead end.

    While roundings prove cheap against `cost_scale`, twice as many are made at a time.
    """
    program = session.program
    node = _Node(point, *session.bounds(program.integers))
    batch = 1
    with session.restoring_bounds():
        while True:
            values = node.point.values[program.integers]
            distance = np.abs(values - values.round())
            fractional = np.flatnonzero(distance > WHOLE_TOLERANCE)
            if not fractional.size:
                return node.point
            urgency = program.importance[fractional] * np.sqrt(distance[fractional])
            chosen = fractional[np.argsort(-urgency, kind="stable")[:batch]]
            up = values[chosen].round() > values[chosen]
            nearer = _rounded(session, node, chosen, up)
            if nearer and nearer.point.objective <= node.point.objective + CHEAP_RISE * cost_scale:
                node, batch = nearer, 2 * len(chosen)
            elif len(chosen) > 1:
                batch = 1
            elif tried := [child for child in (nearer, _rounded(session, node, chosen, ~up)) if child]:
                node = min(tried, key=lambda child: child.point.objective)
            else:
                return None


def _rounded(session: Session, node: _Node, chosen: Indices, up: NDArray[np.bool_]) -> _Node | None:
    integers = session.program.integers
    values = node.point.values[integers]
    lower, upper = node.lower.copy(), node.upper.copy()
    lower[chosen[up]] = np.ceil(values[chosen[up]])
    upper[chosen[~up]] = np.floor(values[chosen[~up]])
    session.bound(integers, lower, upper)
    point = session.try_relaxation()
    return None if point is None else _Node(point, lower, upper)
