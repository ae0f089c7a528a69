"""Draining ground as a `Medium`. Its field is the head."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from drypit.fem.draining.balance import Balance, Equations
from drypit.fem.draining.network import Network
from drypit.fem.draining.newton import newton, steady
from drypit.fem.flow import Budget, Flow, Outcome, Progress, TimeStep, inside_wall
from drypit.fem.space import Space
from drypit.fem.system import Conditions, Screen, State
from drypit.model.shapes import Floats

_TOLERANCE = 2e-5
"""Of the flow, by which the nodes' balances may be out in all."""


class Draining:
    """`entry` is each screen's conductance over its transmissivity: infinite unless it stands for a ring of wells."""

    def __init__(
        self, space: Space, screens: Sequence[Screen], entry: float, progress: Progress, guide: Flow | None
    ) -> None:
        site = space.site
        self.space, self.network = space, Network(space, dug=True)
        self._screens, self._progress = screens, progress
        self.resting = self.network.at_rest(space.at_boundary(site.strata.water_levels))
        self.resting_levels = np.full(len(screens), site.strata.water_levels[0])
        if site.ground.rainfall or np.ptp(site.natural_levels) > 0:
            before = Equations(Network(space, dug=False), screens, entry, self.resting_levels)
            idle = partial(Balance, before, Conditions.of_rates(np.zeros(len(screens))))
            start = (
                self.resting
                if guide is None
                else self.network.at_rest(space.taken_from(guide.space, np.asarray(guide.resting_head)))
            )
            start[space.plan.boundary] = self.resting[space.plan.boundary]
            balance = steady(idle, start, _TOLERANCE, progress)[0]
            self.resting, self.resting_levels = balance.heads, balance.levels
        self.resting_head: Floats | float = self.network.water_levels(self.resting)
        self._equations = Equations(self.network, screens, entry, self.resting_levels)
        self._last: Balance | None = None

    def solve(self, conditions: Conditions, tolerance: float, guess: Floats | None, step: TimeStep | None) -> State:
        heads = self.resting if guess is None else np.where(self.network.fixed, self.resting, guess)
        if step is None:
            balance, iterations = steady(
                partial(Balance, self._equations, conditions), heads, _TOLERANCE, self._progress
            )
        else:
            tolerance = _TOLERANCE if step.reported else max(10 * tolerance, _TOLERANCE)
            balance, iterations = newton(partial(Balance, self._equations, conditions), heads, step, tolerance, 20)
        self._last = balance
        return State(balance.heads, balance.rates, self.resting_levels - balance.levels, iterations, balance.losses)

    def extrapolate(self, fields: Sequence[Floats], weights: Floats) -> Floats:
        return fields[-1]

    def carried_over(self, flow: Flow) -> Floats:
        return self.network.at_rest(self.space.taken_from(flow.space, flow.head))

    def released(self, field: Floats) -> Floats:
        return -self.network.held(field)

    def drawdown(self, field: Floats) -> Floats:
        floor = self.space.site.floor
        if floor is not None:  # In the pit's open space, the water stands at the floor.
            field = np.where(self.network.across == 0, floor, field)
        return self.resting_head - self.network.water_levels(field)

    def outcome(self, state: State, step: TimeStep | None) -> Outcome:
        balance, space = self._last, self.space
        assert balance is not None and balance.heads is state.field
        accounts = balance.accounts
        top, bottom = (
            -sum(flow for name, flow in accounts.items() if name.startswith(side)) for side in ("top", "bottom")
        )
        budget = Budget(-accounts["boundary"], top=top + 0.0, bottom=bottom + 0.0, storage=-accounts["storage"] + 0.0)
        index = space.site.pit_wall
        if index is not None and (step is None or step.reported):
            inside = inside_wall(space, index, self._screens)
            in_this_wall = space.materials.above_toe & (space.plan.regions.zones == 2 * index + 1)[:, None]
            wall = -float(balance.conduct(self.network.over_cells(space.conductivity[0] * in_this_wall))[inside].sum())
            budget = replace(budget, wall=wall, base=-float(balance.conducted[inside].sum()) - wall)
        surfaces = {name.partition(":")[2]: flow for name, flow in accounts.items() if ":" in name}
        return Outcome(budget, accounts["sump"], surfaces, self._seepage_tops(balance), balance.gross / 2)

    def _seepage_tops(self, balance: Balance) -> Floats:
        """Return the highest elevation at which water enters each well, or its level if that is higher."""
        cells, tops = self.network.ground[2], balance.levels.copy()
        for well, (screen, flows) in enumerate(zip(self._screens, balance.seepage, strict=True)):
            wet = np.flatnonzero((flows > 1e-4 * np.abs(flows).sum()) & (cells[screen.levels, 1] > tops[well]))
            if len(wet):
                tops[well] = max(tops[well], cells[screen.levels[wet[0]], 1])
        return tops
