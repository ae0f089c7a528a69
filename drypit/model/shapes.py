"""Shapes in plan: the outline of a pit, the faces of a wall, the edge of the ground."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
import shapely
from numpy.typing import ArrayLike, NDArray

from drypit.errors import InputError
from drypit.model import limits

Floats = NDArray[np.float64]
Ints = NDArray[np.intp]
TOUCHES_ITSELF = (
    "it touches itself. Give a closed part as an outline or a path, and the rest as a line that ends on that."
)


def on_circle(radius: ArrayLike, angle: ArrayLike) -> Floats:
    """Return the points at these polar coordinates, with x and y along a new last axis."""
    return np.stack([radius * np.cos(angle), radius * np.sin(angle)], axis=-1)


def snap(values: ArrayLike) -> Floats:
    """Round to a micrometre, so that a site in survey coordinates gets the same mesh as at the origin."""
    return np.round(np.asarray(values, dtype=float), 6) + 0.0


def norm(vectors: Floats) -> Floats:
    """Return the lengths of plan vectors."""
    return np.hypot(vectors[..., 0], vectors[..., 1])


def cross(first: Floats, second: Floats) -> Floats:
    """Return the upward component of the cross product of plan vectors."""
    return first[..., 0] * second[..., 1] - first[..., 1] * second[..., 0]


@dataclass(frozen=True)
class Circle:
    """A circle round the origin."""

    radius: float

    @property
    def area(self) -> float:
        return math.pi * self.radius**2

    @property
    def reach(self) -> float:
        """The greatest distance from the origin."""
        return self.radius

    @cached_property
    def corners(self) -> Floats:
        """A polygon close to the circle, for drawing."""
        return self.around(720)

    def around(self, count: int) -> Floats:
        """Return about `count` points along the line."""
        return on_circle(self.radius, np.linspace(0, 2 * math.pi, count, endpoint=False))

    def distance(self, xy: Floats) -> Floats:
        """Return the distance from the line, negative inside."""
        return norm(xy) - self.radius

    def grown(self, by: float) -> Self:
        return type(self)(self.radius + by)

    @property
    def length(self) -> float:
        return 2 * math.pi * self.radius

    def chainage(self, xy: Floats) -> Floats:
        """Return how far along the line the nearest point to each is, anticlockwise from +x."""
        return self.radius * (np.arctan2(xy[..., 1], xy[..., 0]) % (2 * math.pi))

    def at(self, chainage: ArrayLike) -> Floats:
        return on_circle(self.radius, np.divide(chainage, self.radius))


class _Chain:
    """Measures along straight sides, from the first corner."""

    corners: Floats

    @property
    def path(self) -> shapely.LineString:
        raise NotImplementedError

    @property
    def length(self) -> float:
        return float(self.path.length)

    @property
    def reach(self) -> float:
        """The greatest distance from the origin."""
        return float(norm(self.corners).max())

    def chainage(self, xy: Floats) -> Floats:
        """Return how far along the line the nearest point to each is."""
        return np.asarray(shapely.line_locate_point(self.path, shapely.points(xy)))

    def at(self, chainage: ArrayLike) -> Floats:
        points = shapely.line_interpolate_point(self.path, chainage)
        return shapely.get_coordinates(points).reshape(*np.shape(chainage), 2)


@dataclass(frozen=True, eq=False)
class Line(_Chain):
    """An open line. It encloses nothing, so no distance from it is negative."""

    corners: Floats
    area = 0.0

    @classmethod
    def tidy(cls, points: ArrayLike) -> Self:
        """Return the same line whichever end it starts from, without repeated or idle corners."""
        given = np.asarray(points, dtype=float)
        given = given if tuple(given[0].round(6)) <= tuple(given[-1].round(6)) else given[::-1]
        line = shapely.simplify(shapely.LineString(given - given[0]), 2e-5 * np.ptp(given, axis=0).max())
        if line.length < limits.SNAP:
            raise InputError("the line has no length. Give at least two different points.")
        if not line.is_simple or line.is_closed:
            raise InputError("the line closes or crosses itself. List the points in order, from one end to the other.")
        return cls(given[0] + shapely.get_coordinates(line))

    @cached_property
    def path(self) -> shapely.LineString:
        return shapely.LineString(self.corners)

    @cached_property
    def sides(self) -> Floats:
        """The vector from each corner to the next."""
        return np.diff(self.corners, axis=0)

    @cached_property
    def normals(self) -> Floats:
        """The unit normal of each side, to its right: outward, were the line to go on round anticlockwise."""
        return self.sides[:, ::-1] * [1, -1] / norm(self.sides)[:, None]

    @cached_property
    def mitres(self) -> Floats:
        """How each corner moves when every side moves to its right by one."""
        return _mitres(np.vstack([self.normals[:1], self.normals, self.normals[-1:]]), closed=False)

    def around(self, count: int) -> Floats:
        """Return about `count` points along the line, the corners among them."""
        return shapely.get_coordinates(shapely.segmentize(self.path, self.length / count))

    def distance(self, xy: Floats) -> Floats:
        return np.asarray(shapely.distance(self.path, shapely.points(xy)))

    def grown(self, by: float) -> Self:
        """Return the line moved to its right, with the corners mitred."""
        moved = type(self)(self.corners + by * self.mitres)
        if ((moved.sides * self.sides).sum(axis=1) <= 0).any():
            raise InputError("it is too thick for a bend of its line. Ease the bend, or lengthen the short side.")
        if not moved.path.is_simple:
            raise InputError(TOUCHES_ITSELF)
        return moved


@dataclass(frozen=True, eq=False)
class Polygon(_Chain):
    """A simple polygon whose corners run anticlockwise."""

    corners: Floats

    @classmethod
    def tidy(cls, points: ArrayLike) -> Self:
        """Return the same polygon whatever its winding, first corner, and repeated or idle corners."""
        given = np.asarray(points, dtype=float)
        start = given[np.lexsort(given.round(6).T[::-1])[0]]
        ring = shapely.remove_repeated_points(shapely.LineString([*(given - start), given[0] - start]), 0)
        extent = float(np.ptp(given, axis=0).max())
        corners = shapely.get_coordinates(shapely.simplify(ring, 2e-5 * extent, preserve_topology=False))[:-1]
        if len(corners) < 3:
            raise InputError("the corners enclose no area. Give at least three that are not in line.")
        before, after = corners[-1] - corners[0], corners[1] - corners[0]
        if len(corners) > 3 and abs(cross(before, after)) <= 2e-5 * extent * norm(after - before):
            corners = corners[1:]  # The line's ends are never simplified away.
        shape = shapely.Polygon(corners)
        if not shape.is_valid:
            raise InputError("the line crosses or touches itself. List the corners in order round the edge.")
        corners = corners if shape.exterior.is_ccw else corners[::-1]
        return cls(start + np.roll(corners, -np.lexsort(corners.round(6).T[::-1])[0], axis=0))

    @cached_property
    def _shape(self) -> shapely.Polygon:
        return shapely.Polygon(self.corners)

    @property
    def area(self) -> float:
        return float(self._shape.area)

    @cached_property
    def path(self) -> shapely.LineString:
        return shapely.LineString(self._shape.exterior)

    @property
    def centroid(self) -> Floats:
        first = self.corners[0]
        return first + shapely.get_coordinates(shapely.Polygon(self.corners - first).centroid)[0]

    @cached_property
    def sides(self) -> Floats:
        """The vector from each corner to the next."""
        return np.roll(self.corners, -1, axis=0) - self.corners

    @cached_property
    def normals(self) -> Floats:
        """The outward unit normal of each side."""
        return self.sides[:, ::-1] * [1, -1] / norm(self.sides)[:, None]

    @cached_property
    def mitres(self) -> Floats:
        """How each corner moves when every side moves outward by one."""
        return _mitres(self.normals)

    @cached_property
    def turns(self) -> Floats:
        """The change of direction at each corner: positive where the polygon is convex."""
        before = np.roll(self.sides, 1, axis=0)
        return np.arctan2(cross(before, self.sides), (before * self.sides).sum(axis=1))

    def around(self, count: int) -> Floats:
        """Return about `count` points along the line, the corners among them."""
        line = self._shape.exterior
        return shapely.get_coordinates(shapely.segmentize(line, line.length / count))[:-1]

    def distance(self, xy: Floats) -> Floats:
        """Return the distance from the line, negative inside."""
        inside = shapely.contains_xy(self._shape, xy[..., 0], xy[..., 1])
        return np.where(inside, -1, 1) * shapely.distance(self._shape.exterior, shapely.points(xy))

    def grown(self, by: float) -> Self:
        """Return the polygon with each side moved outward and the corners mitred, corner for corner."""
        kept = np.arange(len(self.corners))
        while True:
            normals = self.normals[kept]
            moved = _meetings(self.corners[kept] + by * normals, normals, self.corners[kept] + by * self.mitres[kept])
            left = ((np.roll(moved, -1, axis=0) - moved) * self.sides[kept]).sum(axis=1)
            left /= norm(self.sides[kept]) ** 2
            if left.min() > 1e-3 or len(kept) == 3:
                break
            kept = np.delete(kept, left.argmin())
        # A short side in a re-entrant corner vanishes. It is kept as a sliver, so that the corners still pair.
        corners = moved[np.searchsorted(kept, np.arange(len(self.corners))) % len(kept)]
        merged = ~np.isin(np.arange(len(corners)), kept)
        merged |= np.roll(merged, 1)
        corners[merged] += 0.01 * (self.corners - corners)[merged]
        if not shapely.Polygon(corners).is_valid or (self.distance(corners) < 0.9 * by).any():
            raise InputError(
                f"a wall {by:g} m thick does not fit in a notch of the outline. Widen the notch or leave it out."
            )
        return type(self)(corners)


def _mitres(normals: Floats, *, closed: bool = True) -> Floats:
    before, normals = (np.roll(normals, 1, axis=0), normals) if closed else (normals[:-1], normals[1:])
    return (before + normals) / (1 + (before * normals).sum(axis=1))[:, None]


def _meetings(points: Floats, normals: Floats, if_parallel: Floats) -> Floats:
    """Return where each line, through a point and with a normal, meets the one before."""
    before = np.roll(normals, 1, axis=0)
    sine = cross(normals, before)
    parallel = np.abs(sine) < limits.TOLERANCE
    along = ((np.roll(points, 1, axis=0) - points) * before).sum(axis=1) / np.where(parallel, 1, sine)
    return np.where(parallel[:, None], if_parallel, points + along[:, None] * normals[:, ::-1] * [-1, 1])


Shape = Circle | Polygon
Face = Circle | Polygon | Line
