"""Putting the patches of a plan mesh together."""

from collections.abc import Sequence

import numpy as np

from drypit.meshes.collars import Collar
from drypit.meshes.fill import Fill, fill
from drypit.meshes.flaws import check_areas, check_slivers
from drypit.meshes.loops import parted, sides_of, zipped
from drypit.meshes.sizes import Spots
from drypit.meshes.stitching import stitched
from drypit.model.shapes import Floats, Ints, cross, norm

# The two ways to cut a 3 x 3 block of nodes into two triangles: corners first, then the sides' midpoints.
_CUTS = np.array([[[0, 2, 8, 1, 5, 4], [0, 8, 6, 4, 7, 3]], [[0, 2, 6, 1, 4, 3], [2, 8, 6, 5, 7, 4]]])
_FAN = np.array([0, 2, 8, 1, 5, 7])


class Builder:
    """Collects nodes and cells, patch by patch."""

    def __init__(self) -> None:
        self.xy: list[Floats] = []
        self.cells: list[Ints] = []
        self.zones: list[Ints] = []
        self.count = 0

    def add(self, xy: Floats) -> Ints:
        """Add nodes, and return their numbers in the same arrangement."""
        self.xy.append(xy.reshape(-1, 2))
        self.count += len(self.xy[-1])
        return np.arange(self.count - len(self.xy[-1]), self.count).reshape(xy.shape[:-1])

    def add_between(self, rows: Sequence[Ints], chains: Sequence[Ints], zones: Sequence[int], *, left: bool) -> Ints:
        """Join each part of a row of nodes to that of a chain, which lies to its left or its right.

        Return the nodes that this adds, in order along the row.
        """
        xy, first = np.vstack(self.xy), self.count
        fans = [zipped(row[::2], chain[::2], xy) for row, chain in zip(rows, chains, strict=True)]
        given = np.vstack([sides_of(line, closed=False) for line in (*rows, *chains)])
        cells = self._with_midpoints(np.vstack(fans)[:, :: 1 if left else -1], given)
        self._add_cells(cells, np.repeat(zones, [len(fan) for fan in fans]))
        return first + np.argsort(self.xy[-1] @ (xy[rows[-1][-1]] - xy[rows[0][0]]))

    def midpoint(self, ends: Sequence[int]) -> Ints:
        """Return the node between two corners of the cells that were added last, as a list of one."""
        sides = self.cells[-1][:, [[0, 1, 3], [1, 2, 4], [2, 0, 5]]].reshape(-1, 3)
        return sides[np.isin(sides[:, :2], ends).all(axis=1), 2]

    def add_collar(self, collar: Collar, zone: int) -> Ints:
        grid = collar.grid
        if not collar.is_node:
            nodes = self.add(grid)
            self.add_grid(nodes, grid, np.array(zone))
            return nodes
        nodes = np.full(grid.shape[:2], self.add(collar.centre))
        nodes[:, 2] = self.add(grid[:, 2])
        nodes[:, 1] = np.repeat(self.add(grid[::2, 1]), 2)
        self._add_cells(_blocks(nodes)[..., _FAN], np.array(zone))
        return nodes

    def add_triangles(
        self,
        loops: dict[int, list[Ints]],
        growth: float,
        largest: float,
        fill: Fill = fill,
        seams: tuple[Floats, Ints, Spots] | None = None,
    ) -> None:
        """Fill each zone between its loops. The loops' own midpoints keep their sides curved."""
        xy = np.vstack(self.xy)
        zones, areas = zip(*((zone, area) for zone, own in loops.items() for area in parted(own, xy)), strict=True)
        corners = [[xy[loop[::2]] for loop in area] for area in areas]
        check_areas(corners)
        inlay = stitched([[xy[x] for x in area] for area in areas], *seams) if seams and len(seams[0]) else None
        new, filled = fill(corners, growth, largest, inlay)
        rings = [loop for area in areas for loop in area]
        added = self.add(new if inlay is None else np.vstack([inlay.xy, new]))
        triangles = np.concatenate([*(loop[::2] for loop in rings), added])[np.vstack(filled)]
        check_slivers(np.vstack(self.xy)[triangles])
        cells = self._with_midpoints(triangles, np.vstack([sides_of(loop) for loop in rings]))
        self._add_cells(cells, np.repeat(zones, [len(area) for area in filled]))
        self.xy = [_unfolded(np.vstack(self.xy), cells, first_free=self.count - len(self.xy[-1]))]

    def _with_midpoints(self, triangles: Ints, given: Ints) -> Ints:
        """Return six-node cells. Each side but the `given` ones, which have their own, gets a new node."""
        ends = np.stack([triangles, np.roll(triangles, -1, axis=1)], axis=-1).reshape(-1, 2)
        pairs = np.sort(np.vstack([given[:, :2], ends]), axis=1)
        _, first, side = np.unique(pairs @ [self.count, 1], return_index=True, return_inverse=True)
        midpoints = np.empty(len(first), dtype=np.intp)
        is_given = first < len(given)
        midpoints[is_given] = given[first[is_given], 2]
        midpoints[~is_given] = self.add(np.vstack(self.xy)[pairs[first[~is_given]]].mean(axis=1))
        return np.column_stack([triangles, midpoints[side[len(given) :]].reshape(-1, 3)])

    def add_grid(self, nodes: Ints, grid: Floats, zones: Ints) -> None:
        """Cut each block of a grid along its shorter diagonal."""
        corners = _blocks(grid)
        cut = norm(corners[:, :, 0] - corners[:, :, 8]) > 1.001 * norm(corners[:, :, 2] - corners[:, :, 6])
        cells = _blocks(nodes)[..., _CUTS]
        self._add_cells(np.where(cut[..., None, None], cells[:, :, 1], cells[:, :, 0]), zones[..., None])

    def _add_cells(self, cells: Ints, zones: Ints) -> None:
        self.cells.append(cells.reshape(-1, 6))
        self.zones.append(np.broadcast_to(zones, cells.shape[:-1]).ravel())


def _blocks(grid: np.ndarray) -> np.ndarray:
    """Return the 3 x 3 blocks, flattened along a third axis. A grid with an even number of rows closes on its first."""
    closed = grid if len(grid) % 2 else np.concatenate([grid, grid[:1]])
    along, across = len(closed) - 1, grid.shape[1] - 1
    return np.stack([closed[i : i + along : 2, j : j + across : 2] for i in range(3) for j in range(3)], axis=2)


def _unfolded(xy: Floats, cells: Ints, first_free: int) -> Floats:
    """Bend straight sides away from a curved one whose bulge would close up the corner between them."""
    corner = np.stack([cells[:, np.r_[np.roll([0, 1, 2], -k), np.roll([3, 4, 5], -k)]] for k in range(3)]).reshape(
        -1, 6
    )
    for _ in range(20):
        here, ahead, behind, mid_ahead, _, mid_behind = xy[corner.T]
        onward, back = 4 * mid_ahead - 3 * here - ahead, 4 * mid_behind - 3 * here - behind
        lack = 0.35 * cross(ahead - here, behind - here) - cross(onward, back)
        tight = np.flatnonzero(lack > 0)
        if not len(tight):
            break
        for middle, opening in ((3, back[tight, ::-1] * [1, -1]), (5, onward[tight, ::-1] * [-1, 1])):
            free = corner[tight, middle] >= first_free
            shift = opening * (0.3 * lack[tight] / norm(opening) ** 2)[:, None]
            np.add.at(xy, corner[tight[free], middle], shift[free])
    return xy
