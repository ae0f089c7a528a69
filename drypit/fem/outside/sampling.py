"""A result on an outside mesh, shown on the columns that drypit's own mesh of the site would have.

The checks and the figures read those. Flows, levels in wells, points and exports come from the outside mesh itself.
"""

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np

from drypit.errors import InputError
from drypit.fem.outside.elements import Elements
from drypit.fem.problems import Problem, check_size
from drypit.fem.space import Space
from drypit.meshes.resolution import Resolution
from drypit.model.meshing import Mesh
from drypit.model.outside.body import Body, Spots
from drypit.model.outside.fitting import Outside
from drypit.model.shapes import Floats

_HIGHEST = 4
_MOST_ENTRIES = 1.2e8
"""In the matrices of all the cells. Beyond this, an order above the second would take too long."""
_BYTES = 45
_MARGIN = 2


@dataclass(frozen=True, eq=False, kw_only=True)
class Sampled(Space):
    """Columns on which to show elements of `order`."""

    order: int

    @property
    def outside(self) -> Outside:
        assert self.site.outside is not None
        return self.site.outside

    @cached_property
    def elements(self) -> Elements:
        return Elements(self.outside.body, self.order)

    @property
    def unknowns(self) -> int:
        return self.elements.count

    @property
    def caution(self) -> float:
        """At a wall's toe or a screen's end the error falls only as the square of the order."""
        return max(1, _MARGIN * (self.order - 1) ** 2 / (2 * self.order - 1))

    def nodes(self) -> tuple[Floats, Spots]:
        """Return each node of each column in the body's coordinates, and where it is in the body."""
        body, zones, levels = self.outside.body, self.plan.zones, len(self.z)
        own = body.own(np.column_stack([self.plan.xy.repeat(levels, axis=0), self.elevations.ravel()]))
        in_ground = self.columns_of(zones[zones % 2 == 0]).repeat(levels)
        walls = self.outside.regions >= self.outside.first_wall
        return own, _found(body, own.tobytes(), in_ground.tobytes(), walls.tobytes())


@lru_cache(maxsize=2)
def _found(body: Body, points: bytes, in_ground: bytes, walls: bytes) -> Spots:
    """Flat faces put a curved wall's face a little out of place, but what stands on that face must read the ground."""
    own, barred = np.frombuffer(points).reshape(-1, body.dimension), np.frombuffer(walls, dtype=bool)
    spots = body.find(own)
    again = np.frombuffer(in_ground, dtype=bool) & barred[spots.cells]
    moved = body.find(own[again], barred)
    spots.cells[again], spots.local[again] = moved.cells, moved.local
    return spots


def sampled(problem: Problem, resolution: Resolution) -> Sampled:
    """Return the space of a problem on an outside mesh. Each step raises the order."""
    site = problem.site
    assert site.outside is not None
    body, order = site.outside.body, 1 + round(resolution.step - problem.first_step)
    if order > _HIGHEST:
        raise InputError("mesh: the order of its elements can be raised no further. Make its cells smaller.")
    sizes = np.array([(len(block.nodes), len(block.kind.lattice(order))) for block in body.blocks], dtype=float)
    entries = sizes[:, 0] @ sizes[:, 1] ** 2
    try:
        check_size(0, _BYTES * entries * (1 if site.times is None else 1.5))
        if order > 2 and entries > _MOST_ENTRIES / (1 if site.times is None else 6):
            raise InputError
    except InputError:
        raise InputError(f"mesh: {body.count:,} cells of order {order} do not fit in memory. Use fewer.") from None
    plain = replace(problem, site=replace(site, mesh=Mesh(), outside=None, times=None))
    space = plain.mesh(Resolution((order > 3) + (problem.radius_of is not None)))
    own = replace(space.site, mesh=site.mesh, outside=site.outside, times=site.times)
    return Sampled(own, space.plan, space.z, space.slopes, order=order)
