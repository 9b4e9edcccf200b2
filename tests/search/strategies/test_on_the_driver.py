"""Sensitivity and robust sizing from end to end, on a PV plant, whose year is the quickest."""

import pandas as pd
import pytest
import yaml

import hopt

DC, PV_COST = "plant.pv.dc_mw", "plant.pv.costs.per_kw"
STUDY = {
    "site": {"weather": "example:daggett", "prices": "example:rice-2015"},
    "plant": {"grid": {"limit_mw": 100}, "pv": {"dc_mw": 120}},
}
FINANCE_KEYS = [
    f"finance.{key}"
    for key in (
        *("real_discount_rate", "inflation", "price_escalation", "pv_degradation", "federal_tax_rate"),
        *("state_tax_rate", "investment_tax_credit", "debt_fraction", "debt_interest_rate", "lifetime_years"),
    )
]


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    folder = tmp_path_factory.mktemp("results")
    hopt.sensitivity(STUDY | {"sensitivity": {"keys": [PV_COST]}}, folder, workers=1, progress=False)
    return folder


def ask(out, values):
    return hopt.sensitivity(hopt.load_study(STUDY, values), out, workers=1, progress=False)


def bcr(values):
    return hopt.evaluate(hopt.load_study(STUDY, values)).metrics.bcr


def test_a_sobol_study_of_ten_finance_keys_dispatches_nothing(out):
    found = ask(out, {"sensitivity": {"keys": FINANCE_KEYS, "sobol_samples": 8}})
    assert (found.dispatched, found.failed) == (0, 0)
    assert found.evaluated > 100
    assert sorted(found.sobol["key"]) == sorted(FINANCE_KEYS)
    assert found.sobol["total"].notna().all()


def test_the_break_even_cost_gives_the_level_when_evaluated_alone(out):
    question = {"key": PV_COST, "min": 100, "max": 1500, "level": 1}
    (cost,) = ask(out, {"sensitivity.break_even": question}).break_even["value"]
    assert bcr({PV_COST: cost}) == pytest.approx(1, abs=1e-3)


def test_one_case_overtakes_another(out):
    cases = {"cheap": {PV_COST: 800}, "paid": {"finance.production_incentive_per_mwh": 5}}
    question = {
        "key": "finance.production_incentive_per_mwh",
        "min": 0,
        "max": 20,
        "cases": ["cheap", "paid"],
    }
    found = ask(out, {"cases": cases, "sensitivity.break_even": question})
    assert list(found.base["case"]) == ["cheap", "paid"]
    # The key replaces what a case sets, so nothing is left to make up for the dearer panels.
    assert found.break_even["note"][0].startswith("no crossing: cheap leads")

    battery = {"power_mw": 30, "energy_mwh": 60, "costs": {"per_kw": 0, "fixed_per_kw_year": 0}}
    cases = {"pv": {}, "stored": {"plant.battery": battery}}
    question = {"key": "plant.battery.costs.per_kwh", "min": 0, "max": 300, "cases": ["stored", "pv"]}
    values = {"cases": cases, "finance.capacity_payment_per_kw_year": 60}
    (row,) = ask(out, values | {"sensitivity.break_even": question}).break_even.itertuples()
    assert row.note == "above it, pv leads"
    del values["cases"]
    assert bcr(values | cases["stored"] | {row.key: row.value}) == pytest.approx(bcr(values), rel=1e-3)


def test_the_command_sizes_then_varies_and_a_second_run_evaluates_nothing(run_hopt, tmp_path):
    study = tmp_path / "study.yaml"
    study.write_text(yaml.safe_dump(STUDY | {"search": {"samples": 3, "iterations": 1}}))
    command = (
        "sensitivity",
        study,
        "--out",
        tmp_path,
        "--workers",
        1,
        "--set",
        f"{DC}={{min: 50, max: 300}}",
    )

    first = run_hopt(*command)
    assert first.status == 0, first.stderr
    assert "site.prices.scale" in first.stdout
    assert (tmp_path / "sensitivity" / "tornado.png").read_bytes().startswith(b"\x89PNG")
    size = pd.read_csv(tmp_path / "sensitivity" / "base.csv")[DC][0]
    row = pd.read_csv(tmp_path / "sensitivity" / "tornado.csv", index_col="key").loc[PV_COST]
    assert row["metric_high"] == pytest.approx(bcr({DC: size, PV_COST: 1049 * 1.2}))

    command += ("--set", "sensitivity.reoptimize={plant.grid.limit_mw: [50, 200]}", "--json")
    resized = run_hopt(*command).json["reoptimized"]
    assert resized[0][DC] < resized[1][DC]
    assert not (tmp_path / "sensitivity" / "tornado.png").exists()
    assert run_hopt(*command).json["evaluated"] == 0


def test_a_bad_key_is_refused_before_any_work(run_hopt, tmp_path):
    done = run_hopt(
        "sensitivity",
        "example:tower",
        "--out",
        tmp_path / "out",
        "--set",
        "sensitivity.keys=finance.inflaton",
    )
    assert done.status == 2
    assert "Did you mean finance.inflation?" in done.stderr
    assert not (tmp_path / "out").exists()


def test_the_best_robust_design_has_its_worst_years_metrics(tmp_path):
    search = {
        "samples": 3,
        "iterations": 1,
        "robust": {"years": {"dear": {"prices": 40}, "cheap": {"prices": 20}}, "statistic": "worst"},
    }
    study = hopt.load_study(STUDY | {"search": search}, {DC: {"min": 50, "max": 300}})
    results = hopt.run(study, tmp_path, workers=1, progress=False)
    assert (len(results.table), len(results.ranked)) == (12, 4)
    assert results.best.metrics.bcr == pytest.approx(bcr({DC: results.best.design[DC], "site.prices": 20}))
    assert results.ranked["bcr_p90"].iloc[0] > results.best.metrics.bcr
