"""Follow a plan's modes with clocks and inventories, as the plant's controller would.

It is part of the check on each plan, and shares no rows or variables with the model.
"""

from typing import Any, NamedTuple

from hopt.operations.realtime.problem import INSTANT_HOURS, Problem
from hopt.operations.realtime.violations import Violations

_NEXT_RECEIVER_MODES = {
    "off": ("off", "starting", "collecting"),
    "tripped": ("off", "starting", "collecting"),
    "starting": ("off", "starting", "collecting"),
    "collecting": ("collecting", "standby", "draining", "tripped"),
    "standby": ("collecting", "standby", "tripped"),
    "draining": ("draining", "off", "starting", "tripped"),
}
_NEXT_CYCLE_MODES = {
    "off": ("off", "starting"),
    "starting": ("starting", "generating"),
    "generating": ("generating", "standby", "off"),
    "standby": ("standby", "starting", "off"),
}


class Charges(NamedTuple):
    """What a period's changes of mode and output cost."""

    money: float
    heliostat_moves: int = 0


def follow_receiver(problem: Problem, rows: list[Any], found: Violations) -> list[Charges]:
    receiver, costs, state = problem.case.plant.receiver, problem.case.costs, problem.case.state
    was: str = state.receiver
    # The shares of their time and their sunlight that the start or the shutdown under way has had.
    time = sunlight = state.receiver_progress
    charges = []
    for t, row in enumerate(rows):
        mode, hours, available_mwt = (
            row.receiver,
            problem.forecast.hours[t],
            problem.forecast.available_mwt[t],
        )
        found.holds("receiver modes", t, mode in _NEXT_RECEIVER_MODES[was] and (mode != "tripped" or t == 0))
        found.holds("sun for the receiver", t, mode not in ("starting", "draining") or available_mwt > 0)
        found.holds("sun for the receiver", t, mode != "collecting" or available_mwt >= receiver.min_mwt)
        starts = mode == "starting" or (mode == "collecting" and was not in ("collecting", "standby"))
        found.within("start share", t, row.start_share, mode == "starting", starts, 1)
        may_drain = mode in ("collecting", "draining")
        found.within(
            "drain share", t, row.drain_share, mode == "draining", may_drain - row.start_share * may_drain, 1
        )

        drained = was == "draining" and mode not in ("draining", "tripped")
        if drained:
            found.within("receiver shutdown", t, min(time, sunlight), 1, float("inf"), 1)
        begins = starts and was != "starting"
        if begins:
            time = sunlight = 0
        if starts:
            time += hours * row.start_share / receiver.start_hours
            sunlight += hours * row.start_share * available_mwt / receiver.start_mwht
        if starts and mode == "collecting":
            found.within("receiver start", t, min(time, sunlight), 1, float("inf"), 1)
        if was != "draining" and (mode == "draining" or mode == "collecting"):
            time = sunlight = 0
        time += hours * row.drain_share / receiver.shutdown_hours
        sunlight += hours * row.drain_share * available_mwt / receiver.shutdown_mwht

        hot_start = was == "standby" and mode == "collecting"
        money = (
            costs.receiver_start * (begins + (mode == "tripped"))
            + costs.receiver_hot_start * hot_start
            + costs.mode_change * (drained + (mode == "standby"))
        )
        charges.append(Charges(money, begins + 2 * hot_start + drained))
        was = "draining" if row.drain_share > INSTANT_HOURS else mode
    return charges


def follow_cycle(problem: Problem, rows: list[Any], found: Violations) -> list[Charges]:
    cycle, costs, state = problem.case.plant.cycle, problem.case.costs, problem.case.state
    was, earlier_mw = state.cycle, problem.first_output_mw
    lacking_mwht = (1 - state.cycle_progress) * cycle.cold_start_mwht
    since_hours = float("inf") if state.cycle_hours is None else state.cycle_hours
    charges = []
    for t, row in enumerate(rows):
        mode, hours, money = row.cycle, problem.forecast.hours[t], 0.0
        shuts_down = mode == "off" and was != "off"
        found.holds(
            "cycle modes", t, mode in _NEXT_CYCLE_MODES[was] and (cycle.may_shut_down or not shuts_down)
        )
        if mode == "starting" and was != "starting":
            lacking_mwht = cycle.warm_start_mwht if was == "standby" else cycle.cold_start_mwht
            money = costs.cycle_warm_start if was == "standby" else costs.cycle_cold_start
        if mode == "generating" and was == "starting":
            found.equal("cycle start", t, lacking_mwht, 0, cycle.cold_start_mwht)
        most_mwt = min(cycle.start_mwt, lacking_mwht / hours) * (mode == "starting")
        least_mwt = most_mwt if t + 1 < len(rows) else 0
        found.within("cycle start", t, row.cycle_start_mwt, least_mwt, most_mwt, cycle.design_mwt)
        lacking_mwht -= hours * row.cycle_start_mwt

        switches = (mode == "generating") != (was == "generating")
        if switches:
            least_hours = cycle.min_up_hours if was == "generating" else cycle.min_down_hours
            found.holds("minimum times", t, since_hours + INSTANT_HOURS >= least_hours)
            since_hours = 0
        since_hours += hours

        change_mw = row.cycle_mw - earlier_mw
        free_mw = hours * (cycle.ramp_up_mw_per_hour if change_mw > 0 else cycle.ramp_down_mw_per_hour)
        if switches:
            free_mw = free_mw / 2 + problem.ambient_factor[t] * cycle.min_mw
        excess_mw = max(abs(change_mw) - free_mw, 0)
        found.within("ramping", t, excess_mw, 0, hours * cycle.excess_ramp_mw_per_hour, cycle.design_mw)
        money += costs.ramp_per_mw * abs(change_mw) + costs.excess_ramp_per_mw * excess_mw
        charges.append(Charges(money + costs.mode_change * shuts_down))
        was, earlier_mw = mode, row.cycle_mw
    return charges
