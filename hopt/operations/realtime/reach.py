"""The masses and temperatures that the tanks can reach by each period, whatever the plan.

Bounds on the factors decide how well a solver can bound a product, and these cut off no plan.
"""

from typing import NamedTuple

from hopt.operations.realtime.problem import Problem

Interval = tuple[float, float]


class Reach(NamedTuple):
    """One interval for the present state, then one for the end of each nonlinear period."""

    mass_kg: list[Interval]
    temperature_c: list[Interval]


def reachable(problem: Problem) -> dict[str, Reach]:
    plant, state, forecast = problem.case.plant, problem.case.state, problem.forecast
    storage, receiver = plant.storage, plant.receiver
    empty, full = storage.heel_kg, storage.heel_kg + storage.active_kg
    hot_kg = empty + state.hot_fill * storage.active_kg
    hot = Reach([(hot_kg, hot_kg)], [(state.hot_c, state.hot_c)])
    cold = Reach([(empty + full - hot_kg,) * 2], [(state.cold_c, state.cold_c)])
    may_stand_by = state.receiver in ("collecting", "standby")
    for t in problem.nonlinear:
        seconds = 3600 * forecast.hours[t]
        to_hot = seconds * receiver.max_flow_kg_per_s * problem.can_collect[t]
        to_cold = seconds * plant.cycle.max_flow_kg_per_s
        (least, most), least_cold = hot.mass_kg[-1], cold.mass_kg[-1][0]

        low, high = _mixed(cold.temperature_c[-1], least_cold, _cycle_outlet_c(problem), to_cold)
        low -= may_stand_by * forecast.hours[t] * receiver.standby_mwt / (storage.mwht_per_kg_k * least_cold)
        low, high = max(low, storage.min_cold_c), min(high, storage.max_cold_c)
        cold.temperature_c.append((low, high))

        outlet_c = (low, high + forecast.clear_sky_share[t] * (storage.hot_c - high))
        low, high = _mixed(hot.temperature_c[-1], least, outlet_c, to_hot)
        hot.temperature_c.append((max(low, storage.min_hot_c), min(high, storage.hot_c)))

        least, most = max(least - to_cold, empty), min(most + to_hot, full)
        hot.mass_kg.append((least, most))
        cold.mass_kg.append((empty + full - most, empty + full - least))
        may_stand_by = may_stand_by or bool(problem.can_collect[t])
    return {"hot": hot, "cold": cold}


def _mixed(tank_c: Interval, least_kg: float, arriving_c: Interval, most_arriving_kg: float) -> Interval:
    share = most_arriving_kg / (least_kg + most_arriving_kg)
    low, high = tank_c
    return low + share * min(arriving_c[0] - low, 0), high + share * max(arriving_c[1] - high, 0)


def _cycle_outlet_c(problem: Problem) -> Interval:
    """The range of the salt that the cycle returns. It is linear in both arguments, so corners decide."""
    storage, regressions = problem.case.plant.storage, problem.regressions
    outlets = [
        storage.cold_c + storage.span_k * (warmth - regressions.drop_share(warmth, flow))
        for warmth in ((storage.min_hot_c - storage.cold_c) / storage.span_k, 1)
        for flow in (regressions.min_flow, regressions.max_flow)
    ]
    return min(*outlets, storage.cold_c), max(*outlets, storage.cold_c)
