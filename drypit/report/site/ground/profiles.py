"""What an upright cut passes through, as areas in distance and elevation: by the project, or in its mesh."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import shapely
from numpy.typing import ArrayLike

from drypit.model.barriers import Barrier
from drypit.model.layout import Layout
from drypit.model.shapes import Floats
from drypit.report.site.ground.traces import Trace, ground_area

if TYPE_CHECKING:
    from drypit.fem.space import Space

_HAIR = 0.005


@dataclass(frozen=True, eq=False)
class Profile:
    """The layers lie under everything else. Of the walls, `other` has a k of its own, and `gaps` are left open."""

    trace: Trace
    bounds: Floats
    """The top, each interface and the base at each station."""
    inside: np.ndarray
    """Which stretches between stations are in the ground."""
    zones: list[shapely.Geometry]
    walls: shapely.Geometry
    other: shapely.Geometry
    gaps: shapely.Geometry

    @property
    def layers(self) -> list[shapely.Geometry]:
        pairs = zip(self.bounds.T, self.bounds.T[1:], strict=False)
        return [band(self.trace, top, bottom, self.inside) for top, bottom in pairs]

    @property
    def stations(self) -> np.ndarray:
        """Which stations are in the ground."""
        return np.convolve(self.inside, [1, 1]) > 0

    def between(self, top: float, bottom: float, where: np.ndarray) -> shapely.Geometry:
        """Return the ground between two elevations, over some stretches."""
        return _ground(self.trace, self.bounds[:, [0, -1]], top, bottom, where & self.inside)


def band(trace: Trace, top: ArrayLike, bottom: ArrayLike, where: np.ndarray) -> shapely.Geometry:
    """Return the area between two lines through the stations, over some of the stretches between those."""
    along, upper, lower = np.broadcast_arrays(trace.along, top, np.minimum(top, bottom))
    pieces = []
    for start, end in np.flatnonzero(np.diff(where, prepend=False, append=False)).reshape(-1, 2):
        run = slice(start, end + 1)
        ring = np.column_stack([np.r_[along[run], along[run][::-1]], np.r_[upper[run], lower[run][::-1]]])
        pieces.append(shapely.make_valid(shapely.Polygon(ring.round(6)), method="structure", keep_collapsed=False))
    return shapely.union_all(pieces)


def _ground(trace: Trace, limits: Floats, top: ArrayLike, bottom: ArrayLike, where: np.ndarray) -> shapely.Geometry:
    highest, lowest = limits.T
    return band(trace, np.clip(top, lowest, highest), np.clip(bottom, lowest, highest), where)


def planned(site: Layout, trace: Trace) -> Profile:
    """Return the cut as the project describes it."""
    bounds, inside = site.terrain.bounds(trace.xy), trace.within(ground_area(site))
    zones: list[shapely.Geometry] = []
    for x in site.patches:
        limits = bounds[:, [0, -1] if x.layer is None else [x.layer, x.layer + 1]]
        area = _ground(trace, limits, x.top, x.bottom, trace.within(x.area) & inside)
        zones = [*(earlier - area for earlier in zones), area]
    parts = [_wall(wall, trace, bounds[:, [0, -1]], inside) for wall in site.walls if wall.stands]
    walls, other, gaps = (shapely.union_all([part[kind] for part in parts]) for kind in range(3))
    return Profile(trace, bounds, inside, zones, walls, other, gaps)


def _wall(wall: Barrier, trace: Trace, limits: Floats, inside: np.ndarray) -> tuple[shapely.Geometry, ...]:
    """Return all that stands of a wall, what of that has another k, and its gaps."""
    crossed, chainages = inside & (wall.gaps(trace.middles) < 0), wall.inner.chainage(trace.middles)
    standing = _ground(trace, limits, math.inf, wall.usual_toe(wall.inner.chainage(trace.xy)), crossed)
    other = gaps = shapely.Polygon()
    for part in wall.stretches:
        where = crossed & wall.within(part, chainages)
        area = _ground(trace, limits, *(part.span or (math.inf, -math.inf)), where)
        if part.toe is not None:
            standing = (standing - area) | _ground(trace, limits, math.inf, part.toe, where)
        if part.k is not None:
            other, gaps = other - area if part.k == wall.k else other | area, gaps - area
        elif part.span is not None:
            gaps |= area
    return standing - gaps, (standing - gaps) & other, standing & gaps


def built(space: "Space", trace: Trace) -> Profile:
    """Return the cut as the elements of a 3-D mesh have it."""
    from drypit.fem.locate import Locator
    from drypit.fem.plans import Triangles

    site, plan, made = space.site, space.plan, space.materials
    assert isinstance(plan, Triangles)
    cells = Locator(plan.mesh).find(trace.middles, site.zones(trace.middles))[0]
    # A bore is in no cell, and takes after the ground before it.
    regions = plan.regions.of_cells[cells[np.maximum.accumulate(np.where(cells < 0, 0, np.arange(len(cells))))]]
    levels, inside = plan.interpolation(trace.xy) @ space.elevations, trace.within(ground_area(site))
    joints = np.minimum.accumulate(levels[:, ::2], axis=1).T

    def area(flags: np.ndarray) -> shapely.Geometry:
        pieces = zip(joints, joints[1:], flags[regions].T, strict=False)
        parts = shapely.get_parts(shapely.union_all([band(trace, *piece[:2], piece[2] & inside) for piece in pieces]))
        # An element that has thinned to nothing leaves a hair where its nodes are interpolated.
        return shapely.MultiPolygon([x for x in parts if x.area > _HAIR * (x.bounds[2] - x.bounds[0])])

    usual = np.array([*(wall.k for wall in site.walls), 0])[(plan.regions.zones - 1) // 2, None]
    other = made.in_wall & ~np.isclose(made.k, usual, rtol=1e-9, atol=2e-8 * site.strata.kv.min())
    zones = [area(made.patches == index) for index in range(len(site.patches))]
    bounds = joints[space.interfaces // 2].T
    return Profile(trace, bounds, inside, zones, area(made.in_wall), area(other), area(made.above_toe & ~made.in_wall))
