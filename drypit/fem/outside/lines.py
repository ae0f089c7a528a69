"""Smoothing along lines of nodes. In thin cells, a node is tied far more closely to those across the cell than along it."""

from itertools import combinations

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from drypit.fem.multigrid import factorised
from drypit.model.outside.body import Body
from drypit.model.shapes import Floats, Ints

_THIN = 0.25


def stacks(body: Body) -> Ints:
    """Return a number for each of the body's points, which those share that a chain of short edges joins."""
    found = []
    for block in body.blocks:
        pairs = np.sort(block.corners[:, list(combinations(range(len(block.kind.corners)), 2))], axis=-1)
        lengths = np.linalg.norm(body.points[pairs[..., 0]] - body.points[pairs[..., 1]], axis=-1)
        found.append(pairs[lengths < _THIN * lengths.max(axis=1, keepdims=True)])
    edges = np.unique(np.vstack(found), axis=0)
    lengths = np.linalg.norm(body.points[edges[:, 0]] - body.points[edges[:, 1]], axis=-1)
    # Only the two shortest edges of a point count, so that a chain never branches.
    order = np.lexsort((lengths.repeat(2), edges.ravel()))
    ends, ranks = edges.ravel()[order], np.empty(edges.size, dtype=np.intp)
    ranks[order] = np.arange(edges.size) - np.searchsorted(ends, ends)
    edges = edges[(ranks.reshape(-1, 2) < 2).all(axis=1)]
    links = sparse.coo_array((np.ones(len(edges)), tuple(edges.T)), (len(body.points),) * 2)
    return np.asarray(connected_components(links, directed=False)[1], dtype=np.intp)


class LineSmoother:
    """Gauss-Seidel by whole lines, of which all that do not touch each other are solved at once."""

    def __init__(self, matrix: sparse.csr_array, lines: Ints) -> None:
        from pyamg.graph import vertex_coloring

        count = len(lines)
        members = sparse.csr_array((np.ones(count), (np.arange(count, dtype=np.int32), lines.astype(np.int32))))
        colours = vertex_coloring(sparse.csr_array(members.T @ (abs(matrix) @ members)), method="MIS")[lines]
        self._parts = []
        for own in (np.flatnonzero(colours == colour) for colour in np.unique(colours)):
            rows = matrix[own]
            self._parts.append((own, rows, factorised(rows[:, own].tocsc())))

    def sweep(self, field: Floats, load: Floats, *, back: bool) -> None:
        for own, rows, solve in self._parts[:: -1 if back else 1]:
            field[own] += solve(load[own] - rows @ field)
