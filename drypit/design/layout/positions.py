"""Places for candidate wells: rows that follow the pit's outline, inside it or outside."""

import math
from collections.abc import Callable

import numpy as np
import shapely

from drypit.model.layout import Layout
from drypit.model.shapes import Floats, norm

_OUTER_ROWS = 2


def generate(
    site: Layout, *, inside: bool, count: int, setback: float, radius: float, suits: Callable[[Floats], np.ndarray]
) -> Floats:
    """Return at most `count` places that a well `suits`, as close together as that allows.

    They are `setback` or more from the walls, the drains, the rivers and the edges of the pit and of the ground.
    """
    assert site.pit is not None
    gap, rivers = max(0.9 * setback, 1.5 * radius), shapely.union_all([water.area for water in site.waters])
    outlines = shapely.union_all([patch.area.boundary for patch in site.patches if patch.fills is None])

    def places(pitch: float) -> Floats:
        xy = _rows(site, inside, setback, pitch)
        clear = site.domain.clearance(xy) > setback + 0.05 * site.radius * site.round
        clear &= is_free(xy, gap, rivers) & is_free(xy, 4 * radius, outlines)
        for wall in (*site.walls, *(trench.strip for trench in site.trenches)):
            clear &= wall.gaps(xy) > gap
        xy = xy[clear]
        return thinned(xy[suits(xy)] if len(xy) else xy, np.zeros((0, 2)), 0.6 * pitch)

    least = 8 * radius
    best, pitch = np.zeros((0, 2)), max(8 * site.pit.reach, least)
    while pitch >= least and len(found := places(pitch)) <= 1.5 * count + 2:
        best, pitch = found if len(best) < len(found) <= count else best, pitch / 1.04
    return best


def is_free(xy: Floats, radius: float, barred: shapely.Geometry) -> np.ndarray:
    """Return which bores are clear of the keep-out zones."""
    return ~shapely.dwithin(barred, shapely.points(xy), radius)


def thinned(xy: Floats, taken: Floats, distance: float) -> Floats:
    """Return the places that are not within `distance` of an earlier one, or of one that is `taken`."""
    kept = taken
    for place in xy:
        if (norm(kept - place) >= distance).all():
            kept = np.vstack([kept, place])
    return kept[len(taken) :]


def _rows(site: Layout, inside: bool, setback: float, pitch: float) -> Floats:
    assert site.pit is not None
    edge = site.pit if inside or site.pit_wall is None else site.walls[site.pit_wall].outer
    shape, rows = shapely.Polygon(edge.corners), []
    for row in range(1000 if inside else _OUTER_ROWS):
        offset = shape.buffer((setback + row * pitch) * (-1 if inside else 1), join_style="mitre", mitre_limit=2)
        if offset.is_empty:
            break
        rows += [_along(part.exterior, pitch) for part in shapely.get_parts(offset)]
    centre = [shapely.get_coordinates(shapely.maximum_inscribed_circle(shape))[:1]] if inside else []
    return (np.vstack([np.zeros((0, 2)), *rows, *centre]) + site.origin).round(2) - site.origin


def _along(ring: shapely.LinearRing, pitch: float) -> Floats:
    """Return places about `pitch` apart round a ring, with one at each corner where it has few."""
    corners = shapely.get_coordinates(ring)
    if len(corners) - 1 <= ring.length / pitch:
        return shapely.get_coordinates(shapely.segmentize(ring, 1.2 * pitch))[:-1]
    count = math.ceil(ring.length / pitch)
    return shapely.get_coordinates(shapely.line_interpolate_point(ring, np.arange(count) / count, normalized=True))
