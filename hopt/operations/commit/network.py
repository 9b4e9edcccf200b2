"""A transmission network under the DC approximation."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csgraph

from hopt.errors import InputError
from hopt.operations.commit.matpower import MatpowerCase
from hopt.operations.commit.program import Floats, Indices

_ISOLATED = 4
"""MATPOWER's type for a bus that is out of service."""


@dataclass(frozen=True, eq=False)
class Network:
    """The buses and lines in service."""

    buses: tuple[int, ...]
    """Their numbers in the case file."""
    load_mw: Floats
    """The case file's load by bus, which shares out the system's."""
    lines: Indices
    """By line: its row in the case file, and the numbers of the buses that it runs from and to."""
    limit_mw: Floats
    shift_factors: Floats
    """By line and bus: the flow that a MW makes on its way from that bus to the first (the paper's DF)."""
    phase_shift_flow_mw: Floats

    def flows_mw(self, injected_mw: Floats) -> Floats:
        """Return the lines' flows, for injections whose last axis is the bus."""
        return injected_mw @ self.shift_factors.T + self.phase_shift_flow_mw


def build_network(case: MatpowerCase) -> Network:
    """Find the shift factors as MATPOWER's DC model does, with tap ratios and phase shifters."""
    bus = case.bus[case.bus["BUS_TYPE"] != _ISOLATED]
    _check_tables(case)
    numbers = bus["BUS_I"].to_numpy(np.intp)
    in_service = case.branch[["F_BUS", "T_BUS"]].isin(list(numbers)).all(axis=1)
    branch = case.branch[in_service & (case.branch["BR_STATUS"] > 0)]
    ends = branch[["F_BUS", "T_BUS"]].to_numpy(np.intp)
    incidence = (ends[:, :1] == numbers).astype(float) - (ends[:, 1:] == numbers)
    _check_connected(incidence, numbers, case.name)
    if bus["PD"].sum() <= 0:
        raise InputError(f"{case.name}: the buses' loads, PD, sum to {bus['PD'].sum():g}. Give some load.")

    susceptance = 1 / (branch["BR_X"] * branch["TAP"].replace(0, 1)).to_numpy()
    flow_per_angle = (susceptance[:, None] * incidence)[:, 1:]
    factors = np.zeros_like(incidence)
    try:
        factors[:, 1:] = np.linalg.solve(incidence[:, 1:].T @ flow_per_angle, flow_per_angle.T).T
    except np.linalg.LinAlgError:
        raise InputError(f"{case.name}: the reactances, BR_X, cancel out. Check the negative ones.") from None
    factors[np.abs(factors) < 1e-9] = 0
    pushed_mw = -case.base_mva * susceptance * np.radians(branch["SHIFT"].to_numpy())
    return Network(
        buses=tuple(numbers.tolist()),
        load_mw=bus["PD"].to_numpy(),
        lines=np.column_stack([branch.index, ends]),
        limit_mw=branch["RATE_A"].replace(0, np.inf).to_numpy(),
        shift_factors=factors,
        phase_shift_flow_mw=pushed_mw - factors @ (incidence.T @ pushed_mw),
    )


def _check_tables(case: MatpowerCase) -> None:
    numbers = case.bus["BUS_I"]
    problems = [
        f"{case.name}: bus {number:g} is in mpc.bus twice. Give each bus its own number."
        for number in numbers[numbers.duplicated()]
    ]
    for row, line in case.branch[case.branch["BR_STATUS"] > 0].iterrows():
        place = f"{case.name}: row {row} of mpc.branch"
        problems += [
            f"{place} ends at bus {end:g}, which is not in mpc.bus. Correct it, or add the bus."
            for end in sorted({line["F_BUS"], line["T_BUS"]} - set(numbers))
        ]
        if line["BR_X"] == 0:
            problems.append(f"{place} has no reactance. Give BR_X, or merge its two buses.")
        if line["RATE_A"] < 0:
            problems.append(f"{place} has RATE_A {line['RATE_A']:g}. Give its limit in MW, or 0 for none.")
    if problems:
        raise InputError(*problems)


def _check_connected(incidence: Floats, numbers: Indices, name: str) -> None:
    count, island = csgraph.connected_components(np.abs(incidence.T @ incidence), directed=False)
    if count > 1:
        cut_off = numbers[island != np.bincount(island).argmax()]
        listed = ", ".join(map(str, cut_off[:10])) + (", ..." if len(cut_off) > 10 else "")
        raise InputError(
            f"{name}: the network is disconnected: no line in service joins bus {listed} to the rest. "
            f"Add a line, or take such a bus out of service with type {_ISOLATED}."
        )
