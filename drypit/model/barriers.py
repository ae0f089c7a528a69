"""A wall laid out in plan: its faces, its toe, and the stretches that differ from the rest."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import shapely

from drypit.errors import InputError, naming
from drypit.model import limits
from drypit.model.shapes import Face, Floats, Line, Polygon, Shape, snap
from drypit.model.site import Defect, Panel, Wall
from drypit.model.strata import Strata
from drypit.model.terrain import Terrain

SHEET_PILE = 0.02
"""The thickness, in metres, of a wall that is given by its resistance alone."""
_SAMPLES = 400


@dataclass(frozen=True)
class Stretch:
    """A panel or a defect, from a chainage of the inner face on. On a closed wall it may run past the start."""

    label: str
    start: float
    length: float
    k: float | None
    """None is the wall's own in a panel, and the ground's in a defect."""
    toe: float | None = None
    span: tuple[float, float] | None = None
    """The top and the bottom of a defect, which may be infinite. A panel has none."""


@dataclass(frozen=True, eq=False)
class Barrier:
    """A wall with its faces in plan. An open wall's faces are lines, with the outer to the right of the inner."""

    label: str
    inner: Face
    outer: Face
    thickness: float
    k: float
    toe: float
    """The highest, if it varies. It is infinite for a strip of no height, which only puts its faces into the mesh."""
    ss: float | None = None
    profile: Floats | None = None
    """Rows of a chainage and the toe there, outside the panels. None where that is level."""
    stretches: tuple[Stretch, ...] = ()
    """The panels, and then the defects. Each overrides those before it."""
    crossings: tuple[float, ...] = ()
    """The chainages at which the toe passes from one layer into another."""

    @property
    def closed(self) -> bool:
        return not isinstance(self.inner, Line)

    @property
    def stands(self) -> bool:
        return self.toe < math.inf

    @property
    def plain(self) -> bool:
        """Whether it is closed, and the same all round."""
        return self.closed and self.profile is None and not self.stretches

    @cached_property
    def footprint(self) -> shapely.Polygon:
        if self.closed:
            return shapely.Polygon(self.outer.corners, [self.inner.corners])
        return shapely.Polygon([*self.outer.corners, *self.inner.corners[::-1]])

    @cached_property
    def middle(self) -> Floats:
        """A point within the wall, away from its ends, as a list of one."""
        inner = self.inner.at(np.array([self.inner.length / 2]))
        return (inner + self.outer.at(self.outer.chainage(inner))) / 2

    @cached_property
    def samples(self) -> Floats:
        """Chainages close together along the whole wall, with some in every stretch."""
        own = [x.start + share * x.length for x in self.stretches for share in (1e-6, 0.5, 1 - 1e-6)]
        knots = np.zeros(0) if self.profile is None else self.profile[:, 0]
        even = np.linspace(0, self.inner.length, _SAMPLES)
        return np.unique([*even, *np.mod(own, self.inner.length), *knots])

    def gaps(self, xy: Floats) -> Floats:
        """Return the ground between the wall and each point: negative within the wall."""
        if self.closed:
            return np.maximum(-self.inner.distance(xy), self.outer.distance(xy))
        inside = shapely.contains_xy(self.footprint, xy[..., 0], xy[..., 1])
        return np.where(inside, -1, 1) * shapely.distance(self.footprint.exterior, shapely.points(xy))

    def lengthened(self, end: int, by: float) -> "Barrier":
        """Return an open wall carried straight on past its start (0) or its end (1)."""
        faces, shift = np.array([self.inner.corners, self.outer.corners]), 0.0 if end else by
        onward = faces[0, -end] - faces[0, 1 - 3 * end]
        faces[:, -end] += by * onward / np.hypot(*onward)
        return replace(
            self,
            inner=Line(faces[0]),
            outer=Line(faces[1]),
            profile=None if self.profile is None else self.profile + np.array([shift, 0]),
            stretches=tuple(replace(x, start=x.start + shift) for x in self.stretches),
            crossings=tuple(at + shift for at in self.crossings),
        )

    def within(self, stretch: Stretch, chainage: Floats) -> np.ndarray:
        along = chainage - stretch.start
        along = along % self.inner.length if self.closed else along
        return (along >= 0) & (along <= stretch.length)

    def usual_toe(self, chainage: Floats) -> Floats:
        """Return the toe as it would be without the panels."""
        if self.profile is None:
            return np.full(np.shape(chainage), self.toe)
        return np.interp(
            chainage, self.profile[:, 0], self.profile[:, 1], period=self.inner.length if self.closed else None
        )

    def toe_at(self, chainage: Floats) -> Floats:
        toes = self.usual_toe(chainage)
        for panel in self.stretches:
            toes = toes if panel.toe is None else np.where(self.within(panel, chainage), panel.toe, toes)
        return toes

    @cached_property
    def lowest_toe(self) -> float:
        return float(self.toe_at(self.samples).min())


def strip(label: str, inner: Face, width: float) -> Barrier:
    return Barrier(label, inner, inner.grown(width), width, 0.0, math.inf)


