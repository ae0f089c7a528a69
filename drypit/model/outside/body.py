"""A mesh as a body in the site's local coordinates: its cells, its faces, and where any point lies in it."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely

from drypit.errors import InputError
from drypit.model.outside.boxes import Boxes
from drypit.model.outside.cells import FACES, lagrange
from drypit.model.outside.grid import Block, Grid, labels
from drypit.model.shapes import Circle, Floats, Ints, norm

_CHUNK = 20_000
_UPRIGHT = 0.5
"""A face whose normal rises by less than this is a side of the ground, and not its top or its base."""
INSIDE = 1e-5
"""Metres by which a point may miss a cell, and still be in it."""


@dataclass(frozen=True, eq=False)
class Spots:
    """Points as cells and local coordinates. A `gap` is how far a point lies from its cell."""

    cells: Ints
    local: Floats
    gaps: Floats

    def __getitem__(self, some: np.ndarray) -> "Spots":
        return Spots(self.cells[some], self.local[some], self.gaps[some])


@dataclass(frozen=True, eq=False)
class Faces:
    """Every face of every cell. `corners` repeats the last where there are fewer than four."""

    cells: Ints
    sides: Ints
    corners: Ints
    labels: np.ndarray
    centres: Floats
    normals: Floats
    """Outward, and of unit length."""
    depths: Floats
    """About how thick the cell is behind it."""

    @cached_property
    def twins(self) -> Ints:
        """The same face in the cell beyond, or -1."""
        order, twins = np.argsort(self.labels, kind="stable"), np.full(len(self.cells), -1)
        same = np.flatnonzero(self.labels[order[1:]] == self.labels[order[:-1]])
        twins[order[same]], twins[order[same + 1]] = order[same + 1], order[same]
        return twins

    @cached_property
    def beyond(self) -> Ints:
        """The cell on the other side, or -1."""
        return np.where(self.twins < 0, -1, self.cells[self.twins])

    @cached_property
    def upright(self) -> np.ndarray:
        return np.abs(self.normals[:, -1]) < _UPRIGHT


class Body:
    """In two dimensions it is a section that turns round the axis, and its coordinates are the radius and z."""

    def __init__(self, grid: Grid, scale: float, origin: Floats) -> None:
        self.blocks, self.origin, self.count, self.dimension = grid.blocks, origin, grid.count, grid.points.shape[1]
        self.points = scale * grid.points - np.append(origin[: self.dimension - 1], 0)
        self.starts = np.cumsum([0, *(len(block.nodes) for block in self.blocks)])

    def among(self, cells: Ints) -> Iterator[tuple[int, Ints, Ints]]:
        """Yield a block's number, where some of its cells stand in `cells`, and their rows in the block."""
        owners = np.searchsorted(self.starts, cells, side="right") - 1
        for number in range(len(self.blocks)):
            own = np.flatnonzero(owners == number)
            for start in range(0, len(own), _CHUNK):
                yield number, own[start : start + _CHUNK], cells[own[start : start + _CHUNK]] - self.starts[number]

    def own(self, points: Floats) -> Floats:
        """Return points that are given by local x, y and z in the body's coordinates."""
        return points if self.dimension == 3 else np.column_stack([norm(points), points[:, 2]])

    def in_plan(self, own: Floats) -> Floats:
        """Return the local x and y of points in the body's coordinates."""
        return own[..., :2] * [1, self.dimension == 3]

    def shown(self, own: Floats) -> str:
        """Return a point in the project's coordinates, for a message."""
        place = (own + np.append(self.origin[: self.dimension - 1], 0)).round(3) + 0.0
        return f"({', '.join(f'{x:.10g}' for x in place)})"

    def turned(self, own: Floats) -> Floats:
        """Return what turns a length or an area of the section into an area or a volume."""
        return 2 * np.pi * own[..., 0] if self.dimension == 2 else np.ones(own.shape[:-1])

    def mapped(self, block: Block, rows: Ints | slice, local: Floats) -> tuple[Floats, Floats]:
        """Return, for the same points of each cell, their places and the derivatives of those by each local coordinate."""
        nodes = self.points[block.nodes[rows]]
        slopes = block.basis.slopes(local).reshape(-1, nodes.shape[1]) @ nodes
        return block.basis.values(local) @ nodes, slopes.reshape(len(nodes), *local.shape, self.dimension)

    @cached_property
    def centres(self) -> Floats:
        return np.vstack([x.basis.values(x.kind.centre[None])[0] @ self.points[x.nodes] for x in self.blocks])

    @cached_property
    def extents(self) -> tuple[Floats, Floats]:
        """The lowest and the highest coordinates of each cell's nodes."""
        low, high = (np.vstack([end(self.points[x.nodes], axis=1) for x in self.blocks]) for end in (np.min, np.max))
        return low, high

    def volume(self, cells: Ints) -> float:
        total = 0.0
        for number, _, rows in self.among(cells):
            local, weights = self.blocks[number].kind.rule(2)
            places, slopes = self.mapped(self.blocks[number], rows, local)
            total += float((np.abs(np.linalg.det(slopes)) * self.turned(places) * weights).sum())
        return total

    @cached_property
    def faces(self) -> Faces:
        rows = []
        for block, start in zip(self.blocks, self.starts, strict=False):
            kind, count = block.kind, len(block.nodes)
            for side, (own, normal) in enumerate(zip(kind.faces, kind.sides[0], strict=True)):
                centres, slopes = self.mapped(block, slice(None), np.array(kind.corners)[own].mean(axis=0)[None])
                outward = np.linalg.solve(slopes[:, 0], normal)
                depths = 1 / np.linalg.norm(outward, axis=1)
                corners = block.corners[:, np.pad(own, (0, 4 - len(own)), mode="edge")]
                known = start + np.arange(count), np.full(count, side), corners, labels(block.corners[:, own]).sum(1)
                rows.append((*known, centres[:, 0], outward * depths[:, None], depths))
        return Faces(*map(np.concatenate, zip(*rows, strict=True)))

    def shadow(self, faces: np.ndarray) -> shapely.Polygon:
        """Return the largest piece of the plan that lies under those of these faces that look upward."""
        corners = self.points[self.faces.corners[faces & (self.faces.normals[:, -1] > 1e-6)]]
        if self.dimension == 2:
            return shapely.Polygon(Circle(float(corners[..., 0].max())).corners)
        pieces = shapely.convex_hull(shapely.multipoints(corners[..., :2]))
        # Rounding leaves hairline cracks between the pieces.
        whole = shapely.union_all(pieces).buffer(1e-4, join_style="mitre").buffer(-1e-4, join_style="mitre")
        return max(shapely.get_parts(whole), key=shapely.area)

    def over(self, faces: Ints, count: int) -> tuple[Spots, Floats, Floats, Ints]:
        """Return the points of a Gauss rule over some faces, their places, the area of each, and its face."""
        cells, sides, found = self.faces.cells[faces], self.faces.sides[faces], []
        for number, some, rows in self.among(cells):
            block = self.blocks[number]
            for side in np.unique(sides[some]):
                corners, on = np.array(block.kind.corners)[block.kind.faces[side]], sides[some] == side
                across, weights = FACES[len(corners)].rule(count)
                flat = lagrange(FACES[len(corners)], 1)
                places, slopes = self.mapped(block, rows[on], local := flat.values(across) @ corners)
                tangents = flat.slopes(across) @ corners @ slopes
                areas = np.sqrt(np.linalg.det(tangents @ tangents.swapaxes(-1, -2))) * weights * self.turned(places)
                places, own = places.reshape(-1, self.dimension), some[on].repeat(len(local))
                found.append((cells[own], np.tile(local, (on.sum(), 1)), places, areas.ravel(), faces[own]))
        cells, local, places, areas, faces = map(np.concatenate, zip(*found, strict=True))
        return Spots(cells, local, np.zeros(len(cells))), places, areas, faces

    def find(self, points: Floats, barred: np.ndarray | None = None) -> Spots:
        """Return the cell that holds each point, or else a near one. `barred` cells are passed over."""
        from scipy.spatial import KDTree

        spots = self.holding(points, barred)
        if len(lost := np.flatnonzero(spots.gaps > INSIDE)):
            self._search(spots, points, lost, self._wide_boxes, barred)
        if len(lost := np.flatnonzero(np.isinf(spots.gaps))):
            open_ = np.arange(self.count) if barred is None else np.flatnonzero(~barred)
            near = KDTree(self.centres[open_]).query(points[lost], k=list(range(1, min(len(open_), 6) + 1)))[1]
            self._try(spots, points, lost.repeat(near.shape[1]), open_[near.ravel()])
        return spots

    def reached(self, points: Floats) -> Spots:
        """Return the spots of points given by local x, y and z. Flat faces may miss a curve by a little, and no more."""
        spots = self.find(self.own(points))
        low, high = (ends[spots.cells] for ends in self.extents)
        for point in points[spots.gaps > 0.05 * (high - low).min(axis=1)][:1]:
            x, y, z = (point + np.append(self.origin, 0)).round(6) + 0.0
            raise InputError(f"({x:.10g}, {y:.10g}, {z:g}) is outside the mesh. Move it, or check [mesh] unit.")
        return spots

    def holding(self, points: Floats, barred: np.ndarray | None = None) -> Spots:
        """Return the cell that holds each point. Where none does, the gap is more than nothing, or infinite."""
        spots = Spots(np.zeros(len(points), dtype=np.intp), np.zeros(points.shape), np.full(len(points), np.inf))
        self._search(spots, points, np.arange(len(points)), self._boxes, barred)
        return spots

    @cached_property
    def _boxes(self) -> Boxes:
        return Boxes(self.extents[0] - INSIDE, self.extents[1] + INSIDE)

    @cached_property
    def _wide_boxes(self) -> Boxes:
        low, high = self.extents
        return Boxes(low - (high - low) / 4, high + (high - low) / 4)

    def _search(self, spots: Spots, points: Floats, some: Ints, boxes: Boxes, barred: np.ndarray | None) -> None:
        for start in range(0, len(some), _CHUNK):
            own = some[start : start + _CHUNK]
            which, cells = boxes.holding(points[own])
            kept = slice(None) if barred is None else ~barred[cells]
            self._try(spots, points, own[which[kept]], cells[kept])

    def _try(self, spots: Spots, points: Floats, which: Ints, cells: Ints) -> None:
        """Move each point's spot to the nearest of the cells that it is paired with, if that is nearer."""
        for number, some, rows in self.among(cells):
            own = which[some]
            local, gaps = self._inverted(self.blocks[number], rows, cells[some], points[own])
            order = np.lexsort((gaps, own))
            best = order[np.diff(own[order], prepend=-1) > 0]
            best = best[gaps[best] < spots.gaps[own[best]]]
            spots.cells[own[best]], spots.local[own[best]] = cells[some[best]], local[best]
            spots.gaps[own[best]] = gaps[best]

    @cached_property
    def _tangent_maps(self) -> Floats:
        """What takes a step from each cell's centre to local coordinates."""
        return np.vstack(
            [np.linalg.inv(self.mapped(x, slice(None), x.kind.centre[None])[1][:, 0]) for x in self.blocks]
        )

    def _inverted(self, block: Block, rows: Ints, cells: Ints, points: Floats) -> tuple[Floats, Floats]:
        """Return the local coordinates of a point in each cell, kept within it, and how far that leaves it off."""
        kind, basis, nodes = block.kind, block.basis, self.points[block.nodes[rows]]
        free = kind.centre + np.einsum("pi,pij->pj", points - self.centres[cells], self._tangent_maps[cells])
        local = kind.clipped(free)
        misses = points - np.einsum("pn,pni->pi", basis.values(local), nodes)
        moving = np.arange(0 if nodes.shape[1] == self.dimension + 1 else len(rows))
        for _ in range(12):  # Newton's method, unless the cell is a straight simplex.
            if not len(moving := moving[np.abs(misses[moving]).max(axis=1) > 1e-10]):
                break
            slopes, before = basis.slopes(local[moving]) @ nodes[moving], local[moving]
            local[moving] = kind.clipped(
                before + np.linalg.solve(slopes.swapaxes(1, 2), misses[moving, :, None])[..., 0]
            )
            misses[moving] = points[moving] - np.einsum("pn,pni->pi", basis.values(local[moving]), nodes[moving])
            steps = np.abs(local[moving] - before).max(axis=1)
            outside = kind.on_faces(before).any(axis=0) & kind.on_faces(local[moving]).any(axis=0)
            moving = moving[steps > np.where(outside, 1e-6, 0)]
        return local, np.linalg.norm(misses, axis=1)
