"""Draining ground as a `Medium`. Its field is the head."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from drypit.fem.contacts import held_heads
from drypit.fem.draining.balance import Balance, Equations
from drypit.fem.draining.network import Network, starts_still
from drypit.fem.draining.newton import newton, steady
from drypit.fem.flow import Budget, Flow, Outcome, Progress, TimeStep, inside_wall, through_boundaries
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
        levels = space.at_boundary(site.strata.water_levels) + site.rise(space.plan.xy)[:, None]
        levels[space.plan.boundary] = held_heads(space)
        self.resting = self.network.at_rest(levels)
        self.resting_levels = np.full(len(screens), site.strata.water_levels[0])
        if not starts_still(site):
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
            field = np.where(self.network.absent, floor, field)
        return self.resting_head - self.network.water_levels(field)

    def outcome(self, state: State, step: TimeStep | None) -> Outcome:
        balance, space = self._last, self.space
        assert balance is not None and balance.heads is state.field
        accounts = balance.accounts
        top, bottom, banks = (
            -sum(flow for name, flow in accounts.items() if name.startswith(kinds)) + 0.0
            for kinds in (("top", "river"), "bottom", "bank")
        )
        budget = Budget(
            float(balance.entering.sum()) + banks, top=top, bottom=bottom, storage=-accounts["storage"] + 0.0
        )
        index = space.site.pit_wall
        if index is not None and (step is None or step.reported):
            inside = inside_wall(space, index, self._screens)
            in_this_wall = space.materials.above_toe & (space.plan.regions.zones == 2 * index + 1)[:, None]
            wall = -float(balance.conduct(self.network.lateral_within(in_this_wall))[inside].sum())
            budget = replace(budget, wall=wall, base=-float(balance.conducted[inside].sum()) - wall)
        waters = {name: -flow + 0.0 for name, flow in balance.named("bank", "river").items()}
        return Outcome(
            budget,
            accounts["sump"],
            balance.named("top", "bottom"),
            self._seepage_tops(balance),
            balance.gross / 2,
            through_boundaries(space, balance.entering) | waters,
            balance.named("drain"),
        )

    def _seepage_tops(self, balance: Balance) -> Floats:
        """Return the highest elevation at which water enters each well, or its level if that is higher."""
        tops = balance.levels.copy()
        for well, (screen, flows) in enumerate(zip(self._screens, balance.seepage, strict=True)):
            z = self.space.elevations[screen.columns[0], screen.levels]
            tops[well] = z[flows > 1e-4 * np.abs(flows).sum()].max(initial=tops[well])
        return tops
