"""The Bayesian optimizer: from all that is known, the next batch of points in the unit cube.

bayesian-optimization supplies the expected improvement, the model of the constraints and the choice
among candidates. Its own loop refits every point for every suggestion, at cubic cost. Here the model
is fitted once a batch, to the points around the best ones, and the other points rule out the regions
nearest to them. The cost is then nearly the same for 100 known points and for 100,000.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from bayes_opt.acquisition import AcquisitionFunction, ExpectedImprovement
from bayes_opt.target_space import TargetSpace
from numpy.typing import NDArray
from scipy.optimize import NonlinearConstraint
from scipy.spatial import KDTree
from sklearn.gaussian_process import GaussianProcessRegressor
from threadpoolctl import ThreadpoolController

from hopt.results.ranking import non_dominated
from hopt.search.surrogate import Array, believe, fit

_MODELLED = 80
"""The most points that the model is fitted to."""
_LEADERS = 8
_FRONT_LEADERS = 50
_CANDIDATES = 300
_REFINEMENTS = 2
_SPACING = 1e-3
"""The least distance between two designs, as a share of the ranges."""

_threads = ThreadpoolController()


def propose(points: Array, gains: Array, slacks: Array, count: int, seed: Sequence[int]) -> Array:
    """Choose ``count`` new points. The choice depends on the set of known points, not on their order.

    Args:
        points: The known points, one a row.
        gains: Their objectives, a column each; more is better. NaN marks a point that failed.
        slacks: The room left to each constraint, a column each; negative if it is broken.
        count: The size of the batch. A smaller batch is the start of a larger one.
        seed: Whole numbers that decide every random choice.
    """
    rng = np.random.default_rng(seed)
    points, order = np.unique(points, axis=0, return_index=True)
    gains, slacks = gains[order], slacks[order]
    usable = np.isfinite(gains).all(axis=1) & np.isfinite(slacks).all(axis=1)
    if usable.sum() < points.shape[1] + 2:
        return _explore(points, count, rng)
    if not (slacks[usable] >= 0).all(axis=1).any():
        # Until one design meets the constraints, the aim is to break them less.
        shortfall = np.minimum(slacks, 0) / _spread(slacks[usable])
        gains, slacks = shortfall.sum(axis=1, keepdims=True), slacks[:, :0]
    # Threads would only slow such small matrices down, and make the last digits depend on the machine.
    with _threads.limit(limits=1):
        return _improve(points, gains, slacks, usable, count, rng)


def _improve(
    points: Array,
    gains: Array,
    slacks: Array,
    usable: NDArray[np.bool_],
    count: int,
    rng: np.random.Generator,
) -> Array:
    feasible = np.flatnonzero(usable & (slacks >= 0).all(axis=1))
    front = feasible[non_dominated(gains[feasible])]
    if gains.shape[1] == 1:
        leaders = feasible[np.argsort(-gains[feasible, 0], kind="stable")[:_LEADERS]]
    else:
        leaders = front[_far_apart(points[front], points[:0], min(len(front), _FRONT_LEADERS))]
    distances = KDTree(points[leaders]).query(points[usable])[0]
    modelled = np.flatnonzero(usable)[np.argsort(distances, kind="stable")[:_MODELLED]]

    values = _standardize(gains, modelled)
    process = GaussianProcessRegressor()
    fit(process, points[modelled], values[modelled].squeeze())
    space = _Candidates(points, np.union1d(modelled, front), slacks.shape[1], rng)
    space.register(points[leaders[0]], 0.0, slacks[leaders[0]].squeeze())  # it refuses to be empty
    limits = space.constraint.model if space.constraint else []
    for limit, room in zip(limits, slacks[modelled].T, strict=True):
        fit(limit, points[modelled], room / _spread(room))

    # The model's values, not the observed ones: one lucky step would make all else look hopeless.
    judged = np.union1d(front, leaders)
    acquisition = _FrontImprovement(process.predict(points[judged]).reshape(len(judged), -1))
    for pick in range(count):
        # Filling the front's gaps finds its ends only roughly, so some picks serve one objective alone.
        acquisition.aim = [int(rng.integers(gains.shape[1]))] if pick % 4 == 3 else slice(None)
        space.centres = points[leaders]
        for _ in range(1 + _REFINEMENTS):
            point = acquisition.suggest(process, space, _CANDIDATES, n_smart=0, fit_gp=False, random_state=0)
            space.narrow_to(point)
        space.take(point)
        expected = believe(process, point)
        if all([believe(limit, point) >= 0 for limit in limits]):  # noqa: C419 (each must be told)
            acquisition.front = np.vstack([acquisition.front, expected])
    return space.taken


class _FrontImprovement(AcquisitionFunction):  # type: ignore[misc]
    """The expected improvement of the margin by which a point escapes being dominated by the front.

    With one objective that is the usual expected improvement. With more it favours the widest gaps.
    """

    def __init__(self, front: Array) -> None:
        super().__init__()
        self.front = front
        self.aim: list[int] | slice = slice(None)
        self._improvement = ExpectedImprovement(xi=0.0)
        self._improvement.y_max = 0.0

    def base_acq(self, mean: Array, std: Array) -> Any:
        mean = mean.reshape(len(mean), 1, -1)
        margin = (mean - self.front)[:, :, self.aim].max(axis=2).min(axis=1)
        doubt = std.reshape(len(std), -1)[:, 0]  # the objectives share a kernel, and so this
        return self._improvement.base_acq(margin, np.maximum(doubt, 1e-9))


class _Candidates(TargetSpace):  # type: ignore[misc]
    """The unit cube, whose random points gather around `centres` and keep to where the model is sound."""

    def __init__(
        self, known: Array, trusted: NDArray[np.intp], constraints: int, rng: np.random.Generator
    ) -> None:
        limits = NonlinearConstraint(np.asarray, np.zeros(constraints), np.full(constraints, np.inf))
        bounds = {str(axis): (0.0, 1.0) for axis in range(known.shape[1])}
        super().__init__(None, bounds, limits if constraints else None)
        self.centres = self.taken = self._incumbent = known[:0]
        self._known = KDTree(known)
        self._trusted = np.isin(np.arange(len(known)), trusted)
        self._rng = rng

    def narrow_to(self, point: Array) -> None:
        """Draw the next candidates around ``point``, and keep it among them."""
        self.centres = self._incumbent = point[np.newaxis]

    def take(self, point: Array) -> None:
        """Add ``point`` to the batch."""
        self.taken = np.vstack([self.taken, point])
        self._incumbent = self.taken[:0]

    def random_sample(self, n_samples: int = 0, random_state: Any = None) -> Array:
        shape = (n_samples, self.dim)
        reach = 10 ** self._rng.uniform(-2.5, -0.3, (n_samples, 1))
        # Some variables stay as they are, or a candidate would seldom remain on several bounds at once.
        steps = self._rng.normal(0, reach, shape) * (self._rng.random(shape) < 0.7)
        drawn = np.clip(self._rng.choice(self.centres, n_samples) + steps, 0, 1)
        if not len(self._incumbent):
            drawn[::4] = self._rng.random(drawn[::4].shape)
        distances, nearest = self._known.query(drawn)
        if len(self.taken):
            distances = np.minimum(distances, KDTree(self.taken).query(drawn)[0])
        allowed = np.vstack([self._incumbent, drawn[self._trusted[nearest] & (distances > _SPACING)]])
        return allowed if len(allowed) else _explore(np.vstack([self._known.data, self.taken]), 1, self._rng)


def _standardize(gains: Array, modelled: NDArray[np.intp]) -> Array:
    """Values with a spread of about 1, in which a few dreadful designs do not flatten the good ones."""
    middle = np.median(gains[modelled], axis=0)
    rise = gains[modelled].max(axis=0) - middle
    scaled = (gains - middle) / np.where(rise > 0, rise, _spread(gains[modelled]))
    compressed = np.where(scaled < 0, 2 * np.arcsinh(scaled / 2), scaled)
    standard: Array = (compressed - compressed[modelled].mean(axis=0)) / _spread(compressed[modelled])
    return standard


def _spread(values: Array) -> Array:
    deviation = values.std(axis=0)
    return np.where(deviation > 0, deviation, 1.0)


def _explore(known: Array, count: int, rng: np.random.Generator) -> Array:
    """Points far from the known ones, for when there is too little to fit a model to."""
    candidates = rng.random((2000, known.shape[1]))
    return candidates[_far_apart(candidates, known, count)]


def _far_apart(candidates: Array, known: Array, count: int) -> list[int]:
    """Pick candidates one by one, each the furthest from the known points and the earlier picks."""
    distances = KDTree(known).query(candidates)[0] if len(known) else np.full(len(candidates), np.inf)
    picks = []
    for _ in range(count):
        picks.append(int(np.argmax(distances)))
        distances = np.minimum(distances, np.linalg.norm(candidates - candidates[picks[-1]], axis=1))
    return picks
