"""The plan's part of multigrid: ever fewer columns, and the blocks in which the smoother takes them.

Nothing here depends on the layers or on how the wells run, so one hierarchy serves every solve on a mesh.
The smoother never splits the line of columns across a wall, and every level keeps both faces: above the toe the two
sides are all but cut off from each other, below it they are tightly bound, and only whole lines are right for both.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from drypit.fem.operator import PlanMatrices
from drypit.fem.schedule import Group, schedule
from drypit.fem.thinning import Lines, Step, lengthwise, lines_of, thin_out, to_linear
from drypit.meshes.plan import PlanMesh
from drypit.model.shapes import Floats, Ints

_COARSEST = 45


@dataclass(frozen=True, eq=False)
class Grid:
    """The columns of one level."""

    plan: PlanMatrices
    xy: Floats
    lines: list[Lines]
    wells: list[Ints]
    """For each well, its thin rings by angle and then by radius. The well's own column starts every row."""
    fixed: Ints
    spokes: tuple[Ints, ...] = ()
    """Lines of columns across the ends of open walls."""

    @cached_property
    def screens(self) -> Ints:
        return np.array([columns[0, 0] for columns in self.wells], dtype=np.intp)


@dataclass(frozen=True, eq=False)
class Level:
    """A grid, and the way to the next coarser one."""

    grid: Grid
    schedule: list[Group]
    interpolation: sparse.csr_array
    restriction: sparse.csr_array
    kept: np.ndarray
    coarse: PlanMatrices

    @cached_property
    def lags(self) -> Ints | None:
        """For each entry, how many batches after its row a forward sweep comes to its column. None if it comes twice."""
        turns, first = np.full(self.grid.plan.count + 1, -1), 0
        for group in self.schedule:
            turns[group.members] = first + np.arange(len(group.members))[:, None, None]
            first += len(group.members)
        if sum((group.members >= 0).sum() for group in self.schedule) > (turns[:-1] >= 0).sum():
            return None
        pattern = self.grid.plan.pattern
        return turns[pattern.others] - turns[pattern.rows]

    @cached_property
    def entry_restriction(self) -> sparse.csr_array:
        """The matrix that takes the entries of any matrix on this grid to those of its Galerkin product."""
        fine, coarse, parents = self.grid.plan.pattern, self.coarse.pattern, self.interpolation
        counts = np.diff(parents.indptr)
        pairs = counts[fine.rows] * counts[fine.others]
        ends = np.append(0, np.cumsum(pairs))
        entry = np.repeat(np.arange(len(pairs)), pairs)
        left, right = np.divmod(np.arange(len(entry)) - ends[entry], counts[fine.others[entry]])
        left, right = left + parents.indptr[fine.rows[entry]], right + parents.indptr[fine.others[entry]]
        targets = coarse.entries(parents.indices[left], parents.indices[right]).astype(np.int32)
        # The coarse pattern lacks any pair whose links in plan are all exactly zero.
        known = (coarse.rows[targets] == parents.indices[left]) & (coarse.others[targets] == parents.indices[right])
        weights, shape = known * parents.data[left] * parents.data[right], (len(coarse.others), len(pairs))
        return sparse.csc_array((weights, targets, ends.astype(np.int32)), shape).tocsr()


def hierarchy(mesh: PlanMesh, plan: PlanMatrices, fixed: Ints) -> tuple[list[Level], Grid]:
    """Return the levels from the finest, and the coarsest grid."""
    xy = np.empty((plan.count, 2))
    xy[mesh.columns] = mesh.xy
    collars = [
        mesh.columns[nodes[:, : 2 * collar.thin + 1]]
        for collar, nodes in zip(mesh.collars, mesh.collar_nodes, strict=True)
    ]
    lines = lines_of(mesh)
    grid = Grid(plan, xy, lines, collars, fixed, tuple(mesh.columns[nodes[None]] for nodes in mesh.spokes))
    step = to_linear(mesh.columns[mesh.cells], lines, collars, grid.fixed)
    levels = []
    while True:
        level, grid = _descend(grid, step)
        levels.append(level)
        if grid.plan.count <= _COARSEST:
            return levels, grid
        step = thin_out(grid.plan.laplacian, grid.xy, grid.lines, grid.wells)
        if step.kept.mean() > 0.85:
            return levels, grid


def _descend(grid: Grid, step: Step) -> tuple[Level, Grid]:
    """Return a grid's level, and the next coarser grid."""
    number = np.cumsum(step.kept) - 1
    used = (step.weights > 0) & step.kept[step.parents]
    starts = np.append(0, np.cumsum(used.sum(axis=1))).astype(np.int32)
    interpolation = sparse.csr_array(
        (step.weights[used], number[step.parents[used]].astype(np.int32), starts), (len(used), number[-1] + 1)
    )
    restriction = interpolation.T.tocsr()
    blocks = [*(band.columns for band in grid.lines), *(rings[:, int(len(rings) > 1) :] for rings in grid.wells)]
    coarse = grid.plan.coarsened(restriction, interpolation)
    groups = schedule(grid.plan, [*blocks, *grid.spokes], grid.fixed, list(lengthwise(grid.lines, grid.xy)))
    level = Level(grid, groups, interpolation, restriction, step.kept, coarse)
    lines = [band.renumbered(number) for band in step.lines]
    wells = [number[columns] for columns in step.wells]
    return level, Grid(coarse, grid.xy[step.kept], lines, wells, grid.fixed[:0])
