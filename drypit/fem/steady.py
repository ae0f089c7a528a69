"""Steady, confined flow on one mesh."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from drypit.fem.budget import Budget, budget
from drypit.fem.plans import Rings, Triangles
from drypit.fem.space import Space
from drypit.fem.system import Conditions, Screen, State, System
from drypit.fem.wells import Pumps, entry_resistances, operate
from drypit.model.shapes import Circle, Floats

Progress = Callable[[str], None]


@dataclass(frozen=True, eq=False)
class Flow:
    """Drawdown on a mesh, and what each screen does."""

    space: Space
    drawdown: Floats
    baseline: Floats | None
    """Head before pumping, less the ground's water level. None where that is zero throughout."""
    rates: Floats
    well_drawdowns: Floats
    resting_levels: Floats
    budget: Budget
    iterations: int

    @property
    def head(self) -> Floats:
        return self.space.site.water_level + (0 if self.baseline is None else self.baseline) - self.drawdown

    @property
    def balance_error(self) -> float:
        gross = np.abs(self.rates).sum()
        return float(abs(self.rates.sum() - self.budget.boundary) / gross) if gross else 0.0


@dataclass(frozen=True)
class EquivalentWell:
    """One wide, central well that discharges as much as `count` wells on a ring."""

    count: int
    ring: float
    radius: float
    efficiency: float


def solve_wells(space: Space, tolerance: float, progress: Progress) -> Flow:
    """Solve with every well in its own place: in 3-D, or as the one central well of an axisymmetric site."""
    site, plan = space.site, space.plan
    columns = plan.screens if isinstance(plan, Triangles) else np.zeros(len(site.bores), dtype=np.intp)
    screens = [Screen(columns[i : i + 1], space.between(bore.top, bore.bottom)) for i, bore in enumerate(site.bores)]
    system = System(space, space.conductance(), screens)
    baseline, resting = _before_pumping(system)
    efficiency = np.array([bore.well.efficiency for bore in site.bores])
    alike = len({bore.well for bore in site.bores}) == 1 and site.bores[0].well.ring is not None
    alike = alike and all(isinstance(wall.inner, Circle) for wall in site.walls)
    resistances = entry_resistances(system, efficiency, alike=alike, progress=progress)
    state, drawdowns = operate(system, Pumps.of(site, site.bores, resting), resistances, tolerance)
    return _flow(system, state, baseline, drawdowns, resting)


def solve_ring(space: Space, well: EquivalentWell, tolerance: float) -> Flow:
    """Solve by Kohsaka's steps: the discharge from the equivalent well, then the field from a ring source."""
    assert isinstance(space.plan, Rings)
    radii, bore = space.plan.mesh.radii, space.site.bores[0]
    operator, levels = space.conductance(), space.between(bore.top, bore.bottom)
    ring = System(space, operator, [Screen(np.array([np.abs(radii - well.ring).argmin()]), levels)])
    baseline, resting = _before_pumping(ring)
    wide = System(space, operator, [Screen(np.arange(np.abs(radii - well.radius).argmin() + 1), levels)])
    pumps = Pumps.of(space.site, [bore], resting)
    resistance = entry_resistances(wide, np.array([well.efficiency]), alike=True, progress=lambda _: None)
    total, drawdowns = operate(wide, replace(pumps, rate=well.count * pumps.rate), resistance, tolerance)
    state = replace(
        ring.solve(Conditions.of_rates(total.rates), tolerance),
        rates=total.rates.repeat(well.count) / well.count,
    )
    return _flow(ring, state, baseline, drawdowns.repeat(well.count), resting.repeat(well.count))


def _flow(system: System, state: State, baseline: Floats | None, drawdowns: Floats, resting: Floats) -> Flow:
    inflows = budget(system, state.field, baseline)
    return Flow(system.space, state.field, baseline, state.rates, drawdowns, resting, inflows, state.iterations)


def _before_pumping(system: System) -> tuple[Floats | None, Floats]:
    """Return the head above the ground's water level with all wells idle, and the level in each."""
    space = system.space
    site, count = space.site, len(system.screens)
    excess = (site.strata.water_levels - site.water_level)[space.layers]
    if not excess.any():
        return None, np.full(count, site.water_level)
    # An interface takes the mean of its two layers by transmissivity, so an aquitard yields to an aquifer.
    weights = site.strata.k[space.layers] * space.heights
    edge = np.empty(len(space.z))
    edge[1::2] = excess
    edge[::2] = np.convolve(weights * excess, [1, 1]) / np.convolve(weights, [1, 1])
    state = system.solve(Conditions.of_rates(np.zeros(count)), 1e-10, edge)
    return state.field, site.water_level + state.faces
