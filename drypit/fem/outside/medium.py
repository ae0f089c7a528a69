"""Confined ground on an outside mesh, with its wells. A field is the drawdown at each node, and then at each well's face."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, cast

import numpy as np
from scipy import sparse

from drypit.fem.flow import Budget, Flow, Medium, Outcome, Progress, TimeStep
from drypit.fem.outside.ground import Ground
from drypit.fem.outside.linear import Solver
from drypit.fem.outside.sampling import Sampled
from drypit.fem.outside.screens import Screen, screen_in
from drypit.fem.scheme import Scheme
from drypit.fem.space import Space
from drypit.fem.system import Conditions, State
from drypit.fem.wells import Casings, alone
from drypit.model.outside.body import Spots
from drypit.model.shapes import Floats

_STALE = 4
"""By what factor the time step may change before the multigrid cycle is made anew."""


class Meshed:
    """A `Medium` on an outside mesh."""

    def __init__(self, space: Sampled) -> None:
        site, elements = space.site, space.elements
        self.space, self.size = space, elements.count + len(site.bores)
        self.ground = ground = Ground(site, elements, self.size)
        self.wells = np.arange(elements.count, self.size)
        self.screens = [screen_in(site, bore, elements, ground.k, ground.kv, self.size) for bore in site.bores]
        self._links = sum(map(Screen.links, self.screens, self.wells.tolist()), ground.leaks())
        self._ready: tuple[np.ndarray, Floats, Solver] | None = None
        self.resting, self.excess = np.zeros(self.size), np.zeros(self.size)
        """The drawdown before pumping, and the head then over the water level."""
        self._shown = self.reader(*space.nodes())
        self._before_pumping()
        self.resting_head: Floats | float = site.water_level + self.drawdown(self.excess)
        self.resting_levels = site.water_level + self.excess[self.wells]

    def _before_pumping(self) -> None:
        ground, guess = self.ground, np.zeros(self.size)
        guess[ground.held] = ground.held_heads
        supplied = sum((x.reads.T @ x.supplied for x in ground.inlets), np.zeros(self.size))
        if guess.any() or supplied.any():
            self.excess = self.under(Conditions.of_rates(np.zeros(len(self.wells))), supplied, guess, 1e-11).field

    @cached_property
    def _storage(self) -> sparse.csr_array:
        return self.space.elements.storage(self.ground.ss, self.size)

    def reader(self, own: Floats, spots: Spots) -> Callable[[Floats], Floats]:
        """Return what reads a field at points in the body's coordinates."""
        values = self.space.elements.values(spots, self.size)
        correctors = [
            x.corrector(int(well), own, spots, values) for x, well in zip(self.screens, self.wells, strict=True)
        ]

        def read(field: Floats) -> Floats:
            found: Floats = values @ field
            for correct in correctors:
                correct(found, field)
            return found

        return read

    def solve(
        self, conditions: Conditions, tolerance: float, guess: Floats | None = None, step: TimeStep | None = None
    ) -> State:
        guess = self.resting * 0 if guess is None else guess
        if step is None:
            return self.under(conditions, 0 * guess, guess, tolerance)
        return self.under(conditions, step.history, guess, tolerance, step.inertia, step.balance)

    def under(
        self,
        conditions: Conditions,
        load: Floats,
        guess: Floats,
        tolerance: float,
        inertia: float = 0,
        balance: float = np.inf,
    ) -> State:
        """Solve under a `load`, which is a flow out of each node. `guess` sets the values on the boundary."""
        wells, held = self.wells, conditions.held
        springs, asked, guess, free = np.zeros(self.size), load.copy(), guess.copy(), np.ones(self.size, dtype=bool)
        springs[wells[~held]], guess[wells[held]] = conditions.spring[~held], conditions.value[held]
        asked[wells[~held]] += conditions.value[~held]
        free[self.ground.held] = free[wells[held]] = False

        def product(field: Floats) -> Floats:
            flows = self.ground.conductance @ field + self._links @ field + springs * field
            return np.asarray(flows + inertia * (self._storage @ field) if inertia else flows)

        solver = self._solver(free, springs, inertia)
        field, iterations = solver.solve(product, asked, guess, tolerance, balance)
        flows = product(field)
        return State(field, (flows - springs * field - load)[wells], field[wells], iterations, free * (asked - flows))

    def _solver(self, free: np.ndarray, springs: Floats, inertia: float) -> Solver:
        """Return the last one, for as long as the time step and the springs stay near what it was made for."""
        terms = np.append(springs[self.wells], inertia)
        if self._ready is not None:
            was_free, before, solver = self._ready
            if (free == was_free).all() and (np.maximum(terms, before) <= _STALE * np.minimum(terms, before)).all():
                return solver
        self._ready = None  # Let the old one go first.
        others = self._links + sparse.diags_array(springs)
        matrix = self.ground.conductance + (others + inertia * self._storage if inertia else others)
        self._ready = free, terms, Solver(self.space.elements, matrix, free)
        return self._ready[2]

    def extrapolate(self, fields: Sequence[Floats], weights: Floats) -> Floats:
        return np.asarray(weights @ np.array(fields))

    def carried_over(self, flow: Flow) -> Floats:
        """Return a field to start from, given a flow on the same elements."""
        return flow.state.field

    def released(self, field: Floats) -> Floats:
        return np.asarray(self._storage @ field)

    def drawdown(self, field: Floats) -> Floats:
        return self._shown(field).reshape(self.space.shape)

    def outcome(self, state: State, step: TimeStep | None) -> Outcome:
        ground, site, lowered = self.ground, self.space.site, state.field - self.excess
        brought = ground.conductance @ lowered
        release = 0 * lowered if step is None else step.inertia * self.released(state.field) - step.history
        supplied = sum((x.reads.T @ x.supplied for x in ground.inlets), np.zeros(self.size))
        held = -(brought + self._links @ lowered + supplied + release)[ground.held]
        parts, named = {"boundary": float(held.sum()), "top": 0.0, "bottom": 0.0}, {}
        for index, boundary in enumerate(site.domain.boundaries):
            named[boundary.name] = float(held[ground.held_by == index].sum()) + 0.0
        passing = np.abs(held).sum()
        for inlet in ground.inlets:
            inflows = inlet.inflows(lowered)
            parts[inlet.part], passing = parts[inlet.part] + float(inflows.sum()), passing + np.abs(inflows).sum()
            if inlet.boundary is not None:
                named[site.domain.boundaries[inlet.boundary].name] = float(inflows.sum())
        budget = Budget(
            boundary=parts["boundary"], top=parts["top"], bottom=parts["bottom"], storage=float(release.sum())
        )
        if site.pit_wall is not None and (step is None or step.reported):
            inside, through = self._inside_wall
            wall = float(through @ lowered)
            budget = replace(budget, wall=wall, base=float(brought[inside].sum()) - wall)
        return Outcome(budget, throughflow=float(passing) / 2 * (not state.rates.any()), boundaries=named)

    @cached_property
    def _inside_wall(self) -> tuple[np.ndarray, Floats]:
        """The nodes inside the pit's wall down to its toe, with each screen there, and the weights of the wall's flow to them."""
        site, outside, elements, ground = self.space.site, self.space.outside, self.space.elements, self.ground
        assert site.pit_wall is not None
        wall, body, inside = site.walls[site.pit_wall], outside.body, np.zeros(self.size, dtype=bool)
        own = outside.regions == outside.first_wall + [x.label for x in outside.walls].index(wall.label)
        cells = np.flatnonzero(~own & (wall.inner.distance(body.in_plan(body.centres)) < 0))
        inside[: elements.count] = elements.of_cells(cells) & (elements.places[:, -1] >= wall.lowest_toe - 1e-6)
        for screen in (x for x in self.screens if wall.inner.distance(x.shaft.bore.xy[None])[0] < 0):
            inside[screen.reads.indices] = True
        return inside, elements.conductance(ground.k, ground.kv, np.flatnonzero(own), self.size) @ inside


