import json

import numpy as np
import pyomo.environ as pyo
import pytest

from hopt.dispatch.exact import put_plan
from hopt.dispatch.formulation import build_model
from hopt.dispatch.window import Market, UnitCosts, Weights, Window
from hopt.plant.parameters import Battery, Conditions, Cycle, Equipment, Heater, Receiver, State


def window_from_symbols(instance):
    """A window from parameters named as in Cox (2022), table E.1."""
    p = {name: float(value) for name, value in instance["parameters"].items()}
    series = {name: np.array(values, dtype=float) for name, values in instance["series"].items()}
    start, cells_mwh = instance["initial"], p["C_B"]
    weight = p["gamma"] ** np.arange(len(series["price"]))
    equipment = Equipment(
        Receiver(0.0, p["Q_rl"], p["E_r"], p["Q_ru"], p["Delta_l"], p["L_r"], p["W_h"], p["E_hs"]),
        p["E_u"],
        Cycle(0.0, p["Q_l"], p["Q_u"], p["W_u"], p["eta_p"], p["E_c"], p["Q_c"], p["L_c"]),
        Heater(),
        Battery(
            p["P_B_max"],
            p["S_B_min"] * cells_mwh,
            p["S_B_max"] * cells_mwh,
            p["eta_charge"],
            p["eta_discharge"],
        ),
        p["W_g"],
        p["W_l"],
    )
    costs = [p[name] for name in ("C_rec", "C_rsu", "C_pc", "C_csu", "C_dx", "C_pv", "C_bc", "C_bd")]
    return Window(
        equipment,
        UnitCosts(*costs, p["C_bl"] / cells_mwh if cells_mwh else 0.0),
        Conditions(series["Q_in"], series["eta_amb_over_eta_des"], series["eta_c"], series["W_pv"]),
        Market(series["price"], series["price"], np.full(len(weight), p["W_g"])),
        Weights(weight, 1 / weight),
        State(
            storage_mwht=float(start["s"]),
            cycle_on=bool(start["y"]),
            cycle_mwt=float(start["x"]),
            battery_mwh=float(start["b_soc"] * cells_mwh),
        ),
    )


@pytest.fixture(scope="session")
def reference_windows(reference_dir):
    instances = json.loads((reference_dir / "dispatch_windows.json").read_text())
    return [(each["name"], window_from_symbols(each), each["optimum"]) for each in instances]


def largest_violation(model):
    """How far the variables' values are from feasible, and the row or variable that is furthest."""
    worst = (0.0, "")
    for row in model.component_data_objects(pyo.Constraint, active=True):
        if (excess := -row.slack()) > worst[0]:
            worst = (excess, row.name)
    for variable in model.component_data_objects(pyo.Var):
        if (value := variable.value) is not None:
            low, high = variable.bounds
            excess = max(
                0.0 if low is None else low - value,
                0.0 if high is None else value - high,
                abs(value - round(value)) if variable.is_integer() else 0.0,
            )
            if excess > worst[0]:
                worst = (excess, variable.name)
    return worst


def audit_plan(window, plan):
    """Put a plan into the Pyomo model. Gives its objective, its largest violation, and where that is."""
    m = build_model(window)
    put_plan(m, window, plan)
    return m.objective(), *largest_violation(m)


@pytest.fixture(scope="session")
def audit():
    return audit_plan
