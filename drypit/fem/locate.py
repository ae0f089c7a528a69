"""Finding the curved triangle that holds a point."""

from functools import cached_property

import numpy as np
import shapely

from drypit.fem.elements import triangle_shapes, triangle_slopes
from drypit.meshes.plan import PlanMesh
from drypit.model.shapes import Floats, Ints, cross, norm


class Locator:
    """An index of a plan mesh's cells."""

    def __init__(self, mesh: PlanMesh) -> None:
        self._mesh = mesh
        nodes = mesh.xy[mesh.cells.T]
        low, high = nodes.min(axis=0), nodes.max(axis=0)
        margin = 0.12 * np.maximum(*(high - low).T)  # For a side's bulge.
        self._boxes = np.vstack([low.T - margin, high.T + margin])

    @cached_property
    def _tree(self) -> shapely.STRtree:
        return shapely.STRtree(shapely.box(*self._boxes))

    def _near(self, xy: Floats) -> tuple[Ints, ...]:
        """Return the pairs of a point and a cell whose box holds it. For a few points, a tree is not worth building."""
        if len(xy) > 400:
            return tuple(self._tree.query(shapely.points(xy)))
        (x, y), (left, bottom, right, top) = xy.T[..., None], self._boxes
        return np.nonzero((left <= x) & (x <= right) & (bottom <= y) & (y <= top))

    def find(self, xy: Floats, zones: Ints) -> tuple[Ints, Floats]:
        """Return each point's cell, and its local coordinates there.

        Cells of the point's own zone come first, since curved sides follow a round wall closely but not
        exactly, and the head changes by metres across it. A point near no cell gets -1.
        """
        points, cells = self._near(xy)
        same = self._mesh.zones[cells] == zones[points]
        # Where walls meet, the zones of the mesh are not quite those that are drawn.
        same |= ~np.isin(points, points[same])
        points, cells = points[same], cells[same]
        nodes = self._mesh.xy[self._mesh.cells[cells]]
        local, miss = _invert(nodes, xy[points])
        order = np.lexsort((miss, points))
        best = order[np.unique(points[order], return_index=True)[1]]
        found, where = np.full(len(xy), -1), np.zeros_like(xy)
        found[points[best]], where[points[best]] = cells[best], local[best]
        return found, where


def _invert(nodes: Floats, target: Floats) -> tuple[Floats, Floats]:
    """Return the local coordinates of the point of each cell that stands for its target, and how far off it is."""
    local = np.full_like(target, 1 / 3)
    with np.errstate(all="ignore"):
        for _ in range(6):
            along_b, along_c = (triangle_slopes(local) @ nodes).transpose(1, 0, 2)
            gap = target - (triangle_shapes(local)[:, None] @ nodes)[:, 0]
            local += np.column_stack([cross(gap, along_c), cross(along_b, gap)]) / cross(along_b, along_c)[:, None]
            # A thin, curved cell can be many of its own thicknesses from where the first step lands.
            local = np.nan_to_num(local).clip(-1e4, 1e4)
    local = np.maximum(local, 0)
    local /= np.maximum(local.sum(axis=1, keepdims=True), 1)
    return local, norm(target - (triangle_shapes(local)[:, None] @ nodes)[:, 0])
