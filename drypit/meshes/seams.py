"""The lines in plan that sides of elements must follow: the edges of zones, of rivers, and of layers that pinch out."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
import shapely

from drypit.meshes.grading import divide
from drypit.meshes.resolution import Resolution
from drypit.meshes.sizes import Field, Spots, least, to_works
from drypit.model import limits
from drypit.model.layout import Layout
from drypit.model.shapes import Floats, Ints, cross, norm

_ON = 0.9 * limits.SNAP
"""Within this distance of a wall, of the edge of the ground or of an earlier seam, a seam is taken to be that."""
_SLENDER = 4
"""How many times longer than the gap between two seams an element in that gap may be."""


@dataclass(frozen=True, eq=False)
class _Seam:
    """Lines and points, with the scale of the flow round them and how sharply that turns."""

    geometry: shapely.Geometry
    scale: float
    """The least distance from the works that counts."""
    most: float
    """And the greatest, where the seam may govern the flow from afar."""
    sharp: bool


@dataclass(frozen=True, eq=False)
class Seams:
    """Straight `pieces` that meet only at their ends, lone `points`, and the sizes that they and the slopes ask for."""

    pieces: Floats
    points: Floats
    spots: Spots

    @classmethod
    def of(cls, site: Layout, resolution: Resolution) -> Self:
        seams, growth = list(_seams(site)), resolution.growth
        if not seams and site.terrain.flat:
            return cls(np.zeros((0, 2, 2)), np.zeros((0, 2)), Spots.joined([], growth))
        ground, distance = _open_ground(site), to_works(site)
        points, lines = site.terrain.xy[: 0 if site.terrain.flat else None], shapely.MultiLineString()
        spots = [] if site.terrain.flat else [_slopes(site, distance, resolution)]
        for seam in seams:
            own = seam.geometry & ground
            spots += _spots(seam, own, distance, resolution)
            lines = _added(lines, own)
        pieces = _pieces(shapely.line_merge(lines).simplify(1e-3))
        spots.append(Spots(pieces.mean(axis=1), 3 * norm(pieces[:, 1] - pieces[:, 0]).clip(_ON), growth))
        return cls(pieces, points[shapely.contains_xy(ground, *points.T)], Spots.joined(spots, growth))

    @cached_property
    def _tree(self) -> shapely.STRtree:
        return shapely.STRtree(shapely.linestrings(self.pieces))

    @cached_property
    def _loose_ends(self) -> tuple[Floats, Floats]:
        """The ends of the lines, and the size at each."""
        ends, first, counts = np.unique(self.pieces.reshape(-1, 2), axis=0, return_index=True, return_counts=True)
        ends, piece = ends[counts == 1], first[counts == 1] // 2
        return ends, self._between(piece, ends, self.spots(ends)) / 2

    def landings(self, gaps: Field) -> tuple[Floats, Floats]:
        """Return where seams end on a wall or on the edge of the ground, given the distance to that, and the sizes."""
        xy, sizes = self._loose_ends if len(self.pieces) else (np.zeros((0, 2)), np.zeros(0))
        on = gaps(xy) < 2 * limits.SNAP + 1e-5 * norm(xy) if len(xy) else np.zeros(0, dtype=bool)
        return xy[on], sizes[on]

    def distance(self, xy: Floats) -> Floats:
        if not len(self.pieces) or not len(xy):
            return np.full(len(xy), np.inf)
        return np.asarray(self._tree.query_nearest(shapely.points(xy), return_distance=True, all_matches=False)[1])

    def gaps(self, xy: Floats) -> Floats:
        """Return the ground between points of a wall and the seams. Where one lands, an element's worth is allowed."""
        if not len(self.pieces):
            return np.full(len(xy), np.inf)
        ends, sizes = self._loose_ends
        allowed = -least(xy, lambda part: 0.1 * norm(part - ends) - sizes / 3)
        return np.maximum(self.distance(xy), np.maximum(allowed, _ON))

    def divided(self, size: Field) -> tuple[Floats, Ints]:
        """Return the corners of the elements on the seams and then the lone points, and each side as two corners."""
        if not len(self.pieces):
            return self.points, np.zeros((0, 2), dtype=np.intp)
        starts, sides = self.pieces[:, 0], self.pieces[:, 1] - self.pieces[:, 0]

        def narrow(piece: Ints, at: Floats) -> Floats:
            xy = starts[piece] + at[:, None] * sides[piece]
            return self._between(piece, xy, np.minimum(size(xy), self.spots(xy)))

        piece, at = divide(norm(sides), narrow)
        first = starts[piece] + at[:, None] * sides[piece]
        last = np.where(np.roll(at == 0, -1)[:, None], self.pieces[piece, 1], np.roll(first, -1, axis=0))
        corners, numbers = np.unique(np.stack([first, last], axis=1).reshape(-1, 2), axis=0, return_inverse=True)
        return np.vstack([corners, self.points]), numbers.reshape(-1, 2)

    def _between(self, piece: Ints, xy: Floats, sizes: Floats) -> Floats:
        """Return the sizes, less where another piece is near. One that meets its own counts only in a narrow wedge."""
        points = shapely.points(xy)
        point, other = self._tree.query(points, "dwithin", sizes / _SLENDER)
        gaps = shapely.distance(points[point], self._tree.geometries[other])
        own = self.pieces[piece[point]]
        shared = (own[:, :, None] == self.pieces[other][:, None]).all(axis=-1).any(axis=2)
        to_shared = np.where(shared, norm(own - xy[point, None]), np.inf).min(axis=1)
        counts = (other != piece[point]) & (gaps < 0.4 * to_shared)
        np.minimum.at(sizes, point[counts], _SLENDER * np.maximum(gaps[counts], _ON))
        return sizes


