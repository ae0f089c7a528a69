"""The edge of the ground in plan, and what lies beyond each side of it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely
from shapely.ops import split

from drypit.errors import InputError, naming
from drypit.model import limits
from drypit.model.features import Boundary
from drypit.model.shapes import Circle, Floats, Ints, Line, Polygon, Shape, norm, snap
from drypit.model.site import Ground

_SIDES = 48
"""Of the polygon that stands for the radius of influence once a boundary cuts it. It has the circle's area."""


@dataclass(frozen=True, eq=False)
class Domain:
    """A circle, or a polygon with a corner wherever one kind of edge meets another."""

    shape: Shape
    boundaries: tuple[Boundary, ...] = ()
    sides: Ints | None = None
    """For each side of a polygon, its index in `boundaries`, or -1 where the natural level is held."""

    def clearance(self, xy: Floats) -> Floats:
        """Return the distance to the edge: negative outside the ground."""
        return -self.shape.distance(xy)

    def edge_at(self, xy: Floats) -> Ints:
        """Return the index in `boundaries` of the nearest side to each point, or -1."""
        if self.sides is None:
            return np.full(len(xy), -1)
        assert isinstance(self.shape, Polygon)
        ends = np.cumsum(norm(self.shape.sides))
        return self.sides[np.searchsorted(ends, self.shape.chainage(xy)).clip(max=len(ends) - 1)]

    @property
    def natural(self) -> bool:
        """Whether any of the edge is held at the natural level."""
        return self.sides is None or bool((self.sides < 0).any())

    @property
    def open(self) -> bool:
        return self.natural or any(boundary.kind == "head" for boundary in self.boundaries)


def domain_of(ground: Ground, boundaries: Sequence[Boundary], origin: Floats, kept: Floats) -> Domain:
    """Return the ground that remains round the point `kept`, once each boundary has cut off what lies beyond it."""
    shape = _whole(ground, origin)
    if not boundaries:
        return Domain(shape)
    if isinstance(shape, Circle):
        turn = 2 * math.pi / _SIDES
        shape = Polygon(Circle(shape.radius * math.sqrt(turn / math.sin(turn))).around(_SIDES))
    area, lines = shapely.Polygon(shape.corners), []
    for boundary in boundaries:
        assert boundary.line is not None
        with naming(f'boundaries "{boundary.name}"'):
            area, line = _cut(area, Line(snap(Line.tidy(boundary.line).corners - origin)), shapely.Point(kept))
        lines.append(line)
    corners = _with_ends(area, lines)
    middles = shapely.points((corners + np.roll(corners, -1, axis=0)) / 2)
    sides = np.full(len(corners), -1)
    for index, line in enumerate(lines):
        near = shapely.dwithin(line, shapely.points(corners), 2 * limits.SNAP)
        sides[shapely.dwithin(line, middles, 2 * limits.SNAP) & near & np.roll(near, -1)] = index
    for index in set(range(len(lines))) - set(sides.tolist()):
        raise InputError(f'boundaries "{boundaries[index].name}": another boundary hides all of it. Remove one.')
    return Domain(Polygon(corners), tuple(boundaries), sides)


def _whole(ground: Ground, origin: Floats) -> Shape:
    if ground.outline is None and ground.radius_of_influence is not None:
        return Circle(ground.radius_of_influence)
    if ground.outline is None:
        raise InputError(
            'ground: "radius_of_influence" is missing. Steady pumping has no solution without a fixed head: give the '
            "distance, in metres, at which the water level stays put, or the ground's outline."
        )
    if ground.radius_of_influence is not None:
        raise InputError("ground: it has both radius_of_influence and outline. Give one.")
    with naming("ground: outline"):
        return Polygon(snap(Polygon.tidy(ground.outline).corners - origin))


def _cut(area: shapely.Polygon, line: Line, kept: shapely.Point) -> tuple[shapely.Polygon, shapely.LineString]:
    """Return what remains of the area, and the line: carried straight on to the edge, if it ends short of it."""
    samples = shapely.points(line.around(200))
    inside = shapely.contains(area, samples) & ~shapely.dwithin(area.exterior, samples, limits.SNAP)
    if not inside.any():
        if shapely.dwithin(area.exterior, samples, limits.SNAP).sum() < 3:
            raise InputError("it lies outside the ground. Move it, or make the ground larger.")
        return area, line.path
    corners = line.corners.copy()
    for end, onward in ((0, -line.sides[0]), (-1, line.sides[-1])):
        if shapely.dwithin(area, samples[end], limits.SNAP):
            corners[end] += onward / norm(onward) * (area.length if inside[end] else 3 * limits.SNAP)
    path = shapely.LineString(corners)
    pieces = split(area, path).geoms
    if len(pieces) < 2:
        raise InputError("it does not part the ground in two. Carry both its ends to the edge.")
    return min(pieces, key=kept.distance), path


def _with_ends(area: shapely.Polygon, lines: Sequence[shapely.LineString]) -> Floats:
    """Return the corners, anticlockwise, with one at each end of a boundary, and none all but on top of another."""
    edge = shapely.orient_polygons(area).exterior
    ends = [point for line in lines for point in line.boundary.geoms if edge.distance(point) < limits.SNAP]
    corners = shapely.line_locate_point(edge, shapely.points(shapely.get_coordinates(edge)[:-1]))
    along = [*corners]
    for at in shapely.line_locate_point(edge, ends) if ends else ():
        along += [at] if np.abs(np.subtract([*along, edge.length], at)).min() > limits.SNAP else []
    xy = snap(shapely.get_coordinates(shapely.line_interpolate_point(edge, sorted(along))))
    xy = xy[norm(np.roll(xy, -1, axis=0) - xy) > limits.CLEARANCE]
    # Where a boundary cuts the circle just beside one of its corners, that corner goes.
    lengths = norm(np.roll(xy, -1, axis=0) - xy)
    free = ~np.any([shapely.dwithin(line, shapely.points(xy), limits.SNAP) for line in lines], axis=0)
    after, before = lengths, np.roll(lengths, 1)
    beside = np.where(after < before, ~np.roll(free, -1), ~np.roll(free, 1))
    return xy[~(free & beside & (np.minimum(after, before) < 1e-3 * np.maximum(after, before)))]
