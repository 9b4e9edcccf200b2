"""The day-ahead model of Esteves et al. (2017), in Pyomo. Numbers in brackets are its equations."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pyomo.environ as pyo
from numpy.typing import NDArray

from hopt.operations.bid.case import BidPlant
from hopt.operations.days import HOURS
from hopt.operations.scenarios import ScenarioSet


@dataclass(frozen=True)
class Problem:
    """A day to bid for. Every price scenario may meet every solar scenario, independently."""

    plant: BidPlant
    prices: ScenarioSet
    sun_mwt: ScenarioSet
    start_mwht: float
    running: bool
    hours_in_state: int
    end_mwht: float
    shortfall_penalty: float
    surplus_penalty: float
    confidence: float

    @property
    def probabilities(self) -> NDArray[np.float64]:
        """By price scenario and solar scenario."""
        return np.outer(self.prices.probabilities, self.sun_mwt.probabilities)

    def settlement(self, price: int) -> dict[str, NDArray[np.float64]]:
        """What a MWh of each variable earns in each hour of a price scenario."""
        prices = self.prices.values[price]
        return {
            "output": prices,
            "shortfall": -self.shortfall_penalty * np.abs(prices),
            "surplus": -self.surplus_penalty * np.abs(prices),
        }


def build_model(problem: Problem) -> pyo.ConcreteModel:
    """The whole problem. Its objective (1) is set by `risk_weight`, a mutable parameter."""
    model = build_plant_model(problem, len(problem.prices), problem.sun_mwt.values)
    _add_offer_curves(model, problem)
    _add_risk(model, problem)
    model.risk_weight = pyo.Param(mutable=True, initialize=0.5)
    model.objective = pyo.Objective(
        expr=(1 - model.risk_weight) * model.expected_profit + model.risk_weight * model.cvar,
        sense=pyo.maximize,
    )
    return model


def build_plant_model(problem: Problem, price_count: int, sun_mwt: NDArray[np.float64]) -> pyo.ConcreteModel:
    """The plant's variables and rows for each price scenario, row of sun and hour, and its offers."""
    plant = problem.plant
    model = pyo.ConcreteModel()
    model.prices, model.suns = pyo.RangeSet(0, price_count - 1), pyo.RangeSet(0, len(sun_mwt) - 1)
    model.hours = pyo.RangeSet(0, HOURS - 1)
    model.cases = model.prices * model.suns * model.hours
    model.output = pyo.Var(model.cases, bounds=(0, plant.output_max_mw))
    model.direct = pyo.Var(model.cases, bounds=(0, plant.direct_max_mwt))
    model.charge = pyo.Var(model.cases, bounds=(0, plant.charge_max_mwt))
    model.discharge = pyo.Var(model.cases, bounds=(0, plant.cycle_max_mwt))
    model.stored = pyo.Var(model.cases, bounds=(plant.storage_min_mwht, plant.storage_max_mwht))  # 10
    model.on = pyo.Var(model.cases, domain=pyo.Binary)
    model.discharging = pyo.Var(model.cases, domain=pyo.Binary)
    for name in ("power_block", "field", "storage", "ramps", "up_and_down", "tightening"):
        model.add_component(name, pyo.ConstraintList())
    for price, sun, hour in model.cases:
        _power_block(model, plant, (price, sun, hour))
        _field(model, plant, (price, sun, hour), float(sun_mwt[sun, hour]))
        _storage(model, problem, price, sun, hour)
        _up_and_down_times(model, problem, price, sun, hour)
        _tighten(model, plant, price, sun, hour, float(sun_mwt[sun, hour]))
    _add_offers(model, plant)
    return model


def _power_block(model: pyo.ConcreteModel, plant: BidPlant, now: tuple[int, int, int]) -> None:
    """Output from the field and from storage (3-5), within the block's limits while it is on (7, 8)."""
    add, on, direct, discharge = model.power_block.add, model.on[now], model.direct[now], model.discharge[now]
    add(model.output[now] == plant.field_efficiency * direct + plant.storage_efficiency * discharge)
    add(direct + discharge >= plant.cycle_min_mwt * on)
    add(direct + discharge <= plant.cycle_max_mwt * on)
    if plant.output_min_mw:
        add(model.output[now] >= plant.output_min_mw * on)


def _field(model: pyo.ConcreteModel, plant: BidPlant, now: tuple[int, int, int], sun_mwt: float) -> None:
    """The field's heat is used or stored (6), and storage never charges while it discharges (13, 14)."""
    add, discharging = model.field.add, model.discharging[now]
    if sun_mwt > 0:
        add(model.direct[now] + model.charge[now] <= sun_mwt)
        add(model.charge[now] <= min(sun_mwt, plant.charge_max_mwt) * (1 - discharging))
    else:
        model.direct[now].setub(0)
        model.charge[now].setub(0)
        discharging.setlb(1)
    add(model.discharge[now] <= plant.cycle_max_mwt * discharging)


