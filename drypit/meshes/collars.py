"""The rings of elements round each well."""

import math
from dataclasses import dataclass

import numpy as np

from drypit.meshes.grading import geometric, rung, with_midpoints
from drypit.meshes.resolution import Resolution
from drypit.meshes.seams import Seams
from drypit.meshes.tips import beside_bore, widest_fan
from drypit.model.layout import Bore, Layout
from drypit.model.shapes import Floats, on_circle


@dataclass(frozen=True, eq=False)
class Collar:
    """Rings round a meshed bore, or one fan of triangles round a well node."""

    centre: Floats
    radii: Floats
    """Of the rings of nodes, outward. The first is the bore's, or 0 for a well node."""
    sectors: int

    @property
    def thin(self) -> int:
        """How many of the inner rings of elements are much thinner than their sectors are long."""
        ends = self.radii[::2]
        return int(np.cumprod(np.diff(ends)[:-1] < 0.55 * 2 * math.pi * ends[:-2] / self.sectors).sum())

    @property
    def is_node(self) -> bool:
        return bool(self.radii[0] == 0)

    @property
    def size(self) -> float:
        """The length of an element on the outer ring."""
        return float(2 * math.pi * self.radii[-1] / self.sectors)

    @property
    def grid(self) -> Floats:
        """The nodes, by angle and then by radius."""
        angles = np.linspace(0, 2 * math.pi, 2 * self.sectors, endpoint=False)
        return self.centre + on_circle(self.radii, angles[:, None])


def collars(site: Layout, seams: Seams, resolution: Resolution) -> list[Collar]:
    """Return a collar for each well, clear of the walls, the boundary and the other collars."""
    gaps = [site.wall_gaps(wall) for wall in site.walls]
    gaps += [
        site.domain.clearance(site.bore_xy) - site.bore_radii,
        0.7 * site.bore_gaps.min(axis=1, initial=np.inf),
    ]
    limits = np.min(gaps, axis=0), seams.distance(site.bore_xy) - site.bore_radii, seams.spots(site.bore_xy)
    return [_collar(site, bore, resolution, *own) for bore, *own in zip(site.bores, *limits, strict=True)]


def _collar(site: Layout, bore: Bore, resolution: Resolution, gap: float, to_seam: float, largest: float) -> Collar:
    sectors, room = resolution.around(6), bore.radius + min(0.35 * gap, max(largest, bore.radius))
    if to_seam < 0.01 * bore.radius:  # It cannot be followed through the collar, so that is made too fine to matter.
        sectors = math.ceil(12 * resolution.fineness**2.5)
        room = min(room, bore.radius * (1 + 0.5 / resolution.fineness**3))
    elif to_seam < gap:
        room, gap = min(room, bore.radius + 0.35 * to_seam), min(gap, to_seam if to_seam > bore.radius else to_seam / 4)
    wanted = min(site.mesh.well_size or math.inf, site.mesh.max_size or math.inf)
    if site.mesh.wells == "node":
        fan = min(room, wanted if site.mesh.well_size else min(wanted, 3 * bore.radius))
        fan = min(fan, widest_fan(site, bore, resolution))
        if fan >= 2 * bore.radius:  # Smaller elements resolve the bore itself.
            return Collar(bore.xy, np.array([0, fan / 2, fan]), sectors)
    outer = min(room, max(wanted * sectors / (2 * math.pi), bore.radius + min(wanted, bore.radius)))
    # In a narrow gap, an element's bulge must stay small beside the gap.
    size = min(wanted, math.sqrt(outer * gap) / resolution.fineness)
    sectors = max(sectors, math.ceil(2 * math.pi * outer / size))
    grading = 0.7 * resolution.grading
    first = min(grading * bore.radius, rung(beside_bore(site, bore, resolution), bore.radius))
    radii = bore.radius + (outer - bore.radius) * geometric(outer - bore.radius, first, grading)
    return Collar(bore.xy, with_midpoints(radii), sectors)
