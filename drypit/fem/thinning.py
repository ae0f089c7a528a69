"""One step of coarsening in plan: the columns to keep, and every column as a weighted sum of those."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import pairwise

import numpy as np
from scipy import sparse

from drypit.fem.compiler import kernel
from drypit.fem.factors import Indices
from drypit.meshes.plan import PlanMesh
from drypit.model.shapes import Floats, Ints, norm

_MOST_PARENTS = 6
_FEW_WELLS = 20
_SLENDER = 0.4
_STRONG = 0.25
"""A link, or a weight, counts if it is at least this share of its row's largest."""


@dataclass(frozen=True, eq=False)
class Lines:
    """A wall's columns by station and then across, and the places across of its two faces."""

    columns: Ints
    faces: Ints
    closed: bool = True
    pinned: Ints = field(default_factory=lambda: np.zeros(0, dtype=np.intp))
    """The stations at which the wall changes abruptly, which every level keeps."""

    def renumbered(self, numbers: Ints) -> "Lines":
        return replace(self, columns=numbers[self.columns])


def lines_of(mesh: PlanMesh) -> list[Lines]:
    return [
        Lines(mesh.columns[nodes], np.array(faces), len(nodes) % 2 == 0, pinned)
        for nodes, faces, pinned in zip(mesh.bands, mesh.faces, mesh.pinned, strict=True)
    ]


def lengthwise(lines: list[Lines], xy: Floats) -> Iterator[Ints]:
    """Yield lines along the walls, round each pinned station at which elements are much longer across than along."""
    for band in (band for band in lines if len(band.pinned)):
        columns, (inner, outer) = band.columns, band.faces
        widest = norm(np.diff(xy[columns[:, inner : outer + 1]], axis=1)).max(axis=1)
        onward = norm(xy[np.roll(columns[:, inner], -1)] - xy[columns[:, inner]])
        tight = onward < _SLENDER * widest
        tight[-1] &= band.closed
        stations = np.roll(np.arange(len(columns)), -1 - int(tight.argmin()))
        for run in np.split(stations, 1 + np.flatnonzero(~tight[stations])):
            if len(run) > 1 and np.isin(run, band.pinned).any():
                yield columns[run, inner : outer + 1].T


@dataclass(frozen=True, eq=False)
class Step:
    """Row i of `parents` and `weights` gives column i. `lines` and `wells` hold what is kept of those."""

    parents: Ints
    weights: Floats
    kept: np.ndarray
    lines: list[Lines]
    wells: list[Ints]


