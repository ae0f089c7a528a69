"""Water that runs thinly down a sloping base, or down the top of tighter ground.

Where it is shallower than the fall from one column to the next, it is carried far more than it spreads, and Galerkin's
method would make it ripple. So between two columns it spreads as if it were at least half that fall deep, which is
upwinding. Deeper water is not touched.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from drypit.fem.coarsening import Level
from drypit.fem.operator import PlanMatrices
from drypit.fem.space import Space
from drypit.model.shapes import Floats, Ints


@dataclass(frozen=True, eq=False)
class Films:
    """The `levels` at which k `drops`, by region; and by column, their `elevations` and the `room` in the layer above."""

    plan: PlanMatrices
    levels: Ints
    drops: Floats
    elevations: Floats
    room: Floats

    @classmethod
    def of(cls, space: Space, k: Floats) -> Self:
        drops = -np.diff(k, append=0).clip(max=0)
        elements = np.flatnonzero(drops.any(axis=0))
        levels, tops = 2 * elements + 2, space.interfaces[space.layers[elements]]
        z = space.elevations[:, levels]
        return cls(space.plan.matrices, levels, drops[:, elements], z, space.elevations[:, tops] - z)

    def coarsened(self, level: Level) -> Self:
        return type(self)(level.coarse, self.levels, self.drops, self.elevations[level.kept], self.room[level.kept])

    @cached_property
    def _edges(self) -> tuple[Floats, Floats]:
        """For each entry of the plan and each level, the conductance of a unit depth, and the least depth."""
        (starts, others, regions, stiffness, _), pattern = self.plan.arrays, self.plan.pattern
        weights = np.zeros((len(pattern.others), len(self.levels)))
        entries = pattern.entries(np.repeat(np.arange(self.plan.count), np.diff(starts)), others)
        np.add.at(weights, entries, np.abs(stiffness)[:, None] * self.drops[regions])
        falls = np.abs(self.elevations[pattern.rows] - self.elevations[pattern.others])
        return weights, np.minimum(falls, self.room[pattern.rows] + self.room[pattern.others]) / 2

    def flows(self, pressures: Floats) -> Floats:
        """Return what upwinding adds to the flow out of each column, on each of the levels."""
        (weights, least), pattern = self._edges, self.plan.pattern
        here, there = (np.minimum(pressures[:, self.levels][ends], least) for ends in (pattern.rows, pattern.others))
        added = least * (here - there) - (here.clip(0) ** 2 - there.clip(0) ** 2) / 2
        return np.add.reduceat(weights * added, pattern.starts[:-1])

    def slopes(self, pressures: Floats) -> Floats:
        """Return the derivative of that, for each entry of the plan."""
        (weights, least), pattern = self._edges, self.plan.pattern
        here, there = (
            weights * (least - pressures[:, self.levels][ends].clip(0)).clip(0)
            for ends in (pattern.rows, pattern.others)
        )
        there[pattern.rows == pattern.others] = -np.add.reduceat(here, pattern.starts[:-1])
        return -there
