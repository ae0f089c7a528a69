"""Solving a Newton step: the same multigrid levels as for confined flow, inside a Krylov iteration."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from drypit.fem.coarsening import Level
from drypit.fem.draining import linear
from drypit.fem.draining.lateral import Flat, Tangent
from drypit.fem.factors import aligned
from drypit.fem.fields import combine, cuts_of, inner
from drypit.fem.lanes import WIDTH
from drypit.fem.multigrid import Blocks, Preconditioner, VCycle, factorised
from drypit.fem.plans import Plan, Triangles
from drypit.fem.threads import spread
from drypit.model.shapes import Floats, Ints

_MOST_ITERATIONS = 15


@dataclass(frozen=True, eq=False)
class Jacobian:
    """The derivative of each node's water balance by the potentials. See `linear` for the parts."""

    across: Flat | Tangent
    bands: Floats
    anchors: Floats | None
    """The conductance from each node to a bank, a river or a drain. A coarse column may miss those, so it sums them."""
    curvature: Floats
    screens: Ints
    wells: Floats

    @cached_property
    def _diagonals(self) -> Floats:
        return self.bands if self.anchors is None else self.bands + self.anchors[:, None] * [[0], [1], [0]]

    @cached_property
    def matrix(self) -> linear.Matrix:
        own = np.full(len(self.bands), -1, dtype=np.int32)
        own[self.screens] = np.arange(len(self.screens))
        return *self.across.arrays, self._diagonals, self.curvature, own, self.wells

    def residual(self, field: Floats, load: Floats) -> Floats:
        result, room = np.empty_like(field), field.shape[1] + WIDTH
        arguments = self.matrix, field, load, result
        spread(lambda *part: linear.residual(*part, aligned(room), *arguments), cuts_of(field.shape))
        return result

    def direct(self, fixed: Ints) -> Preconditioner:
        """Return the exact solver, with no change on the `fixed` columns."""
        count, _, levels = self.bands.shape
        own = np.pad(self._diagonals, ((0, 0), (1, 1), (0, 0)))
        own[self.screens, 2] += self.wells[:, 0]
        for row, left in enumerate((1, -2, 1)):
            for column, right in enumerate((1, -2, 1)):
                own[:, 2 + column - row, row : row + levels - 1 : 2] += left * right * self.curvature
        own[fixed, 2] = 1e30 * np.abs(own).max()
        matrix = replace(self.across.operator(), wells=np.arange(count), extra=own).assembled()
        well, rows, columns = np.nonzero(self.wells[:, 1, :, None] * self.wells[:, 2, None])
        joins = self.wells[well, 1, rows] * self.wells[well, 2, columns]
        places = self.screens[well] * levels + rows, self.screens[well] * levels + columns
        return factorised(matrix + sparse.csc_array((joins, places), matrix.shape))


def preconditioner(jacobian: Jacobian, plan: Plan, areas: Floats, links: Floats | None) -> Preconditioner:
    """Return a multigrid cycle in which each coarse column is as wet as the fine one that it stands on.

    `links` are the conductances down the columns, where those differ by more than their `areas`.
    """
    if not isinstance(plan, Triangles):
        return jacobian.direct(plan.boundary)
    levels, coarsest = plan.hierarchy
    grids = [*(level.grid for level in levels[1:]), coarsest]
    # Each well needs a column to itself.
    grids = [grid for grid in grids if len(set(grid.screens)) == len(grid.screens)]
    levels, smoothers = levels[: len(grids)], []
    for level, grid in zip(levels, grids, strict=True):
        smoothers.append(_Smoother(level, jacobian))
        growth = (level.restriction @ areas / areas[level.kept])[:, None]
        bands, curvature = jacobian.bands[level.kept] * growth[..., None], jacobian.curvature[level.kept] * growth
        if links is not None:
            links, before = level.restriction @ links, links[level.kept] * growth
            factors = np.divide(links, before, out=np.ones_like(links), where=before > 0)
            curvature *= factors[:, ::2]
            _relink(bands, factors)
        anchors = None if jacobian.anchors is None else level.restriction @ jacobian.anchors
        jacobian = Jacobian(jacobian.across.coarsened(level), bands, anchors, curvature, grid.screens, jacobian.wells)
        areas = level.restriction @ areas
    return VCycle(levels, smoothers, jacobian.direct(grids[-1].fixed))


def _relink(bands: Floats, factors: Floats) -> None:
    """Multiply, in place, the conductance from each node to the one below."""
    down, up = bands[:, 0, 1:] * (factors - 1), bands[:, 2, :-1] * (factors - 1)
    bands[:, 0, 1:] += down
    bands[:, 1, :-1] -= down
    bands[:, 2, :-1] += up
    bands[:, 1, 1:] -= up


class _Smoother:
    def __init__(self, level: Level, jacobian: Jacobian) -> None:
        self._jacobian, self._groups = jacobian, []
        for group in level.schedule:
            blocks = Blocks(
                group, jacobian.bands.shape[2], symmetric=False, crossed=isinstance(jacobian.across, Tangent)
            )
            joins = np.zeros((len(jacobian.screens), blocks.pattern.order.size))
            blocks.run(linear.factorise, jacobian.matrix, blocks.pattern.slots, group.places, joins)
            self._groups.append((blocks, joins))

    def sweep(self, field: Floats, load: Floats, *, back: bool) -> None:
        for blocks, joins in self._groups[:: -1 if back else 1]:
            blocks.run(linear.relax, self._jacobian.matrix, joins, back, field, load, back=back)

    def residual(self, field: Floats, load: Floats) -> Floats:
        return self._jacobian.residual(field, load)


def solve(
    jacobian: Jacobian, precondition: Preconditioner, load: Floats, free: np.ndarray, target: float
) -> tuple[Floats, int]:
    """Bring the norm of the residual down to `target` by generalised conjugate residuals, or as far as they get."""
    field = precondition(load)
    residual, zero = free * jacobian.residual(field, load), np.zeros_like(load)
    searched: list[tuple[Floats, Floats]] = []
    while len(searched) < _MOST_ITERATIONS and inner(residual, residual) > target**2:
        direction = precondition(residual)
        effect = free * jacobian.residual(direction, zero)
        for earlier, earlier_effect in searched:
            overlap = inner(earlier_effect, effect)
            combine(1.0, direction, -overlap, earlier)
            combine(1.0, effect, -overlap, earlier_effect)
        size = inner(effect, effect) ** 0.5
        if not size > 0:
            break
        searched.append((direction / size, effect / size))
        step = inner(searched[-1][1], residual)
        combine(1.0, field, -step, searched[-1][0])
        combine(1.0, residual, -step, searched[-1][1])
    return field, 1 + len(searched)
