"""Which splits are worth solving, judged by how far earlier ones lowered the bound (pseudo-costs)."""

from typing import NamedTuple

import numpy as np

from hopt.operations.realtime.problem import Series
from hopt.operations.realtime.relaxation import Limit

_SAME = 1e-6
_LEAST_DISTANCE = 0.05


class Split(NamedTuple):
    limits: tuple[Limit, Limit]
    distances: Series
    """How far each half is from the node's optimum, in a measure that suits the column."""

    @property
    def column(self) -> int:
        return self.limits[0].column


class SplitRecord:
    def __init__(self) -> None:
        self._totals: dict[int, Series] = {}
        """By column: the sum of the falls of each half, and below it the sum of their distances."""

    def add(self, split: Split, falls: Series) -> None:
        seen = np.array([falls, np.maximum(split.distances, _LEAST_DISTANCE * split.distances.max() + _SAME)])
        self._totals[split.column] = self._totals.get(split.column, 0) + seen

    def shortlist(self, groups: list[list[Split]], untried: int, least_fall: float) -> list[Split]:
        """The best of the splits that were tried before, and from each group the furthest of the others."""

        def promise(split: Split) -> float:
            falls, distances = self._totals[split.column]
            return float(np.maximum(falls / distances * split.distances, least_fall).prod())

        known = [split for group in groups for split in group if split.column in self._totals]
        chosen = [max(known, key=promise)] if known else []
        for group in groups:
            new: list[Split] = []
            for split in sorted(group, key=lambda each: -each.distances.prod()):
                # A count stays the same over a run of periods, and one trial speaks for its run.
                is_new = all(abs(split.distances[0] - each.distances[0]) > _SAME for each in new)
                if len(new) < untried and is_new and split.column not in self._totals:
                    new.append(split)
            chosen += new
        return chosen
