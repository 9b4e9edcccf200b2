"""A dual simplex method for the small linear programs of one window.

A general solver spends about a millisecond on each of these, most of it in setting up. They have about a
hundred rows and every variable is bounded on both sides, so a dense tableau serves, and any basis is made
dual feasible by putting each nonbasic variable at the bound that its reduced cost prefers. Hence there is
no first phase, and a program whose bounds have changed is solved again from where it stands.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hopt.compiled import compiled, inlined
from hopt.plant.parameters import Floats

ABSENT = -1
"""In place of a column that the program does not have. Its value is zero."""

FEASIBILITY_TOLERANCE = 1e-7
_SMALLEST_PIVOT = 1e-9
_COLUMNS, _ROWS = 0, 1


class Program(NamedTuple):
    """A linear program to maximize. Its variables are the columns, then the activities of the rows."""

    used: NDArray[np.int64]  # columns and rows in use
    tableau: Floats  # [j, i]: the change of the ith basic variable with the jth nonbasic one
    gain: Floats  # likewise for the objective; before the first solve, the columns' own coefficients
    nonbasic: NDArray[np.int64]
    basic: NDArray[np.int64]
    lower: Floats
    upper: Floats
    value: Floats


@compiled
def new_program(most_columns: int, most_rows: int) -> Program:
    """An empty program with room for so many columns and rows."""
    variables = most_columns + most_rows
    return Program(
        np.zeros(2, np.int64),
        np.zeros((most_columns, most_rows)),
        np.zeros(most_columns),
        np.arange(most_columns),
        np.arange(most_columns, variables),
        np.zeros(variables),
        np.zeros(variables),
        np.zeros(variables),
    )


@compiled
def add_column(program: Program, lower: float, upper: float, gain: float) -> int:
    """Add a variable, unless it could only be zero."""
    if upper <= 0.0:
        return ABSENT
    column: int = program.used[_COLUMNS]
    program.used[_COLUMNS] += 1
    program.lower[column], program.upper[column], program.gain[column] = lower, upper, gain
    return column


@inlined
def add_term(program: Program, column: int, coefficient: float) -> None:
    """Add to the row that the next `end_row` completes."""
    if column != ABSENT:
        program.tableau[column, program.used[_ROWS]] += coefficient


@inlined
def add_terms(program: Program, coefficients: Floats) -> None:
    """Like `add_term`, with a coefficient for every column."""
    row = program.used[_ROWS]
    for column in range(program.used[_COLUMNS]):
        program.tableau[column, row] += coefficients[column]


@inlined
def end_row(program: Program, lower: float, upper: float) -> int:
    """Hold the terms added since the last row between two finite bounds. Returns the row's variable."""
    variable: int = program.basic[program.used[_ROWS]]
    program.used[_ROWS] += 1
    program.lower[variable], program.upper[variable] = lower, upper
    return variable


@inlined
def value_of(program: Program, column: int) -> float:
    """A column's value in the last solution."""
    return 0.0 if column == ABSENT else program.value[column]


@compiled
def maximize(program: Program) -> float:
    """The optimum, with its solution in ``program.value``; -inf if infeasible, nan if it does not settle."""
    columns, rows = program.used[_COLUMNS], program.used[_ROWS]
    activity = np.zeros(rows)  # the basic variables' values
    candidates, ratios = np.empty(columns, np.int64), np.empty(columns)
    for j in range(columns):
        variable = program.nonbasic[j]
        program.value[variable] = 0.0
        preferred = program.upper[variable] if program.gain[j] > 0.0 else program.lower[variable]
        _move(program, activity, j, preferred)

    for _ in range(10 * (columns + rows) + 1):
        i, bound = _most_violated(program, activity)
        if i == ABSENT:
            objective = 0.0
            for j in range(columns):
                objective += program.gain[j] * program.value[program.nonbasic[j]]
            for i in range(rows):
                program.value[program.basic[i]] = activity[i]
            return objective
        j = _entering(program, activity, i, bound, candidates, ratios)
        if j == ABSENT:
            return -np.inf
        entering = program.nonbasic[j]
        _move(program, activity, j, program.value[entering] + (bound - activity[i]) / program.tableau[j, i])
        program.value[program.basic[i]], activity[i] = bound, program.value[entering]
        _pivot(program, i, j)
    return np.nan


@inlined
def _move(program: Program, activity: Floats, j: int, target: float) -> None:
    """Set the jth nonbasic variable, and let the basic ones follow."""
    change = target - program.value[program.nonbasic[j]]
    if change != 0.0:
        program.value[program.nonbasic[j]] = target
        for i in range(len(activity)):
            activity[i] += program.tableau[j, i] * change


@inlined
def _most_violated(program: Program, activity: Floats) -> tuple[int, float]:
    """The basic variable furthest outside its bounds, and the bound that it passes."""
    worst, bound, furthest = ABSENT, 0.0, FEASIBILITY_TOLERANCE
    for i in range(len(activity)):
        variable = program.basic[i]
        nearest = min(max(activity[i], program.lower[variable]), program.upper[variable])
        if abs(nearest - activity[i]) > furthest:
            worst, bound, furthest = i, nearest, abs(nearest - activity[i])
    return worst, bound


@inlined
def _entering(
    program: Program, activity: Floats, i: int, bound: float, candidates: NDArray[np.int64], ratios: Floats
) -> int:
    """The bound-flipping ratio test: use up the cheapest remedies for row i until one is enough."""
    direction = 1.0 if bound > activity[i] else -1.0
    count = 0
    for j in range(len(candidates)):
        effect = direction * program.tableau[j, i]
        if abs(effect) > _SMALLEST_PIVOT:
            variable = program.nonbasic[j]
            if program.value[variable] != (
                program.upper[variable] if effect > 0 else program.lower[variable]
            ):
                # Of equally cheap remedies, the constant prefers the one with the largest pivot.
                candidates[count], ratios[count] = j, (abs(program.gain[j]) + 1e-11) / abs(effect)
                count += 1
    while count:
        cheapest = 0
        for k in range(1, count):
            if ratios[k] < ratios[cheapest]:
                cheapest = k
        j = int(candidates[cheapest])
        variable, effect = program.nonbasic[j], direction * program.tableau[j, i]
        reach = abs(effect) * (program.upper[variable] - program.lower[variable])
        if reach >= abs(bound - activity[i]) - FEASIBILITY_TOLERANCE:
            return j
        _move(program, activity, j, program.upper[variable] if effect > 0 else program.lower[variable])
        count -= 1
        candidates[cheapest], ratios[cheapest] = candidates[count], ratios[count]
    return ABSENT


@inlined
def _pivot(program: Program, i: int, j: int) -> None:
    """Exchange the ith basic variable for the jth nonbasic one."""
    tableau, rows = program.tableau, program.used[_ROWS]
    pivot = tableau[j, i]
    for other in range(program.used[_COLUMNS]):
        if other != j and abs(tableau[other, i]) > 1e-14:
            factor = tableau[other, i] / pivot
            for row in range(rows):
                tableau[other, row] -= factor * tableau[j, row]
            tableau[other, i] = -factor
            program.gain[other] -= factor * program.gain[j]
    inverse = 1.0 / pivot
    for row in range(rows):
        tableau[j, row] *= inverse
    tableau[j, i] = inverse
    program.gain[j] *= inverse
    program.basic[i], program.nonbasic[j] = program.nonbasic[j], program.basic[i]
