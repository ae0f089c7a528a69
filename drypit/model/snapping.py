"""Making a line that is drawn along a wall, along the edge of the ground or along another zone lie exactly on it."""

from collections.abc import Iterator, Sequence

import numpy as np
import shapely

from drypit.model import limits
from drypit.model.barriers import Barrier
from drypit.model.domain import Domain


def snapped(
    area: shapely.Polygon, walls: Sequence[Barrier], domain: Domain, others: Sequence[shapely.Geometry] = ()
) -> shapely.Geometry:
    """Return the area with whatever all but lies on one of these moved on to it. Walls come last, and so prevail."""
    ring = area.exterior
    # Both sides of a narrow strip must not come to lie on one line.
    most = min(limits.SNAP, 0.8 * area.area / area.length)
    for line, reach in _targets(walls, domain, others):
        if ring.distance(line) < min(reach, most):
            ring = _onto(ring, line, min(reach, most))
    return shapely.make_valid(shapely.Polygon(ring), method="structure", keep_collapsed=False)


def _targets(
    walls: Sequence[Barrier], domain: Domain, others: Sequence[shapely.Geometry]
) -> Iterator[tuple[shapely.Geometry, float]]:
    """Yield each line, and how far it draws. Beside a sheet pile, everything goes to the inner face."""
    yield from ((other.boundary, limits.SNAP) for other in others)
    yield shapely.LinearRing(domain.shape.corners), limits.SNAP
    for wall in walls:
        reach = limits.SNAP if wall.thickness < 0.8 * limits.SNAP else min(limits.SNAP, wall.thickness / 2)
        line = shapely.LinearRing if wall.closed else shapely.LineString
        yield from ((line(face.corners), reach) for face in (wall.outer, wall.inner))


def _onto(ring: shapely.LinearRing, line: shapely.Geometry, reach: float) -> shapely.LinearRing:
    """Move each corner near the line to it, or to a corner of it, and take in its corners that are near a side."""
    xy, theirs = shapely.get_coordinates(ring), np.unique(shapely.get_coordinates(line), axis=0)
    points, corners = shapely.points(xy), shapely.MultiPoint(theirs)
    for target in (line, corners):
        near = shapely.dwithin(target, points, reach)
        xy[near] = shapely.get_coordinates(shapely.shortest_line(target, points[near]))[::2]
    path = shapely.LineString(xy)
    taken = theirs[shapely.dwithin(path, shapely.points(theirs), reach)]
    taken = taken[~shapely.intersects(shapely.MultiPoint(xy), shapely.points(taken))]
    along = np.append(0, np.cumsum(np.hypot(*np.diff(xy, axis=0).T)))
    order = np.argsort(np.append(along[:-1], shapely.line_locate_point(path, shapely.points(taken))), kind="stable")
    return shapely.LinearRing(np.vstack([xy[:-1], taken])[order])
