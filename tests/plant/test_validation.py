"""A few of the cases of experiments/validation, at the same limits."""

import json
from dataclasses import replace

import pytest

import hopt
from hopt.evaluation import dispatch, prepare
from hopt.inputs import load_site
from hopt.plant.sam.solarpilot import mirror_image

SMALL_TOWER = {"cycle_mw": 100, "solar_multiple": 0.8, "storage_hours": 4}


@pytest.mark.parametrize(
    "parts",
    [
        {"tower": SMALL_TOWER | {"storage_hours": 16}},
        {"pv": {"dc_mw": 300}, "battery": {"power_mw": 100, "energy_mwh": 600}},
    ],
    ids="-".join,
)
def test_a_year_of_the_fast_simulation_is_within_2_percent_of_sam(study_of, parts):
    fast, sam = (hopt.evaluate(study_of(parts, simulation=kind)) for kind in ("fast", "sam"))
    assert fast.metrics.annual_energy_mwh == pytest.approx(sam.metrics.annual_energy_mwh, rel=0.02)
    assert fast.metrics.revenue == pytest.approx(sam.metrics.revenue, rel=0.02)
    assert not fast.hourly.net_mw.equals(sam.hourly.net_mw)


@pytest.mark.parametrize("part", ["tower", "trough", "pv"])
def test_a_year_is_within_4_percent_of_hopp(study_of, reference_dir, part):
    (run,) = (
        run for run in json.loads((reference_dir / "hopp_runs.json").read_text()) if part in run["plant"]
    )
    prices = {"file": "example:rice-2015", "scale": 0.97015}
    metrics = hopt.evaluate(study_of(run["plant"], prices=prices, curtailment="avoid")).metrics
    for name in run.keys() & {"annual_energy_mwh", "revenue", "installed_cost"}:
        assert getattr(metrics, name) == pytest.approx(run[name], rel=0.04), name


@pytest.mark.parametrize(
    "parts",
    [{"tower": SMALL_TOWER | {"solar_multiple": 2}}, {"pv": {"dc_mw": 120, "tracking": "fixed"}}],
    ids="-".join,
)
def test_a_site_and_its_mirror_image_yield_the_same(study_of, parts):
    settings = study_of(parts, prices=50).settings
    north = load_site(settings.site)
    south = replace(north, weather=mirror_image(north.weather))
    assert south.weather.latitude == -north.weather.latitude
    years = [dispatch(settings, prepare(settings, site)).hourly["net_mw"] for site in (north, south)]
    assert years[1].sum() == pytest.approx(years[0].sum(), rel=0.02)
