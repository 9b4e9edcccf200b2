"""Branch and bound over pairs of variables of which only one may leave its lower bound."""

import numpy as np
from numpy.typing import NDArray

from hopt.compiled import compiled
from hopt.dispatch.fast.simplex import ABSENT, FEASIBILITY_TOLERANCE, Program, maximize

_MOST_NODES = 2000
_GAP = 1e-4  # the exact engine's default


@compiled
def maximize_exclusively(program: Program, pairs: NDArray[np.int64]) -> float:
    """Like `maximize`, with the pairs kept apart; nan if the search grows too long."""
    best, solution = -np.inf, program.value.copy()
    upper = program.upper.copy()
    # For each level of the tree: the variable held down, and the one to hold down in its place next.
    held, alternative = np.empty(len(pairs), np.int64), np.empty(len(pairs), np.int64)
    depth = 0
    for _ in range(_MOST_NODES):
        objective = maximize(program)
        if np.isnan(objective):
            break
        if objective - _GAP * abs(objective) > best:
            smaller, larger = _worst_clash(program, pairs)
            if smaller != ABSENT:
                held[depth], alternative[depth] = smaller, larger
                program.upper[smaller] = program.lower[smaller]
                depth += 1
                continue
            best, solution = objective, program.value.copy()
        while depth and alternative[depth - 1] == ABSENT:
            depth -= 1
            program.upper[held[depth]] = upper[held[depth]]
        if depth == 0:
            for variable in range(len(solution)):
                program.value[variable] = solution[variable]
            return best
        released, other = held[depth - 1], alternative[depth - 1]
        program.upper[released], program.upper[other] = upper[released], program.lower[other]
        held[depth - 1], alternative[depth - 1] = other, ABSENT
    return np.nan


@compiled
def _worst_clash(program: Program, pairs: NDArray[np.int64]) -> tuple[int, int]:
    """The pair whose smaller member is furthest above its lower bound, with that member first."""
    smaller, larger, overlap = ABSENT, ABSENT, 2 * FEASIBILITY_TOLERANCE
    for k in range(len(pairs)):
        one, other = pairs[k, 0], pairs[k, 1]
        if program.value[one] - program.lower[one] > program.value[other] - program.lower[other]:
            one, other = other, one
        if program.value[one] - program.lower[one] > overlap:
            smaller, larger, overlap = one, other, program.value[one] - program.lower[one]
    return smaller, larger
