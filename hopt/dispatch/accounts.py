"""What operating a plant costs, and what a simulated year adds up to."""

from hopt.dispatch.window import UnitCosts
from hopt.plant.parameters import Equipment, Plant
from hopt.plant.simulator import Operation
from hopt.study.dispatch import OperatingCosts


def unit_costs(costs: OperatingCosts, equipment: Equipment) -> UnitCosts:
    """The study's operating costs at this plant's ratings."""
    return UnitCosts(
        receiver_per_mwht=costs.receiver_per_mwht,
        receiver_start=costs.receiver_start_per_mwt * equipment.receiver.rated_mwt,
        cycle_per_mwh=costs.cycle_per_mwh,
        cycle_start=costs.cycle_start_per_mw * equipment.cycle.rated_mw,
        ramp_per_mwt=costs.cycle_ramp_per_mwt,
        pv_per_mwh=costs.pv_per_mwh,
        charge_per_mwh=costs.charge_per_mwh,
        discharge_per_mwh=costs.discharge_per_mwh,
        wear_per_mwh=costs.battery_wear_per_mwh,
    )


def operating_cost(costs: UnitCosts, done: Operation) -> float:
    """The costs of the dispatch's objective, unweighted, for what the plant did."""
    ramps_mwt = done.cycle_mwt[0] + (done.cycle_mwt[1:] - done.cycle_mwt[:-1]).clip(min=0).sum()
    return float(
        costs.receiver_per_mwht * done.receiver_mwt.sum()
        + costs.receiver_start * done.receiver_starts.sum()
        + costs.cycle_per_mwh * done.cycle_mw.sum()
        + costs.cycle_start * done.cycle_starts.sum()
        + costs.ramp_per_mwt * ramps_mwt
        + costs.pv_per_mwh * done.pv_mw.sum()
        + costs.charge_per_mwh * done.charge_mw.sum()
        + (costs.discharge_per_mwh + costs.wear_per_mwh) * done.discharge_mw.sum()
    )


def curtailed_fraction(plant: Plant, done: Operation) -> float | None:
    """The share of the sun's offer that was refused. Heat counts at the cycle's full-load efficiency."""
    cycle = plant.equipment.cycle
    mw_per_mwt = cycle.max_mw / cycle.max_mwt if cycle.max_mwt else 0.0
    offered_mwh = mw_per_mwt * (done.receiver_mwt + done.curtailed_mwt).sum() + plant.conditions.pv_mw.sum()
    refused_mwh = mw_per_mwt * done.curtailed_mwt.sum() + done.curtailed_mw.sum()
    return float(refused_mwh / offered_mwh) if offered_mwh > 0 else None
