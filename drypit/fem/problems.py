"""The 3-D and the axisymmetric model of a site, ready to mesh and solve at any resolution."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from drypit.blas import without_blas_threads
from drypit.errors import InputError
from drypit.fem.flow import Flow, Progress
from drypit.fem.plans import Plan, Rings
from drypit.fem.reuse import plan_of
from drypit.fem.scheme import EquivalentWell, scheme
from drypit.fem.space import Space
from drypit.fem.steady import solve_equivalent_well, solve_steady
from drypit.fem.transient import History, Watch, solve_transient
from drypit.meshes.levels import levels_of
from drypit.meshes.radial import radial_mesh
from drypit.meshes.resolution import Resolution
from drypit.model import limits
from drypit.model.layout import Layout
from drypit.model.shapes import Floats


def _watch_nothing(space: Space) -> Watch:
    return lambda drawdown, head: np.zeros(0)


@dataclass(frozen=True, eq=False)
class Problem:
    """A site in 3-D, or round its axis if `radius_of` says which radius stands for each place on the real site."""

    site: Layout
    radius_of: Callable[[Floats], Floats] | None = None
    ring: EquivalentWell | None = None
    """What stands for the wells of an axisymmetric site, unless it has one central well."""
    watch: Callable[[Space], Watch] = _watch_nothing
    landmarks: Callable[[History], Floats] = lambda history: np.zeros(0)
    """Returns the times at which the first of the watched readings must be accurate too."""
    tolerance: float = 1e-7
    """Of the linear solver, in the steady state."""

    @property
    def label(self) -> str:
        return "3-D model" if self.radius_of is None else "axisymmetric model"

    @property
    def first_step(self) -> float:
        return 0 if self.radius_of is None or self.site.drains or self.site.outside else 1

    @property
    def most_unknowns(self) -> float:
        """Beyond this, a run that needs many solves would take too long to refine further unasked."""
        many = 10 if self.site.drains else 1, 1 if self.site.times is None else 10
        return limits.UNKNOWNS / math.prod(many) / (1 if self.radius_of is None else 10)

    @without_blas_threads
    def mesh(self, resolution: Resolution) -> Space:
        if self.site.outside is not None:
            from drypit.fem.outside.sampling import sampled

            return sampled(self, resolution)
        site = self.site.with_pit_edge()
        (z, slopes), sizes = levels_of(site, resolution), site.mesh
        across = site.radius / (sizes.max_size or site.radius)
        plan: Plan
        if self.radius_of is None:
            least = 150 * len(site.bores) + 14 * across**2 + 25 * site.bore_radii.sum() / (sizes.well_size or math.inf)
            check_size(least * len(z), least * (200 * len(z) + 1500))
            plan = plan_of(site, resolution)
        else:
            check_size(2 * across * len(z), 4000 * across * len(z))
            start = site.bores[0].radius if site.bores and self.ring is None else 0.0
            screens = [start] * len(site.bores) if self.ring is None else [self.ring.ring]
            screens += [self.ring.radius] if self.ring and self._in_three_steps else []
            plan = Rings(radial_mesh(site, resolution, start, screens), self.radius_of)
        return Space(site, plan, z, slopes)

    @property
    def _in_three_steps(self) -> bool:
        """Kohsaka's equivalent well holds for steady, confined flow only."""
        return self.site.times is None and not self.site.drains

    @without_blas_threads
    def solve(
        self, space: Space, resolution: Resolution, progress: Progress, guide: Flow | History | None = None
    ) -> Flow | History:
        """`guide` is the result on a coarser mesh: where to start a nonlinear solve, or where the landmarks are."""
        ready = scheme(space, self.ring, progress, guide.flows[0] if isinstance(guide, History) else guide)
        if space.site.times is not None:
            watch = self.watch(space)
            if not isinstance(guide, History):
                guide = solve_transient(ready, resolution, watch, np.zeros(0), progress)
                if not len(self.landmarks(guide)):
                    return guide
            return solve_transient(ready, resolution, watch, self.landmarks(guide), progress)
        if self.ring is not None and self._in_three_steps:
            return solve_equivalent_well(ready, self.ring, self.tolerance, progress)
        return solve_steady(ready, self.tolerance, guide if isinstance(guide, Flow) and space.site.drains else None)


def check_size(unknowns: float, memory: float) -> None:
    """Refuse a model that is over the limit, before any memory is spent on it."""
    import psutil

    allowed = 0.6 * psutil.virtual_memory().total
    if unknowns > limits.UNKNOWNS or memory > allowed:
        raise InputError(
            f"the mesh needs about {unknowns:.2g} unknowns and {memory / 1e9:.3g} GB; the limits are "
            f"{limits.UNKNOWNS:.0e} unknowns and {allowed / 1e9:.3g} GB of memory. "
            "Merge layers, give wells common screen levels, report fewer times, or drop the sizes under [mesh]."
        )
