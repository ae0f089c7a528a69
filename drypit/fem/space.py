"""A plan times a column of levels: where the unknowns are, and the matrices of the ground on them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from drypit.fem.elements import LINE_MASS, LINE_STIFFNESS, column_bands
from drypit.fem.operator import Operator
from drypit.fem.plans import Plan, along_line
from drypit.model.layout import Layout
from drypit.model.shapes import Floats, Ints

# An impermeable wall keeps this share of the ground's least conductivity, so that its nodes have a head.
_TIGHTEST = 1e-8


@dataclass(frozen=True, eq=False)
class Space:
    """The unknowns. A field on it is an array of columns by levels."""

    site: Layout
    plan: Plan
    z: Floats

    @property
    def shape(self) -> tuple[int, int]:
        return self.plan.matrices.count, len(self.z)

    @cached_property
    def heights(self) -> Floats:
        """Of the elements in a column."""
        return -np.diff(self.z[::2])

    @cached_property
    def layers(self) -> Ints:
        """Of the elements in a column."""
        return self.site.strata.at(self.z[1::2])

    @cached_property
    def in_wall(self) -> np.ndarray:
        """For each region, which elements of its column are wall."""
        return self.z[1::2] > np.array([np.inf, *(wall.toe for wall in self.site.walls)])[:, None]

    @cached_property
    def conductivity(self) -> tuple[Floats, Floats]:
        """Horizontal and vertical, for each region and each element of its column."""
        strata = self.site.strata
        walls = np.array([0, *(wall.k or _TIGHTEST * strata.kv.min() for wall in self.site.walls)])[:, None]
        return np.where(self.in_wall, walls, strata.k[self.layers]), np.where(
            self.in_wall, walls, strata.kv[self.layers]
        )

    def conductance(self, where: np.ndarray | bool = True) -> Operator:
        """Return the matrix of ∫ k ∇u·∇v, over some elements of each region's column or over all."""
        k, kv = self.conductivity
        across = column_bands(LINE_MASS, where * k * self.heights)
        return Operator(self.plan.matrices, across, column_bands(LINE_STIFFNESS, where * kv / self.heights))

    def between(self, top: float, bottom: float) -> Ints:
        """Return the levels from one elevation down to another."""
        return np.flatnonzero((self.z <= top + 1e-9) & (self.z >= bottom - 1e-9))

    def at_level(self, field: Floats, z: ArrayLike) -> Floats:
        """Return a field's columns at one elevation, or at several."""
        levels, weights = along_line(-self.z, -np.atleast_1d(z).astype(float))
        return (field[:, levels] * weights).sum(axis=-1).reshape(len(field), *np.shape(z))

    def values(self, field: Floats, points: Floats) -> Floats:
        """Return a field's values at points given by local x, y and z."""
        places, which = np.unique(points[:, 0] + 1j * points[:, 1], return_inverse=True)
        columns = self.plan.interpolation(np.column_stack([places.real, places.imag])) @ field
        levels, weights = along_line(-self.z, -points[:, 2])
        return (columns[which[:, None], levels] * weights).sum(axis=1)
