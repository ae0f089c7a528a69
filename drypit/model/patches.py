"""Zones, rivers and drains laid out in plan."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import shapely

from drypit.errors import InputError, naming
from drypit.model import limits
from drypit.model.barriers import Barrier, strip
from drypit.model.complaints import unknown
from drypit.model.domain import Domain
from drypit.model.features import Drain, River, Zone
from drypit.model.shapes import Face, Floats, Line, Polygon, Shape, snap
from drypit.model.snapping import snapped
from drypit.model.strata import Strata


@dataclass(frozen=True, eq=False)
class Patch:
    """A zone. Its `top` and `bottom` are infinite where it has no span."""

    zone: Zone
    area: shapely.Geometry
    fills: Shape | None
    """The pit's outline, or a closed wall's face, if the zone is just what lies inside that."""
    top: float
    bottom: float
    layer: int | None

    @property
    def kv(self) -> float:
        return self.zone.kv or self.zone.k


@dataclass(frozen=True, eq=False)
class Water:
    """A river. Its `bed` is infinite where it lies on the top of the ground."""

    river: River
    area: shapely.Geometry
    bed: float


@dataclass(frozen=True, eq=False)
class Trench:
    """A drain, whose `strip` is its footprint."""

    drain: Drain
    strip: Barrier
    top: float
    bottom: float


@dataclass(frozen=True, eq=False)
class Setting:
    """What zones, rivers and drains are laid out against."""

    origin: Floats
    domain: Domain
    strata: Strata
    pit: Shape | None
    walls: Sequence[Barrier]
    _laid: list[shapely.Geometry] = field(default_factory=list)

    def patch(self, zone: Zone) -> Patch:
        with naming(f'zones "{zone.name}"'):
            shape = self.pit if zone.outline is None else self._polygon(zone.outline)
            if shape is None:
                raise InputError("there is no pit for it to fill. Add a [pit], or give the zone an outline.")
            if zone.layer is not None and zone.layer not in self.strata.names:
                raise InputError(f"layer: {unknown('layer', zone.layer, self.strata.names)}")
            drawn = shapely.Polygon(shape.corners)
            fills = self._filled(drawn)
            area = self._within(drawn) if fills is None else shapely.Polygon(fills.corners)
        top, bottom = (math.inf, -math.inf) if zone.span is None else map(self.strata.elevation, zone.span)
        return Patch(
            zone, area, fills, top, bottom, None if zone.layer is None else self.strata.names.index(zone.layer)
        )

    def water(self, river: River) -> Water:
        with naming(f'rivers "{river.name}"'):
            if river.outline is not None:
                drawn = shapely.Polygon(self._polygon(river.outline).corners)
            else:
                drawn = self._line(river.line).path.buffer((river.width or 0) / 2, cap_style="flat", join_style="mitre")
            return Water(
                river, self._within(drawn), math.inf if river.bed is None else self.strata.elevation(river.bed)
            )

    def trench(self, drain: Drain) -> Trench:
        with naming(label := f'drains "{drain.name}"'):
            middle: Face = self._line(drain.line) if drain.outline is None else self._polygon(drain.outline)
            footprint = strip(label, _inward(middle, drain.width / 2), drain.width)
        return Trench(drain, footprint, *map(self.strata.elevation, drain.screen))

    def _filled(self, drawn: shapely.Polygon) -> Shape | None:
        """Return the face of a wall that a zone follows all round, or else the pit's outline if that is clear of walls."""
        for wall in (wall for wall in self.walls if wall.closed):
            faces = [face for face in (wall.inner, wall.outer) if _apart(drawn, face) < limits.SNAP]
            if faces:
                face = faces[0] if wall.thickness < limits.SNAP else min(faces, key=lambda face: _apart(drawn, face))
                assert not isinstance(face, Line)
                return face
        if self.pit is None or _apart(drawn, self.pit) >= limits.SNAP:
            return None
        outline = shapely.LinearRing(self.pit.corners)
        return None if any(outline.distance(wall.footprint) < limits.SNAP for wall in self.walls) else self.pit

    def _polygon(self, outline: Sequence[Sequence[float]]) -> Polygon:
        with naming("outline"):
            return Polygon(snap(Polygon.tidy(outline).corners - self.origin))

    def _line(self, points: Sequence[Sequence[float]] | None) -> Line:
        with naming("line"):
            return Line(snap(Line.tidy(np.array(points)).corners - self.origin))

    def _within(self, drawn: shapely.Polygon) -> shapely.Geometry:
        area = snapped(drawn, self.walls, self.domain, self._laid)
        if not area.intersection(shapely.Polygon(self.domain.shape.corners)).area > limits.SNAP**2:
            raise InputError("it lies outside the ground. Move it, or make the ground larger.")
        self._laid.append(area)
        return area


def _apart(drawn: shapely.Polygon, face: Face) -> float:
    return float(shapely.hausdorff_distance(drawn.exterior, shapely.LinearRing(face.corners)))


def _inward(middle: Face, by: float) -> Face:
    if not isinstance(middle, Polygon):
        return middle.grown(-by)
    corners = middle.corners - by * middle.mitres
    if not shapely.Polygon(corners).is_valid or (middle.distance(corners) > -0.9 * by).any():
        raise InputError("it is too wide for a corner of its outline. Ease the corner.")
    return Polygon(corners)
