"""The check on every plan: its flows and modes are run through the plant, step by step, in physical units.

Nothing here comes from the Pyomo model. The tanks start from the case's state and follow from the plan's
flows alone; the masses, temperatures, output and objective that the plan claims must match.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from hopt.operations.realtime.problem import Problem
from hopt.operations.realtime.sequence import Charges, follow_cycle, follow_receiver
from hopt.operations.realtime.violations import Violation, Violations

TOLERANCE = 1e-5
"""The largest violation of a plan that is accepted: 0.003 K, or 1 kW, for the thesis's plant."""


class Simulated(NamedTuple):
    objective: float
    worst: Violation


@dataclass
class _Tanks:
    hot_kg: float
    hot_c: float
    cold_kg: float
    cold_c: float
    stored_mwht: float


def simulate(problem: Problem, plan: pd.DataFrame) -> Simulated:
    """What the plan earns, and the rule that it is furthest from keeping."""
    plant, state = problem.case.plant, problem.case.state
    storage, found = plant.storage, Violations()
    rows: list[Any] = list(plan.itertuples())
    hot_kg = state.hot_fill * storage.active_kg
    stored_mwht = storage.mwht_per_kg_k * hot_kg * (state.hot_c - storage.cold_c)
    cold_kg = storage.active_kg - hot_kg
    tanks = _Tanks(
        storage.heel_kg + hot_kg, state.hot_c, storage.heel_kg + cold_kg, state.cold_c, stored_mwht
    )
    by_receiver, by_cycle = follow_receiver(problem, rows, found), follow_cycle(problem, rows, found)
    objective = 0.0
    for t, row in enumerate(rows):
        sunlit = _collect_share(row)
        least_mwt, most_mwt = sunlit * plant.receiver.min_mwt, sunlit * problem.forecast.available_mwt[t]
        found.within("heat collected", t, row.receiver_mwt, least_mwt, most_mwt, plant.receiver.design_mwt)
        step = _step_salt if t in problem.nonlinear else _step_heat
        output_share = step(problem, t, row, tanks, found)
        found.within("stored heat", t, tanks.stored_mwht, 0, storage.capacity_mwht, storage.capacity_mwht)
        found.equal("heat balance", t, row.storage_mwht, tanks.stored_mwht, storage.capacity_mwht)
        objective += _sell(problem, t, row, output_share, (by_receiver[t], by_cycle[t]), found)
    return Simulated(float(objective + problem.heat_left_per_mwht * tanks.stored_mwht), found.worst)


def _collect_share(row: Any) -> float:
    return float(1 - row.start_share - row.drain_share) if row.receiver == "collecting" else 0.0


def _step_salt(problem: Problem, t: int, row: Any, tanks: _Tanks, found: Violations) -> float:
    """Mix what arrives into each tank, then draw from it. Returns the output as a share of the design's."""
    plant, regressions, hours = problem.case.plant, problem.regressions, problem.forecast.hours[t]
    storage, span_k = plant.storage, plant.storage.span_k
    collected_kg, used_kg = 3600 * hours * row.receiver_kg_per_s, 3600 * hours * row.cycle_kg_per_s
    flow, generating = row.cycle_kg_per_s / regressions.design_flow_kg_per_s, row.cycle == "generating"

    def outlet_c(hot_c: float) -> float:
        drop_k = span_k * regressions.drop_share((hot_c - storage.cold_c) / span_k, flow)
        return float(hot_c - drop_k if generating else storage.cold_c)

    # Each tank feeds the other within the period, so their temperatures solve two linear equations.
    gained = hours * row.receiver_mwt / storage.mwht_per_kg_k
    lost = hours * plant.receiver.standby_mwt * (row.receiver == "standby") / storage.mwht_per_kg_k
    tanks.hot_c, tanks.cold_c = np.linalg.solve(
        [
            [tanks.hot_kg + collected_kg, -collected_kg],
            [-used_kg * (outlet_c(1) - outlet_c(0)), tanks.cold_kg + used_kg],
        ],
        [tanks.hot_kg * tanks.hot_c + gained, tanks.cold_kg * tanks.cold_c + used_kg * outlet_c(0) - lost],
    )
    tanks.hot_kg += collected_kg - used_kg
    tanks.cold_kg -= collected_kg - used_kg
    warmth_k = tanks.hot_c - storage.cold_c
    tanks.stored_mwht = storage.mwht_per_kg_k * (tanks.hot_kg - storage.heel_kg) * warmth_k

    for name, mass_kg, claimed_kg in (
        ("hot", tanks.hot_kg, row.hot_kg),
        ("cold", tanks.cold_kg, row.cold_kg),
    ):
        found.within(
            f"{name} tank's mass", t, mass_kg - storage.heel_kg, 0, storage.active_kg, storage.active_kg
        )
        found.equal(f"{name} tank's mass balance", t, claimed_kg, mass_kg, storage.active_kg)
    found.within("hot tank's temperature", t, tanks.hot_c, storage.min_hot_c, storage.hot_c, span_k)
    found.within("cold tank's temperature", t, tanks.cold_c, storage.min_cold_c, storage.max_cold_c, span_k)
    found.equal("hot tank's energy balance", t, row.hot_c, tanks.hot_c, span_k)
    found.equal("cold tank's energy balance", t, row.cold_c, tanks.cold_c, span_k)
    _check_receiver_flow(problem, t, row, tanks.cold_c, found)

    heat_mwt = 3600 * storage.mwht_per_kg_k * row.cycle_kg_per_s * (tanks.hot_c - outlet_c(tanks.hot_c))
    found.equal("cycle's heat", t, row.cycle_mwt + row.cycle_start_mwt, heat_mwt, plant.cycle.design_mwt)
    found.within("cycle's outlet", t, outlet_c(tanks.hot_c), storage.min_cold_c, storage.max_cold_c, span_k)
    most = regressions.max_flow * (generating or row.cycle == "starting")
    found.within("cycle's flow", t, flow, regressions.min_flow * generating, most, 1)
    if generating and (levels := problem.case.model.flow_levels):
        found.equal("flow levels", t, np.abs(regressions.flow_levels(levels) - flow).min(), 0, 1)
    return float(regressions.output_share(warmth_k / span_k, flow)) if generating else 0.0


