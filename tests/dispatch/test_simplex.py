import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog

from hopt.dispatch.fast.simplex import add_column, add_terms, end_row, maximize, new_program


@settings(max_examples=150)
@given(columns=st.integers(1, 25), rows=st.integers(1, 25), seed=st.integers(0, 2**32 - 1))
def test_the_simplex_method_agrees_with_highs(columns, rows, seed):
    # Small whole numbers make ties and degenerate corners common.
    rng = np.random.default_rng(seed)
    matrix = (rng.integers(-3, 4, (rows, columns)) * (rng.random((rows, columns)) < 0.4)).astype(float)
    gain, upper = rng.integers(-3, 4, columns).astype(float), rng.integers(1, 6, columns).astype(float)
    middle = matrix @ rng.integers(0, upper + 1 + (seed % 4 == 0))  # one in four may be infeasible
    low, high = middle - rng.integers(0, 3, rows), middle + rng.integers(0, 3, rows)
    program = new_program(columns, rows)
    for j in range(columns):
        add_column(program, 0.0, upper[j], gain[j])
    for i in range(rows):
        add_terms(program, matrix[i])
        end_row(program, low[i], high[i])

    optimum = maximize(program)

    highs = linprog(-gain, np.vstack([matrix, -matrix]), np.r_[high, -low], bounds=np.c_[0 * upper, upper])
    assert optimum == pytest.approx(-highs.fun if highs.success else -np.inf, abs=1e-6)
    if highs.success:
        activity = matrix @ program.value[:columns]
        assert (activity >= low - 1e-6).all()
        assert (activity <= high + 1e-6).all()