def _seams(site: Layout) -> Iterator[_Seam]:
    depth = float(site.strata.thickness.sum())
    for patch in (patch for patch in site.patches if patch.fills is None):
        breadth = _breadth(patch.area)
        yield _Seam(_outline(patch.area), 0.5 * breadth, np.inf, sharp=True)
    for water in site.waters:
        yield _Seam(_outline(water.area), 0.5 * depth, np.inf, sharp=True)
    for _, part, breadth in _pinch_outs(site):
        yield _Seam(_outline(part), depth, breadth, sharp=breadth < np.inf)


def windows(site: Layout) -> Iterator[tuple[int, Floats, float]]:
    """Yield the layer of each window in an aquitard, the point of its edge nearest to the origin, and its breadth."""
    for layer, part, breadth in _pinch_outs(site):
        if breadth < np.inf:
            yield layer, np.array(shapely.shortest_line(_outline(part), shapely.Point(0, 0)).coords[0]), breadth


def _pinch_outs(site: Layout) -> Iterator[tuple[int, shapely.Geometry, float]]:
    """Yield each place where a layer is absent, with the scale of the flow through it: infinite unless it is a window."""
    depth = float(site.strata.thickness.sum())
    for layer, part, window in site.terrain.pinch_outs(site.strata.kv, site.radius):
        yield layer, part, max(0.6 * _breadth(part), 0.1 * depth) if window else np.inf


def _breadth(area: shapely.Geometry) -> float:
    return float(max(np.sqrt(area.area), area.length / 10))


def _outline(area: shapely.Geometry) -> shapely.Geometry:
    parts = shapely.get_parts(shapely.get_parts(area))
    return shapely.union_all([part.boundary if part.area else part for part in parts])


def _open_ground(site: Layout) -> shapely.Geometry:
    """Return the ground clear of its edge and of the walls."""
    ground = shapely.Polygon(site.domain.shape.corners).buffer(-_ON, join_style="mitre")
    return ground - shapely.union_all([wall.footprint.buffer(_ON, join_style="mitre") for wall in site.walls])


def _lines(geometry: shapely.Geometry) -> list[shapely.LineString]:
    return [part for part in shapely.get_parts(shapely.get_parts(geometry)) if part.length > 0]


