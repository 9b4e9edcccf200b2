import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hopt.results.ranking import non_dominated, pareto, score
from hopt.study.search import SearchSettings


@pytest.mark.parametrize(
    ("metrics", "expected"),
    [
        ({"lcoe_per_mwh": 70, "land_acres": 100}, -70),
        ({"lcoe_per_mwh": 70, "land_acres": 10}, -70),
        ({"lcoe_per_mwh": 70, "land_acres": 101}, None),
        ({"lcoe_per_mwh": 70, "land_acres": 9}, None),
        ({"lcoe_per_mwh": 70, "land_acres": None}, None),
        ({"lcoe_per_mwh": None, "land_acres": 50}, None),
        ({}, None),
    ],
)
def test_only_defined_designs_within_the_limits_count(metrics, expected):
    search = SearchSettings(objective="lcoe_per_mwh", constraints={"land_acres": {"min": 10, "max": 100}})
    assert score(search, metrics) == expected


@given(st.lists(st.tuples(*[st.integers(0, 4)] * 3), min_size=1, max_size=25))
def test_the_front_is_what_the_definition_says(rows):
    expected = {a for a in rows if not any(b != a and min(np.subtract(b, a)) >= 0 for b in rows)}
    assert [rows[i] for i in non_dominated(np.array(rows, dtype=float))] == sorted(expected, reverse=True)


def test_pareto_follows_each_metrics_direction():
    table = pd.DataFrame({"bcr": [0.3, 0.5, 0.4, None], "installed_cost": [1, 3, 4, 0]}, index=list("abcd"))
    assert list(pareto(table, ["bcr", "installed_cost"]).index) == ["b", "a"]
