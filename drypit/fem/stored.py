"""The conductance matrix of sloping layers, or with a river or a drain in it. Each of its entries is stored."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from drypit.fem import kernels
from drypit.fem.coarsening import Level
from drypit.fem.factors import Indices, aligned
from drypit.fem.fields import combine, cuts_of
from drypit.fem.operator import Columnar
from drypit.fem.threads import spread
from drypit.model.shapes import Floats, Ints


@dataclass(frozen=True, eq=False)
class Stored(Columnar):
    """`bands` holds five diagonals for each entry of the plan's pattern, padded to whole sets of lanes."""

    bands: Floats
    depth: int
    part: np.ndarray | None = None
    """The entries that a product takes, if not all."""

    @property
    def levels(self) -> int:
        return self.depth

    def _arrays(self) -> tuple[Indices, Indices, Indices, Floats, Floats, Floats, Floats]:
        pattern, unused = self.plan.pattern, self.plan.mass.data
        places = np.arange(len(unused)) if self.part is None else np.flatnonzero(self.part)
        starts = np.searchsorted(places, pattern.starts).astype(np.int32)
        return starts, pattern.others[places], places.astype(np.int32), unused, unused, self.bands, self.bands[:0]

    def _entries(self) -> tuple[Ints, Indices, Floats]:
        return self.plan.pattern.rows, self.plan.pattern.others, self.bands[..., : self.depth]

    def diagonal(self, columns: Ints) -> Floats:
        return self.bands[self.plan.pattern.entries(columns, columns), 2, : self.depth]

    def coarsened(self, level: Level) -> Self:
        weights = level.entry_restriction
        bands = aligned(weights.shape[0], *self.bands.shape[1:])
        source, target = _by_entry(self.bands), _by_entry(bands)
        spread(kernels.transfer, cuts_of(target.shape), weights.indptr, weights.indices, weights.data, source, target)
        return replace(self, plan=level.coarse, bands=bands)

    def plus(self, factor: float, storage: Self) -> Self:
        result = self.copied()
        combine(1.0, _by_entry(result.bands), factor, _by_entry(storage.bands))
        return result

    def copied(self) -> Self:
        bands = aligned(*self.bands.shape)
        combine(0.0, _by_entry(bands), 1.0, _by_entry(self.bands))
        return replace(self, bands=bands)

    def leak(self, leakances: Floats) -> None:
        self.bands[:, 2, [0, self.depth - 1]] += np.outer(self.plan.mass.data, leakances)

    def anchor(self, nodes: Ints, conductances: Floats) -> None:
        """Add, in place, a conductance from each of these nodes to a level of its own."""
        columns, levels = np.divmod(nodes, self.depth)
        np.add.at(self.bands[:, 2], (self.plan.pattern.entries(columns, columns), levels), conductances)


def _by_entry(bands: Floats) -> Floats:
    return bands.reshape(len(bands), -1)
