"""Where the site is cut: the lines of the sections, and the course of a wall."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import shapely
from numpy.typing import ArrayLike

from drypit.model.barriers import Barrier, Stretch
from drypit.model.layout import Layout
from drypit.model.shapes import Floats, Ints, norm

if TYPE_CHECKING:
    from drypit.model.outside.fitting import Outside

_LETTERS, _STATIONS = "ABCD", 700


@dataclass(frozen=True, eq=False)
class Trace:
    """A line in plan, with a station wherever it passes from one thing into another."""

    along: Floats
    place: Callable[[Floats], Floats]

    @cached_property
    def xy(self) -> Floats:
        return self.place(self.along)

    @cached_property
    def middles(self) -> Floats:
        """The place halfway from each station to the next."""
        return self.place((self.along[1:] + self.along[:-1]) / 2)

    def within(self, area: shapely.Geometry) -> np.ndarray:
        """Return which stretches between stations lie in an area."""
        return shapely.intersects_xy(area, *self.middles.T)


def ground_area(site: Layout) -> shapely.Polygon:
    return shapely.Polygon(site.domain.shape.corners)


def is_plain(site: Layout) -> bool:
    """Return whether the site is just flat layers in a circle, with walls that are the same all round."""
    others = (
        site.outside
        or site.patches
        or site.waters
        or site.trenches
        or len(site.terrain.xy) > 1
        or any(site.ground.gradient)
    )
    return site.round and site.terrain.flat and not others and all(wall.plain for wall in site.walls)


def extent(site: Layout) -> float:
    """Return how far from the centre the figures reach: over the works, and to any water, zone or point close by."""
    if not (site.pit or site.bores or site.round):
        return float(np.abs(site.domain.shape.corners).max()) * 1.05
    strips = (*site.walls, *(trench.strip for trench in site.trenches))
    works = max(
        [0, *(x.outer.reach for x in strips if x.closed), *norm(site.bore_xy), site.pit.reach if site.pit else 0]
    )
    # An open wall or drain may run on to the edge of the ground.
    works = max([works, *(min(x.outer.reach, 1.6 * works if site.pit else np.inf) for x in strips)])
    points = [np.abs(point[:2]).max() for point in site.points.values()]
    without_pit = min(site.radius / 4, 2 * max(points, default=0) or np.inf)
    reach = max((4 if site.surfaces else 1.5) * works, 0 if site.pit else without_pit)
    gaps = shapely.distance(shapely.Point(0, 0), [*_covered(site), *_shores(site)])
    nearby = [*(gap + reach / 4 for gap in gaps if gap < 2 * reach), *(1.25 * x for x in points if x < 1.5 * reach)]
    return float(min(max([reach, *nearby]), site.radius))


def edges(site: Layout) -> dict[int, shapely.Geometry]:
    """Return the edge of the ground by its index in the boundaries, or by `NATURAL` or `UNNAMED`."""
    corners, kinds = site.domain.shape.corners, site.domain.sides
    kinds = np.full(len(corners), -1) if kinds is None else kinds
    ends = np.stack([corners, np.roll(corners, -1, axis=0)], axis=1)
    if site.outside is not None:
        ends, kinds = _rim_of_mesh(site.outside, ends)
    sides = shapely.linestrings(ends)
    return {int(kind): shapely.line_merge(shapely.multilinestrings(sides[kinds == kind])) for kind in np.unique(kinds)}


def _rim_of_mesh(outside: "Outside", sides: Floats) -> tuple[Floats, Ints]:
    """Return the sides of the ground in short pieces, each with the kind of the nearest upright outer face."""
    from scipy.spatial import KDTree

    body = outside.body
    outer = np.flatnonzero((body.faces.twins < 0) & body.faces.upright)
    middles = body.in_plan(body.points[body.faces.corners[outer]].mean(axis=1))
    xy = shapely.get_coordinates(shapely.segmentize(rim := shapely.LinearRing(sides[:, 0]), rim.length / 400))
    places = (xy[1:] + xy[:-1]) / 2
    if body.dimension == 2:
        middles, places = norm(middles)[:, None], norm(places)[:, None]
    return np.stack([xy[:-1], xy[1:]], axis=1), outside.edges[outer[KDTree(middles).query(places)[1]]]


def kind_of_edge(site: Layout, xy: Floats) -> int:
    """Return the key in `edges` of the nearest edge to a place."""
    return min(edges(site).items(), key=lambda item: item[1].distance(shapely.Point(xy)))[0]


def _shores(site: Layout) -> list[shapely.Geometry]:
    return [line for kind, line in edges(site).items() if kind >= 0] if site.domain.boundaries else []


def middle_of(wall: Barrier, part: Stretch) -> Floats:
    return _centre_line(wall, np.array([(part.start + part.length / 2) % wall.inner.length]))[0]


def directions(site: Layout) -> dict[str, Floats]:
    """Return the direction of each section through the centre, by its letter.

    The first passes through a well. Unless the site is plain or round, a second lies across it, and others find what those miss.
    """
    wells = [_eastward(xy) for xy in site.bore_xy if norm(xy) > 1e-3]
    found = [wells[0] if wells else np.array([1.0, 0.0])]
    if not (is_plain(site) or site.symmetric):
        across = min(wells, key=lambda way: abs(way @ found[0]), default=found[0])
        found.append(across if abs(across @ found[0]) < 0.4 else _eastward(found[0][::-1] * [-1, 1]))
    reach = extent(site)
    for shape, target in _worth_cutting(site):
        lines = shapely.multilinestrings([np.outer([-reach, reach], way) for way in found])
        if len(found) < len(_LETTERS) and 1e-3 < norm(target) < reach and not shapely.dwithin(lines, shape, 1e-4):
            found.append(_eastward(target))
    return dict(zip(_LETTERS, found, strict=False))


def _eastward(xy: Floats) -> Floats:
    return xy / norm(xy) * (1 if tuple(xy.round(6)) > (0, 0) else -1)


def _worth_cutting(site: Layout) -> Iterator[tuple[shapely.Geometry, Floats]]:
    """Yield each thing that a section should show, and a point of it to aim at. The widest defect comes first."""
    defects = [(wall, part) for wall in site.walls for part in wall.stretches if part.span is not None]
    for wall, part in sorted(defects, key=lambda pair: -pair[1].length)[:1]:
        yield shapely.Point(middle_of(wall, part)).buffer(min(part.length, wall.thickness) / 4), middle_of(wall, part)
    near = shapely.Point(0, 0).buffer(0.95 * extent(site)) & ground_area(site)
    for area in areas(site):
        if not (seen := area & near).is_empty:
            yield area, shapely.get_coordinates(seen.point_on_surface())[0]


def _covered(site: Layout) -> list[shapely.Geometry]:
    return [*(water.area for water in site.waters), *(patch.area for patch in site.patches)]


def areas(site: Layout) -> list[shapely.Geometry]:
    """Return the rivers, the zones, the walls and the drains in plan."""
    strips = (*site.walls, *(trench.strip for trench in site.trenches))
    return [*_covered(site), *(strip.footprint for strip in strips)]


def straight(site: Layout, direction: Floats, start: float, end: float, also: ArrayLike = ()) -> Trace:
    """Return the line through the centre between two distances from it, with stations at `also` too."""
    line = shapely.LineString(np.outer([start, end], direction))
    crossed = [ground_area(site), *areas(site), *([shapely.Polygon(site.pit.corners)] if site.pit else [])]
    pieces = shapely.get_parts(shapely.intersection(line, crossed))
    ends = [shapely.get_coordinates(piece) @ direction for piece in pieces if not piece.is_empty]
    # A wall is cut a few times within its thickness, since a slanting line may clip a narrow defect.
    stations = [np.linspace(start, end, _STATIONS), *(np.linspace(x.min(), x.max(), 8) for x in ends)]
    along = np.unique(np.concatenate([*stations, site.bore_xy @ direction, also]).clip(start, end).round(7))
    return Trace(along, lambda distances: np.outer(distances, direction))


def unrolled(wall: Barrier) -> Trace:
    """Return the middle of a wall, by the chainage of its inner face."""
    length = wall.inner.length
    ends = [(x.start + share * x.length) % length for x in wall.stretches for share in (0, 1)]
    knots = np.zeros(0) if wall.profile is None else wall.profile[:, 0]
    along = np.unique(np.round([*np.linspace(0, length, _STATIONS // 2), *ends, *knots], 7))
    return Trace(along, lambda chainages: _centre_line(wall, chainages))


def _centre_line(wall: Barrier, chainages: Floats) -> Floats:
    inner, length = wall.inner.at(chainages), wall.inner.length
    ahead = wall.inner.at((chainages + 1e-4).clip(max=length)) - wall.inner.at((chainages - 1e-4).clip(min=0))
    return inner + wall.thickness / 2 * ahead[:, ::-1] * [1, -1] / norm(ahead)[:, None]
