"""Refusing a plan mesh that would give wrong results, and saying where."""

from collections.abc import Sequence

import numpy as np
import shapely

from drypit.errors import SolveError
from drypit.model.layout import Layout
from drypit.model.shapes import Floats, cross, norm


class FlawError(SolveError):
    """The mesh is bad at one place."""

    def __init__(self, xy: Floats) -> None:
        super().__init__("the plan mesh has slivers.")
        self.xy = xy


def check_areas(areas: Sequence[Sequence[Floats]]) -> None:
    """Given loops that cross, gmsh may never return."""
    for outer, *holes in areas:
        reason = shapely.is_valid_reason(shapely.Polygon(outer, holes))
        if "[" in reason:
            raise FlawError(np.array(reason.partition("[")[2].rstrip("]").split(), dtype=float))


def check_slivers(corners: Floats) -> None:
    """With slivers, results can look converged and be wrong by a tenth."""
    sides = np.roll(corners, -1, axis=1) - corners
    lengths = np.sort(norm(sides), axis=1)
    sine_of_widest = np.abs(cross(sides[:, 0], sides[:, 1])) / (lengths[:, 0] * lengths[:, 1])
    if sine_of_widest.min() < 0.02:
        raise FlawError(corners[sine_of_widest.argmin()].mean(axis=0))


def check_upright(corners: Floats) -> None:
    areas = cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    if areas.min() <= 0:
        raise FlawError(corners[areas.argmin()].mean(axis=0))


def flawed(site: Layout, xy: Floats) -> str:
    """Return the message for a flaw, with the two things that are nearest to it."""
    things = [(wall.label, wall.footprint) for wall in site.walls]
    things += [(f'wells "{bore.well.name}"', shapely.Point(bore.xy)) for bore in site.bores]
    things += [(f'zones "{x.zone.name}"', x.area.buffer(0).boundary) for x in site.patches]
    things += [(f'rivers "{x.river.name}"', x.area.buffer(0).boundary) for x in site.waters]
    things += [("the edge of the ground", shapely.LinearRing(site.domain.shape.corners))]
    names = [name for name, _ in sorted(things, key=lambda thing: shapely.Point(xy).distance(thing[1]))[:2]]
    x, y = (xy + site.origin).round(2) + 0.0
    return (
        f"the plan mesh has slivers at ({x:.10g}, {y:.10g}), by {' and '.join(names)}. "
        "Move things that nearly touch further apart, or let them meet more squarely."
    )
