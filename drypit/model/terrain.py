"""The layers' interfaces over the whole site, from borehole logs.

Elevations are linear over the triangles between boreholes, and beyond the outermost ones stay as they are at the nearest
point of their hull. Each column is then a weighted mean of whole logs, so no two interfaces can cross.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
import shapely

from drypit.errors import InputError, naming
from drypit.model import limits
from drypit.model.complaints import unknown
from drypit.model.features import Borehole
from drypit.model.shapes import Floats, Ints, cross, norm, on_circle, snap
from drypit.model.site import Layer


@dataclass(frozen=True, eq=False)
class Terrain:
    """Whole logs at places: the elevations of the top, each interface and the base."""

    xy: Floats
    logs: Floats

    @cached_property
    def flat(self) -> bool:
        return bool(np.ptp(self.logs, axis=0).max() < limits.TOLERANCE)

    def bounds(self, xy: Floats) -> Floats:
        """Return the top, each interface and the base at each place, along a new last axis."""
        if self.flat:
            return np.broadcast_to(self.logs[0], (*xy.shape[:-1], self.logs.shape[1]))
        bounds = self._net(xy.reshape(-1, 2)).reshape(*xy.shape[:-1], self.logs.shape[1])
        return np.minimum.accumulate(bounds, axis=-1)

    @cached_property
    def _net(self) -> "_Net":
        return _Net(self.xy, self.logs)

    def absence(self, layer: int, reach: float) -> shapely.Geometry:
        """Return the areas, lines and points, within `reach` of the boreholes at least, where a layer has pinched out."""
        if self.flat:
            return shapely.GeometryCollection()
        net = self._net
        absent = net.values[:, layer] - net.values[:, layer + 1] < limits.TOLERANCE
        return shapely.union_all([shape for corners, shape in net.pieces(reach) if absent[corners].all()])

    def pinch_outs(self, kv: Floats, radius: float) -> Iterator[tuple[int, shapely.Geometry, bool]]:
        """Yield each layer and place where it is absent, and whether that is a window between looser layers."""
        for layer in () if self.flat else range(len(kv)):
            absent = self.absence(layer, radius + float(norm(self.xy).max()))
            window = kv[layer] < 0.1 * min(kv[:layer].max(initial=0), kv[layer + 1 :].max(initial=0))
            yield from ((layer, part, bool(window)) for part in shapely.get_parts(absent) if not part.is_empty)


class _Net:
    """Linear interpolation between points, which may be as few as one or all in line."""

    def __init__(self, xy: Floats, values: Floats) -> None:
        self.xy, self.values = xy, values
        centred = xy - xy.mean(axis=0)
        along, *across = (centred @ np.linalg.svd(centred)[2].T).T
        self._fans: list[Ints] = []
        """The triangles in each circle through three or more points."""
        self._rim = np.argsort(along)
        if len(xy) > 2 and np.ptp(across) > 1e-6 * np.ptp(along):
            self._triangulate()

    def _triangulate(self) -> None:
        """Where boreholes lie on one circle, as on a grid, either diagonal would do. A fan from their mean settles it."""
        from scipy.spatial import Delaunay

        self._finder = Delaunay(self.xy)
        self._rim = self._round(np.unique(self._finder.convex_hull))
        found = self._finder.simplices
        self._circles = np.unique(_circumcentres(self.xy[found]).round(3) + 0.0, axis=0, return_inverse=True)[1].ravel()
        for circle in range(self._circles.max() + 1):
            fan = found[self._circles == circle]
            if len(fan) > 1:
                ring = self._round(np.unique(fan))
                fan = np.column_stack([ring[:-1], ring[1:], np.full(len(ring) - 1, len(self.xy))])
                self.xy, self.values = (np.vstack([x, x[ring[1:]].mean(axis=0)]) for x in (self.xy, self.values))
            self._fans.append(fan)

    def _round(self, points: Ints) -> Ints:
        """Return the corners of a convex polygon anticlockwise, and the first again."""
        outward = self.xy[points] - self.xy[points].mean(axis=0)
        points = points[np.argsort(np.arctan2(outward[:, 1], outward[:, 0]))]
        return np.append(points, points[0])

    def _within(self, fan: Ints, xy: Floats) -> Floats:
        """Return the values at points in a fan of triangles."""
        corners = self.xy[fan] - xy[:, None, None]
        shares = cross(np.roll(corners, -1, axis=2), np.roll(corners, -2, axis=2))
        shares /= shares.sum(axis=2, keepdims=True)
        best = shares.min(axis=2).argmax(axis=1)
        return np.asarray(np.einsum("pi,piv->pv", shares[np.arange(len(xy)), best], self.values[fan[best]]))

    def __call__(self, xy: Floats) -> Floats:
        if len(self.xy) == 1:
            return np.repeat(self.values, len(xy), axis=0)
        found, inside = np.empty((len(xy), self.values.shape[1])), np.zeros(len(xy), dtype=bool)
        if self._fans:
            cells = self._finder.find_simplex(xy)
            inside, circles = cells >= 0, np.where(cells >= 0, self._circles[cells], -1)
            for circle in np.unique(circles[inside]):
                found[circles == circle] = self._within(self._fans[circle], xy[circles == circle])
        rim = self.xy[self._rim]
        along = shapely.line_locate_point(shapely.LineString(rim), shapely.points(xy[~inside]))
        knots = np.append(0, np.cumsum(norm(np.diff(rim, axis=0))))
        found[~inside] = np.column_stack([np.interp(along, knots, values) for values in self.values[self._rim].T])
        return found

    def pieces(self, reach: float) -> Iterator[tuple[Ints, shapely.Geometry]]:
        """Yield each triangle, side and point, and each strip and wedge outside, with the points that set its values."""
        for triangle in (triangle for fan in self._fans for triangle in fan):
            for corners in (triangle, triangle[:2], triangle[1:], triangle[::2], *triangle[:, None]):
                yield corners, shapely.MultiPoint(self.xy[corners]).convex_hull
        rim = self._rim if self._fans else np.append(self._rim, self._rim[-2::-1])
        sides = np.diff(self.xy[rim], axis=0)
        angles = np.arctan2(-sides[:, 0], sides[:, 1])
        for ends, angle, before in zip(pairwise(rim), angles, np.roll(angles, 1), strict=True):
            corners = np.array(ends)
            strip = np.vstack([self.xy[corners], self.xy[corners] + on_circle(2 * reach, angle)])
            turn = (angle - before + 1e-9) % (2 * math.pi) - 1e-9
            fan = self.xy[corners[0]] + on_circle(2 * reach, before + np.linspace(0, turn, 5))
            yield corners, shapely.MultiPoint(snap(strip)).convex_hull
            yield corners[:1], shapely.MultiPoint(snap(np.vstack([self.xy[corners[0]], fan]))).convex_hull


def _circumcentres(corners: Floats) -> Floats:
    first, second = corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]
    turned = norm(first)[:, None] ** 2 * second - norm(second)[:, None] ** 2 * first
    twice = 2 * cross(first, second)
    return corners[:, 0] + turned[:, ::-1] * [1, -1] / np.where(twice == 0, 1e-30, twice)[:, None]


def terrain_of(top: float | None, layers: Sequence[Layer], boreholes: Sequence[Borehole], origin: Floats) -> Terrain:
    """Return the ground of these logs. What a log does not reach comes from the others, or else from `thickness`."""
    if not boreholes and top is None:
        raise InputError('ground: "top" is missing. Give the elevation of the first layer\'s top.')
    xy = snap(np.array([hole.at for hole in boreholes]) - origin) if boreholes else np.zeros((1, 2))
    for first, second in np.argwhere(np.triu(norm(xy[:, None] - xy) < limits.SNAP, 1))[:1]:
        raise InputError(
            f'boreholes "{boreholes[second].name}": it stands where "{boreholes[first].name}" does. Keep one of them.'
        )
    logs, ends = np.full((len(xy), len(layers) + 1), np.nan), np.full(len(xy), np.inf)
    logs[:, 0] = np.nan if boreholes else top
    for index, hole in enumerate(boreholes):
        with naming(f'boreholes "{hole.name}"'):
            logs[index] = _log(hole, [layer.name for layer in layers])
        ends[index] = np.inf if hole.end is None else hole.end
    for index, layer in enumerate(layers):
        with naming(f'layers "{layer.name}"'):
            logs[:, index + 1] = _bottoms(layer, xy, logs[:, index], logs[:, index + 1], ends)
    return Terrain(xy, snap(logs))


def _log(hole: Borehole, names: list[str]) -> Floats:
    """Return the interfaces that a hole passes. A layer that it does not meet on the way has no thickness there."""
    bounds, tops = np.full(len(names) + 1, np.nan), dict(hole.tops)
    if len(tops) < len(hole.tops):
        raise InputError("tops: a layer is met twice. Give the lower one a name of its own.")
    for name in tops.keys() - names:
        raise InputError(f"tops: {unknown('layer', name, names)}")
    met = [(f'"{name}"', tops[name]) for name in names if name in tops]
    met += [(key, z) for key, z in (("base", hole.base), ("end", hole.end)) if z is not None]
    for (upper, high), (lower, low) in pairwise(met):
        if low > high:
            raise InputError(
                f"{lower} ({low:g} m) lies above {upper} ({high:g} m). Give elevations, not depths, "
                "and list the [[layers]] from the top down."
            )
    bounds[-1] = np.nan if hole.base is None else hole.base
    for index in reversed(range(len(names))):
        bounds[index] = tops.get(names[index], bounds[index + 1])
    return bounds


def _bottoms(layer: Layer, xy: Floats, tops: Floats, logged: Floats, ends: Floats) -> Floats:
    known = ~np.isnan(logged)
    if known.any():
        guessed = _Net(xy[known], logged[known, None])(xy)[:, 0]
    elif layer.thickness is not None:
        guessed = tops - layer.thickness
    else:
        raise InputError('"thickness" is missing. Add it, or a borehole that reaches the bottom of the layer.')
    bottoms = np.where(known, logged, np.min([guessed, tops, ends], axis=0))
    if (tops - bottoms).max() < 10 * limits.TOLERANCE:
        raise InputError("no borehole meets it. Add it to a log, or remove the layer.")
    return bottoms
