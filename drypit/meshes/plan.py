"""The mesh in plan: curved six-node triangles, in bands along walls, collars round wells, and between."""

import hashlib
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from drypit.errors import SolveError
from drypit.meshes.bands import Band, band
from drypit.meshes.builder import Builder
from drypit.meshes.collars import Collar, collars
from drypit.meshes.edge import edge_nodes
from drypit.meshes.fill import Fill, fill
from drypit.meshes.flaws import FlawError, check_upright, flawed
from drypit.meshes.marks import wall_marks
from drypit.meshes.resolution import Resolution
from drypit.meshes.seams import Seams
from drypit.meshes.sizes import Spots
from drypit.meshes.surroundings import Surroundings
from drypit.meshes.walls import Walls
from drypit.model.joints import runs
from drypit.model.layout import Layout
from drypit.model.shapes import Floats, Ints

QUARTERS = np.array([[0, 3, 5], [3, 1, 4], [5, 4, 2], [3, 4, 5]])
"""A six-node triangle as four plain ones."""


@dataclass(frozen=True, eq=False)
class PlanMesh:
    """Triangles in plan. Each column of unknowns stands at one node, or at all those round a bore."""

    xy: Floats
    cells: Ints
    zones: Ints
    """Of each cell, as `Layout.zones` numbers them."""
    columns: Ints
    """The column of each node."""
    boundary: Ints
    """The nodes on the edge of the ground."""
    bands: list[Ints]
    """For each wall, its nodes by station and then across."""
    faces: list[tuple[int, int]]
    """For each wall, the places across of its inner and its outer face."""
    collars: list[Collar]
    collar_nodes: list[Ints]
    """For each well, its nodes by angle and then by radius."""
    pinned: Sequence[Ints] = ()
    """For each wall, the stations at which it changes abruptly."""
    spokes: Sequence[Ints] = ()
    """For each end of an open band, the line of nodes across the triangles that close it."""


@dataclass(frozen=True, eq=False)
class Sketch:
    """All of a plan mesh but the triangles between, and how those grow. It takes little time to make."""

    collars: list[Collar]
    bands: list[Band]
    edge: Floats
    seams: tuple[Floats, Ints]
    """Corners that the triangles should have, and sides between them."""
    spots: Spots
    growth: float
    largest: float

    @classmethod
    def of(cls, site: Layout, resolution: Resolution) -> "Sketch":
        seams, walls, growth = Seams.of(site, resolution), runs(site.walls, site.domain), resolution.growth
        rings, bands = collars(site, seams, resolution), []
        largest = min(2 * math.pi * site.radius / resolution.around(12), site.mesh.max_size or math.inf)
        for run in walls:
            marks = wall_marks(site, run.wall, walls, seams, resolution)
            bands.append(band(site, run, marks, Surroundings(site, run, walls, rings, seams, resolution), resolution))
        lines = [x.grid[::2, -1] for x in rings] + [x.grid[::2, side] for x in bands for side in (0, -1)]
        works = Spots.joined((Spots.along(line, growth) for line in lines), growth)
        edge = edge_nodes(site, walls, seams, works, largest, resolution)
        spots = Spots.joined([works, Spots.along(edge[::2], growth), seams.spots], growth)
        return cls(rings, bands, edge, seams.divided(lambda xy: spots(xy).clip(max=largest)), spots, growth, largest)

    def fingerprint(self, site: Layout) -> bytes:
        """Return what two sites share only if their plan meshes are the same."""
        parts: list[Any] = [(self.growth, self.largest, len(self.bands)), self.edge, site.bore_xy, site.bore_radii]
        parts += [(collar.sectors, *collar.radii) for collar in self.collars]
        for one in self.bands:
            parts += [one.grid, (*one.grid.shape, one.inner_face, one.outer_face), one.pinned, one.walled, one.points]
            parts += [joint.landings for joint in one.run.joints]
        return digest([*parts, *self.seams, self.spots(self.seams[0]) if len(self.seams[0]) else ()])


def digest(parts: Iterable[ArrayLike]) -> bytes:
    return hashlib.sha256(b"|".join(np.array(part, dtype=float).tobytes() for part in parts)).digest()


def plan_mesh(site: Layout, sketch: Sketch, fill: Fill = fill) -> PlanMesh:
    """Mesh the site in plan. `fill` may be one that remembers."""
    for growth in (sketch.growth, 0.7 * sketch.growth):  # Triangles that grow more slowly leave fewer slivers.
        try:
            mesh = _built(site, replace(sketch, growth=growth), fill)
            check_upright(mesh.xy[mesh.cells[:, :3]])
        except FlawError as flaw:
            place = flaw.xy
        else:
            return mesh
    raise SolveError(flawed(site, place))


def _built(site: Layout, sketch: Sketch, fill: Fill) -> PlanMesh:
    rings, bands, builder = sketch.collars, sketch.bands, Builder()
    walls = Walls(builder, site, bands, sketch.edge)
    collar_nodes = []
    for collar, zone in zip(rings, site.zones(site.bore_xy), strict=True):
        collar_nodes.append(builder.add_collar(collar, zone))
        walls.loops[zone].append(collar_nodes[-1][:, -1])
    builder.add_triangles(walls.loops, sketch.growth, sketch.largest, fill, (*sketch.seams, sketch.spots))

    leader = np.arange(builder.count)
    for nodes in collar_nodes:
        leader[nodes[:, 0]] = nodes[0, 0]
    xy = np.vstack(builder.xy)
    columns = np.unique(_along_z_curve(xy)[leader], return_inverse=True)[1]
    cells, of_cells = np.vstack(builder.cells), np.concatenate(builder.zones)
    faces = [(strip.inner_face, strip.outer_face) for strip in bands]
    pinned = [strip.pinned for strip in bands]
    return PlanMesh(
        xy, cells, of_cells, columns, walls.boundary, walls.nodes, faces, rings, collar_nodes, pinned, walls.spokes
    )


def _along_z_curve(xy: Floats) -> Ints:
    """Number points along Morton's curve, so that those near in plan are near in memory."""
    bits = ((xy - xy.min(axis=0)) / np.ptp(xy) * (2**30 - 1)).astype(np.int64)
    for shift in (16, 8, 4, 2, 1):  # Spread each coordinate's bits to every other place.
        bits = (bits | bits << shift) & (2**64 - 1) // (2**shift + 1)
    return (bits @ [1, 2]).argsort(kind="stable").argsort()