def _storage(model: pyo.ConcreteModel, problem: Problem, price: int, sun: int, hour: int) -> None:
    """The heat balance (9), and the ramps of charging (11) and discharging (12) within the day."""
    plant, now, before = problem.plant, (price, sun, hour), (price, sun, hour - 1)
    held = model.stored[before] if hour else problem.start_mwht
    model.storage.add(
        model.stored[now] == held + plant.charge_efficiency * model.charge[now] - model.discharge[now]
    )
    if hour == HOURS - 1:
        model.stored[now].setlb(max(problem.end_mwht, plant.storage_min_mwht))
    if hour and model.charge[now].ub > 0:
        rise = plant.charge_efficiency * (model.charge[now] - model.charge[before])
        model.ramps.add(rise <= plant.charge_ramp_mwt_per_hour)
    if hour:
        fall = plant.storage_efficiency * (model.discharge[before] - model.discharge[now])
        model.ramps.add(fall <= plant.discharge_ramp_mw_per_hour * model.on[before])


def _up_and_down_times(model: pyo.ConcreteModel, problem: Problem, price: int, sun: int, hour: int) -> None:
    """A start holds for the minimum up time, and a stop for the minimum down time (16-19)."""
    plant, on = problem.plant, model.on[price, sun, hour]
    if hour < (plant.min_up_hours if problem.running else plant.min_down_hours) - problem.hours_in_state:
        on.bounds = (int(problem.running),) * 2
    for switch in range(max(hour - max(plant.min_up_hours, plant.min_down_hours) + 1, 0), hour):
        before = model.on[price, sun, switch - 1] if switch else int(problem.running)
        started = model.on[price, sun, switch] - before
        if hour - switch < plant.min_up_hours:
            model.up_and_down.add(on >= started)
        if hour - switch < plant.min_down_hours:
            model.up_and_down.add(1 - on >= -started)


def _tighten(
    model: pyo.ConcreteModel, plant: BidPlant, price: int, sun: int, hour: int, sun_mwt: float
) -> None:
    """Rows that whole numbers already satisfy. They keep the relaxation from gaining by being partly on."""
    add, now, before = model.tightening.add, (price, sun, hour), (price, sun, hour - 1)
    on, charge, direct = model.on[now], model.charge[now], model.direct[now]
    if 0 < sun_mwt < plant.cycle_max_mwt:
        add(direct <= sun_mwt * on)
    while_off = min(sun_mwt, plant.charge_max_mwt)
    while_on = min(max(sun_mwt - plant.cycle_min_mwt, 0), while_off)
    if while_on < while_off:
        add(charge <= while_off - (while_off - while_on) * on)
    if while_off < sun_mwt:
        add(direct + charge <= while_off + (sun_mwt - while_off) * on)
    stoppable_mwt = plant.discharge_ramp_mw_per_hour / plant.storage_efficiency
    if hour and stoppable_mwt < plant.cycle_max_mwt:
        add(
            model.discharge[before]
            <= stoppable_mwt * model.on[before] + (plant.cycle_max_mwt - stoppable_mwt) * on
        )


def _add_offers(model: pyo.ConcreteModel, plant: BidPlant) -> None:
    """One offer for each price scenario and hour, whatever the sun, and the output's departure from it."""
    model.offer = pyo.Var(model.prices, model.hours, bounds=(0, plant.output_max_mw))
    model.shortfall = pyo.Var(model.cases, bounds=(0, plant.output_max_mw))
    model.surplus = pyo.Var(model.cases, bounds=(0, plant.output_max_mw))
    model.imbalance = pyo.ConstraintList()
    for now in model.cases:
        price, _, hour = now
        departure = model.surplus[now] - model.shortfall[now]
        model.imbalance.add(model.output[now] == model.offer[price, hour] + departure)


def _add_offer_curves(model: pyo.ConcreteModel, problem: Problem) -> None:
    """In each hour, the offer never falls as the price rises (20)."""
    model.offer_curve = pyo.ConstraintList()
    for hour, prices in enumerate(problem.prices.values.T):
        for cheaper, dearer in pairwise(np.argsort(prices).tolist()):
            rise = model.offer[dearer, hour] - model.offer[cheaper, hour]
            model.offer_curve.add(rise == 0 if prices[cheaper] == prices[dearer] else rise >= 0)


def _add_risk(model: pyo.ConcreteModel, problem: Problem) -> None:
    """Each scenario's profit, their mean, and their conditional value at risk (2, 21, 22)."""
    model.profit = pyo.Var(model.prices, model.suns)
    model.below_threshold = pyo.Var(model.prices, model.suns, domain=pyo.NonNegativeReals)
    model.value_at_risk, model.expected_profit, model.cvar = pyo.Var(), pyo.Var(), pyo.Var()
    model.risk = pyo.ConstraintList()
    for (price, sun), profit in model.profit.items():
        earned = sum(
            rate * model.component(name)[price, sun, hour]
            for name, rates in problem.settlement(price).items()
            for hour, rate in enumerate(rates.tolist())
        )
        model.risk.add(profit == earned)
        model.risk.add(model.below_threshold[price, sun] >= model.value_at_risk - profit)
    probabilities = problem.probabilities
    mean_profit, mean_below = (
        sum(float(probabilities[pair]) * variable[pair] for pair in variable)
        for variable in (model.profit, model.below_threshold)
    )
    model.risk.add(model.expected_profit == mean_profit)
    model.risk.add(model.cvar == model.value_at_risk - mean_below / (1 - problem.confidence))
