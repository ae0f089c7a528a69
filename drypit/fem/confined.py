"""Confined ground. It is linear, so the unknown is the drawdown itself."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from drypit.fem.contacts import banks, beds, held_heads
from drypit.fem.flow import Budget, Outcome, TimeStep, inside_wall, through_boundaries
from drypit.fem.operator import Columnar
from drypit.fem.outfalls import Outfalls
from drypit.fem.space import Space
from drypit.fem.stored import Stored
from drypit.fem.system import Conditions, Screen, State, System
from drypit.model.shapes import Floats


def surrounded(space: Space, conductance: Columnar) -> Columnar:
    """Add, in place, the conductance to the water beyond the leaky top and base, the banks and the beds of rivers."""
    conductance.leak(_leakances(space))
    for contact in (*banks(space), *beds(space)):
        assert isinstance(conductance, Stored)
        conductance.anchor(contact.nodes, contact.conductances)
    return conductance


def _leakances(space: Space) -> Floats:
    ground = space.site.ground
    return np.array([1 / leaky.resistance if leaky else 0.0 for leaky in (ground.leaky_top, ground.leaky_base)])


class Confined:
    """A `Medium` that stays saturated."""

    def __init__(self, space: Space, screens: Sequence[Screen]) -> None:
        self.space, self._conductance = space, surrounded(space, space.conductance())
        self._banks, self._beds = banks(space), beds(space)
        self.system = System(space, self._conductance, screens)
        self.resting = np.zeros(space.shape)
        self._excess, faces = self._before_pumping()
        self.resting_head: Floats | float = space.site.water_level + self._excess
        self.resting_levels = space.site.water_level + faces
        self._outfalls = Outfalls(space, self.resting_head) if space.site.trenches else None

    @cached_property
    def _storage(self) -> Columnar:
        return self.space.storage()

    def solve(self, conditions: Conditions, tolerance: float, guess: Floats | None, step: TimeStep | None) -> State:
        ground = self._conductance if step is None else self._conductance.plus(step.inertia, self._storage)
        if self._outfalls is not None:
            assert isinstance(ground, Stored)
            return self._outfalls.solve(self.system, ground, conditions, tolerance, guess, step)
        if step is None:
            return self.system.solve(conditions, tolerance)
        self.system.shift(ground, step.inertia)
        return self.system.solve(conditions, tolerance, balance=step.balance, load=step.history, guess=guess)

    def extrapolate(self, fields: Sequence[Floats], weights: Floats) -> Floats:
        return np.asarray(sum(weight * field for weight, field in zip(weights, fields, strict=True)))

    def released(self, field: Floats) -> Floats:
        return self._storage @ field

    def drawdown(self, field: Floats) -> Floats:
        return field

    def outcome(self, state: State, step: TimeStep | None) -> Outcome:
        space, lowered = self.space, state.field - self._excess
        head = space.site.water_level - lowered
        conducted = self._conductance @ lowered
        sheets, waters = self._through_sheets(lowered), [(x, x.inflows(head)) for x in (*self._banks, *self._beds)]
        inflows, storage = conducted + self._supplied if self._fed else conducted, 0.0
        if step is not None:
            release = step.inertia * self.released(state.field) - step.history
            inflows, storage = inflows + release, float(release.sum())
        held = -inflows[space.plan.boundary]
        named = {contact.name: float(flows.sum()) for contact, flows in waters}
        top, bottom = sheets.sum(axis=0).tolist()
        budget = Budget(
            boundary=float(held.sum()) + sum(named[x.name] for x in self._banks) + 0.0,
            top=top + sum(named[x.name] for x in self._beds),
            bottom=bottom,
            storage=storage,
        )
        passing = np.abs(held if any(space.site.ground.gradient) or space.site.domain.boundaries else held.sum(axis=0))
        throughflow = float(passing.sum() + sum(np.abs(x).sum() for _, x in waters)) / 2 * (not state.rates.any())
        outcome = Outcome(
            budget,
            throughflow=throughflow,
            boundaries=through_boundaries(space, held.sum(axis=1)) | named,
            drains={} if self._outfalls is None else self._outfalls.rates(state.field),
        )
        index = space.site.pit_wall
        if index is None or not (step is None or step.reported):
            return outcome
        within = conducted + self._supplied  # Less all that comes from outside, it is what the ground brings.
        within[:, [0, -1]] -= sheets
        for contact, flows in waters:
            within.flat[contact.nodes] -= flows
        inside = inside_wall(space, index, self.system.screens)
        standing = space.materials.above_toe & (space.plan.regions.zones == 2 * index + 1)[:, None]
        wall = space.flow_into(inside, standing, lowered)
        return replace(outcome, budget=replace(budget, wall=wall, base=float(within[inside].sum()) - wall))

    def _through_sheets(self, lowered: Floats) -> Floats:
        """Return what rain and leakage bring to each column, through the top and through the base."""
        site, plan, leakances = self.space.site, self.space.plan, _leakances(self.space)
        if not leakances.any() and not site.ground.rainfall:
            return np.zeros((len(lowered), 2))
        leaks = (site.ground.leaky_top, site.ground.leaky_base)
        beyond = np.array([site.level_beyond(leaky) - site.water_level if leaky else 0 for leaky in leaks])
        drive = beyond + site.rise(plan.xy)[:, None] + lowered[:, [0, -1]]
        return np.asarray(plan.matrices.mass @ (leakances * drive + [site.ground.rainfall, 0]))

    @cached_property
    def _supplied(self) -> Floats:
        """What comes to each node from outside while the head is at the ground's water level."""
        load = np.zeros(self.space.shape)
        load[:, [0, -1]] = self._through_sheets(load)
        for contact in (*self._banks, *self._beds):
            load.flat[contact.nodes] += contact.conductances * (contact.heads - self.space.site.water_level)
        return load

    @cached_property
    def _fed(self) -> bool:
        return bool(self._supplied.any())

    def _before_pumping(self) -> tuple[Floats | float, Floats]:
        """Return the head above the ground's water level with all wells idle, and that in each well."""
        space, idle = self.space, np.zeros(len(self.system.screens))
        edge = held_heads(space) - space.site.water_level
        if not edge.any() and not self._fed:
            return 0.0, idle
        guess = np.zeros(space.shape)
        guess[space.plan.boundary] = edge
        state = self.system.solve(Conditions.of_rates(idle), 1e-11, balance=np.inf, load=self._supplied, guess=guess)
        return state.field, state.faces
