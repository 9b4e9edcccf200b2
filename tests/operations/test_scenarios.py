import numpy as np
import pytest

from hopt.errors import InputError
from hopt.operations.scenarios import (
    conditional_value_at_risk,
    reduce_forward,
    sample_stratified,
    scenario_set,
)


def test_scenarios_are_equally_likely_unless_told():
    assert scenario_set([[0, 4], [2, 0]]).mean() == pytest.approx([1, 2])
    assert scenario_set([[0, 4], [2, 0]], [0.75, 0.25]).mean() == pytest.approx([0.5, 3])


@pytest.mark.parametrize(
    ("values", "probabilities", "message"),
    [
        ([[1], [2]], [0.5, 0.4], "sum to 0.9, not to one"),
        ([[1], [2]], [1.5, -0.5], "1.5 is not between 0 and 1"),
        ([[1], [2]], [np.nan, 1], "nan is not between 0 and 1"),
        ([[1], [2]], [1.0], "1 probabilities for 2 scenarios"),
        ([[1], [np.inf]], None, "scenario 2 has a value that is not a finite number"),
        ([[1, 2], [3]], None, "same number of values"),
        ([], None, "no scenarios"),
    ],
)
def test_a_bad_set_is_refused_by_name(values, probabilities, message):
    with pytest.raises(InputError, match=f"prices: .*{message}"):
        scenario_set(values, probabilities, place="prices")


def test_forward_reduction_agrees_with_a_hand_calculation():
    # Alone, 1 leaves a distance of 0.2 + 0.2 + 2.7 = 3.1, the least; adding 10 leaves 0.4.
    full = scenario_set([[0], [1], [3], [10]], [0.2, 0.4, 0.1, 0.3], "abcd")
    assert reduce_forward(full, 1).labels == ("b",)
    reduced = reduce_forward(full, 2)
    assert reduced.labels == ("b", "d")
    assert reduced.probabilities == pytest.approx([0.7, 0.3])


def test_reducing_identical_scenarios_leaves_none_without_probability():
    reduced = reduce_forward(scenario_set(np.ones((4, 2, 3))), 3)
    assert len(set(reduced.labels)) == 3
    assert reduced.probabilities == pytest.approx([0.5, 0.25, 0.25])


@pytest.mark.parametrize("seed", range(3))
def test_stratified_sampling_draws_one_scenario_from_each_slice(seed):
    totals = np.random.default_rng(0).permutation(20)
    sample = sample_stratified(scenario_set(totals[:, None]), 4, seed)
    assert list(sample.values[:, 0] // 5) == [0, 1, 2, 3]
    assert sample.probabilities == pytest.approx([0.25] * 4)


def test_cvar_splits_the_scenario_that_straddles_the_tail():
    cvar = conditional_value_at_risk([300, 100, 200], [0.88, 0.02, 0.1], confidence=0.95)
    assert cvar == pytest.approx((0.02 * 100 + 0.03 * 200) / 0.05)
