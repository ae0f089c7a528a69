"""The ground and its wells on one mesh, ready to solve for a steady state or through time."""

import math
from dataclasses import dataclass, replace

import numpy as np

from drypit.fem.confined import Confined, surrounded
from drypit.fem.flow import Flow, Medium, Progress, TimeStep
from drypit.fem.plans import Rings, Triangles
from drypit.fem.space import Space
from drypit.fem.system import Screen, State, System
from drypit.fem.wells import Casings, Pumps, alone
from drypit.model.layout import Bore
from drypit.model.shapes import Floats


@dataclass(frozen=True)
class EquivalentWell:
    """One wide, central well that discharges as much as `count` wells on a ring."""

    count: int
    ring: float
    radius: float
    efficiency: float


@dataclass(frozen=True, eq=False)
class Scheme:
    """Each of `bores` has one screen in `medium`, which stands for `count` wells."""

    medium: Medium
    bores: tuple[Bore, ...]
    casings: Casings
    count: int = 1

    def pumps(self, time: float | None) -> Pumps:
        return Pumps.of(self.medium.space.site, self.bores, self.medium.resting_levels, time, self.count)

    def flow(self, state: State, rates: Floats, drawdowns: Floats, step: TimeStep | None) -> Flow:
        medium, count = self.medium, self.count
        outcome = medium.outcome(state, step)
        if step is not None:  # The casings give up whatever the pumps do not get from the ground.
            storage = outcome.budget.storage + float((rates - state.rates).sum())
            outcome = replace(outcome, budget=replace(outcome.budget, storage=storage))
        if outcome.seepage_tops is not None:
            outcome = replace(outcome, seepage_tops=outcome.seepage_tops.repeat(count))
        rates, drawdowns, levels = (
            values.repeat(count) for values in (rates / count, drawdowns, medium.resting_levels)
        )
        return Flow(
            medium.space, state, medium.drawdown(state.field), medium.resting_head, rates, drawdowns, levels, outcome
        )


def screen_of(space: Space, bore: Bore, columns: np.ndarray) -> Screen:
    """Return a bore's screen on these columns, less any part that the pit has laid bare."""
    site = space.site
    dug = site.floor is not None and space.pit_columns[columns].all()
    top = min(bore.top, site.floor or 0) if dug else bore.top
    return Screen(columns, space.between(top, bore.bottom, columns[0]))


def column_at(space: Space, radius: float) -> int:
    assert isinstance(space.plan, Rings)
    return int(np.abs(space.plan.mesh.radii - radius).argmin())


def scheme(space: Space, ring: EquivalentWell | None, progress: Progress, guide: Flow | None = None) -> Scheme:
    """Return the scheme with each well in its own place, or with all of them spread round a ring.

    `guide` is a flow on a coarser mesh, to start nonlinear solves from.
    """
    site, plan = space.site, space.plan
    if site.outside is not None:
        from drypit.fem.outside.medium import scheme_on

        return scheme_on(space, progress)
    bores, count = (site.bores, 1) if ring is None else (site.bores[:1], ring.count)
    columns = plan.screens if isinstance(plan, Triangles) else np.array([column_at(space, ring.ring if ring else 0)])
    screens = [screen_of(space, bore, columns[index : index + 1]) for index, bore in enumerate(bores)]
    # Flow converges on each well of a ring, as if through this much more skin.
    convergence = 0.0 if ring is None else max(math.log(ring.ring / (count * bores[0].radius)), 0)
    medium: Medium
    if site.drains:
        from drypit.fem.draining.medium import Draining

        entry = 2 * math.pi * count / convergence if convergence else math.inf
        medium, convergence = Draining(space, screens, entry, progress, guide), 0.0
    else:
        medium = Confined(space, screens)
    return Scheme(medium, bores, _casings(medium, bores, screens, ring, convergence, progress), count)


def _casings(
    medium: Medium,
    bores: tuple[Bore, ...],
    screens: list[Screen],
    ring: EquivalentWell | None,
    convergence: float,
    progress: Progress,
) -> Casings:
    """Return each screen's losses on entry and its storage."""
    space, count = medium.space, 1 if ring is None else ring.count
    site, wells = space.site, [bore.well for bore in bores]
    tapped = np.array(
        [
            space.transmissivity(
                x.columns[0], min(bore.top, site.highest_level(bore) if site.drains else np.inf), bore.bottom
            )
            for bore, x in zip(bores, screens, strict=True)
        ]
    )
    per_skin = 1 / (2 * math.pi * np.where(tapped > 0, tapped, np.inf))
    efficiency, skin, loss = np.array([(well.efficiency, well.skin, well.loss) for well in wells]).reshape(-1, 3).T
    single = np.zeros(len(bores))
    if (efficiency < 1).any():
        alike = len(set(wells)) == 1 and wells[0].ring is not None and site.symmetric
        system = medium.system if isinstance(medium, Confined) else _saturated(space, screens)
        single = alone(system, efficiency < 1, alike=alike, progress=progress)
    if ring is not None:
        single += per_skin * math.log(ring.ring / bores[0].radius)
    resistance = (1 / efficiency - 1) * single + per_skin * (skin + convergence)
    area = math.pi * np.array([well.casing_radius or 0 for well in wells]) ** 2
    return Casings(resistance / count, loss / count**2, area * count)


def _saturated(space: Space, screens: list[Screen]) -> System:
    """Return the linear system of the ground below the resting water table."""
    saturated = space.z[2::2] < space.site.strata.water_levels[space.layers]
    conductance = space.conductance(np.where(saturated, 1, 1e-6))
    return System(space, conductance if space.site.round else surrounded(space, conductance), screens)
