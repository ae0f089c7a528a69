"""Lagrange elements of one order on the cells of a body: their nodes, their matrices, and their values at points."""

from collections.abc import Iterable, Iterator
from functools import cached_property

import numpy as np
from scipy import sparse

from drypit.fem.outside.lines import stacks
from drypit.model.outside.body import Body, Spots
from drypit.model.outside.cells import lagrange
from drypit.model.outside.grid import labels
from drypit.model.shapes import Floats, Ints

_ENTRIES = 4_000_000
"""Of the arrays that are worked on at once."""


class Elements:
    """`nodes` has those of each cell, block by block."""

    def __init__(self, body: Body, order: int) -> None:
        self.body, self.order = body, order
        self.bases = [lagrange(block.kind, order) for block in body.blocks]
        self._shares = [lagrange(x.kind, 1).values(own.nodes) for x, own in zip(body.blocks, self.bases, strict=True)]
        keys = self._keys(np.arange(len(body.points)))
        _, first, numbers = np.unique(np.concatenate([x.ravel() for x in keys]), return_index=True, return_inverse=True)
        parts = np.split(np.argsort(np.argsort(first)).astype(np.int32)[numbers], np.cumsum([x.size for x in keys]))
        self.nodes: list[np.ndarray] = [part.reshape(own.shape) for part, own in zip(parts, keys, strict=False)]
        self.count = len(first)

    def _keys(self, corners: Ints) -> list[np.ndarray]:
        """A node is known, from any cell, by the whole-numbered shares that it has of the corners."""
        return [
            labels(corners[block.corners]) @ (shares * self.order**3).round().astype(np.uint64).T
            for block, shares in zip(self.body.blocks, self._shares, strict=True)
        ]

    @cached_property
    def lines(self) -> Ints:
        """A number for each node, which those share that stand in line across thin cells."""
        keys = np.empty(self.count, dtype=np.uint64)
        for nodes, own in zip(self.nodes, self._keys(stacks(self.body)), strict=True):
            keys[nodes] = own
        return np.unique(keys, return_inverse=True)[1]

    @cached_property
    def places(self) -> Floats:
        places = np.empty((self.count, self.body.dimension))
        for block, basis, nodes in zip(self.body.blocks, self.bases, self.nodes, strict=True):
            places[nodes] = block.basis.values(basis.nodes) @ self.body.points[block.nodes]
        return places

    @cached_property
    def from_corners(self) -> sparse.csr_array:
        """The matrix that spreads the values at the corners linearly over all the nodes. Its other columns are empty."""
        columns, weights = np.zeros((self.count, 8), dtype=np.int32), np.zeros((self.count, 8))
        for nodes, shares in zip(self.nodes, self._shares, strict=True):
            padded = np.pad(shares.round(12), ((0, 0), (0, 8 - shares.shape[1])))
            columns[nodes], weights[nodes] = nodes[:, None, padded.argmax(axis=0)], padded
        rows, which = np.nonzero(weights)
        return sparse.csr_array((weights[rows, which], (rows, columns[rows, which])), (self.count, self.count))

    def of_cells(self, cells: Ints) -> np.ndarray:
        """Return which nodes these cells have."""
        chosen = np.zeros(self.count, dtype=bool)
        for number, _, rows in self.body.among(cells):
            chosen[self.nodes[number][rows]] = True
        return chosen

    def of_faces(self, faces: Ints) -> tuple[Ints, Ints]:
        """Return every pair of one of these faces and a node on it."""
        pairs, own = [np.zeros((2, 0), dtype=np.intp)], self.body.faces
        for number, some, rows in self.body.among(own.cells[faces]):
            face, node = np.nonzero(
                self.body.blocks[number].kind.on_faces(self.bases[number].nodes)[own.sides[faces[some]]]
            )
            pairs.append(np.array([faces[some[face]], self.nodes[number][rows[face], node]]))
        found = np.hstack(pairs)
        return found[0], found[1]

    def values(self, spots: Spots, size: int) -> sparse.csr_array:
        """Return the matrix that reads these spots from a field of `size` numbers, whose first are at the nodes."""
        widths = np.array([x.shape[1] for x in self.nodes])[np.searchsorted(self.body.starts, spots.cells, "right") - 1]
        starts = np.append(0, np.cumsum(widths))
        columns, weights = np.empty(starts[-1], dtype=np.int32), np.empty(starts[-1])
        for number, some, rows in self.body.among(spots.cells):
            at = starts[some, None] + np.arange(self.nodes[number].shape[1])
            columns[at], weights[at] = self.nodes[number][rows], self.bases[number].values(spots.local[some])
        return sparse.csr_array((weights, columns, starts), (len(widths), size))

    def conductance(self, k: Floats, kv: Floats, cells: Ints, size: int) -> sparse.csr_array:
        """Return the matrix of ∫ k ∇u·∇v over some cells."""

        def each() -> Iterator[tuple[Ints, Floats]]:
            for number, rows, local, slopes, volumes in self._points(cells, lean=True):
                own = rows + self.body.starts[number]
                eases = np.sqrt(np.column_stack([*[k[own]] * (self.body.dimension - 1), kv[own]]))
                maps = np.linalg.inv(slopes) * eases[:, None, :, None] * np.sqrt(volumes)[..., None, None]
                gradients = (maps @ self.bases[number].slopes(local)).reshape(
                    len(rows), -1, self.nodes[number].shape[1]
                )
                yield self.nodes[number][rows], gradients.swapaxes(1, 2) @ gradients

        return _assembled(each(), size)

    def storage(self, ss: Floats, size: int) -> sparse.csr_array:
        """Return the matrix of ∫ ss uv."""

        def each() -> Iterator[tuple[Ints, Floats]]:
            for number, rows, local, _, volumes in self._points(np.arange(self.body.count), lean=False):
                values, stores = self.bases[number].values(local), volumes * ss[rows + self.body.starts[number], None]
                yield self.nodes[number][rows], (values.T * stores[:, None]) @ values

        return _assembled(each(), size)

    def _points(self, cells: Ints, *, lean: bool) -> Iterator[tuple[int, Ints, Floats, Floats, Floats]]:
        """Yield a block, some of its rows, a Gauss rule, and at each point the derivatives of the map and the volume.

        With `lean`, a straight tetrahedron gets a rule that is exact only for gradients.
        """
        for number, _, rows in self.body.among(cells):
            block = self.body.blocks[number]
            straight = block.nodes.shape[1] == self.body.dimension + 1
            local, weights = block.kind.rule(self.order + 1 - (lean and straight))
            for some in np.array_split(rows, 1 + 3 * len(local) * self.nodes[number][rows].size // _ENTRIES):
                places, slopes = self.body.mapped(block, some, local)
                slopes = slopes[:, :1] if straight else slopes
                yield number, some, local, slopes, np.abs(np.linalg.det(slopes)) * weights * self.body.turned(places)


def _assembled(parts: Iterable[tuple[Ints, Floats]], size: int) -> sparse.csr_array:
    """Add up the matrices of cells. Sums of like size are added first, so that no entry is copied often."""
    sums = [sparse.csr_array((size, size))]
    for nodes, matrices in parts:
        rows, columns = np.broadcast_arrays(nodes[:, :, None], nodes[:, None, :])
        sums.append(sparse.csr_array((matrices.ravel(), (rows.ravel(), columns.ravel())), (size, size)))
        while len(sums) > 1 and sums[-1].nnz > 0.6 * sums[-2].nnz:
            sums.append(sums.pop() + sums.pop())
    return sum(reversed(sums[:-1]), sums[-1])
