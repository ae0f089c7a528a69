"""The plan's part of multigrid: ever fewer columns, and the blocks in which the smoother takes them.

Nothing here depends on the layers or on how the wells run, so one hierarchy serves every solve on a mesh.
The line of columns across a wall is never split: above the toe its two sides are all but cut off from each
other and below it they are tightly bound, and only whole lines are right for both.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree

from drypit.fem.operator import PlanMatrices
from drypit.meshes.plan import PlanMesh
from drypit.model.shapes import Floats, Ints, norm

_COARSEST = 60
_CHUNK = 160


@dataclass(frozen=True, eq=False)
class Grid:
    """The columns of one level."""

    plan: PlanMatrices
    xy: Floats
    lines: list[Ints]
    """For each wall, its columns by station and then across."""
    wells: list[Ints]
    """For each well, its thin rings by angle and then by radius. The well's own column starts every row."""
    fixed: Ints

    @cached_property
    def screens(self) -> Ints:
        return np.array([columns[0, 0] for columns in self.wells], dtype=np.intp)


@dataclass(frozen=True, eq=False)
class Schedule:
    """The order of a sweep. Blocks come in chunks, and chunks of one colour share no element."""

    members: Ints
    starts: Ints
    reach: Ints
    """For each block, how far apart along it two neighbouring columns can be."""
    block_of: Ints
    place: Ints
    colours: list[list[int]]
    """For each colour, the blocks at which its chunks start, and its end."""


@dataclass(frozen=True, eq=False)
class Level:
    """A grid, and the way to the next coarser one."""

    grid: Grid
    schedule: Schedule
    interpolation: sparse.csr_array
    restriction: sparse.csr_array
    kept: np.ndarray


def hierarchy(mesh: PlanMesh, plan: PlanMatrices) -> tuple[list[Level], Grid]:
    """Return the levels from the finest, and the coarsest grid."""
    xy = np.empty((plan.count, 2))
    xy[mesh.columns] = mesh.xy
    collars = [
        mesh.columns[nodes[:, : 2 * collar.thin + 1]]
        for collar, nodes in zip(mesh.collars, mesh.collar_nodes, strict=True)
    ]
    lines = [mesh.columns[nodes] for nodes in mesh.bands]
    grid = Grid(plan, xy, lines, collars, mesh.columns[mesh.boundary])
    step = _to_linear(mesh.columns[mesh.cells], grid)
    levels = []
    while True:
        interpolation = _narrow(step.weights[:, step.kept])
        levels.append(Level(grid, _schedule(grid), interpolation, _narrow(interpolation.T.tocsr()), step.kept))
        number = np.cumsum(step.kept) - 1
        lines, wells = ([number[columns] for columns in group] for group in (step.lines, step.wells))
        grid = Grid(grid.plan.coarsened(interpolation), grid.xy[step.kept], lines, wells, grid.fixed[:0])
        if grid.plan.count <= _COARSEST:
            return levels, grid
        step = _thin_out(grid)
        if step.kept.mean() > 0.8:
            return levels, grid


@dataclass(frozen=True, eq=False)
class _Step:
    """The columns that a coarser grid keeps, and every column as a weighted sum of those."""

    weights: sparse.csr_array
    kept: np.ndarray
    lines: list[Ints]
    wells: list[Ints]


def _narrow(matrix: sparse.csr_array) -> sparse.csr_array:
    """Return a copy with the 32-bit indices that pyamg and the kernels take."""
    return sparse.csr_array(
        (matrix.data.copy(), matrix.indices.astype(np.int32), matrix.indptr.astype(np.int32)), matrix.shape
    )


def _to_linear(cells: Ints, grid: Grid) -> _Step:
    """Keep the triangles' corners."""
    count = grid.plan.count
    parents = np.empty((count, 2), dtype=np.intp)
    parents[cells[:, 3:]] = np.stack([cells[:, :3], np.roll(cells[:, :3], -1, axis=1)], axis=-1)
    parents[cells[:, :3]] = cells[:, :3, None]
    kept = np.zeros(count, dtype=bool)
    kept[parents] = True
    kept[grid.fixed] = False
    places = np.repeat(np.arange(count), 2), parents.ravel()
    halves = sparse.csr_array((np.full(2 * count, 0.5), places), (count, count))
    return _Step(halves, kept, [lines[::2, ::2] for lines in grid.lines], [rings[::2, ::2] for rings in grid.wells])


def _thin_out(grid: Grid) -> _Step:
    """Keep the wells, every other line across each wall, and Ruge and Stüben's choice of the rest."""
    from pyamg.classical.split import RS
    from pyamg.strength import classical_strength_of_connection

    ground = _narrow(grid.plan.laplacian)
    strong = classical_strength_of_connection(ground, theta=0.25, norm="min")
    kept = RS(strong).astype(bool)
    free = np.ones(len(kept), dtype=bool)
    # Thin rings first become one column each, and next time join their well.
    wells = [rings[:1] if len(rings) > 1 else rings[:, :1] for rings in grid.wells]
    leader = np.full(len(kept), -1)
    for rings, coarse in zip(grid.wells, wells, strict=True):
        leader[rings] = coarse
    tied = np.flatnonzero(leader >= 0)
    known = sparse.csr_array((np.ones(len(tied)), (tied, leader[tied])), ground.shape)
    free[tied], kept[tied] = False, leader[tied] == tied
    lines = []
    for columns in grid.lines:
        weights, coarse = _along_wall(columns, grid.xy)
        known += weights
        lines.append(coarse)
        free[columns] = kept[columns] = False
        kept[coarse] = True
    kept |= free & (strong @ (kept | ~free) == 0)
    known += sparse.diags_array((kept & free).astype(float))
    return _Step(_spread_out(ground, known, free & ~kept), kept, lines, wells)


