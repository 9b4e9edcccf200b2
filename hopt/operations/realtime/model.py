"""Model (R) of Cox (2022), chapter 2 and appendix A: its parts joined, the grid and the objective."""

from typing import Any

import pyomo.environ as pyo

from hopt.operations.realtime.building import BEFORE, family, variables
from hopt.operations.realtime.cycle import add_cycle
from hopt.operations.realtime.problem import Problem
from hopt.operations.realtime.receiver import add_receiver
from hopt.operations.realtime.salt import add_salt


def build_model(problem: Problem) -> Any:
    """Every linear row of the model. `add_products` completes it.

    With no nonlinear period there are no products, and this is the linear model (L).
    """
    model = pyo.ConcreteModel()
    model.one = pyo.Var(bounds=(1, 1))  # A column for constants.
    add_receiver(model, problem)
    add_cycle(model, problem)
    model.cycle_heat = variables(problem.periods)
    add_salt(model, problem)
    stored_heat(model, problem)
    linear_cycle(model, problem)
    grid(model, problem)
    event_counts(model, problem)
    objective(model, problem)
    return model


def stored_heat(m: Any, problem: Problem) -> None:
    """(2.8a), (A.3): the linear periods start from the heat that the hot tank can give."""
    require = family(m, "heat_balance")
    plant, units, last = problem.case.plant, problem.units, problem.nonlinear_count + BEFORE
    m.stored = variables(range(last, problem.periods.stop), units.mw * plant.storage.capacity_mwht)
    heel = units.mw * plant.storage.mwht_per_kg_k * plant.storage.heel_kg / units.kelvin
    require(m.stored[last] == m.hot_heat[last] - heel * m.hot_temperature[last])
    for t in problem.linear:
        used = (
            m.cycle_heat[t] + m.start_heat[t] + units.mw * plant.receiver.standby_mwt * m.receiver_standby[t]
        )
        require(m.stored[t] == m.stored[t - 1] + problem.forecast.hours[t] * (m.receiver_heat[t] - used))


def linear_cycle(m: Any, problem: Problem) -> None:
    """(2.12a), (2.12b), (2.15a): output on a chord, and less heat from a tank that was left cold.

    The least output (2.15e) already asks for more heat than (2.12c) does.
    """
    require = family(m, "linear_cycle")
    cycle, storage, regressions = problem.case.plant.cycle, problem.case.plant.storage, problem.regressions
    mw, design_heat = problem.units.mw, problem.units.mw * cycle.design_mwt
    slope = (cycle.design_mw - cycle.min_mw) / (cycle.design_mwt * (1 - regressions.min_heat_share))
    hot = m.hot_temperature[problem.nonlinear_count + BEFORE]

    def most_heat(temperature: Any) -> Any:
        return design_heat * regressions.drop_share(temperature / (problem.units.kelvin * storage.span_k), 1)

    for t in problem.linear:
        short_of_design = design_heat * m.generating[t] - m.cycle_heat[t]
        at_design_ambient = mw * cycle.design_mw * m.generating[t] - slope * short_of_design
        require(
            m.output[t] == problem.ambient_factor[t] * at_design_ambient,
            m.cycle_heat[t] <= most_heat(hot) - most_heat(hot.lb) * (1 - m.generating[t]),
            m.cycle_heat[t] <= most_heat(hot.ub) * m.generating[t],
        )


def _pumping(m: Any, problem: Problem, t: int) -> Any:
    """Linear in the flows, or in a linear period in the heat."""
    regressions, units = problem.regressions, problem.units
    if t in problem.nonlinear:
        receiver = (m.collect_flow[t] + m.start_circulation[t] + m.standby_circulation[t]) / units.kg_per_s
        cycle = (m.cycle_flow[t] + m.start_flow[t]) / units.kg_per_s
    else:
        plant = problem.case.plant
        per_heat = plant.storage.kg_per_s(1) / units.mw
        circulation = plant.receiver.min_flow_kg_per_s * (m.start_share[t] + m.receiver_standby[t])
        receiver = per_heat * m.receiver_heat[t] + circulation
        cycle = per_heat * (m.cycle_heat[t] + m.start_heat[t])
    return (
        regressions.receiver_pump_mw_per_kg_per_s * receiver + regressions.cycle_pump_mw_per_kg_per_s * cycle
    )