def barrier(wall: Wall, number: int, origin: Floats, pit: Shape | None, strata: Strata, terrain: Terrain) -> Barrier:
    """Return a project's wall in local coordinates."""
    label = f'walls "{wall.name}"' if wall.name else f"walls no. {number}"
    thickness = wall.thickness or SHEET_PILE
    k = thickness / wall.resistance if wall.resistance else wall.k or 0.0
    with naming(label):
        inner = _inner_face(wall, origin, pit, thickness)
        made = Barrier(label, inner, inner.grown(thickness), thickness, k, math.inf, wall.ss)
        made = replace(made, stretches=tuple(_stretches(wall, made, origin, strata)))
        if isinstance(wall.toe, tuple):
            with naming("toe"):
                made = replace(made, profile=_profile(made, np.array(wall.toe), origin, strata))
        elif any(x.toe is not None for x in made.stretches):
            made = replace(made, profile=np.array([[0.0, strata.elevation(wall.toe)]]))
        else:
            made = replace(made, toe=strata.elevation(wall.toe))
    return replace(made, toe=float(made.toe_at(made.samples).max()), crossings=_crossings(made, terrain))


def _inner_face(wall: Wall, origin: Floats, pit: Shape | None, thickness: float) -> Face:
    if wall.line is not None:
        return _open_face(Line(snap(Line.tidy(wall.line).corners - origin)), pit, thickness)
    inner = pit if wall.path is None else Polygon(snap(Polygon.tidy(wall.path).corners - origin))
    if inner is None:
        raise InputError("there is no pit for it to follow. Add a [pit], or give the wall a path.")
    return inner


def follows(line: Face, outline: Face) -> bool:
    """Return whether all of a line lies on an outline."""
    return bool(np.abs(outline.distance(line.around(50))).max() <= limits.SNAP)


def _open_face(line: Line, pit: Shape | None, thickness: float) -> Line:
    """Stand the wall outside a line that follows the pit's outline, and astride any other."""
    if pit is None or not follows(line, pit):
        return line.grown(-thickness / 2)
    beside = line.corners[:1] + line.sides[:1] / 2 + 3 * limits.SNAP * line.normals[:1]
    return line if pit.distance(beside)[0] > 0 else Line(line.corners[::-1].copy())


def _chainages(wall: Barrier, points: Floats, origin: Floats) -> Floats:
    local = snap(points - origin)
    for (x, y), gap in zip(points, wall.gaps(local), strict=True):
        if gap > max(1.0, 0.01 * wall.inner.length):
            raise InputError(f"({x:.10g}, {y:.10g}) is {gap:.3g} m from the wall. Give a point on it.")
    return snap(wall.inner.chainage(local))


def _profile(wall: Barrier, points: Floats, origin: Floats, strata: Strata) -> Floats:
    chainages = _chainages(wall, points[:, :2], origin)
    rows = np.column_stack([chainages, [strata.elevation(z) for z in points[:, 2]]])
    rows = np.unique(rows, axis=0)
    if (np.diff(rows[:, 0]) < limits.SNAP).any():
        raise InputError("two points at one place give different toes. For a step, add a panel to the wall.")
    return rows


def _stretches(wall: Wall, made: Barrier, origin: Floats, strata: Strata) -> Iterator[Stretch]:
    for number, panel in enumerate(wall.panels, 1):
        with naming(label := f"panels no. {number}"):
            yield _panel(label, panel, made, origin, strata)
    for number, defect in enumerate(wall.defects, 1):
        with naming(label := f"defects no. {number}"):
            yield _defect(label, defect, made, origin, strata)


def _panel(label: str, panel: Panel, wall: Barrier, origin: Floats, strata: Strata) -> Stretch:
    start, end = np.sort(_chainages(wall, np.array(panel.between), origin)).tolist()
    other_way = wall.inner.length - (end - start) if wall.closed else math.inf
    if min(end - start, other_way) < limits.SNAP:
        raise InputError("its two points are at one place on the wall. Give the two ends of the stretch.")
    if abs(end - start - other_way) < limits.SNAP:
        raise InputError("its points halve the wall, so either way round could be meant. Make it two panels.")
    start, length = (start, end - start) if end - start < other_way else (end, other_way)
    return Stretch(label, start, length, panel.k, None if panel.toe is None else strata.elevation(panel.toe))


def _defect(label: str, defect: Defect, wall: Barrier, origin: Floats, strata: Strata) -> Stretch:
    if defect.width >= wall.inner.length:
        raise InputError(f"it is wider than the wall is long ({wall.inner.length:.4g} m). Give its width in metres.")
    middle = float(_chainages(wall, np.array([defect.at]), origin)[0])
    start, end = middle - defect.width / 2, middle + defect.width / 2
    start, end = (start, end) if wall.closed else (max(start, 0), min(end, wall.inner.length))
    top, bottom = (math.inf, -math.inf) if defect.span is None else map(strata.elevation, defect.span)
    return Stretch(label, start % wall.inner.length, end - start, defect.k, span=(top, bottom))


def _crossings(wall: Barrier, terrain: Terrain) -> tuple[float, ...]:
    if terrain.flat and wall.profile is None:
        return ()
    along = wall.samples
    above = wall.toe_at(along)[:, None] - terrain.bounds(wall.inner.at(along))[:, 1:]
    before, after = above[:-1], above[1:]
    # A step at the end of a panel is no crossing.
    steps = np.zeros(len(before), dtype=bool)
    for panel in wall.stretches:
        steps |= np.diff(wall.within(panel, along)) & (panel.toe is not None)
    sample, interface = np.nonzero(((before > 1e-4) != (after > 1e-4)) & ~steps[:, None])
    share = (before / np.where(before == after, 1, before - after))[sample, interface].clip(0, 1)
    return tuple(np.unique((along[sample] + share * np.diff(along)[sample]).round(3)).tolist())
