"""Linear programs written a whole array of rows at a time.

A day's tree is a hundred programs, and a span builds a tree a day. Pyomo makes a Python object of
every term, which takes far longer than solving them, so the rows are assembled with numpy here.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]


@dataclass(frozen=True, eq=False)
class Linear:
    """An array of weighted sums of a program's columns. It broadcasts and slices as numpy does.

    The last axis of `columns` and `weights` holds one sum's terms.
    """

    columns: Indices
    weights: Floats

    __array_ufunc__ = None  # so that `array * linear` reaches `__rmul__`

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of the array of sums."""
        return self.columns.shape[:-1]

    def __getitem__(self, key: Any) -> Linear:
        """Select along the leading axes."""
        return Linear(self.columns[key], self.weights[key])

    def __add__(self, other: Linear) -> Linear:
        """Add element by element."""
        shape = np.broadcast_shapes(self.shape, other.shape)
        return _join([self.broadcast(shape), other.broadcast(shape)], axis=-1)

    def __sub__(self, other: Linear) -> Linear:
        """Subtract element by element."""
        return self + -1 * other

    def __mul__(self, factor: ArrayLike) -> Linear:
        """Scale element by element."""
        weights = self.weights * np.asarray(factor, dtype=np.float64)[..., None]
        return Linear(np.broadcast_to(self.columns, weights.shape), weights)

    __rmul__ = __mul__

    def __truediv__(self, divisor: ArrayLike) -> Linear:
        """Divide element by element."""
        return self * (1 / np.asarray(divisor, dtype=np.float64))

    def __le__(self, limit: Linear | ArrayLike) -> Rows:
        """Make the rows `self <= limit`."""
        return self - limit <= 0 if isinstance(limit, Linear) else self.between(-np.inf, limit)

    def __ge__(self, limit: Linear | ArrayLike) -> Rows:
        """Make the rows `self >= limit`."""
        return self - limit >= 0 if isinstance(limit, Linear) else self.between(limit, np.inf)

    def equals(self, value: Linear | ArrayLike) -> Rows:
        """Make the rows `self == value`."""
        return (self - value).equals(0) if isinstance(value, Linear) else self.between(value, value)

    def between(self, lower: ArrayLike, upper: ArrayLike) -> Rows:
        """Make the rows `lower <= self <= upper`."""
        return Rows(self, _flat(lower, self.shape), _flat(upper, self.shape))

    def broadcast(self, shape: tuple[int, ...]) -> Linear:
        """Repeat the sums to fill `shape`."""
        full = (*shape, self.columns.shape[-1])
        return Linear(np.broadcast_to(self.columns, full), np.broadcast_to(self.weights, full))

    def sum(self, axis: int) -> Linear:
        """Sum along an axis, counted from the front."""
        kept = self.shape[:axis] + self.shape[axis + 1 :]
        shape = (*kept, self.shape[axis] * self.columns.shape[-1])
        return Linear(
            np.moveaxis(self.columns, axis, -2).reshape(shape),
            np.moveaxis(self.weights, axis, -2).reshape(shape),
        )

    def ravel(self) -> Linear:
        """Flatten the array of sums."""
        shape = (int(np.prod(self.shape)), self.columns.shape[-1])
        return Linear(self.columns.reshape(shape), self.weights.reshape(shape))

    def at(self, point: Floats) -> Floats:
        """Evaluate the sums, given a value for every column."""
        return np.asarray((point[self.columns] * self.weights).sum(axis=-1))


def _flat(values: ArrayLike, shape: tuple[int, ...]) -> Floats:
    return np.broadcast_to(np.asarray(values, dtype=np.float64), shape).ravel()


def _join(parts: Sequence[Linear], axis: int) -> Linear:
    return Linear(
        np.concatenate([part.columns for part in parts], axis),
        np.concatenate([part.weights for part in parts], axis),
    )


def concatenate(parts: Sequence[Linear], axis: int = 0) -> Linear:
    """Join arrays of sums along an axis, counted from the front."""
    terms = max(part.columns.shape[-1] for part in parts)
    return _join([_padded(part, terms) for part in parts], axis)


def _padded(sums: Linear, terms: int) -> Linear:
    missing = (*sums.shape, terms - sums.columns.shape[-1])
    return _join([sums, Linear(np.zeros(missing, np.intp), np.zeros(missing))], axis=-1)


