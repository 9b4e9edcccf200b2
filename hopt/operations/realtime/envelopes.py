"""Linear rows that stand in for the products: envelopes that hold every plan, and tangents at one."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from hopt.operations.realtime.problem import Series
from hopt.operations.realtime.program import Box, Columns, Program, Rows

_INNER_TANGENTS = (0.25, 0.5, 0.75)
"""Where a square gets tangents, beside the ends of its range."""


class Planes(NamedTuple):
    """Rows of four entries each: a product less a tangent plane, which is zero with its switch off."""

    columns: Columns
    entries: Series

    def rows(self, width: int, upper: float) -> Rows:
        count = len(self.columns)
        places = (np.arange(count).repeat(4), self.columns.ravel())
        matrix = sparse.csr_array((self.entries.ravel(), places), shape=(count, width))
        return Rows(matrix, np.zeros(count), np.full(count, upper))


def _planes(program: Program, which: Columns, amount: Series, quality: Series) -> Planes:
    each = program.products
    factor = each.factor[which]
    columns = np.c_[each.value, each.amount, each.switched, each.switch][which]
    entries = np.c_[np.ones(len(which)), -factor * quality, -factor * amount, factor * amount * quality]
    # A square names its factor twice.
    is_square = columns[:, 1] == columns[:, 2]
    entries[is_square, 1] *= 2
    entries[is_square, 2] = 0
    return Planes(columns, entries)


def envelopes(program: Program, box: Box) -> Planes:
    """McCormick's (1976) planes through the corners of the box: no plan in it makes a row negative."""
    each = program.products
    is_square = each.amount == each.quality
    pairs, squares = np.flatnonzero(~is_square), np.flatnonzero(is_square)
    most = box.upper[each.amount]
    least = np.minimum(np.maximum(box.lower[each.amount], each.least), most)
    low, high = box.lower[each.quality], box.upper[each.quality]
    under = [_planes(program, pairs, a[pairs], q[pairs]) for a, q in ((least, low), (most, high))]
    over = [_planes(program, pairs, a[pairs], q[pairs]) for a, q in ((least, high), (most, low))]
    least, most = least[squares], most[squares]
    for share in (0, *_INNER_TANGENTS, 1):
        under.append(_planes(program, squares, *[least + share * (most - least)] * 2))
    chord = _planes(program, squares, least, most)
    chord.entries[:, 1] = -each.factor[squares] * (least + most)
    over.append(chord)
    return Planes(
        np.concatenate([planes.columns for planes in under + over]),
        np.concatenate([planes.entries for planes in under] + [-planes.entries for planes in over]),
    )


def tangents(program: Program, values: Series) -> Planes:
    """The planes at `values`. A row of zero is the true product if either factor stays as it is."""
    each = program.products
    return _planes(program, np.arange(len(each.value)), values[each.amount], values[each.quality])
