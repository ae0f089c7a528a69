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
from drypit.meshes.collars import Collar, collars
from drypit.meshes.edge import edge_nodes
from drypit.meshes.fill import Fill, fill
from drypit.meshes.flaws import FlawError, check_areas, check_slivers, check_upright, flawed
from drypit.meshes.loops import between, parted, sides_of, zipped
from drypit.meshes.marks import wall_marks
from drypit.meshes.resolution import Resolution
from drypit.meshes.seams import Seams
from drypit.meshes.sizes import Spots
from drypit.meshes.stitching import stitched
from drypit.meshes.surroundings import Surroundings
from drypit.model.joints import runs
from drypit.model.layout import Layout
from drypit.model.shapes import Floats, Ints, cross, norm

# The two ways to cut a 3 x 3 block of nodes into two triangles: corners first, then the sides' midpoints.
_CUTS = np.array([[[0, 2, 8, 1, 5, 4], [0, 8, 6, 4, 7, 3]], [[0, 2, 6, 1, 4, 3], [2, 8, 6, 5, 7, 4]]])
_FAN = np.array([0, 2, 8, 1, 5, 7])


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
    rings, bands = sketch.collars, sketch.bands
    builder = _Builder()
    boundary = builder.add(sketch.edge)
    loops = {0: [boundary]}
    zones = [_zones(site, index) for index in range(len(bands))]
    band_nodes = [builder.add(strip.grid) for strip in bands]
    chains, across = _seals(site, sketch, band_nodes, boundary, zones)
    spokes = []
    for index, (strip, nodes) in enumerate(zip(bands, band_nodes, strict=True)):
        inside, _, outside = zones[index]
        builder.add_grid(nodes, strip.grid, across[index])
        if strip.run.wall.closed:
            loops[inside] = [nodes[:, 0]]
            loops[outside].append(nodes[:, -1])
            continue
        first, last = (builder.add_cap(strip, nodes, end, chains.get((index, end)), zones[index]) for end in (0, 1))
        loops[outside].append(np.concatenate([nodes[:, -1], last[0][::-1], nodes[::-1, 0], first[0]]))
        spokes += [first[1], last[1]]
    collar_nodes = []
    for collar, zone in zip(rings, site.zones(site.bore_xy), strict=True):
        collar_nodes.append(builder.add_collar(collar, zone))
        loops[zone].append(collar_nodes[-1][:, -1])
    builder.add_triangles(loops, sketch.growth, sketch.largest, fill, (*sketch.seams, sketch.spots))

    leader = np.arange(builder.count)
    for nodes in collar_nodes:
        leader[nodes[:, 0]] = nodes[0, 0]
    xy = np.vstack(builder.xy)
    columns = np.unique(_along_z_curve(xy)[leader], return_inverse=True)[1]
    cells, of_cells = np.vstack(builder.cells), np.concatenate(builder.zones)
    faces = [(strip.inner_face, strip.outer_face) for strip in bands]
    pinned = [strip.pinned for strip in bands]
    return PlanMesh(xy, cells, of_cells, columns, boundary, band_nodes, faces, rings, collar_nodes, pinned, spokes)


def _along_z_curve(xy: Floats) -> Ints:
    """Number points along Morton's curve, so that those near in plan are near in memory."""
    bits = ((xy - xy.min(axis=0)) / np.ptp(xy) * (2**30 - 1)).astype(np.int64)
    for shift in (16, 8, 4, 2, 1):  # Spread each coordinate's bits to every other place.
        bits = (bits | bits << shift) & (2**64 - 1) // (2**shift + 1)
    return (bits @ [1, 2]).argsort(kind="stable").argsort()


def _zones(site: Layout, index: int) -> tuple[int, int, int]:
    """Return the zones beside a wall's inner face, within the wall, and beside its outer face."""
    wall = site.walls[index]
    place = wall.outer.corners[:1] if wall.closed else wall.middle
    around = [2 * j + 2 for j, other in enumerate(site.walls[:index]) if other.inner.distance(place)[0] < 0]
    outside = around[-1] if around else 0
    return 2 * index + 2 if wall.closed else outside, 2 * index + 1, outside


