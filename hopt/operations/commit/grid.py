"""The power balance and the DC line limits of one dispatch."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from hopt.operations.commit.program import Floats, Indices, Linear, Program, concatenate
from hopt.operations.commit.system import System

FLOW_TOLERANCE_MW = 1e-5
NEARLY_FULL = 0.9
"""Once a line is overloaded, lines loaded beyond this get their rows too, which saves rounds."""


class Grid:
    """Balances power, (17), (40) and (56), and adds line limits, (37), (41) and (57), as needed.

    Load can be shed at every bus, and a thermal unit's output dumped at its bus, so that neither a
    shortage nor a surplus leaves the program without a solution.
    """

    def __init__(
        self,
        program: Program,
        system: System,
        load_mw: Floats,
        injections: Sequence[tuple[Indices, Linear]],
        day_ahead: Grid | None,
    ) -> None:
        """Connect `injections`, each a list of buses with their power by hour, to the load.

        What is shed or dumped `day_ahead` is shed or dumped here too.
        """
        self._program, self._network, self._load_mw = program, system.network, load_mw
        self.load_buses = np.flatnonzero(system.network.load_mw > 0)
        self.shed_mw: Linear = program.variables(
            (len(load_mw), len(self.load_buses)), upper=load_mw[:, self.load_buses]
        )
        self.surplus_buses = sources = np.union1d(
            system.machines.bus[system.thermal], np.flatnonzero(system.network.load_mw < 0)
        )
        self.surplus_mw: Linear = program.variables((len(load_mw), len(sources)))
        if day_ahead is not None:
            self.shed_mw += day_ahead.shed_mw
            self.surplus_mw += day_ahead.surplus_mw
            program.require_lazily(self.shed_mw <= load_mw[:, self.load_buses])
        parts = [*injections, (self.load_buses, self.shed_mw), (sources, -1 * self.surplus_mw)]
        self._buses = np.concatenate([buses for buses, _ in parts])
        self._injected_mw = concatenate([power for _, power in parts], axis=1)
        self._balance = program.require(self._injected_mw.sum(axis=1).equals(load_mw.sum(axis=1)))
        self._line_rows = np.full((len(load_mw), len(system.network.limit_mw)), -1)
        self._load_flow_mw = system.network.flows_mw(-load_mw)
        program.lazy.append(self._limit_overloaded_lines)

    def flows_mw(self, point: Floats) -> Floats:
        """Return a solution's flows, by hour and line."""
        factors = self._network.shift_factors[:, self._buses]
        return self._injected_mw.at(point) @ factors.T + self._load_flow_mw

    def prices(self, duals: Floats) -> Floats:
        """Return what one more MWh of load adds to the objective, by hour and bus."""
        known = (self._line_rows >= 0) & (self._line_rows < len(duals))  # later solves may have added rows
        congestion = np.where(known, duals[self._line_rows * known], 0.0)
        return np.asarray(duals[self._balance][:, None] + congestion @ self._network.shift_factors)

    def _limit_overloaded_lines(self, point: Floats) -> None:
        limit = self._network.limit_mw
        unlimited_flow = np.abs(self.flows_mw(point)) * (self._line_rows < 0)
        if not (unlimited_flow > limit + FLOW_TOLERANCE_MW).any():
            return
        hours, lines = np.nonzero(unlimited_flow > NEARLY_FULL * limit)
        factors = self._network.shift_factors[lines][:, self._buses]
        flow = (self._injected_mw[hours] * factors).sum(axis=1)
        from_load = self._load_flow_mw[hours, lines]
        rows = flow.between(-limit[lines] - from_load, limit[lines] - from_load)
        self._line_rows[hours, lines] = self._program.require(rows)
