"""The layers in one column of the ground."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from drypit.model import limits
from drypit.model.shapes import Floats, Ints


@dataclass(frozen=True, eq=False)
class Strata:
    """The layers as arrays, from the top down."""

    names: tuple[str, ...]
    bounds: Floats
    """Elevations of the top, each interface and the base."""
    k: Floats
    kv: Floats
    water_levels: Floats

    @property
    def thickness(self) -> Floats:
        return -np.diff(self.bounds)

    def at(self, z: ArrayLike) -> Ints:
        """Return the layer at each elevation: the lower one on an interface."""
        return np.clip(np.searchsorted(-self.bounds, np.negative(z), side="right") - 1, 0, len(self.k) - 1)

    def perches(self, z: Floats) -> Floats:
        """Return, for each elevation, the top of the next much tighter layer at or below it, or else the base."""
        ease = np.sqrt(self.k * self.kv)
        tops = np.append(self.bounds[1:-1][ease[1:] < 0.1 * ease[:-1]], self.bounds[-1])
        return tops[np.searchsorted(-tops, -z - limits.TOLERANCE).clip(max=len(tops) - 1)]

    def between(self, top: float, bottom: float) -> Floats:
        """Return how much of each layer's thickness lies between two elevations."""
        inside = np.minimum(self.bounds[:-1], top) - np.maximum(self.bounds[1:], bottom)
        return np.where(inside > limits.TOLERANCE, inside, 0.0)

    def elevation(self, z: float) -> float:
        """Return `z`, moved on to an interface that it misses only by rounding."""
        nearest = self.bounds[np.abs(self.bounds - z).argmin()]
        return float(nearest if abs(nearest - z) < 10 * limits.TOLERANCE else round(z, 5))