def _pieces(geometry: shapely.Geometry) -> Floats:
    """Return the two ends of each straight piece."""
    xy, line = shapely.get_coordinates(_lines(geometry), return_index=True)
    pieces = np.stack([xy[:-1], xy[1:]], axis=1)[line[:-1] == line[1:]]
    return pieces[(pieces[:, 0] != pieces[:, 1]).any(axis=1)]


def _added(lines: shapely.Geometry, new: shapely.Geometry) -> shapely.Geometry:
    """Return the lines with those of `new` that do not run along them, parted wherever two meet."""
    new = shapely.MultiLineString(_lines(new))
    near = shapely.line_merge(shapely.MultiLineString(_lines(new & lines.buffer(_ON))))
    along = [part for part in _lines(near) if part.length > 20 * _ON]
    new -= shapely.MultiLineString(along).buffer(1e-5)
    return shapely.MultiLineString(_lines(shapely.union_all([lines, new], grid_size=1e-5)))


def _spots(seam: _Seam, own: shapely.Geometry, distance: Field, resolution: Resolution) -> list[Spots]:
    """Return the sizes along a seam, and at its corners and lone points."""
    fineness, growth = resolution.fineness, resolution.growth

    def size(xy: Floats) -> Floats:
        scale = np.minimum(distance(xy) + seam.scale, seam.most)
        return scale * (0.35 / fineness**2.5 if seam.sharp else 0.7 / fineness)

    lone = shapely.get_coordinates([x for x in shapely.get_parts(shapely.get_parts(own)) if not x.length])
    spots = [Spots(lone, size(lone) / 2, growth)] if len(lone) else []
    pieces = _pieces(shapely.line_merge(shapely.MultiLineString(_lines(own))).simplify(1e-3))
    if not len(pieces):
        return spots
    starts, sides = pieces[:, 0], pieces[:, 1] - pieces[:, 0]
    piece, at = divide(norm(sides), lambda piece, at: size(starts[piece] + at[:, None] * sides[piece]))
    xy = np.vstack([starts[piece] + at[:, None] * sides[piece], pieces[:, 1]])
    spots.append(Spots(xy, size(xy), growth))
    before = np.roll(sides, 1, axis=0)
    turns = np.abs(np.arctan2(cross(before, sides), (before * sides).sum(axis=1)))
    corners = starts[(turns > 0.5) | (starts != np.roll(pieces[:, 1], 1, axis=0)).any(axis=1)]
    if seam.sharp and len(corners):
        # Beside a narrow part, or a narrow gap, the flow turns on that scale.
        narrows = np.maximum(_to_other_pieces(pieces, corners), 0.05 * distance(corners) + limits.SNAP)
        spots.append(Spots(corners, np.minimum(size(corners) / 3, 0.4 * narrows / fineness**3), growth))
    return spots


def _to_other_pieces(pieces: Floats, corners: Floats) -> Floats:
    """Return the distance from each corner to the nearest piece that does not end there."""
    tree, gaps = shapely.STRtree(shapely.linestrings(pieces)), np.full(len(corners), np.inf)
    point, piece = tree.query(shapely.points(corners), "dwithin", 0.1 * np.ptp(pieces.reshape(-1, 2), axis=0).max())
    distances = shapely.distance(shapely.points(corners[point]), tree.geometries[piece])
    np.minimum.at(gaps, point, np.where(distances > limits.TOLERANCE, distances, np.inf))
    return gaps


def _slopes(site: Layout, distance: Field, resolution: Resolution) -> Spots:
    """Return the sizes at the boreholes, between which the interfaces are plane."""
    xy = site.terrain.xy
    spacing = np.partition(norm(xy[:, None] - xy), 1, axis=1)[:, 1]
    sizes = np.maximum(0.5 * spacing / resolution.fineness**1.5, 0.1 * distance(xy) / resolution.fineness)
    return Spots(xy, sizes, resolution.growth)
