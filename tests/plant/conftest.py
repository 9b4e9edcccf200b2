import numpy as np
import pytest

import hopt
from hopt.evaluation import prepare
from hopt.plant.build import build_plant
from hopt.plant.simulator import Orders


@pytest.fixture(scope="session")
def study_of():
    """A study behind a 100 MW connection: study_of({"pv": {"dc_mw": 50}}, simulation="sam")"""

    def make(parts, weather="example:daggett", prices="example:rice-2015", **dispatch):
        site, plant = {"weather": str(weather), "prices": prices}, {"grid": {"limit_mw": 100}, **parts}
        return hopt.load_study({"site": site, "plant": plant, "dispatch": dispatch})

    return make


@pytest.fixture(scope="session")
def plant_of(study_of):
    """A sized plant at Daggett."""

    def make(parts):
        settings = study_of(parts).settings
        return build_plant(settings.plant, prepare(settings).resource)

    return make


@pytest.fixture(scope="session")
def orders_of():
    """Orders for some hours. Whatever is not named is allowed, or zero."""

    def make(hours, *, avoid_curtailment=False, **given):
        values = dict.fromkeys(Orders._fields[:-1], 0.0) | {"pv_cap_mw": np.inf, "export_limit_mw": 100}
        values |= {"receiver_allowed": True, "cycle_allowed": np.asarray(given.get("cycle_mwt", 0)) > 0}
        arrays = {
            name: np.full(hours, value, dtype=bool if name.endswith("allowed") else float)
            for name, value in (values | given).items()
        }
        return Orders(**arrays, avoid_curtailment=avoid_curtailment)

    return make
