"""Fitting seams into the areas between bands, collars and the edge of the ground.

A seam ends on the nearest node of whatever it runs into. What is lost that way is a part of one small element.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely

from drypit.meshes.sizes import Spots
from drypit.model.shapes import Floats, Ints, norm

_NEAR = 0.1
"""A corner nearer to a side than this share of its length would make a sliver."""


@dataclass(frozen=True, eq=False)
class Inlay:
    """Corners and sides that triangles must have, besides those of the loops. Its corners are numbered after theirs."""

    xy: Floats
    sizes: Floats
    areas: Ints
    """That each corner lies in."""
    sides: Ints


def stitched(areas: Sequence[Sequence[Floats]], xy: Floats, sides: Ints, spots: Spots) -> Inlay:
    """Return what fits of these corners and sides, in areas whose loops hold ends and midpoints of elements in turn."""
    loops = [loop for area in areas for loop in area]
    rim = np.vstack([loop[::2] for loop in loops])
    owners = np.repeat(np.arange(len(areas)), [sum(len(loop) // 2 for loop in area) for area in areas])
    chords = np.vstack([np.stack([loop[::2], np.roll(loop[::2], -1, axis=0)], axis=1) for loop in loops])
    curves = shapely.linestrings(np.insert(chords, 1, np.vstack([loop[1::2] for loop in loops]), axis=1))
    lone = ~np.isin(np.arange(len(xy)), sides)
    sides = _contracted(xy, sides)

    within = np.full(len(xy), -1)
    for index, (outer, *holes) in enumerate(areas):
        within[shapely.contains_xy(shapely.Polygon(outer[::2], [hole[::2] for hole in holes]), *xy.T)] = index
    points = shapely.STRtree(shapely.points(xy))
    for lines in (curves, shapely.linestrings(chords)):
        within[points.query(lines, "dwithin", _NEAR * shapely.length(lines))[1]] = -1

    everything = np.vstack([rim, xy])
    sides = _untangled(everything, _tied(rim, owners, xy, within, sides), shapely.linestrings(chords), within)
    used = np.isin(np.arange(len(xy)) + len(rim), sides)
    lengths = norm(np.diff(everything[sides], axis=1))[:, 0].repeat(2)
    count = np.bincount(sides.ravel(), minlength=len(everything))[len(rim) :]
    sizes = np.bincount(sides.ravel(), lengths, len(everything))[len(rim) :] / np.maximum(count, 1)
    sizes = np.where(used, sizes, spots(xy))
    used[_free(xy, sizes, lone & (within >= 0), [*curves, *shapely.linestrings(everything[sides])])] = True
    numbers = np.append(np.arange(len(rim)), len(rim) + np.cumsum(used) - 1)
    return Inlay(xy[used], sizes[used], within[used], numbers[sides])


def _too_near(xy: Floats, sides: Ints, corners: Ints, share: float) -> tuple[Ints, Ints]:
    """Return the pairs of a side and one of these corners that all but lies on it."""
    lines = shapely.linestrings(xy[sides])
    side, near = shapely.STRtree(shapely.points(xy[corners])).query(lines, "dwithin", share * shapely.length(lines))
    other = (sides[side] != corners[near, None]).all(axis=1)
    return side[other], corners[near[other]]


def _contracted(xy: Floats, sides: Ints) -> Ints:
    """Move each corner that all but lies on another side to that side's nearer end."""
    for _ in range(4):
        moved, taken = np.arange(len(xy)), set()
        for side, corner in zip(*_too_near(xy, sides, np.unique(sides), _NEAR), strict=True):
            end = sides[side, norm(xy[sides[side]] - xy[corner]).argmin()]
            if corner not in taken and moved[corner] == corner and (moved[sides[side]] == sides[side]).all():
                moved[corner] = end
                taken.update(sides[side].tolist())
        if not taken:
            break
        sides = _distinct(moved[sides])
    return sides


def _distinct(sides: Ints) -> Ints:
    return np.unique(np.sort(sides[sides[:, 0] != sides[:, 1]], axis=1), axis=0)


def _tied(rim: Floats, owners: Ints, xy: Floats, within: Ints, sides: Ints) -> Ints:
    """Return the sides, numbered after the rim's corners, and with each that leaves its area tied to one of those."""
    whole = (within[sides[:, 0]] == within[sides[:, 1]]) & (within[sides[:, 0]] >= 0)
    tied = [sides[whole] + len(rim)]
    for kept, lost in np.vstack([sides[~whole], sides[~whole, ::-1]]):
        if within[kept] >= 0:
            tied.append(
                np.array([[np.where(owners == within[kept], norm(rim - xy[lost]), np.inf).argmin(), len(rim) + kept]])
            )
    ends, counts = np.unique(sides, return_counts=True)
    for end in ends[(counts == 1) & (within[ends] >= 0)]:
        gaps = np.where(owners == within[end], norm(rim - xy[end]), np.inf)
        if gaps.min() < norm(np.diff(xy[sides[(sides == end).any(axis=1)][0]], axis=0))[0]:
            tied.append(np.array([[gaps.argmin(), len(rim) + end]]))
    return _distinct(np.vstack(tied))


def _untangled(xy: Floats, sides: Ints, chords: np.ndarray, within: Ints) -> Ints:
    """Leave out each side that crosses the rim or an earlier side, or that all but touches a corner."""
    ends = xy[sides]
    shortened = shapely.linestrings(ends + 1e-3 * (ends[:, ::-1] - ends))
    bad = np.zeros(len(sides), dtype=bool)
    bad[shapely.STRtree(chords).query(shortened, "intersects")[0]] = True
    first, second = shapely.STRtree(shortened).query(shortened, "intersects")
    bad[second[(first < second) & ~bad[first]]] = True
    bad[_too_near(xy, sides, np.union1d(np.arange(len(xy) - len(within)), sides), 0.3 * _NEAR)[0]] = True
    return sides[~bad]


def _free(xy: Floats, sizes: Floats, lone: np.ndarray, lines: Sequence[shapely.Geometry]) -> Ints:
    """Return the lone points that stand clear of the lines and of each other."""
    free: list[int] = []
    tree = shapely.STRtree(lines)
    for point in np.flatnonzero(lone).tolist():
        near = tree.geometries[tree.query_nearest(shapely.Point(xy[point]))[0]]
        clear = near.distance(shapely.Point(xy[point])) > 0.5 * min(near.length, sizes[point])
        if clear and (norm(xy[free] - xy[point]) > 0.3 * sizes[point]).all():
            free.append(point)
    return np.array(free, dtype=np.intp)
