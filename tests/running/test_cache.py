"""What is computed, and what is not, when a study is run again."""

import shutil
from pathlib import Path

import pytest
from pandas.testing import assert_frame_equal

import hopt

OPTIMIZED = {"search.iterations": 3, "search.batch_size": 2}
WEATHER = Path(hopt.__file__).parent / "data" / "daggett_nsrdb_tmy.csv"


def test_a_second_run_evaluates_nothing_and_adds_no_file(bench):
    assert bench.counts(OPTIMIZED) == (11, 11, 0, 0)
    first, files = bench.table(), sorted(bench.out.rglob("*"))
    assert bench.counts(OPTIMIZED) == (0, 0, 11, 0)
    assert len(bench.toy.calls("appraise")) == 11
    assert_frame_equal(bench.table(), first, check_exact=True)
    assert sorted(bench.out.rglob("*")) == files
    assert first["phase"].tolist() == ["sample"] * 8 + ["optimize"] * 3


@pytest.mark.parametrize(
    "change", [{"finance.capacity_payment_per_kw_year": 50}, {"plant.tower.costs.heliostat_per_m2": 70}]
)
def test_a_changed_cost_or_finance_key_dispatches_nothing(bench, change):
    bench.counts(OPTIMIZED)
    before = bench.table()
    assert bench.counts(OPTIMIZED | change) == (11, 0, 0, 0)
    assert len(bench.toy.calls("dispatch")) == 11
    assert (bench.table()["bcr"] > before["bcr"]).all()
    assert_frame_equal(bench.table()[:8], bench.undisturbed(OPTIMIZED | change)[:8], check_exact=True)


def test_going_back_to_an_earlier_study_shows_its_results_again(bench):
    bench.counts()
    first = bench.table()
    bench.counts({"finance.capacity_payment_per_kw_year": 50})
    assert bench.counts() == (0, 0, 8, 0)
    assert_frame_equal(bench.table(), first)


def test_a_changed_weather_file_is_noticed_and_a_moved_one_is_not(bench):
    shutil.copy(WEATHER, bench.folder / "weather.csv")
    bench.counts()
    assert bench.counts({"site.weather": "weather.csv"}) == (0, 0, 8, 0)
    before = bench.table()

    lines = WEATHER.read_text().splitlines()
    noon, dni = 3 + 24 * 180 + 12, lines[2].split(",").index("DNI")
    cells = lines[noon].split(",")
    cells[dni] = str(float(cells[dni]) - 100)
    lines[noon] = ",".join(cells)
    (bench.folder / "weather.csv").write_text("\n".join(lines))
    assert bench.counts({"site.weather": "weather.csv"}) == (8, 8, 0, 0)
    assert (bench.table()["annual_energy_mwh"] < before["annual_energy_mwh"]).all()


def test_a_changed_dispatch_key_takes_no_warm_start_from_the_old_designs(bench):
    bench.counts()
    assert bench.counts({"plant.grid.limit_mw": 80, "search.seed": 1}) == (8, 8, 0, 0)


def test_an_extended_study_keeps_what_it_had(bench):
    bench.counts(OPTIMIZED)
    assert bench.counts(OPTIMIZED | {"search.samples": 16, "search.iterations": 5}) == (10, 10, 11, 0)
    assert len(bench.table()) == 21


def test_cases_that_differ_in_finance_or_objective_dispatch_nothing_twice(bench):
    cases = {
        "product": {
            "plant.grid.limit_mw": [80, 100],
            "finance.capacity_payment_per_kw_year": [0, 50],
            "search.objective": ["bcr", "installed_cost"],
        }
    }
    assert bench.counts({"cases": cases}) == (32, 16, 32, 0)
    results = hopt.open_results(bench.out)
    assert len(results.cases) == 8
    cheap = results.cases["limit_mw=80, capacity_payment_per_kw_year=50, objective=installed_cost"]
    assert cheap.best.metrics.installed_cost == cheap.table["installed_cost"].min()
    assert set(cheap.table["finance.capacity_payment_per_kw_year"]) == {50}
    assert results.best.metrics.bcr == results.table["bcr"].max()


def test_cases_take_turns(bench):
    bench.counts({"cases": {"small": {"plant.grid.limit_mw": 50}, "large": {}}})
    limits = [design[2] for _, design in bench.toy.calls("dispatch")]
    assert limits == [50, 100] * 8


def test_robust_years_are_rows_and_their_summary_is_the_best(bench):
    years = {"low": {"prices": 20}, "high": {"prices": 40}}
    assert bench.counts({"search.robust": {"years": years, "statistic": "worst"}}) == (16, 16, 0, 0)
    results = hopt.open_results(bench.out)
    low = results.table[results.table["year"] == "low"]
    assert len(results.table) == 24
    assert results.best.metrics.bcr == pytest.approx(low["bcr"].max())
    assert set(results.best.hourly["price"]) == {20}
