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
            shares = np.outer(norm(plan.xy[sides[:, 0]] - plan.xy[sides[:, 1]]), [1 / 6, 1 / 6, 2 / 3])
            lengths = np.bincount(sides.ravel(), shares.ravel(), len(plan.xy))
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
    (k, kv), heights = (values[plan.region_of(columns)] for values in space.conductivity), space.heights_at(columns)
    detour = np.full(len(columns), drain.width / _OPEN)
    if drain.spacing is not None:
        lengths = _mirrored_lengths(k, kv, heights, screened)
        detour = np.maximum(_convergence(drain.spacing, drain.width / 2, lengths), detour)
    conductances = (areas / drain.width / detour)[:, None] * lumped(k * screened * heights)
    return _contact(drain.name, space, columns, conductances, np.full(conductances.shape, drain.level))


def _convergence(spacing: float, radius: float, lengths: Floats) -> Floats:
    """Return the ground, in metres, that resists like the flow's converging on each wellpoint of a row.

    For long screens it is Muskat's logarithm. Each harmonic along the row also spreads past the ends of a short one.
    """
    from scipy.special import iti0k0, k1

    pitch = spacing / (2 * math.pi)
    waves = np.arange(1, 60) / pitch
    turns = np.outer(lengths, waves).clip(1e-9, 1e9)
    past_ends = (1 - 2 / math.pi * (iti0k0(turns.clip(max=40))[1] - 1 / turns + k1(turns))) @ (1 / waves)
    return pitch * math.log(pitch / radius) + radius / 3 - past_ends


def _mirrored_lengths(k: Floats, kv: Floats, heights: Floats, screened: np.ndarray) -> Floats:
    """Return the screen's length as in isotropic ground. An end against tight ground is a mirror, and doubles it."""
    inside, free = np.flatnonzero(screened), np.zeros(len(k))
    for end, beyond in zip(inside[[0, -1]], inside[[0, -1]] + [-1, 1], strict=True) if len(inside) else ():
        free += np.minimum(kv[:, beyond] / kv[:, end], 1) if 0 <= beyond < len(screened) else 0
    return (heights * np.sqrt(k / kv)) @ screened * 2 / np.maximum(free, 1e-9)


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