def grid(m: Any, problem: Problem) -> None:
    """(2.16). Power is bought at the price at which it is sold, so one variable holds both."""
    require = family(m, "grid")
    plant, forecast, mw = problem.case.plant, problem.forecast, problem.units.mw
    loads, regressions = plant.loads, problem.regressions
    most_pumping = regressions.receiver_pump_mw_per_kg_per_s * plant.receiver.max_flow_kg_per_s
    most_pumping += regressions.cycle_pump_mw_per_kg_per_s * plant.cycle.max_flow_kg_per_s
    m.net = variables(problem.periods, low=None)
    for t in problem.periods:
        moves = m.receiver_cold_start[t] + 2 * m.receiver_hot_start[t] + m.drain_ends[t]
        tracking = m.receiver_starting[t] - m.start_ends[t] + m.collecting[t] + m.receiver_standby[t]
        own_use = (
            _pumping(m, problem, t)
            + loads.heliostat_move_mwh / forecast.hours[t] * moves
            + loads.communication_mw
            + loads.tracking_mw * tracking
            + loads.collecting_heat_trace_mw * m.collecting[t]
            + loads.heat_trace_mw * (1 - m.collecting[t])
            + loads.cycle_standby_mw * (m.cycle_starting[t] + m.cycle_standby[t])
            + loads.cycle_idle_mw * (1 - m.generating[t])
        )
        most_use = (
            most_pumping + sum(loads.model_dump().values()) + 3 * loads.heliostat_move_mwh / forecast.hours[t]
        )
        require(
            m.net[t] == (1 - problem.condenser_share[t]) * m.output[t] - mw * own_use,
            m.net[t] >= -mw * most_use * (1 - m.generating[t]),
        )
        m.net[t].bounds = (-mw * most_use, mw * problem.ambient_factor[t] * plant.cycle.design_mw)
        if forecast.grid_limit_mw[t] < problem.ambient_factor[t] * plant.cycle.design_mw:
            require(m.net[t] <= mw * forecast.grid_limit_mw[t] * m.generating[t])


def event_counts(m: Any, problem: Problem) -> None:
    """How often each event has happened so far. They add no restriction, and are there to be branched on:
    "has it stopped by now?" splits the plans far more evenly than "does it run in this period?" does.
    """
    require = family(m, "event_counts")
    events = (m.generation_begins, m.generation_ends, m.start_ends, m.drain_begins, m.receiver_hot_start)
    m.events = pyo.Var(range(len(events)), problem.periods, bounds=(0, len(problem.periods)))
    for kind, event in enumerate(events):
        for t in problem.periods:
            require(m.events[kind, t] == event[t] + (m.events[kind, t - 1] if t else 0))


def objective(m: Any, problem: Problem) -> None:
    """(2.1), (2.8b)"""
    costs, forecast, mw = problem.case.costs, problem.forecast, problem.units.mw
    terms = [problem.heat_left_per_mwht * m.stored[problem.periods[-1]] / mw]
    for t in problem.periods:
        running = (costs.cycle_per_mwh * m.output[t] + costs.receiver_per_mwht * m.receiver_heat[t]) / mw
        cost = (
            forecast.hours[t] * (running + costs.cycle_standby_per_hour * m.cycle_standby[t])
            + costs.cycle_cold_start * m.cycle_cold_start[t]
            + costs.cycle_warm_start * m.cycle_warm_start[t]
            + (
                costs.ramp_per_mw * (m.ramp_up[t] + m.ramp_down[t])
                + costs.excess_ramp_per_mw * m.excess_ramp[t]
            )
            / mw
            + costs.receiver_start * (m.receiver_cold_start[t] + (m.trip if t == 0 else 0))
            + costs.receiver_hot_start * m.receiver_hot_start[t]
            + costs.mode_change * (m.cycle_shutdown[t] + m.receiver_standby[t] + m.drain_ends[t])
        )
        revenue = forecast.hours[t] * forecast.price[t] * m.net[t] / mw
        terms.append(problem.weight[t] * revenue - cost / problem.weight[t])
    m.margin = pyo.Expression(expr=problem.units.money * sum(terms))
    m.objective = pyo.Objective(expr=m.margin, sense=pyo.maximize)
