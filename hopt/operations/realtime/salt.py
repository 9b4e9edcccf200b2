"""The nonlinear periods: flows of salt, and the mass and temperature of both tanks.

Temperatures and heat are counted from the design cold temperature. Each product of a flow or mass with a
temperature is a variable of its own, the heat that it carries, so every row here is linear;
`products.py` ties those variables to their factors. The outlet temperatures of the receiver and the cycle
follow from the heat and the flow, so the thesis's limits on them are written as limits on heat.
"""

from functools import partial
from typing import Any

import pyomo.environ as pyo

from hopt.operations.realtime.building import BEFORE, family, variables
from hopt.operations.realtime.problem import Problem
from hopt.operations.realtime.products import Product
from hopt.operations.realtime.reach import reachable


def add_salt(model: Any, problem: Problem) -> None:
    _declare(model, problem)
    model.products = [product for t in problem.nonlinear for product in _products(model, problem, t)]
    receiver_flow(model, problem)
    receiver_outlet(model, problem)
    cycle_flow(model, problem)
    cycle_performance(model, problem)
    tank_balances(model, problem)
    if problem.case.model.mass_cuts:
        mass_cuts(model, problem)
    if problem.case.model.flow_levels:
        flow_levels(model, problem, problem.case.model.flow_levels)


def _specific_heat(problem: Problem) -> float:
    units = problem.units
    return problem.case.plant.storage.mwht_per_kg_k * units.mw / (units.kg * units.kelvin)


def _degrees(problem: Problem, celsius: float) -> float:
    return problem.units.kelvin * (celsius - problem.case.plant.storage.cold_c)


def _design_flow(problem: Problem) -> float:
    return problem.units.kg_per_s * problem.regressions.design_flow_kg_per_s


def _declare(m: Any, problem: Problem) -> None:
    periods, plant, units = problem.nonlinear, problem.case.plant, problem.units
    for tank, (mass_kg, temperature_c) in reachable(problem).items():
        mass, temperature = variables(periods, before=True), variables(periods, before=True)
        heat = variables(periods, low=None, before=True)
        m.add_component(f"{tank}_mass", mass)
        m.add_component(f"{tank}_temperature", temperature)
        m.add_component(f"{tank}_heat", heat)
        for t, masses, temperatures in zip(mass, mass_kg, temperature_c, strict=True):
            mass[t].bounds = tuple(units.kg * each for each in masses)
            temperature[t].bounds = tuple(_degrees(problem, each) for each in temperatures)
        mass[BEFORE].fix(mass[BEFORE].lb)
        temperature[BEFORE].fix(temperature[BEFORE].lb)
        heat[BEFORE].fix(_specific_heat(problem) * mass[BEFORE].value * temperature[BEFORE].value)
    # Through the receiver: to the hot tank, and back to the cold one during a start and in standby.
    for name in ("collect_flow", "start_circulation", "standby_circulation"):
        m.add_component(name, variables(periods, units.kg_per_s * plant.receiver.max_flow_kg_per_s))
    # Through the cycle: while it generates, and while it starts.
    most = 1 if problem.case.model.flow_levels else problem.regressions.max_flow
    m.cycle_flow = variables(periods, most * _design_flow(problem))
    m.start_flow = variables(periods, units.kg_per_s * plant.cycle.max_flow_kg_per_s)
    # Products: the heat in three flows, and two terms of the regressions as shares of their design values.
    m.collect_inlet_heat = variables(periods, low=None)
    m.standby_inlet_heat = variables(periods, low=None)
    m.cycle_inlet_heat = variables(periods)
    m.flow_squared = variables(periods)
    m.running_temperature = variables(periods)