def _check_receiver_flow(problem: Problem, t: int, row: Any, inlet_c: float, found: Violations) -> None:
    receiver, storage = problem.case.plant.receiver, problem.case.plant.storage
    least, most = receiver.min_flow_kg_per_s, receiver.max_flow_kg_per_s
    standing_by, mwt_per_kg_per_s_k = row.receiver == "standby", 3600 * storage.mwht_per_kg_k
    for flow, share in ((row.receiver_kg_per_s, _collect_share(row)), (row.standby_kg_per_s, standing_by)):
        found.within("receiver's flow", t, flow, share * least, share * most, most)
    safe_mwt = mwt_per_kg_per_s_k * row.receiver_kg_per_s * (storage.hot_c - inlet_c)
    safe_mwt *= problem.forecast.clear_sky_share[t]
    found.within("clear-sky flow", t, row.receiver_mwt, 0, safe_mwt, receiver.design_mwt)
    spare_mwt = mwt_per_kg_per_s_k * row.standby_kg_per_s * (inlet_c - storage.min_cold_c)
    found.within(
        "freezing in standby", t, receiver.standby_mwt * standing_by, 0, spare_mwt, receiver.design_mwt
    )


def _step_heat(problem: Problem, t: int, row: Any, tanks: _Tanks, found: Violations) -> float:
    """A period of the linear part, in which the hot tank keeps its last temperature."""
    plant, regressions = problem.case.plant, problem.regressions
    cycle, generating = plant.cycle, row.cycle == "generating"
    used_mwt = row.cycle_mwt + row.cycle_start_mwt + plant.receiver.standby_mwt * (row.receiver == "standby")
    tanks.stored_mwht += problem.forecast.hours[t] * (row.receiver_mwt - used_mwt)
    warmth, load = (
        (tanks.hot_c - plant.storage.cold_c) / plant.storage.span_k,
        row.cycle_mwt / cycle.design_mwt,
    )
    least = regressions.min_heat_share
    found.within(
        "cycle's heat", t, load, least * generating, regressions.drop_share(warmth, 1) * generating, 1
    )
    return float(np.interp(load, [least, 1], [cycle.min_mw / cycle.design_mw, 1])) if generating else 0.0


def _pumping_mw(problem: Problem, t: int, row: Any) -> float:
    plant, regressions = problem.case.plant, problem.regressions
    least = plant.receiver.min_flow_kg_per_s
    if t in problem.nonlinear:
        receiver, cycle = row.receiver_kg_per_s + row.standby_kg_per_s, row.cycle_kg_per_s
    else:
        receiver = plant.storage.kg_per_s(row.receiver_mwt) + least * (row.receiver == "standby")
        cycle = plant.storage.kg_per_s(row.cycle_mwt + row.cycle_start_mwt)
    receiver_mw = regressions.receiver_pump_mw_per_kg_per_s * (receiver + least * row.start_share)
    return float(receiver_mw + regressions.cycle_pump_mw_per_kg_per_s * cycle)


def _sell(
    problem: Problem, t: int, row: Any, output_share: float, charges: tuple[Charges, ...], found: Violations
) -> float:
    """Check the period's electricity, and return its weighted margin."""
    plant, costs, forecast = problem.case.plant, problem.case.costs, problem.forecast
    cycle, loads, hours = plant.cycle, plant.loads, forecast.hours[t]
    generating = row.cycle == "generating"
    gross_mw = problem.ambient_factor[t] * cycle.design_mw * output_share
    found.within("output", t, output_share, generating * cycle.min_mw / cycle.design_mw, generating, 1)
    found.equal("output", t, row.cycle_mw, gross_mw, cycle.design_mw)
    own_use_mw = (
        _pumping_mw(problem, t, row)
        + loads.communication_mw
        + loads.heliostat_move_mwh * sum(each.heliostat_moves for each in charges) / hours
        + loads.tracking_mw * (row.receiver in ("starting", "collecting", "standby"))
        + (loads.collecting_heat_trace_mw if row.receiver == "collecting" else loads.heat_trace_mw)
        + loads.cycle_standby_mw * (row.cycle in ("starting", "standby"))
        + loads.cycle_idle_mw * (not generating)
    )
    net_mw = (1 - problem.condenser_share[t]) * gross_mw - own_use_mw
    found.equal("net output", t, row.net_mw, net_mw, cycle.design_mw)
    if generating:
        found.within("grid limit", t, net_mw, 0, forecast.grid_limit_mw[t], cycle.design_mw)
    running = costs.cycle_per_mwh * gross_mw + costs.receiver_per_mwht * row.receiver_mwt
    running += costs.cycle_standby_per_hour * (row.cycle == "standby")
    cost = hours * running + sum(each.money for each in charges)
    return float(problem.weight[t] * hours * forecast.price[t] * net_mw - cost / problem.weight[t])
