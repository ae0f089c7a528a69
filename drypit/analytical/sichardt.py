"""Sichardt's empirical rules. They hold in metres and seconds only."""

import math
from collections.abc import Iterable


def well_capacity(radius: float, wetted: Iterable[tuple[float, float]]) -> float:
    """Return the most that a bore can take in, given the wetted length of screen and the k of each layer.

    >>> round(well_capacity(0.3, [(10, 1e-4)]), 5)
    0.01257
    """
    return 2 * math.pi * radius * sum(length * math.sqrt(k) for length, k in wetted) / 15


def radius_of_influence(drawdown: float, k: float) -> float:
    """Return 3000·s·√k, a guide and no more."""
    return 3000 * drawdown * math.sqrt(k)
