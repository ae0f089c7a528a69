"""Adding the walls' bands to a mesh, and closing the ends of open ones: to a point, or on to what they are joined to."""

from collections.abc import Sequence

import numpy as np

from drypit.meshes.bands import Band
from drypit.meshes.builder import Builder
from drypit.meshes.loops import between
from drypit.model.joints import Joint
from drypit.model.layout import Layout
from drypit.model.shapes import Floats, Ints


class Walls:
    """`loops` holds the loops round what is left of each zone, and `spokes` the nodes across each closed end."""

    def __init__(self, builder: Builder, site: Layout, bands: Sequence[Band], edge: Floats) -> None:
        self._builder, self._bands, self._edge = builder, bands, edge
        self.boundary = builder.add(edge)
        self.nodes = [builder.add(band.grid) for band in bands]
        self.loops: dict[int, list[Ints]] = {0: [self.boundary]}
        self.spokes: list[Ints] = []
        self._zones = [_zones(site, index) for index in range(len(bands))]
        self._blocks = [_blocks(band, zones) for band, zones in zip(bands, self._zones, strict=True)]
        for index, (band, nodes) in enumerate(zip(bands, self.nodes, strict=True)):
            inside, _, outside = self._zones[index]
            if band.run.wall.closed:
                self.loops[inside] = [nodes[:, 0]]
                self.loops[outside].append(nodes[:, -1])
            else:
                first, last = self._close(index, 0), self._close(index, 1)
                self.loops[outside].append(np.concatenate([nodes[:, -1], last[::-1], nodes[::-1, 0], first]))
        for band, nodes, blocks in zip(bands, self.nodes, self._blocks, strict=True):
            builder.add_grid(nodes, band.grid, blocks)

    def _close(self, index: int, end: int) -> Ints:
        """Close one end of a band. Return the nodes of the outline between its two sides there, from the inner."""
        band, row, (ground, wall, _) = self._bands[index], self.nodes[index][-end], self._zones[index]
        if band.run.butted[end]:
            return row[1:-1]
        joint = band.run.ends[end]
        chains = 3 * [self._builder.add(band.points[end, None])] if joint is None else self._landing(joint, end, wall)
        zones = ground, ground if joint is None else wall, ground
        self.spokes.append(self._builder.add_between(_parts(band, row), chains, zones, left=end == 1))
        chain = np.concatenate([chains[0], chains[1][1:], chains[2][1:]])
        inner, outer = (self._builder.midpoint([row[side], chain[side]]) for side in (0, -1))
        return np.concatenate([inner, chain, outer])

    def _landing(self, joint: Joint, end: int, zone: int) -> list[Ints]:
        """Return the nodes that the three parts of a band are joined to.

        A wall that ends on the side of another goes on through that one's band to its face.
        """
        if joint.host is None:
            chain = self.boundary[between(self._edge, joint.landings, closed=True)]
            return [chain[:1], chain, chain[-1:]]
        index = [band.run.wall for band in self._bands].index(joint.host)
        host, nodes = self._bands[index], self.nodes[index]
        if joint.butt is not None:
            order = -1 if joint.butt == end else 1
            return [part[::order] for part in _parts(host, nodes[-joint.butt])][::order]
        face = host.outer_face if joint.outside else host.inner_face
        stations = between(host.grid[:, face], joint.landings, closed=joint.host.closed)
        self._blocks[index][stations[1::2] // 2, slice(face // 2, None) if joint.outside else slice(face // 2)] = zone
        chain = nodes[stations, -joint.outside]
        return [chain[:1], chain, chain[-1:]]


def _parts(band: Band, row: Ints) -> list[Ints]:
    """Return the nodes across a band: up to the inner face, through the wall, and from the outer face."""
    return [row[: band.inner_face + 1], row[band.inner_face : band.outer_face + 1], row[band.outer_face :]]


def _blocks(band: Band, zones: tuple[int, int, int]) -> Ints:
    """Return the zone of each pair of cells, by element along and then across."""
    parts = np.searchsorted([band.inner_face, band.outer_face], np.arange(1, band.grid.shape[1], 2))
    return np.where(band.walled[:, None], np.array(zones)[parts], zones[2])


def _zones(site: Layout, index: int) -> tuple[int, int, int]:
    """Return the zones beside a wall's inner face, within the wall, and beside its outer face."""
    wall = site.walls[index]
    place = wall.outer.corners[:1] if wall.closed else wall.middle
    around = [2 * j + 2 for j, other in enumerate(site.walls[:index]) if other.inner.distance(place)[0] < 0]
    outside = around[-1] if around else 0
    return 2 * index + 2 if wall.closed else outside, 2 * index + 1, outside
