"""Loops of nodes round the areas that are left to fill: ends and midpoints of elements in turn."""

from collections.abc import Iterator, Sequence

import numpy as np
import shapely

from drypit.meshes.flaws import FlawError
from drypit.model.shapes import Floats, Ints, norm


def sides_of(line: Ints, *, closed: bool = True) -> Ints:
    """Return the two ends and then the midpoint of each side."""
    line = np.append(line, line[0]) if closed else line
    return np.column_stack([line[:-1:2], line[2::2], line[1::2]])


def parted(loops: Sequence[Ints], xy: Floats) -> list[list[Ints]]:
    """Return the areas inside the first loop and outside the others, each as its outer loop and then its holes.

    All the loops run anticlockwise. Where two share sides, they become one, or part an area in two.
    """
    sides = np.vstack([sides_of(loops[0]), *(sides_of(hole)[:, [1, 0, 2]] for hole in loops[1:])])
    alone = np.bincount(sides[:, 2])[sides[:, 2]] == 1
    if alone.all():
        return [list(loops)]
    rings = [(loop, shapely.Polygon(xy[loop])) for loop in _traced(sides[alone])]
    outers = sorted((ring for ring in rings if ring[1].exterior.is_ccw), key=lambda ring: ring[1].area)
    areas = [[loop] for loop, _ in outers]
    for loop, _ in (ring for ring in rings if not ring[1].exterior.is_ccw):
        around = [shapely.contains_xy(outer, *xy[loop[0]]) for _, outer in outers]
        areas[int(np.argmax(around))].append(loop)
    return areas


def _traced(sides: Ints) -> Iterator[Ints]:
    onward = {start: (middle, end) for start, end, middle in sides.tolist()}
    while onward:
        loop, node = [], next(iter(onward))
        while node in onward:
            middle, following = onward.pop(node)
            loop += [node, middle]
            node = following
        yield np.array(loop)


def between(xy: Floats, landings: Floats, *, closed: bool) -> Ints:
    """Return the places along a line of nodes from the corner nearest to one point to the other's, the shorter way."""
    first, last = 2 * norm(xy[::2, None] - landings).argmin(axis=0)
    steps = (last - first + len(xy) // 2) % len(xy) - len(xy) // 2 if closed else last - first
    return (first + np.sign(steps) * np.arange(abs(steps) + 1)) % len(xy)


def zipped(row: Ints, chain: Ints, xy: Floats) -> Ints:
    """Return the triangles between a straight row of corners and a chain that runs beside it, turning as the row does."""
    if len(chain) == 1:
        return np.column_stack([row[:-1], row[1:], np.full(len(row) - 1, chain[0])])
    corners = np.append(row, chain[::-1])
    outline = shapely.Polygon(xy[corners])
    if not outline.is_valid:
        raise FlawError(xy[corners].mean(axis=0))
    triangles = shapely.orient_polygons(
        shapely.constrained_delaunay_triangles(outline), exterior_cw=not outline.exterior.is_ccw
    )
    found = shapely.get_coordinates(triangles).reshape(-1, 4, 1, 2)[:, :3]
    return np.asarray(corners[norm(found - xy[corners]).argmin(axis=2)])
