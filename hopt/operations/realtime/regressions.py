"""How the cycle and the pumps perform, from the fit to SAM in scripts/fit_realtime_regressions.py."""

import json
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hopt.operations.realtime.plant import Plant

FITTED = Path(__file__).parents[2] / "data" / "realtime_regressions.json"


@cache
def _fitted() -> Any:
    return json.loads(FITTED.read_text(encoding="utf-8"))


@dataclass(frozen=True)
class Regressions:
    """The regressions at one plant's size.

    `warmth` is the hot salt's temperature, from 0 at the design cold to 1 at the design hot temperature.
    `flow` is a share of the design flow. The methods take numbers or Pyomo expressions.
    """

    drop: dict[str, float]
    """The coefficients alpha of (2.12d): the salt's fall in temperature, as a share of the design fall."""
    output: dict[str, float]
    """The coefficients beta of (2.15b): gross output, as a share of the design output."""
    design_flow_kg_per_s: float
    min_flow: float
    """The flow that gives the least output at the design temperature."""
    max_flow: float
    receiver_pump_mw_per_kg_per_s: float
    cycle_pump_mw_per_kg_per_s: float

    def drop_share(self, warmth: Any, flow: Any) -> Any:
        return self.drop["constant"] + self.drop["warmth"] * warmth + self.drop["flow"] * flow

    def output_share(self, warmth: Any, flow: Any) -> Any:
        terms = self.output
        return terms["constant"] + terms["warmth"] * warmth + (terms["flow"] + terms["both"] * warmth) * flow

    @property
    def min_heat_share(self) -> float:
        """The heat at the least output, as a share of the design heat."""
        return float(self.min_flow * self.drop_share(1, self.min_flow))

    def flow_levels(self, count: int) -> NDArray[np.float64]:
        """The flows of (2.20a). They end at the design flow: more would overload a cycle on hot salt."""
        return np.linspace(self.min_flow, 1, count)


def regressions_for(plant: Plant) -> Regressions:
    fitted, cycle = _fitted(), plant.cycle
    output = fitted["output"]
    design_flow = plant.storage.kg_per_s(cycle.design_mwt)
    mwt_per_kg_per_s = cycle.design_mwt / design_flow
    return Regressions(
        drop=fitted["temperature_drop"],
        output=output,
        design_flow_kg_per_s=design_flow,
        min_flow=1 - (1 - cycle.min_mw / cycle.design_mw) / (output["flow"] + output["both"]),
        max_flow=cycle.max_flow_kg_per_s / design_flow,
        receiver_pump_mw_per_kg_per_s=fitted["receiver_pump_mw_per_mwt"] * mwt_per_kg_per_s,
        cycle_pump_mw_per_kg_per_s=fitted["cycle_pump_mw_per_mwt"] * mwt_per_kg_per_s,
    )


def ambient_effects(ambient_c: NDArray[np.float64]) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """The factor on the cycle's output, and the share of that output which the condenser's fans use."""
    table = _fitted()["ambient"]
    factor = np.interp(ambient_c, table["c"], table["efficiency"])
    return factor, np.interp(ambient_c, table["c"], table["condenser"]) / factor
