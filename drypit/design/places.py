"""Reading a field down the columns under places in plan, however the mesh's levels slope."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from drypit.fem.contacts import lumped
from drypit.fem.elements import line_shapes
from drypit.fem.space import Space, down_columns
from drypit.model import limits
from drypit.model.shapes import Floats


@dataclass(frozen=True, eq=False)
class Places:
    """Places in local plan coordinates, and the matrix that takes values on the columns to them.

    Weights have a column for each level, and a row for each place or one for all.
    """

    space: Space
    xy: Floats
    matrix: sparse.csr_array

    @classmethod
    def at(cls, space: Space, xy: Floats) -> "Places":
        return cls(space, xy, space.plan.interpolation(xy))

    @cached_property
    def elevations(self) -> Floats:
        if self.space.slopes is None:
            return self.space.z[None]
        return np.minimum.accumulate(self.matrix @ self.space.elevations, axis=1)

    def read(self, field: Floats, weights: Floats) -> Floats:
        used = np.flatnonzero(weights.any(axis=0))
        if len(weights) == 1:
            return np.asarray(self.matrix @ (field[:, used] @ weights[0, used]))
        return np.einsum("pl,pl->p", self.matrix @ field[:, used], weights[:, used])

    def on_mesh(self, z: Floats, *, from_above: bool = False) -> Floats:
        """Return the elevations with each that is on an interface moved to where the mesh has that interface.

        Where layers have pinched out, that is the one under them, or with `from_above` the one over them.
        """
        if self.space.site.terrain.flat:
            return z
        on = np.abs(self._interfaces - z[:, None]) < 10 * limits.TOLERANCE
        meshed = self.elevations[:, self.space.interfaces]
        moved = np.where(on, meshed, -np.inf).max(axis=1) if from_above else np.where(on, meshed, np.inf).min(axis=1)
        return np.where(on.any(axis=1), moved, z)

    @cached_property
    def _interfaces(self) -> Floats:
        return self.space.site.terrain.bounds(self.xy)

    def at_level(self, z: Floats) -> Floats:
        """Return the weights that read an elevation at each place. Above or below a column, its end stands in."""
        elevations, z = np.broadcast_arrays(self.elevations, self.on_mesh(z)[:, None])
        # Of levels that coincide, the lowest belongs to the ground below.
        levels, shares = down_columns(elevations, z[:, 0] - 1e-10 * (self.space.slopes is not None))
        weights = np.zeros(elevations.shape)
        np.put_along_axis(weights, levels, shares, axis=1)
        return weights

    def mean_between(self, top: Floats, bottom: Floats) -> Floats:
        """Return the weights of the mean between two elevations, which need not be ends of elements."""
        ends, high = self.elevations[:, ::2], self.on_mesh(top)[:, None]
        cut = ends.clip(np.minimum(self.on_mesh(bottom, from_above=True)[:, None], high), high)
        lengths, heights = -np.diff(cut), np.maximum(-np.diff(ends), 1e-12)
        first, last = (((ends[:, :-1] - z) / heights).clip(0, 1) for z in (cut[:, :-1], cut[:, 1:]))
        shares = (line_shapes(first) + 4 * line_shapes((first + last) / 2) + line_shapes(last)) * lengths[..., None] / 6
        weights = np.zeros((len(cut), self.elevations.shape[1]))
        for node in range(3):
            weights[:, node : weights.shape[1] - 2 + node : 2] += shares[..., node]
        depths = lengths.sum(axis=1, keepdims=True)
        return np.where(depths > limits.TOLERANCE, weights / np.maximum(depths, 1e-12), self.at_level(top))

    def over_depth(self, of_elements: Floats) -> Floats:
        """Return the weights that integrate down each column, with a factor for each of its elements."""
        return lumped(of_elements * -np.diff(self.elevations[:, ::2]))
