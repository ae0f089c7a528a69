"""Where the ground meets open water: on its edge, under a river, and in a drain."""

import math
from dataclasses import dataclass

import numpy as np
import shapely

from drypit.fem.plans import Triangles
from drypit.fem.regions import centres
from drypit.fem.space import Space
from drypit.model.patches import Trench, Water
from drypit.model.shapes import Floats, Ints, norm

_OPEN = 1e3
"""How many times more freely an open trench takes water than ground as wide as itself would pass it."""


@dataclass(frozen=True, eq=False)
class Contact:
    """Nodes, numbered through a whole field, that each pass conductance × (its head outside - its own) into the ground."""

    name: str
    nodes: Ints
    conductances: Floats
    heads: Floats

    def inflows(self, head: Floats) -> Floats:
        return self.conductances * (self.heads - head.flat[self.nodes])


def held_heads(space: Space) -> Floats:
    """Return the head at each level of the columns that are held, `plan.boundary`."""
    return _beyond(space, space.plan.boundary, space.plan.held_by)


def _beyond(space: Space, columns: Ints, boundaries: Ints) -> Floats:
    site = space.site
    own = np.array([*(x.level for x in site.domain.boundaries), None], dtype=float)[boundaries, None]
    natural = space.at_boundary(site.strata.water_levels - site.water_level) + site.water_level
    return np.where(np.isnan(own), natural + site.rise(space.plan.xy[columns])[:, None], own)


def banks(space: Space) -> list[Contact]:
    """Return the boundaries that have a resistance."""
    found, plan = [], space.plan
    for index, boundary in enumerate(space.site.domain.boundaries):
        if boundary.resistance is not None:
            assert isinstance(plan, Triangles)
            sides = plan.edge[plan.edge_sides == index]
            lengths = np.outer(norm(plan.xy[sides[:, 0]] - plan.xy[sides[:, 1]]), [1 / 6, 1 / 6, 2 / 3])
            lengths = np.bincount(sides.ravel(), lengths.ravel(), len(plan.xy))
            columns = np.flatnonzero(lengths)
            areas = lengths[columns, None] * lumped(space.heights_at(columns))
            heads = _beyond(space, columns, np.full(len(columns), index))
            found.append(_contact(boundary.name, space, columns, areas / boundary.resistance, heads))
    return found


def beds(space: Space) -> list[Contact]:
    return [_bed(space, water) for water in space.site.waters]


def _bed(space: Space, water: Water) -> Contact:
    site, plan, river = space.site, space.plan, water.river
    assert isinstance(plan, Triangles)
    columns, areas = _areas(plan, shapely.contains_xy(water.area, *centres(plan.mesh).T) & (plan.zones % 2 == 0))
    ends = space.elevations[columns, ::2]
    levels = 2 * np.abs(ends - np.minimum(water.bed, ends[:, :1])).argmin(axis=1)
    heads = (
        site.water_level + site.rise(plan.xy[columns]) if river.level is None else np.full(len(columns), river.level)
    )
    return Contact(river.name, columns * len(space.z) + levels, areas / river.resistance, heads)


def drains(space: Space) -> list[Contact]:
    """Return the drains, each of which acts only where the head is above its level."""
    return [_drain(space, trench) for trench in space.site.trenches]


def _drain(space: Space, trench: Trench) -> Contact:
    plan, drain = space.plan, trench.drain
    assert isinstance(plan, Triangles)
    columns, areas = _areas(plan, plan.zones == 2 * space.site.walls.index(trench.strip) + 1)
    screened = space.above(trench.bottom) & ~space.above(trench.top)
    k = space.conductivity[0][plan.region_of(columns)]
    # Flow converges on each wellpoint of a row as if through this much more ground (Hooghoudt; Muskat).
    detour, radius = drain.width / _OPEN, drain.width / 2
    if drain.spacing is not None:
        pitch = drain.spacing / (2 * math.pi)
        detour = max(pitch * math.log(pitch / radius) + radius / 3, detour)
    conductances = areas[:, None] / drain.width * lumped(k * screened * space.heights_at(columns)) / detour
    return _contact(drain.name, space, columns, conductances, np.full(conductances.shape, drain.level))


def lumped(of_elements: Floats) -> Floats:
    """Share out a quantity of each element of a column among the levels, by Simpson's rule."""
    shares = np.zeros((*of_elements.shape[:-1], 2 * of_elements.shape[-1] + 1))
    shares[..., 1::2] = 2 / 3 * of_elements
    shares[..., :-1:2] += of_elements / 6
    shares[..., 2::2] += of_elements / 6
    return shares


def _areas(plan: Triangles, cells: np.ndarray) -> tuple[Ints, Floats]:
    """Return the columns of some cells, and the area that each stands for."""
    areas = np.bincount(plan.cells[cells].ravel(), plan.shares[cells].ravel(), len(plan.xy))
    return np.flatnonzero(areas), areas[areas > 0].astype(float)


def _contact(name: str, space: Space, columns: Ints, conductances: Floats, heads: Floats) -> Contact:
    row, level = np.nonzero(conductances)
    return Contact(name, columns[row] * len(space.z) + level, conductances[row, level], heads[row, level])