def _products(m: Any, problem: Problem, t: int) -> list[Product]:
    # Through a night the hot tank keeps its temperature, so one branching on it serves all those periods.
    changed = max((s for s in range(t + 1) if problem.can_collect[s]), default=BEFORE)
    hot, cold, flow = m.hot_temperature[changed], m.cold_temperature[t], m.cycle_flow[t]
    design_flow = _design_flow(problem)
    heat = partial(Product, _specific_heat(problem), problem.units.mw * problem.case.plant.cycle.design_mwt)
    on, least = m.generating[t], problem.regressions.min_flow * design_flow
    products = [
        heat(m.hot_heat[t], m.hot_mass[t], hot),
        heat(m.cold_heat[t], m.cold_mass[t], cold),
        heat(m.collect_inlet_heat[t], m.collect_flow[t], cold),
        heat(m.standby_inlet_heat[t], m.standby_circulation[t], cold),
        # During a start the salt returns at the design cold temperature (2.11e, 2.11f).
        heat(m.start_heat[t], m.start_flow[t], hot),
        heat(m.cycle_inlet_heat[t], flow, hot, on, m.running_temperature[t], least),
    ]
    if not problem.case.model.flow_levels:
        products.append(Product(design_flow**-2, 1, m.flow_squared[t], flow, flow, on, flow, least))
    return products


def receiver_flow(m: Any, problem: Problem) -> None:
    """(2.5): each flow keeps to the pump's range for the share of the period that it lasts."""
    require = family(m, "receiver_flow")
    receiver, unit = problem.case.plant.receiver, problem.units.kg_per_s
    least, most = unit * receiver.min_flow_kg_per_s, unit * receiver.max_flow_kg_per_s
    for t in problem.nonlinear:
        for flow, share in (
            (m.collect_flow[t], m.collect_share[t]),
            (m.standby_circulation[t], m.receiver_standby[t]),
        ):
            require(flow >= least * share, flow <= most * share)
        require(m.start_circulation[t] == least * m.start_share[t])
        if not problem.can_collect[t]:
            m.collect_flow[t].setub(0)


def receiver_outlet(m: Any, problem: Problem) -> None:
    """(2.6), (2.7): a clear sky must not be able to overheat the flow, nor standby to freeze it."""
    require = family(m, "receiver_outlet")
    plant, heat = problem.case.plant, _specific_heat(problem)
    hottest, coldest = _degrees(problem, plant.storage.hot_c), _degrees(problem, plant.storage.min_cold_c)
    for t in problem.nonlinear:
        room = heat * hottest * m.collect_flow[t] - m.collect_inlet_heat[t]
        lost = problem.units.mw * plant.receiver.standby_mwt * m.receiver_standby[t]
        require(
            m.receiver_heat[t] <= problem.forecast.clear_sky_share[t] * room,
            m.standby_inlet_heat[t] - lost >= heat * coldest * m.standby_circulation[t],
        )


def cycle_flow(m: Any, problem: Problem) -> None:
    """(2.13), and the hot tank's temperature while the cycle runs (else zero), exact for a binary."""
    require = family(m, "cycle_pump")
    least = problem.regressions.min_flow * _design_flow(problem)
    for t in problem.nonlinear:
        on, hot, running = m.generating[t], m.hot_temperature[t], m.running_temperature[t]
        require(
            m.cycle_flow[t] >= least * on,
            m.cycle_flow[t] <= m.cycle_flow[t].ub * on,
            m.start_flow[t] <= m.start_flow[t].ub * m.cycle_starting[t],
            running >= hot.lb * on,
            running <= hot.ub * on,
            hot - running >= hot.lb * (1 - on),
            hot - running <= hot.ub * (1 - on),
        )


