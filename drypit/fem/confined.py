"""Confined ground. It is linear, so the unknown is the drawdown itself."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from drypit.fem.elements import LINE_MASS, column_bands
from drypit.fem.flow import Budget, Flow, Outcome, TimeStep, inside_wall
from drypit.fem.operator import Operator
from drypit.fem.space import Space
from drypit.fem.system import Conditions, Screen, State, System
from drypit.model.shapes import Floats


class Confined:
    """A `Medium` that stays saturated."""

    def __init__(self, space: Space, screens: Sequence[Screen]) -> None:
        site, ground = space.site, space.site.ground
        self.space, self._conductance = space, space.conductance()
        leaks = (ground.leaky_top, ground.leaky_base)
        self._leakance = np.array([1 / leaky.resistance if leaky else 0 for leaky in leaks])
        beyond = [site.level_beyond(leaky) - site.water_level if leaky else 0 for leaky in leaks]
        self._supply = self._leakance * beyond + [ground.rainfall, 0]
        self._conductance.down[:, 2, [0, -1]] += self._leakance
        stores = column_bands(LINE_MASS, space.specific_storage * space.heights)
        self._storage = Operator(space.plan.matrices, 0 * stores, stores)
        self.system = System(space, self._conductance, screens)
        self.resting = np.zeros(space.shape)
        self._excess, faces = self._before_pumping()
        self.resting_head: Floats | float = site.water_level + self._excess
        self.resting_levels = site.water_level + faces

    def solve(self, conditions: Conditions, tolerance: float, guess: Floats | None, step: TimeStep | None) -> State:
        if step is None:
            return self.system.solve(conditions, tolerance)
        down = self._conductance.down + step.inertia * self._storage.down
        self.system.shift(replace(self._conductance, down=down), step.inertia)
        return self.system.solve(conditions, tolerance, balance=step.balance, load=step.history, guess=guess)

    def extrapolate(self, fields: Sequence[Floats], weights: Floats) -> Floats:
        return np.asarray(sum(weight * field for weight, field in zip(weights, fields, strict=True)))

    def carried_over(self, flow: Flow) -> Floats:
        return self.space.taken_from(flow.space, flow.drawdown)

    def released(self, field: Floats) -> Floats:
        return self._storage @ field

    def drawdown(self, field: Floats) -> Floats:
        return field

    def outcome(self, state: State, step: TimeStep | None) -> Outcome:
        space = self.space
        lowered = state.field - self._excess
        inflows = self._conductance @ lowered
        if self._supply.any():
            inflows += self._supplied()
        storage = 0.0
        if step is not None:
            release = step.inertia * self.released(state.field) - step.history
            inflows, storage = inflows + release, float(release.sum())
        areas = space.plan.matrices.areas.sum(axis=1)
        top, bottom = (areas.sum() * self._supply + self._leakance * (areas @ lowered[:, [0, -1]])).tolist()
        budget = Budget(-float(inflows[space.plan.boundary].sum()) + 0.0, top=top, bottom=bottom, storage=storage)
        throughflow = (
            float(np.abs(inflows[space.plan.boundary].sum(axis=0)).sum()) / 2 if not state.rates.any() else 0.0
        )
        index = space.site.pit_wall
        if index is None or not (step is None or step.reported):
            return Outcome(budget, throughflow=throughflow)
        inside, above = inside_wall(space, index, self.system.screens), space.in_wall[2 * index + 1]
        parts = np.outer(np.arange(len(space.in_wall)) == 2 * index + 1, above), ~above
        wall, base = (float((space.conductance(part) @ lowered)[inside].sum()) for part in parts)
        return Outcome(replace(budget, wall=wall, base=base), throughflow=throughflow)

    def _supplied(self) -> Floats:
        """Return what rain and leakage bring to each node while the head is at the ground's water level."""
        load = np.zeros(self.space.shape)
        load[:, [0, -1]] = np.outer(self.space.plan.matrices.areas.sum(axis=1), self._supply)
        return load

    def _before_pumping(self) -> tuple[Floats | float, Floats]:
        """Return the head above the ground's water level with all wells idle, and that in each well."""
        space, idle = self.space, np.zeros(len(self.system.screens))
        edge = space.at_boundary(space.site.strata.water_levels - space.site.water_level)
        if not edge.any() and not self._supply.any():
            return 0.0, idle
        guess = np.zeros(space.shape)
        guess[space.plan.boundary] = edge
        state = self.system.solve(Conditions.of_rates(idle), 1e-11, balance=np.inf, load=self._supplied(), guess=guess)
        return state.field, state.faces
