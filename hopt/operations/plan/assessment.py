"""Judge each method's plan on the three sets of weather (Mohammadzadeh et al., sections 4.2 and 6.2)."""

from __future__ import annotations

import warnings
from itertools import combinations

import numpy as np
import pandas as pd
from scipy import stats

from hopt.operations.plan.case import Method
from hopt.operations.plan.methods import Outcome, weather_sets
from hopt.operations.plan.problem import Problem
from hopt.operations.plan.simulator import CYCLE, OFF, RECEIVER, RUNNING, Array, simulate
from hopt.operations.scenarios import ScenarioSet

MONEY = ("profit", "revenue", "purchases", "receiver_cost", "cycle_cost")


def assess(problem: Problem, outcomes: dict[Method, Outcome]) -> pd.DataFrame:
    """A row for each method, set and sequence: its money, energy, starts and forced stops."""
    return pd.concat(
        {
            (method, name): _totals(problem, outcome.plans[name], sequences)
            for method, outcome in outcomes.items()
            for name, sequences in weather_sets(problem).items()
        },
        names=["method", "set", "first_day"],
    ).reset_index()


def _totals(problem: Problem, plans: Array, sequences: ScenarioSet) -> pd.DataFrame:
    tower = problem.tower
    trace = simulate(tower, problem.market, plans, sequences.values)
    money = {name: getattr(trace, name).sum(axis=1) for name in MONEY[1:]}
    columns = {
        "probability": sequences.probabilities,
        "profit": money["revenue"] - money["purchases"] - money["receiver_cost"] - money["cycle_cost"],
        **money,
        "field_mwht": tower.step_hours * sequences.values.sum(axis=1),
        "collected_mwht": tower.step_hours * trace.receiver_mwt.sum(axis=1),
        "sold_mwh": tower.step_hours * (1 - tower.condenser_fraction) * trace.cycle_mw.sum(axis=1),
    }
    for name, unit, mode in (("receiver", RECEIVER, trace.receiver_mode), ("cycle", CYCLE, trace.cycle_mode)):
        before = np.pad(mode[:, :-1], ((0, 0), (1, 0)), constant_values=OFF)
        stops = (before == RUNNING) & (mode != RUNNING)
        columns[f"{name}_starts"] = ((before == OFF) & (mode != OFF)).sum(axis=1)
        columns[f"{name}_forced_stops"] = (stops & (plans[..., unit, :] > 0)).sum(axis=1)
    return pd.DataFrame(columns, index=list(sequences.labels))


def statistics(sequences: pd.DataFrame) -> pd.DataFrame:
    """The mean and the percentiles of each part of the profit, as in the paper's tables 4 to 6."""
    rows = []
    for (method, name), group in sequences.groupby(["method", "set"], sort=False):
        for quantity in MONEY:
            low, median, high = np.percentile(group[quantity], [2.5, 50, 97.5])
            mean = np.average(group[quantity], weights=group["probability"])
            rows.append((method, name, quantity, mean, low, median, high))
    return pd.DataFrame(rows, columns=["method", "set", "quantity", "mean", "p2_5", "median", "p97_5"])


def t_tests(sequences: pd.DataFrame) -> pd.DataFrame:
    """For each pair of methods: the paper's two-sample test of their profits, and the paired test.

    The paired test is the sharper, since both methods meet the same weather.
    """
    rows = []
    for name, group in sequences.groupby("set", sort=False):
        profits = {method: own["profit"].to_numpy() for method, own in group.groupby("method", sort=False)}
        for (one, ones), (other, others) in combinations(profits.items(), 2):
            with warnings.catch_warnings(
                action="ignore", category=RuntimeWarning
            ):  # equal profits: no p-value
                p_values = stats.ttest_ind(ones, others).pvalue, stats.ttest_rel(ones, others).pvalue
            rows.append((name, one, other, (ones - others).mean(), *p_values))
    return pd.DataFrame(rows, columns=["set", "method", "against", "difference", "p_value", "paired_p_value"])
