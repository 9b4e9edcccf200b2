"""The figures by which a design is judged, and which way each is better."""

from dataclasses import dataclass, field, fields
from typing import Any, NamedTuple


class MetricInfo(NamedTuple):
    """How to rank and label a metric."""

    maximize: bool
    label: str
    unit: str


def _metric(*, maximize: bool, label: str, unit: str = "") -> Any:
    return field(default=None, metadata={"info": MetricInfo(maximize, label, unit)})


@dataclass(frozen=True)
class Metrics:
    """A design's metrics, with money in the prices' currency. One that is undefined is None."""

    bcr: float | None = _metric(maximize=True, label="Benefit-to-cost ratio")
    lcoe_per_mwh: float | None = _metric(maximize=False, label="Real levelized cost of energy", unit="$/MWh")
    npv: float | None = _metric(maximize=True, label="Net present value", unit="$")
    irr: float | None = _metric(maximize=True, label="Internal rate of return")
    installed_cost: float | None = _metric(maximize=False, label="Installed cost", unit="$")
    annual_energy_mwh: float | None = _metric(maximize=True, label="Annual energy", unit="MWh")
    capacity_factor: float | None = _metric(maximize=True, label="Capacity factor")
    capacity_credit: float | None = _metric(maximize=True, label="Capacity credit")
    revenue: float | None = _metric(maximize=True, label="First-year energy revenue", unit="$")
    operating_margin: float | None = _metric(maximize=True, label="Operating margin", unit="$")
    mean_price_per_mwh: float | None = _metric(maximize=True, label="Mean price earned", unit="$/MWh")
    curtailed_fraction: float | None = _metric(maximize=False, label="Share of solar energy curtailed")
    land_acres: float | None = _metric(maximize=False, label="Land", unit="acres")
    load_met_fraction: float | None = _metric(maximize=True, label="Share of load met")


METRICS: dict[str, MetricInfo] = {each.name: each.metadata["info"] for each in fields(Metrics)}
