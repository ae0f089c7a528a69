"""Wells in an aquifer of unit transmissivity inside a closed outline, by boundary elements."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from drypit.blas import without_blas_threads
from drypit.model.shapes import Floats, cross, norm


@dataclass(frozen=True, eq=False)
class Basin:
    """`share` of what is pumped enters evenly along the outline, and the rest evenly over the area."""

    corners: Floats
    """Many, anticlockwise."""
    wells: Floats
    share: float
    give: float = 0.0
    """What enters besides, per length of outline and per metre of drawdown above the mean."""

    @cached_property
    def _sides(self) -> Floats:
        return np.roll(self.corners, -1, axis=0) - self.corners

    @cached_property
    @without_blas_threads
    def _solution(self) -> Floats:
        """The drawdown on each side, and last the constant that makes its mean zero."""
        lengths = norm(self._sides)
        middles = self.corners + self._sides / 2
        angles = self._angles(middles)
        np.fill_diagonal(angles, 0.5)
        angles += self._leaks(middles)
        system = np.block([[np.eye(len(lengths)) - angles, np.ones((len(lengths), 1))], [lengths, 0]])
        return np.linalg.solve(system, np.vstack([self._direct(middles, 0), np.zeros(len(self.wells))]))

    @property
    def along_outline(self) -> Floats:
        """The drawdown on each side for a unit flow from each well, less its mean along the outline."""
        return self._solution[:-1]

    def drawdown(self, points: Floats, bore: float) -> Floats:
        """Return the same at points inside. One on a well is taken at the face of its bore."""
        from_outline = (self._angles(points) + self._leaks(points)) @ self.along_outline
        return self._direct(points, bore) + from_outline - self._solution[-1]

    def _angles(self, points: Floats) -> Floats:
        """Return the share of a full turn that each side fills, as seen from each point."""
        start = self.corners - points[:, None]
        end = start + self._sides
        return np.arctan2(cross(start, end), (start * end).sum(axis=-1)) / (2 * math.pi)

    def _logarithms(self, points: Floats) -> Floats:
        """Return the mean logarithm of the distance from each point to each side."""
        distances = norm(self.corners + self._sides / 2 - points[:, None])
        return np.log(np.maximum(distances, norm(self._sides) / (2 * math.e)))

    def _leaks(self, points: Floats) -> Floats:
        return self.give * self._logarithms(points) * norm(self._sides) / (2 * math.pi)

    def _direct(self, points: Floats, bore: float) -> Floats:
        """Return what the wells and the inflow would give in ground without bounds."""
        lengths, logarithms = norm(self._sides), self._logarithms(points)
        wedges = cross(self.corners - points[:, None], self._sides)
        spread = ((logarithms - 0.5) * wedges).sum(axis=1) / wedges.sum(axis=1)
        inflow = self.share * logarithms @ lengths / lengths.sum() + (1 - self.share) * spread
        return (inflow[:, None] - np.log(np.maximum(norm(points[:, None] - self.wells), bore))) / (2 * math.pi)
