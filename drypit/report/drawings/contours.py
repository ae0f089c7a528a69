"""Lines of equal drawdown in plan."""

from collections.abc import Iterator

import numpy as np
import shapely
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from matplotlib.tri import Triangulation

from drypit.fem.plans import Rings, Triangles
from drypit.fem.space import Space
from drypit.meshes.plan import QUARTERS
from drypit.model.shapes import Circle, Floats, Ints

_SIDES = np.array([[0, 1], [1, 2], [2, 0]])
_STILL = 1e-4
"""Metres of drawdown below which there is nothing to draw."""


def contours(space: Space, values: Floats, z: float) -> list[tuple[float, Floats]]:
    """Return each line, with its level, of the `values` in the columns at about `z`. A closed one ends where it starts."""
    plan = space.plan
    if np.abs(values).max() < _STILL:
        return []
    if isinstance(plan, Rings):
        return list(_circles(plan, values))
    assert isinstance(plan, Triangles)
    nodes, cells = _finer(plan.mesh.cells, np.column_stack([plan.mesh.xy, values[plan.mesh.columns]]))
    middles, kept = nodes[cells, :2].mean(axis=1), np.ones(len(cells), dtype=bool)
    outside = kept.copy()
    for wall in (wall for wall in space.site.walls if wall.stands and wall.toe < z):
        kept &= ~shapely.contains_xy(wall.footprint, *middles.T)
        outside &= ~shapely.contains_xy(shapely.Polygon(wall.footprint.exterior), *middles.T)
    levels = _levels(nodes[:, 2], nodes[cells[outside], 2])
    mesh = Triangulation(nodes[:, 0], nodes[:, 1], cells[kept])
    lines = Figure().subplots().tricontour(mesh, nodes[:, 2], levels=levels).allsegs
    return [(float(level), _lighter(xy)) for level, own in zip(levels, lines, strict=True) for xy in own if len(xy) > 1]


def _levels(everywhere: Floats, outside: Floats) -> Floats:
    """Return round values over the whole range, and closer ones over what the neighbours outside the walls see."""
    ticks = MaxNLocator(12, steps=[1, 2, 5, 10]).tick_values
    levels: Floats = np.array(ticks(min(everywhere.min(), 0), max(everywhere.max(), 0)))
    step = levels[1] - levels[0]
    if _STILL < np.abs(outside).max(initial=0) < 5 * step:
        levels = np.append(levels, ticks(min(outside.min(), 0), max(outside.max(), 0)))
    levels = np.unique(levels.round(9))
    return levels[levels != 0]


def _circles(plan: Rings, values: Floats) -> Iterator[tuple[float, Floats]]:
    nodes = np.sort(plan.xy[:, 0])
    radii = np.interp(np.arange(8 * len(nodes) - 7) / 8, np.arange(len(nodes)), nodes)
    along = plan.along(radii) @ values
    for level in _levels(along, along[radii > radii[-1] / 4]):
        for index in np.flatnonzero(np.diff(along > level)):
            share = (level - along[index]) / (along[index + 1] - along[index])
            xy = Circle(radii[index] + share * (radii[index + 1] - radii[index])).around(180)
            yield float(level), np.vstack([xy, xy[:1]])


def _finer(cells: Ints, nodes: Floats) -> tuple[Floats, Ints]:
    """Return the nodes and the corners of 16 flat triangles for each quadratic one."""
    corners = np.vstack([np.eye(3), np.eye(3)[_SIDES].mean(axis=1)])
    shares = corners[QUARTERS][:, _SIDES].mean(axis=2).reshape(-1, 3)
    shapes = np.hstack([shares * (2 * shares - 1), 4 * shares[:, _SIDES].prod(axis=2)])
    quarters = cells[:, QUARTERS].reshape(-1, 3).astype(np.int64)
    sides = np.sort(quarters[:, _SIDES], axis=2) @ [len(nodes), 1]
    _, first, numbers = np.unique(sides.ravel(), return_index=True, return_inverse=True)
    added = np.einsum("sn,cnv->csv", shapes, nodes[cells]).reshape(-1, nodes.shape[1])[first]
    sixes = np.hstack([quarters, len(nodes) + numbers.reshape(-1, 3)])
    return np.vstack([nodes, added]), sixes[:, QUARTERS].reshape(-1, 3)


def _lighter(xy: Floats) -> Floats:
    return shapely.get_coordinates(shapely.simplify(shapely.LineString(xy), 2e-4 * np.ptp(xy, axis=0).max()))
