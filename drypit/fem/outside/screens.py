"""A well of its true radius and length, among cells of any size.

Cells wider than a bore cannot follow the logarithm round it, and act as if it had an apparent radius of their own
(Kohsaka). That radius is measured here at points all over the screen: the cells round the well are solved alone, under
the flow of its true cone, and what they fall short of the well's level is the loss between the two radii. The well then
draws on each point through just that much more ground.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from drypit.fem.outside.cone import Cone
from drypit.fem.outside.elements import Elements
from drypit.fem.outside.linear import Solver
from drypit.fem.outside.shaft import Shaft
from drypit.model.layout import Bore, Layout
from drypit.model.outside.body import Spots
from drypit.model.shapes import Floats, Ints

_LEAST = 5e-5
"""The loss, over the well's drawdown, for cells that need no correction at all."""
_CLOSE = 5e-5

Corrector = Callable[[Floats, Floats], None]
"""Takes what was read from a field at some points, and the field, and corrects the first in place."""


@dataclass(frozen=True, eq=False)
class Screen:
    """Points on a bore's face, from the bottom up. `unknown`, below, is where a field has the drawdown at that face."""

    shaft: Shaft
    cone: Cone
    z: Floats
    reads: sparse.csr_array
    """Gives the field at each point."""
    conductances: Floats
    """From the well to each point."""
    flows: Floats
    """Through each point, in the cone."""
    transmissivity: float
    cells: Ints
    """Those round the well."""
    coarse: sparse.csr_array
    """As a column, what those make of the cone."""

    def links(self, unknown: int) -> sparse.csr_array:
        """Return the conductance between the well and the nodes."""
        count = len(self.z)
        well = sparse.csr_array((np.ones(count), np.full(count, unknown), np.arange(count + 1)), self.reads.shape)
        return _weighted(well - self.reads, self.conductances)

    def corrector(self, unknown: int, own: Floats, spots: Spots, values: sparse.csr_array) -> Corrector:
        """Return what adds the part of the cone that `values`, the matrix that reads some points, misses."""
        shaft, bore, cone = self.shaft, self.shaft.bore, self.cone
        near = np.flatnonzero(np.isin(spots.cells, self.cells))
        screened = np.abs(own[near, -1] - own[near, -1].clip(bore.bottom, bore.top)) < 1e-6
        inside = near[screened & (shaft.distances(own[near]) <= 1.001 * bore.radius)]
        z, count = shaft.levelled(own[near]), len(cone.k)
        missing = cone.drawdown(shaft.distances(own[near]), z) - (values[near] @ self.coarse).toarray()[:, 0]
        # In each layer the cone is as much deeper as the well takes more from that layer.
        pieces, beside = cone.piece_at(self.z), cone.piece_at(z.clip(*self.z[[0, -1]]))
        shares = self.conductances / np.bincount(pieces, self.flows, count)[pieces]

        def correct(read: Floats, field: Floats) -> None:
            read[near] += missing * np.bincount(pieces, shares * (field[unknown] - self.reads @ field), count)[beside]
            read[inside] = field[unknown]

        return correct


def _weighted(reads: sparse.csr_array, weights: Floats) -> sparse.csr_array:
    return sparse.csr_array(reads.T @ (sparse.diags_array(weights) @ reads))


def screen_in(site: Layout, bore: Bore, elements: Elements, k: Floats, kv: Floats, size: int) -> Screen:
    """Return a bore's screen, for a field of `size` unknowns."""
    shaft = Shaft(site, bore)
    joints, column = shaft.column()
    z, lengths, spots = shaft.rings(joints, elements.order)
    count, cells = len(spots.cells) // len(z), shaft.round_about(spots.cells, joints, column)
    reach = 2 * max(float(shaft.distances(elements.places[elements.of_cells(cells)]).max()), 10 * bore.radius)
    cone = Cone(bore, joints, k[column], kv[column], reach, 0.28 / max(elements.order, 2))
    flows, z = cone.inflows(bore.bottom + np.append(0, np.cumsum(lengths))).repeat(count) / count, z.repeat(count)
    # Where an interface slopes, a point beside it may be in tighter ground than the column has there.
    flows = np.maximum(flows * np.minimum(k[spots.cells] / cone.k[cone.piece_at(z)], 1), 1e-30)
    held, free, field = _rim(elements, cells), np.zeros(size, dtype=bool), np.zeros(size)
    held = held[shaft.distances(elements.places[held]) > 1.02 * bore.radius]
    free[: elements.count], free[held] = elements.of_cells(cells), False
    field[held] = cone.drawdown(shaft.distances(elements.places[held]), shaft.levelled(elements.places[held]))
    reads = elements.values(spots, size)
    conductances, coarse = _calibrated(elements, elements.conductance(k, kv, cells, size), free, field, reads, flows)
    transmissivity = float(lengths @ cone.k[cone.piece_at(z[::count])])
    return Screen(
        shaft, cone, z, reads, conductances, flows, transmissivity, cells, sparse.csc_array(coarse[:, None]).tocsr()
    )


def _rim(elements: Elements, cells: Ints) -> Ints:
    """Return the nodes where these cells meet others, or the side of the mesh."""
    faces = elements.body.faces
    own = np.flatnonzero(np.isin(faces.cells, cells) & ~np.isin(faces.beyond, cells))
    return np.unique(elements.of_faces(own[(faces.beyond[own] >= 0) | faces.upright[own]])[1])


def _calibrated(
    elements: Elements, matrix: sparse.csr_array, free: np.ndarray, held: Floats, reads: sparse.csr_array, flows: Floats
) -> tuple[Floats, Floats]:
    """Return the conductances through which a well with a drawdown of 1 takes these flows, and the field then."""
    field = Solver(elements, matrix, free).solve(matrix.dot, reads.T @ flows, held, 1e-6)[0]
    losses = 1 - reads @ field
    # Where cells are narrow the loss is next to nothing, and may have either sign.
    least = max(0.3 * np.average(np.abs(losses), weights=flows), _LEAST)
    conductances = flows / np.maximum(losses, least)
    if np.average(np.maximum(least - losses, 0), weights=flows) < 2 * _CLOSE:
        return conductances, field
    for _ in range(6):  # Scale them all until the sum is right again, by Newton's method on the resistance.
        linked, load = matrix + _weighted(reads, conductances), reads.T @ conductances
        solver = Solver(elements, linked, free)
        field, alone = (solver.solve(linked.dot, load, start, 1e-7)[0] for start in (field, 0 * held))
        taken = conductances * (1 - reads @ field)
        excess = taken.sum() / flows.sum() - 1
        if abs(excess) < _CLOSE:
            break
        conductances = conductances / np.clip(1 + excess * taken.sum() / (taken @ (1 - reads @ alone)), 0.3, math.inf)
    return conductances, field