def _along_wall(columns: Ints, xy: Floats) -> tuple[sparse.csr_array, Ints]:
    """Return the weights that give a band from every other station."""
    stations = np.arange(len(columns))
    kept = stations[::2] if len(stations) >= 8 else stations
    gaps = norm(np.roll(xy[columns], -1, axis=0) - xy[columns]).mean(axis=1)
    is_kept = np.isin(stations, kept)
    before, after = (
        np.where(is_kept, stations, stations - 1),
        np.where(is_kept, stations, (stations + 1) % len(stations)),
    )
    share = np.broadcast_to((gaps / (gaps + gaps[stations - 1]))[:, None], columns.shape)
    places = np.tile(columns.ravel(), 2), np.append(columns[before], columns[after])
    return sparse.csr_array((np.append(share, 1 - share), places), (len(xy), len(xy))), columns[kept]


def _spread_out(stiffness: sparse.csr_array, known: sparse.csr_array, unknown: np.ndarray) -> sparse.csr_array:
    """Interpolate the `unknown` columns as weighted means of their neighbours, and of theirs in turn."""
    pull = -stiffness.minimum(0)
    diagonal = stiffness.maximum(0).sum(axis=1)
    wanted = unknown * pull.sum(axis=1) / np.where(unknown, diagonal, 1)  # Below 1 beside the boundary.

    def scaled(weights: sparse.csr_array) -> sparse.csr_array:
        return sparse.diags_array(wanted / np.maximum(weights.sum(axis=1), 1e-300)) @ weights

    weights = pull @ (known + scaled(pull @ known))
    rows = np.repeat(np.arange(len(unknown)), np.diff(weights.indptr))
    weights.data[weights.data < 0.25 * weights.max(axis=1).toarray().ravel()[rows]] = 0
    return sparse.csr_array(known + scaled(weights))


def _schedule(grid: Grid) -> Schedule:
    """Order the lines across walls, those across thin rings, and every other column as a block of its own."""
    count = grid.plan.count
    leader, place = np.arange(count), np.zeros(count, dtype=np.intp)
    for lines in [*grid.lines, *(rings[:, int(len(rings) > 1) :] for rings in grid.wells)]:
        leader[lines], place[lines] = lines[:, :1], np.arange(lines.shape[1])
    free = np.setdiff1d(np.arange(count), grid.fixed, assume_unique=True)
    sizes = np.bincount(leader[free], minlength=count)
    leaders = np.flatnonzero(sizes)
    leaders = leaders[KDTree(grid.xy[leaders], leafsize=4).indices]  # Near in plan, near in the sweep.
    chunks = np.unique(np.cumsum(sizes[leaders] ** 1.3) // _CHUNK, return_inverse=True)[1]

    chunk_of = np.zeros(count, dtype=np.intp)
    chunk_of[leaders] = chunks
    member = sparse.csr_array((np.ones(len(free)), (free, chunk_of[leader[free]])), (count, chunks[-1] + 1))
    colours = _colour(sparse.csr_array(member.T @ grid.plan.neighbours @ member))[chunks]
    order = np.argsort(colours, kind="stable")
    leaders, chunks, colours = leaders[order], chunks[order], colours[order]

    block_of = np.full(count, -1)
    block_of[leaders] = np.arange(len(leaders))
    block_of = block_of[leader]
    links = grid.plan.neighbours.tocoo()
    within = (block_of[links.row] == block_of[links.col]) & (links.row != links.col) & (block_of[links.row] >= 0)
    reach = np.zeros(len(leaders), dtype=np.intp)
    np.maximum.at(reach, block_of[links.row[within]], place[links.row[within]] - place[links.col[within]])
    cuts = np.flatnonzero(np.diff(chunks, prepend=-1, append=-1))
    ends = np.flatnonzero(np.diff(colours, prepend=-1, append=-1))
    return Schedule(
        members=free[np.lexsort((place[free], block_of[free]))],
        starts=np.append(0, np.cumsum(sizes[leaders])),
        reach=reach,
        block_of=block_of,
        place=place,
        colours=[cuts[(cuts >= start) & (cuts <= end)].tolist() for start, end in pairwise(ends)],
    )


def _colour(graph: sparse.csr_array) -> Ints:
    """Give each vertex the first colour that none of its neighbours has."""
    colours = [-1] * graph.shape[0]
    for vertex, (start, end) in enumerate(pairwise(graph.indptr.tolist())):
        taken = {colours[other] for other in graph.indices[start:end].tolist()}
        colours[vertex] = min(set(range(len(taken) + 1)) - taken)
    return np.array(colours)
