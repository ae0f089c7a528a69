"""A well of its true radius among cells of any size.

Cells wider than a bore cannot follow the logarithm round it, and act as if it had an apparent radius of their own
(Kohsaka). That radius is measured here at points all over the bore's face: the cells round the well are solved alone,
under Thiem's flow, and what they fall short of Thiem's level is the logarithm of the apparent over the true radius.
The well then draws on each point through just that much more ground.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from drypit.fem.outside.elements import Elements
from drypit.fem.outside.linear import Solver
from drypit.model.layout import Bore, Layout
from drypit.model.outside.body import Body, Spots
from drypit.model.shapes import Floats, Ints, norm, on_circle

_LEAST = 3e-4
"""The logarithm for cells that need no correction at all."""


@dataclass(frozen=True, eq=False)
class Screen:
    """Rings of points on a bore's face, from the bottom up."""

    bore: Bore
    z: Floats
    reads: sparse.csr_array
    """Gives the field at each point."""
    conductances: Floats
    """From the well to each point, by ring."""
    transmissivities: Floats
    """Of the ground that each ring stands for."""
    cells: Ints
    """Those round the well."""
    thiem: sparse.csr_array
    """As a column, what those make of -ln(distance / radius)."""

    def drops(self, unknown: int) -> sparse.csr_array:
        """Return the matrix that gives the drawdown at the well's face, which is this unknown, less that at each point."""
        count = self.reads.shape[0]
        return (
            sparse.csr_array((np.ones(count), np.full(count, unknown), np.arange(count + 1)), self.reads.shape)
            - self.reads
        )

    def links(self, unknown: int) -> sparse.csr_array:
        """Return the conductance between the well and the nodes."""
        drops = self.drops(unknown)
        return sparse.csr_array(drops.T @ (sparse.diags_array(self.conductances.ravel()) @ drops))

    def corrections(self, unknown: int, own: Floats, spots: Spots, values: sparse.csr_array) -> sparse.csr_array:
        """Return what must be added to `values`, which reads some points, for the part of the logarithm that it misses."""
        bore = self.bore
        near = np.flatnonzero((own[:, -1] <= bore.top + 1e-6) & (own[:, -1] >= bore.bottom - 1e-6))
        near = near[np.isin(spots.cells[near], self.cells)]
        distances = _distances(bore, own[near]) / bore.radius
        inside, near, distances = near[distances <= 1.001], near[distances > 1.001], distances[distances > 1.001]
        missing = -np.log(distances) - (values[near] @ self.thiem).toarray()[:, 0]
        rings = np.searchsorted((self.z[1:] + self.z[:-1]) / 2, own[near, -1])
        shares = self.conductances / (2 * math.pi * self.transmissivities[:, None])
        means = sparse.csr_array((shares.ravel(), np.arange(shares.size), shares.shape[1] * np.arange(len(shares) + 1)))
        added = sparse.csr_array((missing, (near, rings)), (len(own), len(self.z))) @ (means @ self.drops(unknown))
        face = sparse.csr_array((np.ones(len(inside)), (inside, np.full(len(inside), unknown))), values.shape)
        return added + face - sparse.csr_array((np.ones(len(inside)), (inside, inside)), (len(own),) * 2) @ values


def screen_in(site: Layout, bore: Bore, elements: Elements, k: Floats, kv: Floats, size: int) -> Screen:
    """Return a bore's screen, for a field of `size` unknowns."""
    body = elements.body
    z, lengths, spots, count = _rings(site, bore, body, elements.order)
    reads, shares = elements.values(spots, size), k[spots.cells].reshape(-1, count) * lengths[:, None] / count
    cells = _round_about(body, spots.cells)
    thiem = _thiem(site, bore, elements, elements.conductance(k, kv, cells, size), cells, reads.T @ shares.ravel())
    logs = -(reads @ thiem).reshape(-1, count)
    # Where the cells are small the logarithm is next to nothing, and may have either sign. Each ring keeps its mean.
    means = np.maximum(logs.mean(axis=1, keepdims=True), _LEAST)
    logs = np.maximum(logs, means / 2)
    logs *= means / logs.mean(axis=1, keepdims=True)
    open_ = (z < bore.top) & (z > bore.bottom)
    reads, conductances = reads[np.flatnonzero(open_.repeat(count))], (2 * math.pi * shares / logs)[open_]
    return Screen(
        bore, z[open_], reads, conductances, shares[open_].sum(axis=1), cells, sparse.csc_array(thiem[:, None]).tocsr()
    )


