"""The mesh along a radius, for a site that looks the same in every direction."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from drypit.meshes.grading import divide, with_midpoints
from drypit.meshes.resolution import Resolution
from drypit.meshes.tips import beside_bore, narrowest, wall_tips
from drypit.model.layout import Layout
from drypit.model.shapes import Floats, Ints


@dataclass(frozen=True, eq=False)
class RadialMesh:
    """Quadratic rings: the radii of their ends and midpoints in turn, and the zone of each ring."""

    radii: Floats
    zones: Ints


def radial_mesh(site: Layout, resolution: Resolution, start: float, screens: Sequence[float]) -> RadialMesh:
    """Mesh from the radius `start` outward, with nodes on the wall faces and at the radii of `screens`."""
    at_screen = min((beside_bore(site, bore, resolution) for bore in site.bores), default=math.inf)
    tips = [(radius, min(at_screen, site.mesh.well_size or math.inf)) for radius in screens]
    for wall in site.walls:
        width = narrowest(wall_tips(site, wall, resolution))
        tips += [(wall.inner.reach, width), (wall.outer.reach, width)]
    tip_radius, tip_size = np.array(tips).reshape(-1, 2).T
    joints = np.unique([start, *tip_radius, site.radius])
    lengths = np.diff(joints)

    def size(piece: Ints, at: Floats) -> Floats:
        radius = joints[piece] + at * lengths[piece]
        to_tips = tip_size + resolution.grading * np.abs(radius[:, None] - tip_radius)
        logarithmic = 0.7 * resolution.growth * np.maximum(radius, start or joints[1])
        return np.minimum(to_tips.min(axis=1, initial=site.mesh.max_size or math.inf), logarithmic)

    piece, at = divide(lengths, size)
    radii = with_midpoints(np.append(joints[piece] + at * lengths[piece], site.radius))
    return RadialMesh(radii, site.zones(radii[1::2, None] * [1, 0]))
