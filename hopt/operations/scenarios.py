"""The scenario set that every operating tool shares, and the ways to make one smaller."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.spatial.distance import cdist

from hopt.errors import InputError

PROBABILITY_TOLERANCE = 1e-5
"""How far typed probabilities may sum from one, so that 0.333333 three times passes."""


@dataclass(frozen=True, eq=False)
class ScenarioSet:
    """Possible courses of an uncertain quantity, each with its probability.

    Build one with `scenario_set`, which checks it.
    """

    values: NDArray[np.float64]
    """One scenario along the first axis; the other axes are the tool's (steps, sources)."""
    probabilities: NDArray[np.float64]
    """Not negative, and summing to one."""
    labels: tuple[str, ...]
    """Where each scenario came from, such as its date."""

    def __len__(self) -> int:
        """Count the scenarios."""
        return len(self.probabilities)

    def mean(self) -> NDArray[np.float64]:
        """Return the probability-weighted mean scenario."""
        return np.asarray(np.tensordot(self.probabilities, self.values, axes=1))

    def select(self, kept: ArrayLike, probabilities: ArrayLike | None = None) -> ScenarioSet:
        """Return the scenarios at the positions `kept`, their probabilities scaled to one."""
        rows = np.asarray(kept, dtype=np.intp)
        weights = self.probabilities[rows] if probabilities is None else np.asarray(probabilities)
        labels = tuple(self.labels[row] for row in rows)
        return ScenarioSet(self.values[rows], weights / weights.sum(), labels)


def scenario_set(
    values: ArrayLike,
    probabilities: ArrayLike | None = None,
    labels: Sequence[str] | None = None,
    *,
    place: str = "scenarios",
) -> ScenarioSet:
    """Check scenarios and make a set of them; without probabilities they are equally likely.

    `place` names the key or file in an `InputError`.
    """
    try:
        table = np.array(values, dtype=np.float64, order="C")
    except ValueError:
        raise InputError(f"{place}: give every scenario the same number of values.") from None
    if table.ndim == 0 or table.size == 0:
        raise InputError(f"{place}: there are no scenarios. Give at least one.")
    count = len(table)
    names = tuple(labels) if labels is not None else tuple(str(row + 1) for row in range(count))
    problems = [
        f"{place}: scenario {name} has a value that is not a finite number. Mend or remove it."
        for name, scenario in zip(names, table, strict=True)
        if not np.isfinite(scenario).all()
    ]
    weights = np.full(count, 1 / count) if probabilities is None else np.array(probabilities, float)
    problems += _probability_problems(weights, count, place)
    if problems:
        raise InputError(*problems)
    return ScenarioSet(table, weights / weights.sum(), names)


def _probability_problems(weights: NDArray[np.float64], count: int, place: str) -> list[str]:
    if weights.shape != (count,):
        return [f"{place}: {weights.size} probabilities for {count} scenarios. Give one for each."]
    invalid = weights[~((weights >= 0) & (weights <= 1))]
    if invalid.size:
        return [f"{place}: the probability {invalid[0]:g} is not between 0 and 1. Give fractions."]
    if abs(weights.sum() - 1) > PROBABILITY_TOLERANCE:
        return [
            f"{place}: the probabilities sum to {weights.sum():.6g}, not to one. "
            "Correct them, or leave them out to make the scenarios equally likely."
        ]
    return []


def reduce_forward(scenarios: ScenarioSet, keep: int) -> ScenarioSet:
    """Keep `keep` scenarios by fast forward selection (Heitsch and Römisch, 2003).

    Each round adds the scenario that most lowers the Kantorovich distance to the full set, with
    the Euclidean distance between scenarios. A dropped scenario's probability goes to the nearest
    one kept. The scenarios come back in the order chosen, so the first is the set's medoid.
    """
    if keep < 1:
        raise InputError(f"Cannot keep {keep} scenarios. Keep at least one.")
    if keep >= len(scenarios):
        return scenarios
    rows = scenarios.values.reshape(len(scenarios), -1)
    distance = cdist(rows, rows)
    to_nearest_kept = np.full(len(scenarios), np.inf)
    kept: list[int] = []
    for _ in range(keep):
        distance_if_added = scenarios.probabilities @ np.minimum(distance, to_nearest_kept[:, None])
        distance_if_added[kept] = np.inf
        kept.append(int(distance_if_added.argmin()))
        to_nearest_kept = np.minimum(to_nearest_kept, distance[:, kept[-1]])
    heir = distance[:, kept].argmin(axis=1)
    heir[kept] = np.arange(keep)  # among identical scenarios, each one kept keeps its own share
    return scenarios.select(kept, np.bincount(heir, scenarios.probabilities, minlength=keep))


def sample_stratified(scenarios: ScenarioSet, count: int, seed: int) -> ScenarioSet:
    """Draw one scenario from each of `count` equal slices of the set, ordered by its total.

    A drawn scenario carries its slice's probability. This is the sampling of Mohammadzadeh et al.,
    section 4, where the total is the energy that could be collected.
    """
    if count >= len(scenarios):
        return scenarios
    totals = scenarios.values.reshape(len(scenarios), -1).sum(axis=1)
    strata = np.array_split(np.argsort(totals, kind="stable"), count)
    generator = np.random.default_rng(seed)
    drawn = [generator.choice(stratum) for stratum in strata]
    return scenarios.select(drawn, [scenarios.probabilities[stratum].sum() for stratum in strata])


def conditional_value_at_risk(profits: ArrayLike, probabilities: ArrayLike, confidence: float) -> float:
    """Return the mean profit over the worst `1 - confidence` of the probability."""
    outcomes = np.ravel(profits)
    worst_first = np.argsort(outcomes)
    tail = 1 - confidence
    reached = np.minimum(np.cumsum(np.ravel(probabilities)[worst_first]), tail)
    return float(np.diff(reached, prepend=0) @ outcomes[worst_first] / tail)
