"""A project laid out for computation: strata by elevation, single wells, wall faces, and local coordinates."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely
from numpy.typing import ArrayLike

from drypit.errors import InputError, naming
from drypit.model import limits
from drypit.model.shapes import Circle, Floats, Ints, Polygon, Shape, norm, on_circle
from drypit.model.site import Ground, Layer, Mesh, Pit, Point, Wall, Well


@dataclass(frozen=True, eq=False)
class Strata:
    """The layers as arrays, from the top down."""

    names: tuple[str, ...]
    bounds: Floats
    """Elevations of the top, each interface and the base."""
    k: Floats
    kv: Floats
    water_levels: Floats

    @property
    def thickness(self) -> Floats:
        return -np.diff(self.bounds)

    def at(self, z: ArrayLike) -> Ints:
        """Return the layer at each elevation: the lower one on an interface."""
        return np.clip(np.searchsorted(-self.bounds, np.negative(z), side="right") - 1, 0, len(self.k) - 1)

    def between(self, top: float, bottom: float) -> Floats:
        """Return how much of each layer's thickness lies between two elevations."""
        inside = np.minimum(self.bounds[:-1], top) - np.maximum(self.bounds[1:], bottom)
        return np.where(inside > limits.TOLERANCE, inside, 0.0)


@dataclass(frozen=True, eq=False)
class Barrier:
    """A wall with its faces in plan."""

    label: str
    inner: Shape
    outer: Shape
    thickness: float
    k: float
    toe: float

    @cached_property
    def footprint(self) -> shapely.Polygon:
        return shapely.Polygon(self.outer.corners, [self.inner.corners])


@dataclass(frozen=True, eq=False)
class Bore:
    """One well of a `[[wells]]` entry."""

    name: str
    xy: Floats
    top: float
    bottom: float
    well: Well

    @property
    def radius(self) -> float:
        return self.well.radius


@dataclass(frozen=True, eq=False)
class Layout:
    """The site, with plan coordinates measured from the pit's centroid."""

    origin: Floats
    radius: float
    """The radius of influence."""
    water_level: float
    strata: Strata
    pit: Shape | None
    walls: tuple[Barrier, ...]
    """Largest first, so that a wall comes after any that encloses it."""
    bores: tuple[Bore, ...]
    points: dict[str, Floats]
    mesh: Mesh

    @cached_property
    def bore_xy(self) -> Floats:
        return np.array([bore.xy for bore in self.bores]).reshape(-1, 2)

    @cached_property
    def bore_radii(self) -> Floats:
        return np.array([bore.radius for bore in self.bores])

    @property
    def pit_radius(self) -> float | None:
        """The radius of the circle with the pit's area."""
        return None if self.pit is None else math.sqrt(self.pit.area / math.pi)

    @cached_property
    def pit_wall(self) -> int | None:
        """The index of the innermost wall round the pit, or round the wells if there is no pit."""
        held = self.bore_xy if self.pit is None else self.pit.around(16)
        round_it = [
            index
            for index, wall in enumerate(self.walls)
            if len(held) and (wall.inner.distance(held) < 0.05 + wall.thickness).all()
        ]
        return round_it[-1] if round_it else None

    def highest_level(self, bore: Bore) -> float:
        """Return the highest water level, before pumping, of the layers that a screen is open to."""
        return float(self.strata.water_levels[self.strata.between(bore.top, bore.bottom) > 0].max())

    def zones(self, xy: Floats) -> Ints:
        """Return 0 outside all walls, 2j + 1 within wall j, and 2j + 2 where j is the nearest wall around."""
        zones = np.zeros(len(xy), dtype=np.intp)
        for index, wall in enumerate(self.walls):
            zones[wall.outer.distance(xy) < -2 * limits.TOLERANCE] = 2 * index + 1
            zones[wall.inner.distance(xy) < 2 * limits.TOLERANCE] = 2 * index + 2
        return zones

    @cached_property
    def bore_gaps(self) -> Floats:
        """The ground between each bore and each other one."""
        gaps = norm(self.bore_xy[:, None] - self.bore_xy) - self.bore_radii - self.bore_radii[:, None]
        np.fill_diagonal(gaps, np.inf)
        return gaps

    def wall_gaps(self, wall: Barrier) -> Floats:
        """Return the ground between each bore and `wall`: negative for a bore that cuts it."""
        return np.maximum(-wall.inner.distance(self.bore_xy), wall.outer.distance(self.bore_xy)) - self.bore_radii