@dataclass(frozen=True, eq=False)
class MeshedFlow(Flow):
    """A flow whose points are read from the outside mesh itself."""

    medium: Meshed

    def at(self, points: Floats) -> Floats:
        body = self.medium.space.outside.body
        return self.read(body.own(points), body.reached(points))

    def read(self, own: Floats, spots: Spots) -> Floats:
        """Return the heads and the drawdowns at points in the body's coordinates."""
        reader = self.medium.reader(own, spots)
        drawdowns = reader(self.state.field)
        return np.array([self.space.site.water_level + reader(self.medium.excess) - drawdowns, drawdowns])


class _MeshedScheme(Scheme):
    def flow(self, state: State, rates: Floats, drawdowns: Floats, step: TimeStep | None) -> Flow:
        return MeshedFlow(**vars(super().flow(state, rates, drawdowns, step)), medium=cast("Meshed", self.medium))


def scheme_on(space: Space, progress: Progress) -> Scheme:
    """Return the scheme on an outside mesh."""
    assert isinstance(space, Sampled)
    medium, bores = Meshed(space), space.site.bores
    rows = [(x.well.efficiency, x.well.skin, x.well.loss, x.well.casing_radius or 0) for x in bores]
    efficiency, skin, loss, casing = np.array(rows).reshape(-1, 4).T
    single = alone(cast("Any", medium), efficiency < 1, alike=False, progress=progress)
    tapped = np.array([screen.transmissivity for screen in medium.screens])
    resistance = (1 / efficiency - 1) * single + skin / (2 * math.pi * tapped)
    return _MeshedScheme(cast("Medium", medium), bores, Casings(resistance, loss, math.pi * casing**2))
