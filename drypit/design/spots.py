"""Where in plan the pit is examined. The spots do not depend on the mesh."""

import math

import numpy as np
import shapely

from drypit.model import limits
from drypit.model.barriers import Barrier
from drypit.model.layout import Layout
from drypit.model.shapes import Floats

_ALONG = 240
_WITHIN = 700
_ROUND_A_ZONE = 40


def along_the_edge(site: Layout, count: int = _ALONG) -> Floats:
    """Return spots along the pit's outline, with one at each weak point and each end of a wall there."""
    assert site.pit is not None
    weak = [wall.inner.at(marks(wall)) for wall in site.walls if len(marks(wall))]
    weak += [wall.inner.corners[[0, -1]] for wall in site.walls if not wall.closed]
    weak = [xy[site.pit.distance(xy) < limits.SNAP] for xy in weak]
    return in_ground(site, np.vstack([site.pit.around(count), *weak]))


def over_the_pit(site: Layout) -> Floats:
    """Return spots along the pit's outline, on a grid within it, and wherever the ground changes abruptly."""
    assert site.pit is not None
    low, high = site.pit.corners.min(axis=0), site.pit.corners.max(axis=0)
    pitch = math.sqrt(max(site.pit.area, np.prod(high - low) / 200) / _WITHIN)
    x, y = (pitch * np.arange(math.ceil(a / pitch), b / pitch) for a, b in zip(low, high, strict=True))
    grid = np.stack(np.meshgrid(x, y), axis=-1).reshape(-1, 2)
    within = np.vstack([grid[site.pit.distance(grid) < -0.2 * pitch], _changes(site)])
    return np.vstack([along_the_edge(site), in_ground(site, within)])


def _changes(site: Layout) -> Floats:
    """Return the boreholes in the pit, and spots on either side of each zone's outline there."""
    assert site.pit is not None
    found = [np.zeros((0, 2)) if site.terrain.flat else site.terrain.xy]
    for patch in (patch for patch in site.patches if patch.fills is not site.pit):
        for by in (-2 * limits.SNAP, 2 * limits.SNAP):
            line = patch.area.buffer(by, join_style="mitre").boundary & shapely.Polygon(site.pit.corners)
            found.append(shapely.get_coordinates(shapely.segmentize(line, site.pit.length / _ROUND_A_ZONE)))
    xy = np.unique(np.vstack(found), axis=0)
    return xy[site.pit.distance(xy) < -limits.SNAP]


def in_ground(site: Layout, xy: Floats) -> Floats:
    return xy[site.zones(xy) % 2 == 0]


def marks(wall: Barrier) -> Floats:
    """Return the chainages of the middle of each panel and defect, and of each bend of the toe."""
    middles = [(part.start + part.length / 2) % wall.inner.length for part in wall.stretches]
    return np.unique([*middles, *([] if wall.profile is None or len(wall.profile) < 2 else wall.profile[:, 0])])


def toes_beside(wall: Barrier, xy: Floats) -> Floats:
    """Return the toe at the nearest point of the wall to each place, or one for all if it is level."""
    return np.array([wall.toe]) if wall.profile is None else wall.toe_at(wall.inner.chainage(xy))
