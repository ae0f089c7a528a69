"""A plan times a column of levels: where the unknowns are, and the matrices of the ground on them."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from drypit.fem.elements import LINE_MASS, LINE_STIFFNESS, column_bands, line_shapes
from drypit.fem.materials import Materials
from drypit.fem.operator import Columnar, Operator
from drypit.fem.plans import Plan, Rings, Triangles, along_line
from drypit.fem.prisms import Prisms
from drypit.meshes.levels import Slopes
from drypit.meshes.stack import Key
from drypit.model.layout import Layout
from drypit.model.shapes import Floats, Ints

_COLLAPSED = 1e-6
"""An element that has thinned to nothing resists like this share of the ground's depth in its loosest soil."""


@dataclass(frozen=True, eq=False)
class Space:
    """The unknowns. A field on it is an array of columns by levels."""

    site: Layout
    plan: Plan
    z: Floats
    """The elevations of the levels: in every column unless there are `slopes`, and then in a typical one."""
    slopes: Slopes | None = None

    @property
    def shape(self) -> tuple[int, int]:
        return self.plan.matrices.count, len(self.z)

    @property
    def unknowns(self) -> int:
        return math.prod(self.shape)

    @property
    def caution(self) -> float:
        """By how much the error may exceed the change from the last mesh."""
        return 1.0

    @cached_property
    def elevations(self) -> Floats:
        """Of every node. Where the levels slope, an element may have no height."""
        if self.slopes is None:
            return np.broadcast_to(self.z, self.shape)
        assert isinstance(self.plan, Triangles)
        xy = self.plan.xy.copy()
        xy[self.plan.screens] = self.site.bore_xy
        return self.slopes.elevations(xy, self.plan.cells)

    @cached_property
    def heights(self) -> Floats:
        """Of the elements in the typical column."""
        return -np.diff(self.z[::2])

    def heights_at(self, columns: ArrayLike) -> Floats:
        return -np.diff(self.elevations[np.asarray(columns), ::2])

    @cached_property
    def layers(self) -> Ints:
        """Of the elements in a column."""
        return self.site.strata.at(self.z[1::2]) if self.slopes is None else self.slopes.layers

    @cached_property
    def interfaces(self) -> Ints:
        """The level of the top of each layer, and of the base."""
        return 2 * np.searchsorted(self.layers, np.arange(len(self.site.layers) + 1))

    def above(self, key: Key) -> np.ndarray:
        """Return which elements lie above the end of a wall, a screen, a zone or the pit, in the columns where it is."""
        if isinstance(key, str) or (self.slopes is not None and math.isfinite(key)):
            assert self.slopes is not None
            return self.slopes.above(key)
        return self.z[1::2] > key

    @cached_property
    def materials(self) -> Materials:
        return Materials(self.site, self.plan.regions, self.layers, self.above)

    @property
    def in_wall(self) -> np.ndarray:
        """For each region, which elements of its column are wall."""
        return self.materials.in_wall

    @property
    def conductivity(self) -> tuple[Floats, Floats]:
        """Horizontal and vertical, for each region and each element of its column."""
        return self.materials.k, self.materials.kv

    @cached_property
    def in_pit(self) -> np.ndarray:
        """Which regions are ground inside the pit's outline. None is, unless the outline is in the mesh."""
        site, zones = self.site, self.plan.regions.zones
        walls = [2 * index + 1 for index, wall in enumerate(site.walls) if wall.stands]
        return np.isin(zones, [] if site.pit_face is None else site.zones_within(site.pit_face)) & ~np.isin(
            zones, walls
        )

    @cached_property
    def pit_columns(self) -> np.ndarray:
        return self.columns_of(self.plan.regions.zones[self.in_pit])

    @cached_property
    def dug(self) -> np.ndarray:
        """For each region, which elements of its column have been dug away."""
        return np.outer(self.in_pit, self.above(math.inf if self.site.floor is None else self.site.floor))

    @cached_property
    def prisms(self) -> Prisms | None:
        """What assembles the matrices, unless they are sums of Kronecker products."""
        site = self.site
        if self.slopes is None and not (
            site.waters or site.trenches or any(x.resistance for x in site.domain.boundaries)
        ):
            return None
        assert isinstance(self.plan, Triangles)
        return Prisms(self.plan, self.elevations, _COLLAPSED * float(np.ptp(self.z) / self.materials.kv.max()))

    def conductance(self, where: np.ndarray | bool = True) -> Columnar:
        """Return the matrix of ∫ k ∇u·∇v, over some elements of each region's column or over all."""
        k, kv = (where * values for values in self.conductivity)
        if self.prisms is not None:
            return self.prisms.matrix(k, kv, 0 * k)
        across = column_bands(LINE_MASS, k * self.heights)
        return Operator(self.plan.matrices, across, column_bands(LINE_STIFFNESS, kv / self.heights))

    def flow_into(self, nodes: np.ndarray, where: np.ndarray, drawdown: Floats) -> float:
        """Return the flow to some nodes through some elements of each region's column."""
        if self.prisms is None:
            return float((self.conductance(where) @ drawdown)[nodes].sum())
        k, kv = (where * values for values in self.conductivity)
        return self.prisms.flow_into(nodes, k, kv, drawdown)

    def storage(self) -> Columnar:
        """Return the matrix of ∫ ss uv."""
        ss = self.materials.ss
        if self.prisms is not None:
            return self.prisms.matrix(0 * ss, 0 * ss, ss)
        stores = column_bands(LINE_MASS, ss * self.heights)
        return Operator(self.plan.matrices, 0 * stores, stores)

    def transmissivity(self, column: int, top: float, bottom: float) -> float:
        """Return that of the ground between two elevations in one column."""
        lengths = -np.diff(self.elevations[column, ::2].clip(bottom, max(top, bottom)))
        return float(lengths @ self.materials.k[self.plan.region_of(column)])

    def columns_of(self, zones: ArrayLike) -> np.ndarray:
        """Return which columns touch these zones."""
        columns = np.zeros(self.shape[0], dtype=bool)
        columns[self.plan.cells[np.isin(self.plan.zones, zones)]] = True
        return columns

    def at_boundary(self, of_layers: Floats) -> Floats:
        """Return a value of each layer on the levels. On an interface, an aquitard yields to an aquifer."""
        values, weights = of_layers[self.layers], self.site.strata.k[self.layers] * self.heights
        levels = np.empty(len(self.z))
        levels[1::2] = values
        levels[::2] = np.convolve(weights * values, [1, 1]) / np.convolve(weights, [1, 1])
        return levels

    def between(self, top: float, bottom: float, column: int | None = None) -> Ints:
        """Return the levels from one elevation down to another, in a column or in the typical one."""
        z, slack = self.z if column is None else self.elevations[column], 1e-9 if self.slopes is None else 2e-4
        levels = np.flatnonzero((z <= top + slack) & (z >= bottom - slack))
        if self.slopes is None or not len(levels):
            return levels
        return np.arange(levels[0] + levels[0] % 2, levels[-1] + 1 - levels[-1] % 2)

    def at_level(self, field: Floats, z: ArrayLike) -> Floats:
        """Return a whole field at one elevation, or at several. Above or below a column, its end stands in."""
        if self.slopes is None:
            levels, weights = along_line(-self.z, -np.atleast_1d(z).astype(float))
            return (field[:, levels] * weights).sum(axis=-1).reshape(len(field), *np.shape(z))
        found = (down_columns(self.elevations, np.full(len(field), one)) for one in np.atleast_1d(z))
        values = [(np.take_along_axis(field, levels, axis=1) * weights).sum(axis=1) for levels, weights in found]
        return np.stack(values, axis=-1).reshape(len(field), *np.shape(z))

    def taken_from(self, other: "Space", field: Floats) -> Floats:
        """Return a field of another mesh of the same site, on this one."""
        plan = other.plan
        in_plan = plan.along(self.plan.xy[:, 0]) if isinstance(plan, Rings) else plan.interpolation(self.plan.xy)
        if self.slopes is None:
            return np.ascontiguousarray(other.at_level(in_plan @ field, self.z))
        columns, theirs = in_plan @ field, in_plan @ other.elevations
        found = (down_columns(theirs, z) for z in self.elevations.T)
        return np.column_stack([(np.take_along_axis(columns, at, axis=1) * shares).sum(axis=1) for at, shares in found])

    def probe(self, points: Floats) -> Callable[[Floats], Floats]:
        """Return the function that reads a field at points given by local x, y and z."""
        if not len(points):
            return lambda field: np.zeros(0)
        places, which = np.unique(points[:, 0] + 1j * points[:, 1], return_inverse=True)
        in_plan = self.plan.interpolation(np.column_stack([places.real, places.imag]))
        if self.slopes is None:
            levels, weights = along_line(-self.z, -points[:, 2])
        else:
            levels, weights = down_columns((in_plan @ self.elevations)[which], points[:, 2])
        return lambda field: ((in_plan @ field)[which[:, None], levels] * weights).sum(axis=1)

    def values(self, field: Floats, points: Floats) -> Floats:
        """Return a field's values at points given by local x, y and z."""
        return self.probe(points)(field)


def down_columns(elevations: Floats, z: Floats) -> tuple[Ints, Floats]:
    """Return the three levels round one elevation in each of these columns, and their weights."""
    ends, rows = elevations[:, ::2], np.arange(len(z))
    element = (ends[:, 1:-1] > z[:, None]).sum(axis=1)
    top, bottom = ends[rows, element], ends[rows, element + 1]
    return 2 * element[:, None] + np.arange(3), line_shapes(((top - z) / np.maximum(top - bottom, 1e-12)).clip(0, 1))