def _distances(bore: Bore, own: Floats) -> Floats:
    return own[:, 0] if own.shape[1] == 2 else norm(own[:, :2] - bore.xy)


def _rings(site: Layout, bore: Bore, body: Body, order: int) -> tuple[Floats, Floats, Spots, int]:
    """Return rings through the whole depth of the ground: elevations, lengths, spots, and the points in each."""
    bounds = site.terrain.bounds(bore.xy)
    fixed, count = np.append(bounds, [bore.top, bore.bottom]), 1 if body.dimension == 2 else 8

    def spots_at(z: Floats) -> Spots:
        xy = bore.xy + on_circle(bore.radius, 2 * math.pi * (np.arange(count) + 0.3) / count)
        return body.find(body.own(np.column_stack([np.tile(xy, (len(z), 1)), z.repeat(count)])))

    ends = np.unique([*fixed, *np.linspace(bounds[-1], bounds[0], 40)])
    for _ in range(3):  # Each pass finds cells that the last one stepped over.
        cells = np.unique(spots_at((ends[1:] + ends[:-1]) / 2).cells)
        low, high = (own[cells] for own in body.extents)
        ends = _merged(fixed, np.append(low[:, -1], high[:, -1]), 0.5 * np.tile((high - low)[:, -1], 2))
    if body.dimension == 3:
        count = int(np.clip(2 * math.pi * bore.radius * (order + 1) / np.quantile((high - low)[:, :2], 0.2), 8, 128))
    shares, weights = np.polynomial.legendre.leggauss(order + 1)
    halves = np.diff(ends)[:, None] / 2
    z, lengths = (ends[:-1, None] + halves * (1 + shares)).ravel(), (halves * weights).ravel()
    spots = spots_at(z)
    in_ground = spots.gaps.reshape(-1, count).max(axis=1) < bore.radius
    return z[in_ground], lengths[in_ground], spots[in_ground.repeat(count)], count


def _merged(fixed: Floats, ends: Floats, slack: Floats) -> Floats:
    """Return the `fixed` elevations, and each of `ends` between them that is not within its `slack` of another."""
    kept, order = np.unique(fixed.round(6)), np.argsort(slack, kind="stable")
    for end, own in zip(ends[order].tolist(), slack[order].tolist(), strict=True):
        at = np.searchsorted(kept, end)
        if 0 < at < len(kept) and min(end - kept[at - 1], kept[at] - end) > own / 2:
            kept = np.insert(kept, at, end)
    return kept


def _round_about(body: Body, cells: Ints) -> Ints:
    """Return these cells and all that touch them."""
    touched = np.zeros(len(body.points), dtype=bool)
    for number, _, rows in body.among(np.unique(cells)):
        touched[body.blocks[number].corners[rows]] = True
    return np.flatnonzero(np.concatenate([touched[block.corners].any(axis=1) for block in body.blocks]))


def _thiem(site: Layout, bore: Bore, elements: Elements, matrix: sparse.csr_array, cells: Ints, load: Floats) -> Floats:
    """Solve these cells under Thiem's flow, with his drawdown held all round them and wherever the ground changes."""
    assert site.outside is not None
    faces, regions, chosen = elements.body.faces, site.outside.regions, np.zeros(elements.body.count, dtype=bool)
    chosen[cells] = True
    own = np.flatnonzero(chosen[faces.cells])
    beyond = faces.beyond[own]
    changes = faces.upright[own] & ((beyond < 0) | (regions[beyond] != regions[faces.cells[own]]))
    cut = (beyond >= 0) & ~chosen[beyond]
    own = own[cut | (changes & (_distances(bore, faces.centres[own]) > 1.02 * bore.radius))]
    held, free, field = elements.of_faces(own)[1], np.zeros(len(load), dtype=bool), np.zeros(len(load))
    free[: elements.count] = elements.of_cells(cells)
    free[held], field[held] = False, -np.log(np.maximum(_distances(bore, elements.places[held]) / bore.radius, 1))
    return Solver(elements, matrix, free).solve(matrix.dot, 2 * math.pi * load, field, 1e-6)[0]
