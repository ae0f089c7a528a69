"""The layers' interfaces over the whole site, from borehole logs.

Elevations are linear over the triangles between boreholes, and beyond the outermost ones stay as they are at the nearest
point of their hull. Each column is then a weighted mean of whole logs, so no two interfaces can cross.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any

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


class _Net:
    """Linear interpolation between points, which may be as few as one or all in line."""

    def __init__(self, xy: Floats, values: Floats) -> None:
        self.xy, self.values = xy, values
        centred = xy - xy.mean(axis=0)
        along, *across = (centred @ np.linalg.svd(centred)[2].T).T
        self._triangles: Any = None
        self._rim = np.argsort(along)
        if len(xy) > 2 and np.ptp(across) > 1e-6 * np.ptp(along):
            self._triangulate()

    def _triangulate(self) -> None:
        """Where boreholes lie on one circle, as on a grid, either diagonal would do. A point between them settles it."""
        from scipy.spatial import Delaunay

        triangles = Delaunay(self.xy).simplices
        circles = np.unique(_circumcentres(self.xy[triangles]).round(3) + 0.0, axis=0, return_inverse=True)[1].ravel()
        shared = [np.unique(triangles[circles == circle]) for circle in np.flatnonzero(np.bincount(circles) > 1)]
        self.xy = np.vstack([self.xy, *(self.xy[corners].mean(axis=0) for corners in shared)])
        self.values = np.vstack([self.values, *(self.values[corners].mean(axis=0) for corners in shared)])
        self._triangles = Delaunay(self.xy)
        rim = np.unique(self._triangles.convex_hull)
        outward = self.xy[rim] - self.xy.mean(axis=0)
        rim = rim[np.argsort(np.arctan2(outward[:, 1], outward[:, 0]))]
        self._rim = np.append(rim, rim[0])

    def __call__(self, xy: Floats) -> Floats:
        if len(self.xy) == 1:
            return np.repeat(self.values, len(xy), axis=0)
        found = np.empty((len(xy), self.values.shape[1]))
        cells = np.full(len(xy), -1) if self._triangles is None else self._triangles.find_simplex(xy)
        inside = cells >= 0
        if inside.any():
            maps = self._triangles.transform[cells[inside]]
            shares = np.einsum("pij,pj->pi", maps[:, :2], xy[inside] - maps[:, 2])
            shares = np.column_stack([shares, 1 - shares.sum(axis=1)]).clip(0, 1)
            found[inside] = np.einsum("pi,piv->pv", shares, self.values[self._triangles.simplices[cells[inside]]])
        rim = self.xy[self._rim]
        along = shapely.line_locate_point(shapely.LineString(rim), shapely.points(xy[~inside]))
        knots = np.append(0, np.cumsum(norm(np.diff(rim, axis=0))))
        found[~inside] = np.column_stack([np.interp(along, knots, values) for values in self.values[self._rim].T])
        return found

    def pieces(self, reach: float) -> Iterator[tuple[Ints, shapely.Geometry]]:
        """Yield each triangle, side and point, and each strip and wedge outside, with the points that set its values."""
        for triangle in () if self._triangles is None else self._triangles.simplices:
            for corners in (triangle, triangle[:2], triangle[1:], triangle[::2], *triangle[:, None]):
                yield corners, shapely.MultiPoint(self.xy[corners]).convex_hull
        rim = self._rim if self._triangles is not None else np.append(self._rim, self._rim[-2::-1])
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