def cycle_performance(m: Any, problem: Problem) -> None:
    """(2.12d), (2.12e), (2.14), (2.15b), (2.15c): the two regressions, the first multiplied by the flow."""
    require = family(m, "cycle_performance")
    plant, mw, heat = problem.case.plant, problem.units.mw, _specific_heat(problem)
    drop, output = problem.regressions.drop, problem.regressions.output
    design_heat = mw * plant.cycle.design_mwt
    coldest, hottest = (
        _degrees(problem, each) for each in (plant.storage.min_cold_c, plant.storage.max_cold_c)
    )
    for t in problem.nonlinear:
        flow, inlet = m.cycle_flow[t] / _design_flow(problem), m.cycle_inlet_heat[t] / design_heat
        warmth = m.running_temperature[t] / _degrees(problem, plant.storage.hot_c)
        used = drop["constant"] * flow + drop["warmth"] * inlet + drop["flow"] * m.flow_squared[t]
        made = (
            output["constant"] * m.generating[t]
            + output["warmth"] * warmth
            + output["flow"] * flow
            + output["both"] * inlet
        )
        returned = m.cycle_inlet_heat[t] - m.cycle_heat[t]
        require(
            m.cycle_heat[t] == design_heat * used,
            m.output[t] == mw * problem.ambient_factor[t] * plant.cycle.design_mw * made,
            returned >= heat * coldest * m.cycle_flow[t],
            returned <= heat * hottest * m.cycle_flow[t],
        )


def tank_balances(m: Any, problem: Problem) -> None:
    """(2.9), (2.10): well-stirred tanks, which give out salt at their temperature at the period's end."""
    require = family(m, "tank_balances")
    standby_heat = problem.units.mw * problem.case.plant.receiver.standby_mwt
    for t in problem.nonlinear:
        hours = problem.forecast.hours[t]
        moved = m.collect_flow[t] - m.cycle_flow[t] - m.start_flow[t]
        into_hot = m.collect_inlet_heat[t] + m.receiver_heat[t] - m.cycle_inlet_heat[t] - m.start_heat[t]
        into_cold = m.cycle_inlet_heat[t] - m.cycle_heat[t] - standby_heat * m.receiver_standby[t]
        require(
            m.hot_mass[t] == m.hot_mass[t - 1] + hours * moved,
            m.cold_mass[t] == m.cold_mass[t - 1] - hours * moved,
            m.hot_heat[t] == m.hot_heat[t - 1] + hours * into_hot,
            m.cold_heat[t] == m.cold_heat[t - 1] + hours * (into_cold - m.collect_inlet_heat[t]),
        )
        # Implied by the balances, but not by their relaxation: only arriving salt changes a temperature.
        now, earlier = m.hot_temperature[t], m.hot_temperature[t - 1]
        require(
            now - earlier <= (now.ub - earlier.lb) * m.collecting[t],
            earlier - now <= (earlier.ub - now.lb) * m.collecting[t],
        )


def mass_cuts(m: Any, problem: Problem) -> None:
    """(2.18): no tank fills or empties faster than the pumps can run."""
    require = family(m, "mass_cuts")
    plant = problem.case.plant
    for t in problem.nonlinear:
        period = problem.forecast.hours[t] * problem.units.kg_per_s
        by_receiver, by_cycle = (
            period * plant.receiver.max_flow_kg_per_s,
            period * plant.cycle.max_flow_kg_per_s,
        )
        require(
            m.cold_mass[t] <= m.cold_mass[t - 1] + by_cycle,
            m.cold_mass[t] >= m.cold_mass[t - 1] - by_receiver,
            m.hot_mass[t] <= m.hot_mass[t - 1] + by_receiver,
            m.hot_mass[t] >= m.hot_mass[t - 1] - by_cycle,
        )


def flow_levels(m: Any, problem: Problem, count: int) -> None:
    """(2.20), (2.21): the cycle's flow rises from its least in steps, each of which needs the one below."""
    require = family(m, "flow_levels")
    levels = problem.regressions.flow_levels(count)
    m.flow_step = pyo.Var(problem.nonlinear, range(1, count), within=pyo.Binary)
    for t in problem.nonlinear:
        reached = [m.generating[t], *(m.flow_step[t, step] for step in range(1, count))]
        require(*(reached[step] <= reached[step - 1] for step in range(1, count)))
        for total, values in (
            (m.cycle_flow[t], _design_flow(problem) * levels),
            (m.flow_squared[t], levels**2),
        ):
            rises = [values[0], *(values[1:] - values[:-1])]
            require(total == sum(rise * step for rise, step in zip(rises, reached, strict=True)))
