"""A project laid out for computation: strata by elevation, single wells, wall faces, and local coordinates."""

import math
from copy import copy
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import shapely

from drypit.model import limits
from drypit.model.barriers import Barrier, strip
from drypit.model.domain import Domain
from drypit.model.enclosing import with_edge
from drypit.model.meshing import Mesh
from drypit.model.patches import Patch, Trench, Water
from drypit.model.shapes import Circle, Floats, Ints, Shape, norm, snap
from drypit.model.site import Ground, Layer, Leaky, Surface, Well
from drypit.model.strata import Strata
from drypit.model.terrain import Terrain

if TYPE_CHECKING:
    from drypit.model.outside.fitting import Outside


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
    domain: Domain
    water_level: float
    """Before pumping, at the origin."""
    strata: Strata
    """The layers; where they slope, their mean round the pit."""
    terrain: Terrain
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
    patches: tuple[Patch, ...] = ()
    waters: tuple[Water, ...] = ()
    trenches: tuple[Trench, ...] = ()
    outside: "Outside | None" = None
    """The mesh that the ground is, if it was made elsewhere."""

    @property
    def radius(self) -> float:
        """The radius of influence, or the furthest that the ground reaches."""
        return self.domain.shape.reach

    @property
    def round(self) -> bool:
        """Whether the ground ends on the radius of influence, all the way round."""
        return isinstance(self.domain.shape, Circle)

    def strata_at(self, xy: Floats) -> Strata:
        """Return the layers at one place, where some may have no thickness. Zones are left out."""
        return self.strata if self.terrain.flat else replace(self.strata, bounds=snap(self.terrain.bounds(xy)))

    def level_as_at(self, xy: Floats) -> "Layout":
        """Return the layout with the column at one place as its typical one."""
        local = self if self.terrain.flat else copy(self)
        vars(local)["strata"] = self.strata_at(xy)
        return local

    @property
    def symmetric(self) -> bool:
        """Whether the ground and its walls look the same in every direction from the origin."""
        circles = all(isinstance(wall.inner, Circle) and wall.plain for wall in self.walls)
        circles &= all(isinstance(patch.fills, Circle) for patch in self.patches)
        return circles and self.round and self.terrain.flat and not (self.waters or self.trenches)

    def rise(self, xy: Floats) -> Floats:
        """Return how much higher than at the origin the regional gradient puts the water."""
        return np.asarray(xy @ self.ground.gradient)

    @cached_property
    def relief(self) -> tuple[float, float]:
        """The highest top and the lowest base of the ground."""
        return float(self.terrain.logs[:, 0].max()), float(self.terrain.logs[:, -1].min())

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
        return level if self.drains and level is not None and level <= self.relief[0] else None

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
        """The levels held on the edge of the ground, in rivers, and beyond the leaky top and base."""
        leaks = (self.ground.leaky_top, self.ground.leaky_base)
        levels = [*self.strata.water_levels.tolist(), *(self.level_beyond(leaky) for leaky in leaks if leaky)]
        if any(self.ground.gradient):
            rises = self.rise(self.domain.shape.corners)
            levels = [level + float(rise) for level in levels for rise in (rises.min(), rises.max())]
        return *levels, *self.open_levels

    @property
    def open_levels(self) -> list[float]:
        """The levels of the boundaries and rivers that have one of their own."""
        levels = [*(edge.level for edge in self.domain.boundaries), *(water.river.level for water in self.waters)]
        return [level for level in levels if level is not None]

    @cached_property
    def outside_levels(self) -> list[float]:
        """The natural levels, the pit's floor, the drains, and each well at its lowest."""
        levels, lowest = list(self.natural_levels), min(self.natural_levels)
        for bore in self.bores:
            fall = bore.well.drawdown if bore.well.slug is None else -bore.well.slug
            levels.append(bore.lowest if fall is None else max(lowest - fall, bore.bottom))
        levels += [trench.drain.level for trench in self.trenches]
        return levels if self.floor is None else [*levels, self.floor]

    @cached_property
    def highest_head(self) -> float:
        """A level that no head can rise above, where rain runs off the top of the ground."""
        top, base = self.terrain.logs[:, [0, -1]].max(axis=0)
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
            faces = (shapely.Polygon(face.corners) for face in (self.pit, wall.inner))
            if wall.inner is self.pit or (wall.closed and shapely.hausdorff_distance(*faces) < limits.SNAP):
                return index
        return None

    @cached_property
    def pit_edge(self) -> Barrier | None:
        """A wall of no height that puts the pit's outline into the mesh, if it is needed and no real one does."""
        needed = self.floor is not None or any(surface.area != "all" for surface in self.surfaces)
        needed |= any(patch.fills is self.pit for patch in self.patches)
        if self.pit is None or not needed or self.pit_face is not None:
            return None
        return strip("the pit's edge", self.pit, 1e-4 * math.sqrt(self.pit.area))

    def with_pit_edge(self) -> "Layout":
        """Return the layout to mesh, which has the pit's edge and the drains among its walls."""
        walls = self.walls if self.pit_edge is None else with_edge(self.walls, self.pit_edge)
        walls += tuple(trench.strip for trench in self.trenches if trench.strip not in walls)
        return self if walls == self.walls else replace(self, walls=tuple(sorted(walls, key=lambda x: -x.inner.area)))

    def zones_within(self, index: int) -> list[int]:
        """Return the zones inside the inner face of a wall."""
        face = self.walls[index].inner
        inner = [j for j, other in enumerate(self.walls) if j > index and face.distance(other.middle) < 0]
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
            if wall.stands and wall.closed and len(held) and (wall.inner.distance(held) < 0.05 + wall.thickness).all()
        ]
        return round_it[-1] if round_it else None

    def highest_level(self, bore: Bore) -> float:
        """Return the highest water level, before pumping, of the layers that a screen is open to."""
        tapped = self.strata_at(bore.xy).between(bore.top, bore.bottom) > 0
        return float(self.strata.water_levels[tapped].max() + self.rise(bore.xy))

    def zones(self, xy: Floats) -> Ints:
        """Return 0 outside all walls, 2j + 1 within wall j, and 2j + 2 where j is the nearest wall around."""
        zones = np.zeros(len(xy), dtype=np.intp)
        for index, wall in enumerate(self.walls):
            if not wall.closed:
                zones[wall.gaps(xy) < -2 * limits.TOLERANCE] = 2 * index + 1
                continue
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
        return wall.gaps(self.bore_xy) - self.bore_radii