def lay_out(
    ground: Ground,
    layers: Sequence[Layer],
    pit: Pit | None,
    walls: Sequence[Wall],
    wells: Sequence[Well],
    points: Sequence[Point],
    mesh: Mesh,
) -> Layout:
    """Return the layout of a project's parts."""
    strata = Strata(
        names=tuple(layer.name for layer in layers),
        bounds=_snap(ground.top - np.cumsum([0, *(layer.thickness for layer in layers)])),
        k=np.array([layer.k for layer in layers]),
        kv=np.array([layer.kv for layer in layers]),
        water_levels=np.array([ground.water_level if x.water_level is None else x.water_level for x in layers]),
    )
    origin, outline = _outline(pit)
    barriers = [_barrier(wall, number, origin, outline, strata) for number, wall in enumerate(walls, 1)]
    return Layout(
        origin=origin,
        radius=ground.radius_of_influence,
        water_level=ground.water_level,
        strata=strata,
        pit=outline,
        walls=tuple(sorted(barriers, key=lambda wall: -wall.inner.area)),
        bores=tuple(bore for well in wells for bore in _bores(well, origin, strata)),
        points={point.name: np.array([*_snap(point.at[:2] - origin), point.at[2]]) for point in points},
        mesh=mesh,
    )


def _snap(values: ArrayLike) -> Floats:
    """Round to a micrometre, so that a site in survey coordinates gets the same mesh as at the origin."""
    return np.round(np.asarray(values, dtype=float), 6) + 0.0


def _elevation(z: float, strata: Strata) -> float:
    """Return `z`, moved on to an interface that it misses only by rounding."""
    nearest = strata.bounds[np.abs(strata.bounds - z).argmin()]
    return float(nearest if abs(nearest - z) < 10 * limits.TOLERANCE else round(z, 5))


def _outline(pit: Pit | None) -> tuple[Floats, Shape | None]:
    if pit is None or pit.outline is None:
        return np.zeros(2), Circle(pit.radius) if pit and pit.radius else None
    with naming("pit: outline"):
        polygon = Polygon.tidy(pit.outline)
    return polygon.centroid, Polygon(_snap(polygon.corners - polygon.centroid))


def _barrier(wall: Wall, number: int, origin: Floats, outline: Shape | None, strata: Strata) -> Barrier:
    label = f'walls "{wall.name}"' if wall.name else f"walls no. {number}"
    with naming(label):
        inner = outline if wall.path is None else Polygon(_snap(Polygon.tidy(wall.path).corners - origin))
        if inner is None:
            raise InputError("there is no pit for it to follow. Add a [pit], or give the wall a path.")
        outer = inner.grown(wall.thickness)
    return Barrier(label, inner, outer, wall.thickness, wall.k, _elevation(wall.toe, strata))


def _bores(well: Well, origin: Floats, strata: Strata) -> list[Bore]:
    if well.ring is None:
        places = _snap(np.array(well.at) - origin)
    else:
        places = on_circle(well.ring.radius, np.linspace(0, 2 * math.pi, well.ring.count, endpoint=False))
    top, bottom = (_elevation(z, strata) for z in well.screen)
    names = [f"{well.name}-{number}" for number in range(1, len(places) + 1)]
    alone = well.ring is None and len(places) == 1
    return [Bore(well.name if alone else name, xy, top, bottom, well) for name, xy in zip(names, places, strict=True)]
