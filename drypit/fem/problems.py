"""The 3-D and the axisymmetric model of a site, ready to refine."""

import math
from collections.abc import Callable

from drypit.fem.plans import Rings, Triangles
from drypit.fem.refinement import Problem, check_size
from drypit.fem.space import Space
from drypit.fem.steady import EquivalentWell, Flow, Progress, solve_ring, solve_wells
from drypit.meshes.levels import levels
from drypit.meshes.plan import plan_mesh
from drypit.meshes.radial import radial_mesh
from drypit.meshes.resolution import Resolution
from drypit.model.layout import Layout
from drypit.model.shapes import Floats

Readings = Callable[[Flow], Floats]


def three_d(site: Layout, readings: Readings) -> Problem:
    """Return the model of the site as it is."""

    def mesh(resolution: Resolution) -> Space:
        z = levels(site, resolution)
        sizes = site.mesh
        least = 150 * len(site.bores) + 4.6 * math.pi * (site.radius / (sizes.max_size or site.radius)) ** 2
        least += 25 * site.bore_radii.sum() / (sizes.well_size or math.inf)
        check_size(least * len(z), least * (200 * len(z) + 1500))
        return Space(site, Triangles(site, plan_mesh(site, resolution)), z)

    return Problem("3-D model", mesh, solve_wells, readings)


def axisymmetric(
    site: Layout, ring: EquivalentWell | None, radius_of: Callable[[Floats], Floats], readings: Readings
) -> Problem:
    """Return the model of a round site with a central well, or with `ring` in place of its wells."""
    start = site.bores[0].radius if site.bores and ring is None else 0.0
    screens = [start] * len(site.bores) if ring is None else [ring.radius, ring.ring]

    def mesh(resolution: Resolution) -> Space:
        z = levels(site, resolution)
        least = 2 * site.radius / (site.mesh.max_size or site.radius) * len(z)
        check_size(least, 2000 * least)
        return Space(site, Rings(radial_mesh(site, resolution, start, screens), radius_of), z)

    def solve(space: Space, tolerance: float, progress: Progress) -> Flow:
        return solve_wells(space, tolerance, progress) if ring is None else solve_ring(space, ring, tolerance)

    return Problem("axisymmetric model", mesh, solve, readings, first_step=1)
