"""Making a line that is drawn along a wall, or along the edge of the ground, lie exactly on it."""

from collections.abc import Sequence

import shapely

from drypit.model import limits
from drypit.model.barriers import Barrier
from drypit.model.domain import Domain


def snapped(area: shapely.Polygon, walls: Sequence[Barrier], domain: Domain) -> shapely.Geometry:
    """Return the area with each corner that all but meets a corner of a wall or of the ground moved on to it."""
    for face in (*(face for wall in walls for face in (wall.outer, wall.inner)), domain.shape):
        area = shapely.snap(area, shapely.MultiPoint(face.corners), limits.SNAP)
    return shapely.make_valid(area)