def to_linear(cells: Ints, lines: list[Lines], wells: list[Ints], fixed: Ints) -> Step:
    """Keep the triangles' corners."""
    parents = np.empty((cells.max() + 1, 2), dtype=np.intp)
    parents[cells[:, 3:]] = np.stack([cells[:, :3], np.roll(cells[:, :3], -1, axis=1)], axis=-1)
    parents[cells[:, :3]] = cells[:, :3, None]
    kept = np.zeros(len(parents), dtype=bool)
    kept[parents] = True
    kept[fixed] = False
    weights = np.where(parents[:, :1] == parents[:, 1:], [1.0, 0.0], 0.5)
    lines = [Lines(band.columns[::2, ::2], band.faces // 2, band.closed, band.pinned // 2) for band in lines]
    return Step(parents, weights, kept, lines, [rings[::2, ::2] for rings in wells])


def thin_out(ground: sparse.csr_array, xy: Floats, lines: list[Lines], wells: list[Ints]) -> Step:
    """Keep the wells, a quarter of each wall's band, and of the rest enough for each to have a strong neighbour."""
    parents, weights = np.zeros((len(xy), _MOST_PARENTS), dtype=np.intp), np.zeros((len(xy), _MOST_PARENTS))
    # Thin rings first become one column each, and next time join their well.
    coarse_wells = [rings[:1] if len(rings) > 1 else rings[:, :1] for rings in wells]
    if all(rings.size == 1 for rings in wells):
        coarse_wells = _merged(ground, [int(rings[0, 0]) for rings in wells])
    for rings, coarse in zip(wells, coarse_wells, strict=True):
        parents[rings, 0], weights[rings, 0] = coarse, 1
    coarse_lines = []
    for band in lines:
        parents[band.columns, :4], weights[band.columns, :4], thinned = _thin_band(band, xy)
        coarse_lines.append(thinned)
    matrix = ground.indptr, ground.indices, ground.data
    _choose(*matrix, parents, weights)
    kept = np.zeros(len(xy), dtype=bool)
    kept[parents[weights > 0]] = True
    unknown = np.flatnonzero(~weights.any(axis=1))
    for _ in range(2):  # From the neighbours, and then from theirs in turn.
        _spread_out(*matrix, unknown, parents.copy(), weights.copy(), np.zeros(len(xy)), parents, weights)
    return Step(parents, weights, kept, coarse_lines, coarse_wells)


def _merged(ground: sparse.csr_array, wells: list[int]) -> list[Ints]:
    """Return each well's column. Once wells crowd the grid, one that is strongly linked to another takes that one's."""
    leaders = {column: column for column in wells}
    kept: set[int] = set()
    for column in sorted(leaders) if len(leaders) > max(_FEW_WELLS, 0.15 * ground.shape[0]) else ():
        row = slice(*ground.indptr[column : column + 2])
        links = sorted(zip(ground.data[row].tolist(), ground.indices[row].tolist(), strict=True))
        near = (other for link, other in links if other in kept and link < _STRONG * links[0][0])
        leaders[column] = next(near, column)
        kept.add(leaders[column])
    return [np.array([[leaders[column]]]) for column in wells]


def _thin_band(band: Lines, xy: Floats) -> tuple[Ints, Floats, Lines]:
    """Give a band from every other station and those pinned, and from its faces and every other place across."""
    columns, (stations, places) = band.columns, band.columns.shape
    ends = np.unique([0, *band.pinned, stations - (not band.closed)])
    along = _every_other(ends) if stations >= (8 if band.closed else 3) else np.arange(ends[-1] + 1)
    across = _every_other(np.array([0, *band.faces, places - 1]))
    whole = xy[np.vstack([columns, columns[:1]]) if band.closed else columns]
    rows, row_weights = _between(norm(np.diff(whole, axis=0)).mean(axis=1), along)
    sides, side_weights = _between(norm(np.diff(whole, axis=1)).mean(axis=0), across)
    parents = columns[rows[:stations, None, :, None] % stations, sides[:, None]]
    weights = row_weights[:stations, None, :, None] * side_weights[:, None]
    faces, pinned = np.searchsorted(across, band.faces), np.searchsorted(along, band.pinned)
    thinned = Lines(columns[np.ix_(along[along < stations], across)], faces, band.closed, pinned)
    return parents.reshape(stations, places, 4), weights.reshape(stations, places, 4), thinned


def _every_other(kept: Ints) -> Ints:
    return np.unique([*kept, *(place for start, end in pairwise(kept) for place in range(start, end, 2))])


def _between(gaps: Floats, kept: Ints) -> tuple[Ints, Floats]:
    """Return the kept points on either side of each point of a line, and their weights."""
    at = np.append(0, np.cumsum(gaps))
    after = np.maximum(np.searchsorted(kept, np.arange(len(at))), 1)
    ends = np.column_stack([kept[after - 1], kept[after]])
    share = (at - at[ends[:, 0]]) / (at[ends[:, 1]] - at[ends[:, 0]])
    return ends, np.column_stack([1 - share, share])


@kernel
def _choose(starts: Indices, others: Indices, links: Floats, parents: Ints, weights: Floats) -> None:
    """Make its own parent each column that neither has any yet, nor is strongly linked to one that has."""
    for i in range(len(parents)):
        strongest, known = 0.0, 0.0
        for entry in range(starts[i], starts[i + 1]):
            j, pull = others[entry], np.inf if others[entry] == i else -links[entry]
            strongest = max(strongest, -links[entry])
            for place in range(_MOST_PARENTS):
                known = max(known, pull if weights[j, place] > 0 else 0.0)
        if known <= _STRONG * strongest:
            parents[i, 0], weights[i, 0] = i, 1.0


@kernel
def _spread_out(
    starts: Indices,
    others: Indices,
    links: Floats,
    unknown: Ints,
    old_parents: Ints,
    old_weights: Floats,
    sums: Floats,
    parents: Ints,
    weights: Floats,
) -> None:
    """Give each `unknown` column as the mean of its neighbours, weighted by their links, from its chief parents."""
    for i in unknown:
        pulled, diagonal, total = 0.0, 0.0, 0.0
        for entry in range(starts[i], starts[i + 1]):
            j, pull = others[entry], max(-links[entry], 0.0)
            pulled, diagonal = pulled + pull, diagonal + max(links[entry], 0.0)
            for place in range(_MOST_PARENTS):
                sums[old_parents[j, place]] += pull * old_weights[j, place]
        for rank in range(_MOST_PARENTS):
            best = 0
            for entry in range(starts[i], starts[i + 1]):
                for parent in old_parents[others[entry]]:
                    best = parent if sums[parent] > sums[best] else best
            weight = sums[best] if rank == 0 or sums[best] >= _STRONG * weights[i, 0] else 0.0
            parents[i, rank], weights[i, rank], sums[best], total = best, weight, 0.0, total + weight
        for entry in range(starts[i], starts[i + 1]):
            for parent in old_parents[others[entry]]:
                sums[parent] = 0.0
        for rank in range(_MOST_PARENTS):
            weights[i, rank] *= pulled / diagonal / total  # They add up to less than 1 beside the boundary.
