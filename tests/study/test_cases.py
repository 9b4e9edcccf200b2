import pytest

from hopt import InputError, load_study
from hopt.study.cases import expand_cases


def expand(cases, values=None):
    return expand_cases(load_study("example:tower", {"cases": cases, **(values or {})}))


def test_a_study_without_cases_is_one_case_without_a_name():
    (case,) = expand(None)
    assert (case.name, case.values) == ("", {})


def test_named_cases_multiply_with_each_axis():
    markets = {"flat": {"site.prices": 50}, "spot": None}
    cases = expand({2020: {}, "paid": {}, "product": {"plant.grid.limit_mw": [50, 80], "market": markets}})
    assert len(cases) == 8
    assert [case.name for case in cases[:3]] == [
        "2020, limit_mw=50, flat",
        "2020, limit_mw=50, spot",
        "2020, limit_mw=80, flat",
    ]
    settings = cases[2].study.settings
    assert (settings.plant.grid.limit_mw, settings.site.prices.price_per_mwh, settings.cases) == (
        80,
        50,
        None,
    )


def test_a_nested_section_changes_only_the_keys_that_it_names():
    nested = {"plant": {"tower": {"storage_hours": 6}, "pv": {"dc_mw": {"min": 1, "max": 9}}}}
    (case,) = expand({"hybrid": nested | {"site": {"prices": {"price_per_mwh": 40}}}})
    assert list(case.study.variables) == ["plant.tower.solar_multiple", "plant.pv.dc_mw"]
    assert case.study.settings.plant.tower.cycle_mw == 100
    assert case.study.settings.site.prices.price_per_mwh == 40


def test_a_case_can_swap_the_technology():
    (case,) = expand({"pv": {"plant.tower": None, "plant.pv": {"dc_mw": {"min": 10, "max": 200}}}})
    assert (case.study.settings.plant.tower, list(case.study.variables)) == (None, ["plant.pv.dc_mw"])


def test_every_faulty_case_is_named_and_each_problem_said_once():
    with pytest.raises(InputError) as raised:
        expand(
            {
                "a": {"plant.grid.limit": 5},
                "b": {"plant.grid.limit_mw": -1},
                "product": {"search.seed": [1, 2]},
            }
        )
    first, second = raised.value.problems
    assert "case a, seed=1: plant.grid.limit is not a setting. Did you mean limit_mw?" in first
    assert "case b, seed=1: plant.grid.limit_mw is -1" in second


@pytest.mark.parametrize(
    ("cases", "message"),
    [
        ([{"plant.grid.limit_mw": 5}], "should give each case a name"),
        ({"plant.grid.limit_mw": [1, 2]}, "under cases.product"),
        ({"a": 5}, "cases.a is 5"),
        ({"": {}}, "without a name"),
        ({"product": []}, "should give keys their lists"),
        ({"product": {"search.seed": []}}, "Give it a list"),
        ({"product": {"search.seed": [1, 1]}}, "twice"),
        ({"product": {"search.seed": list(range(200)), "search.samples": list(range(200))}}, "40,000"),
    ],
)
def test_a_malformed_section_is_refused(cases, message):
    with pytest.raises(InputError, match=message):
        expand(cases)