def _seals(
    site: Layout, sketch: Sketch, nodes: Sequence[Ints], boundary: Ints, zones: Sequence[tuple[int, int, int]]
) -> tuple[dict[tuple[int, int], Ints], list[Ints]]:
    """Return the nodes that each joined end of a wall lands on, and the zone of each block of each band.

    A wall that ends on another goes on through that one's band to its face.
    """
    chains, blocks = {}, []
    for strip, own in zip(sketch.bands, zones, strict=True):
        parts = np.searchsorted([strip.inner_face, strip.outer_face], np.arange(1, strip.grid.shape[1], 2))
        blocks.append(np.where(strip.walled[:, None], np.array(own)[parts], own[2]))
    for index, strip in enumerate(sketch.bands):
        for end, joint in ((end, joint) for end, joint in enumerate(strip.run.ends) if joint):
            if joint.host is None:
                chains[index, end] = boundary[between(sketch.edge, joint.landings, closed=True)]
                continue
            host = sketch.bands[number := site.walls.index(joint.host)]
            face = host.outer_face if joint.outside else host.inner_face
            stations = between(host.grid[:, face], joint.landings, closed=joint.host.closed)
            chains[index, end] = nodes[number][stations, -joint.outside]
            beside = slice(face // 2, None) if joint.outside else slice(face // 2)
            blocks[number][stations[1::2] // 2, beside] = 2 * index + 1
    return chains, blocks


class _Builder:
    """Collects nodes and cells, patch by patch."""

    def __init__(self) -> None:
        self.xy: list[Floats] = []
        self.cells: list[Ints] = []
        self.zones: list[Ints] = []
        self.count = 0

    def add(self, xy: Floats) -> Ints:
        """Add nodes, and return their numbers in the same arrangement."""
        self.xy.append(xy.reshape(-1, 2))
        self.count += len(self.xy[-1])
        return np.arange(self.count - len(self.xy[-1]), self.count).reshape(xy.shape[:-1])

    def add_cap(
        self, strip: Band, nodes: Ints, end: int, chain: Ints | None, zones: tuple[int, int, int]
    ) -> tuple[Ints, Ints]:
        """Close an end of an open band: on to the `chain` of nodes of its host, or else to a point.

        Return the nodes of the outline that this adds, from the inner side round, and those across its triangles.
        """
        within = zones[0 if chain is None else 1]
        row, chain = nodes[-end], self.add(strip.points[end, None]) if chain is None else chain
        xy, inner, outer = np.vstack(self.xy), strip.inner_face, strip.outer_face
        parts = [(row[: inner + 1], chain[:1]), (row[inner : outer + 1], chain), (row[outer:], chain[-1:])]
        fans = [zipped(near[::2], far[::2], xy) for near, far in parts]
        triangles, first = np.vstack(fans), self.count
        given = np.vstack([sides_of(row, closed=False), sides_of(chain, closed=False)])
        cells = self._with_midpoints(triangles if end else triangles[:, ::-1], given)
        self._add_cells(cells, np.repeat([zones[0], within, zones[2]], [len(fan) for fan in fans]))
        spokes = first + np.argsort(self.xy[-1] @ (xy[row[-1]] - xy[row[0]]))
        sides = cells[:, [[0, 1, 3], [1, 2, 4], [2, 0, 5]]].reshape(-1, 3)
        rims = [sides[np.isin(sides[:, :2], [row[i], chain[i]]).all(axis=1), 2] for i in (0, -1)]
        return np.concatenate([rims[0], chain, rims[1]]), spokes

    def add_collar(self, collar: Collar, zone: int) -> Ints:
        grid = collar.grid
        if not collar.is_node:
            nodes = self.add(grid)
            self.add_grid(nodes, grid, np.array(zone))
            return nodes
        nodes = np.full(grid.shape[:2], self.add(collar.centre))
        nodes[:, 2] = self.add(grid[:, 2])
        nodes[:, 1] = np.repeat(self.add(grid[::2, 1]), 2)
        self._add_cells(_blocks(nodes)[..., _FAN], np.array(zone))
        return nodes

    def add_triangles(
        self,
        loops: dict[int, list[Ints]],
        growth: float,
        largest: float,
        fill: Fill = fill,
        seams: tuple[Floats, Ints, Spots] | None = None,
    ) -> None:
        """Fill each zone between its loops. The loops' own midpoints keep their sides curved."""
        xy = np.vstack(self.xy)
        zones, areas = zip(*((zone, area) for zone, own in loops.items() for area in parted(own, xy)), strict=True)
        corners = [[xy[loop[::2]] for loop in area] for area in areas]
        check_areas(corners)
        inlay = stitched([[xy[x] for x in area] for area in areas], *seams) if seams and len(seams[0]) else None
        new, filled = fill(corners, growth, largest, inlay)
        rings = [loop for area in areas for loop in area]
        added = self.add(new if inlay is None else np.vstack([inlay.xy, new]))
        triangles = np.concatenate([*(loop[::2] for loop in rings), added])[np.vstack(filled)]
        check_slivers(np.vstack(self.xy)[triangles])
        cells = self._with_midpoints(triangles, np.vstack([sides_of(loop) for loop in rings]))
        self._add_cells(cells, np.repeat(zones, [len(area) for area in filled]))
        self.xy = [_unfolded(np.vstack(self.xy), cells, first_free=self.count - len(self.xy[-1]))]

    def _with_midpoints(self, triangles: Ints, given: Ints) -> Ints:
        """Return six-node cells. Each side but the `given` ones, which have their own, gets a new node."""
        ends = np.stack([triangles, np.roll(triangles, -1, axis=1)], axis=-1).reshape(-1, 2)
        pairs = np.sort(np.vstack([given[:, :2], ends]), axis=1)
        _, first, side = np.unique(pairs @ [self.count, 1], return_index=True, return_inverse=True)
        midpoints = np.empty(len(first), dtype=np.intp)
        is_given = first < len(given)
        midpoints[is_given] = given[first[is_given], 2]
        midpoints[~is_given] = self.add(np.vstack(self.xy)[pairs[first[~is_given]]].mean(axis=1))
        return np.column_stack([triangles, midpoints[side[len(given) :]].reshape(-1, 3)])

    def add_grid(self, nodes: Ints, grid: Floats, zones: Ints) -> None:
        """Cut each block of a grid along its shorter diagonal."""
        corners = _blocks(grid)
        cut = norm(corners[:, :, 0] - corners[:, :, 8]) > 1.001 * norm(corners[:, :, 2] - corners[:, :, 6])
        cells = _blocks(nodes)[..., _CUTS]
        self._add_cells(np.where(cut[..., None, None], cells[:, :, 1], cells[:, :, 0]), zones[..., None])

    def _add_cells(self, cells: Ints, zones: Ints) -> None:
        self.cells.append(cells.reshape(-1, 6))
        self.zones.append(np.broadcast_to(zones, cells.shape[:-1]).ravel())


def _blocks(grid: np.ndarray) -> np.ndarray:
    """Return the 3 x 3 blocks, flattened along a third axis. A grid with an even number of rows closes on its first."""
    closed = grid if len(grid) % 2 else np.concatenate([grid, grid[:1]])
    along, across = len(closed) - 1, grid.shape[1] - 1
    return np.stack([closed[i : i + along : 2, j : j + across : 2] for i in range(3) for j in range(3)], axis=2)


def _unfolded(xy: Floats, cells: Ints, first_free: int) -> Floats:
    """Bend straight sides away from a curved one whose bulge would close up the corner between them."""
    corner = np.stack([cells[:, np.r_[np.roll([0, 1, 2], -k), np.roll([3, 4, 5], -k)]] for k in range(3)]).reshape(
        -1, 6
    )
    for _ in range(20):
        here, ahead, behind, mid_ahead, _, mid_behind = xy[corner.T]
        onward, back = 4 * mid_ahead - 3 * here - ahead, 4 * mid_behind - 3 * here - behind
        lack = 0.35 * cross(ahead - here, behind - here) - cross(onward, back)
        tight = np.flatnonzero(lack > 0)
        if not len(tight):
            break
        for middle, opening in ((3, back[tight, ::-1] * [1, -1]), (5, onward[tight, ::-1] * [-1, 1])):
            free = corner[tight, middle] >= first_free
            shift = opening * (0.3 * lack[tight] / norm(opening) ** 2)[:, None]
            np.add.at(xy, corner[tight[free], middle], shift[free])
    return xy
