"""A project laid out for computation: strata by elevation, single wells, wall faces, and local coordinates."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import shapely
from numpy.typing import ArrayLike

from drypit.errors import InputError, naming
from drypit.model import limits
from drypit.model.shapes import Circle, Floats, Ints, Polygon, Shape, norm, on_circle
from drypit.model.site import Ground, Layer, Leaky, Mesh, Pit, Surface, Wall, Well

if TYPE_CHECKING:
    from drypit.model.project import Project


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

    def perches(self, z: Floats) -> Floats:
        """Return, for each elevation, the top of the next much tighter layer at or below it, or else the base."""
        ease = np.sqrt(self.k * self.kv)
        tops = np.append(self.bounds[1:-1][ease[1:] < 0.1 * ease[:-1]], self.bounds[-1])
        return tops[np.searchsorted(-tops, -z - limits.TOLERANCE).clip(max=len(tops) - 1)]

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
    ss: float | None = None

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

    def asked_rate(self, time: float | None) -> float | None:
        """Return the rate asked of the well from `time` on: 0 while it is off, and None while it holds a level.

        In the steady state, which has no time, every well runs, at the largest rate of its schedule.
        """
        well = self.well
        if well.slug is not None or (time is not None and not well.start <= time < (well.stop or math.inf)):
            return 0.0
        if well.schedule is None:
            return well.rate
        if time is None:
            return max((rate for _, rate in well.schedule), key=abs)
        return next((rate for start, rate in reversed(well.schedule) if start <= time), 0.0)

    @property
    def lowest(self) -> float:
        """The lowest that the pump draws the water."""
        return max(level for level in (self.bottom, self.well.level, self.well.lowest_level) if level is not None)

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
    ground: Ground
    layers: tuple[Layer, ...]
    surfaces: tuple[Surface, ...]
    times: Floats | None
    formation_level: float | None

    @property
    def has_soils(self) -> bool:
        return any(layer.soil for layer in self.layers)

    @property
    def drains(self) -> bool:
        """Whether the ground may be less than saturated, which makes the flow nonlinear."""
        return self.ground.unconfined or self.has_soils

    @property
    def floor(self) -> float | None:
        """The level to which the pit is dug, where that takes away ground that water can seep from."""
        level = self.formation_level
        return level if self.drains and level is not None and level <= self.strata.bounds[0] else None

    @cached_property
    def lowest_head(self) -> float:
        """A level that no head can fall below."""
        if any(surface.flux is None for surface in self.surfaces):
            return -math.inf
        return min(self.outside_levels)

    def level_beyond(self, leaky: Leaky) -> float:
        return self.water_level if leaky.level is None else leaky.level

    @cached_property
    def natural_levels(self) -> tuple[float, ...]:
        """The levels held on the boundary, and beyond the leaky top and base."""
        leaks = (self.ground.leaky_top, self.ground.leaky_base)
        return *self.strata.water_levels.tolist(), *(self.level_beyond(leaky) for leaky in leaks if leaky)

    @cached_property
    def outside_levels(self) -> list[float]:
        """The natural levels, the pit's floor, and each well at its lowest."""
        levels, lowest = list(self.natural_levels), min(self.natural_levels)
        for bore in self.bores:
            fall = bore.well.drawdown if bore.well.slug is None else -bore.well.slug
            levels.append(bore.lowest if fall is None else max(lowest - fall, bore.bottom))
        return levels if self.floor is None else [*levels, self.floor]

    @cached_property
    def highest_head(self) -> float:
        """A level that no head can rise above, where rain runs off the top of the ground."""
        top, base = self.strata.bounds[[0, -1]]
        levels = [*self.natural_levels, top if self.ground.rainfall else None]
        for surface in self.surfaces:
            on_top = surface.on == "top"
            levels.append(
                math.inf if surface.flux and not on_top else (top if on_top else base) + (surface.pressure_head or 0)
            )
        highest = max(level for level in levels if level is not None)
        for well in (bore.well for bore in self.bores):
            injects = min([well.rate or 0, *(rate for _, rate in well.schedule or ())]) < 0
            levels += [math.inf if injects else well.level, highest + (well.slug or -(well.drawdown or 0))]
        return float(max(level for level in levels if level is not None))

    @cached_property
    def events(self) -> Floats:
        """The times, from 0, at which a pump starts, stops or changes its rate."""
        wells = {bore.well for bore in self.bores}
        times = [time for well in wells for time in (well.start, well.stop or 0, *(t for t, _ in well.schedule or ()))]
        return np.unique([0.0, *times])

    @cached_property
    def pit_face(self) -> int | None:
        """The index of the wall whose inner face is the pit's outline."""
        for index, wall in enumerate(self.walls if self.pit else ()):
            assert self.pit is not None
            if (
                wall.inner is self.pit
                or shapely.hausdorff_distance(*map(shapely.Polygon, (self.pit.corners, wall.inner.corners))) < 0.05
            ):
                return index
        return None

    @cached_property
    def pit_edge(self) -> Barrier | None:
        """A wall of no height that puts the pit's outline into the mesh, if it is needed and no real one does."""
        needed = self.floor is not None or any(surface.area != "all" for surface in self.surfaces)
        if self.pit is None or not needed or self.pit_face is not None:
            return None
        width = 1e-4 * math.sqrt(self.pit.area)
        return Barrier("the pit's edge", self.pit, self.pit.grown(width), width, 0.0, float(self.strata.bounds[0]))

    def with_pit_edge(self) -> "Layout":
        """Return the layout to mesh."""
        if self.pit_edge is None:
            return self
        return replace(self, walls=tuple(sorted((*self.walls, self.pit_edge), key=lambda wall: -wall.inner.area)))

    def zones_within(self, index: int) -> list[int]:
        """Return the zones inside the inner face of a wall."""
        face = self.walls[index].inner
        inner = [j for j, other in enumerate(self.walls) if j > index and face.distance(other.outer.corners[:1]) < 0]
        return [2 * index + 2, *(2 * j + side for j in inner for side in (1, 2))]

    @cached_property
    def bore_xy(self) -> Floats:
        return np.array([bore.xy for bore in self.bores]).reshape(-1, 2)

    @cached_property
    def bore_radii(self) -> Floats:
        return np.array([bore.radius for bore in self.bores])

    @cached_property
    def pit_wall(self) -> int | None:
        """The index of the innermost wall round the pit, or round the wells if there is no pit."""
        held = self.bore_xy if self.pit is None else self.pit.around(16)
        round_it = [
            index
            for index, wall in enumerate(self.walls)
            if wall.toe < self.strata.bounds[0]
            and len(held)
            and (wall.inner.distance(held) < 0.05 + wall.thickness).all()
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


def lay_out(project: "Project") -> Layout:
    """Return the layout of a project."""
    ground, layers, pit = project.ground, project.layers, project.pit
    strata = Strata(
        names=tuple(layer.name for layer in layers),
        bounds=_snap(ground.top - np.cumsum([0, *(layer.thickness for layer in layers)])),
        k=np.array([layer.k for layer in layers]),
        kv=np.array([layer.kv for layer in layers]),
        water_levels=np.array([ground.water_level if x.water_level is None else x.water_level for x in layers]),
    )
    origin, outline = _outline(pit)
    barriers = [_barrier(wall, number, origin, outline, strata) for number, wall in enumerate(project.walls, 1)]
    return Layout(
        origin=origin,
        radius=ground.radius_of_influence,
        water_level=ground.water_level,
        strata=strata,
        pit=outline,
        walls=tuple(sorted(barriers, key=lambda wall: -wall.inner.area)),
        bores=tuple(bore for well in project.wells for bore in _bores(well, origin, strata)),
        points={point.name: np.array([*_snap(point.at[:2] - origin), point.at[2]]) for point in project.points},
        mesh=project.mesh,
        ground=ground,
        layers=layers,
        surfaces=project.surfaces,
        times=None if project.time is None else np.unique(project.time.report),
        formation_level=None if pit is None or pit.formation_level is None else _elevation(pit.formation_level, strata),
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
    return Barrier(label, inner, outer, wall.thickness, wall.k, _elevation(wall.toe, strata), wall.ss)


def _bores(well: Well, origin: Floats, strata: Strata) -> list[Bore]:
    if well.ring is None:
        places = _snap(np.array(well.at) - origin)
    else:
        places = on_circle(well.ring.radius, np.linspace(0, 2 * math.pi, well.ring.count, endpoint=False))
    top, bottom = (_elevation(z, strata) for z in well.screen)
    names = [f"{well.name}-{number}" for number in range(1, len(places) + 1)]
    alone = well.ring is None and len(places) == 1
    return [Bore(well.name if alone else name, xy, top, bottom, well) for name, xy in zip(names, places, strict=True)]