def an_hour_earlier(series: Linear, before: Linear) -> Linear:
    """Shift a series, hours first, by one hour; `before` is its value in the hour before it."""
    return concatenate([before[None], series[:-1]])


@dataclass(frozen=True, eq=False)
class Rows:
    """Constraints `lower <= body <= upper`."""

    body: Linear
    lower: Floats
    upper: Floats

    def matrix(self, width: int) -> sparse.csr_array:
        """Return the rows' coefficients, for a program of `width` columns."""
        body = self.body.ravel()
        rows, terms = np.nonzero(body.weights)
        entries = (body.weights[rows, terms], (rows, body.columns[rows, terms]))
        return sparse.csr_array(entries, shape=(len(self.lower), width))


class Program:
    """A mixed-integer program to minimize, which grows by columns, rows and costs."""

    def __init__(self) -> None:
        """Start with nothing."""
        self.lower: Floats = np.empty(0)
        self.upper: Floats = np.empty(0)
        self.integers: Indices = np.empty(0, np.intp)
        self.importance: Floats = np.empty(0)
        self.rows: list[Rows] = []
        self.row_count = 0
        self.lazy: list[Callable[[Floats], None]] = []
        """Each looks at a solution and requires those of its rows that the solution breaks."""
        self.opposed: list[tuple[Linear, Linear]] = []
        """Pairs of flows, such as charge and discharge, of which only one may run at a time."""
        self._costs: dict[str, list[Linear]] = defaultdict(list)

    @property
    def width(self) -> int:
        """The number of columns."""
        return len(self.lower)

    def variables(
        self,
        shape: tuple[int, ...],
        lower: ArrayLike = 0.0,
        upper: ArrayLike = np.inf,
    ) -> Linear:
        """Add an array of columns."""
        columns = np.arange(self.width, self.width + int(np.prod(shape)))
        self.lower = np.append(self.lower, _flat(lower, shape))
        self.upper = np.append(self.upper, _flat(upper, shape))
        return Linear(columns.reshape(*shape, 1), np.ones((*shape, 1)))

    def whole_numbers(self, shape: tuple[int, ...], upper: ArrayLike, importance: ArrayLike) -> Linear:
        """Add an array of integer columns. The more important are branched on first."""
        numbers = self.variables(shape, upper=upper)
        self.integers = np.append(self.integers, numbers.columns.ravel())
        self.importance = np.append(self.importance, _flat(importance, shape))
        return numbers

    def require(self, rows: Rows) -> Indices:
        """Add rows, and return their numbers, by which their dual prices are found."""
        first = self.row_count
        self.rows.append(rows)
        self.row_count += len(rows.lower)
        return np.arange(first, self.row_count)

    def require_lazily(self, rows: Rows, tolerance: float = 1e-6) -> None:
        """Hold back rows that seldom bind, and add each when a solution breaks it."""
        body = rows.body.ravel()
        waiting = np.ones(len(rows.lower), dtype=bool)

        def add_broken(point: Floats) -> None:
            value = body.at(point)
            broken = waiting & ((value < rows.lower - tolerance) | (value > rows.upper + tolerance))
            if broken.any():
                waiting[broken] = False
                self.require(body[broken].between(rows.lower[broken], rows.upper[broken]))

        self.lazy.append(add_broken)

    def separate_opposed_flows(self) -> None:
        """Give each pair of opposed flows the binary that lets only one of them run."""
        for inflow, outflow in self.opposed:
            most_in, most_out = inflow.at(self.upper), outflow.at(self.upper)
            is_filling = self.whole_numbers(inflow.shape, upper=1, importance=1)
            self.require(inflow <= most_in * is_filling)
            self.require(outflow + most_out * is_filling <= most_out)

    def pay(self, account: str, amounts: Linear) -> None:
        """Add to the objective, under a name by which the cost is reported."""
        self._costs[account].append(amounts)

    def objective(self) -> Floats:
        """Return every column's cost."""
        return self._by_column(part for parts in self._costs.values() for part in parts)

    def accounts(self, point: Floats) -> dict[str, float]:
        """Return what a solution costs, by account."""
        return {name: float(self._by_column(parts) @ point) for name, parts in self._costs.items()}

    def _by_column(self, parts: Iterable[Linear]) -> Floats:
        costs = np.zeros(self.width)
        for part in parts:
            np.add.at(costs, part.columns.ravel(), part.weights.ravel())
        return costs
