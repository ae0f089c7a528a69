"""Transient flow to a well in a uniform aquifer: Theis, and what leakage, a casing and a boundary add."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from drypit.analytical.laplace import Complex, k0, scaled_k

JACOB = 4 * math.exp(-np.euler_gamma)
"""The standards' 2.25."""


def theis(*, rate: Any, transmissivity: Any, storativity: Any, distance: Any, time: Any) -> Any:
    """Return the drawdown Q·W(u)/(4πT) (JGS 1315, A.2).

    >>> round(float(theis(rate=0.01, transmissivity=2e-3, storativity=5e-4, distance=20, time=3600)), 5)
    1.75052
    """
    u = distance**2 * storativity / (4 * transmissivity * time)
    return rate * special.exp1(u) / (4 * math.pi * transmissivity)


def transmissivity_from_slope(*, rate: float, slope: float) -> float:
    """Return T from the drawdown per log cycle of time (JGS 1315, A.3 and A.5)."""
    return math.log(10) * rate / (4 * math.pi * slope)


@dataclass(frozen=True)
class Aquifer:
    """An aquifer and its pumped well. Each value may be a column, to try many at once."""

    transmissivity: Any
    storativity: Any
    resistance: Any = math.inf
    """Thickness over vertical conductivity of a leaky aquitard (Hantush and Jacob)."""
    well_radius: float | None = None
    """With a radius the well has a casing and a skin (Papadopulos and Cooper); without, it is a line."""
    casing_radius: Any = 0.0
    skin: Any = 0.0
    image: int = 0
    """+1 beside a barrier, -1 beside a line of recharge."""

    def response(self, p: Complex, distance: float, *, pumped: bool, image_distance: Any = None) -> Complex:
        """Return the Laplace transform of the drawdown under a unit rate from t = 0."""
        q = np.sqrt((self.storativity * p + 1 / self.resistance) / self.transmissivity)
        spread = 2 * math.pi * self.transmissivity
        mirrored = self.image * k0(q * image_distance) if self.image else 0
        if self.well_radius is None:
            return (k0(q * distance) + mirrored) / (spread * p)
        # A negative skin is a wider bore: as a thin skin it would make the solution grow without bound.
        bore = q * self.well_radius * np.exp(-np.minimum(self.skin, 0))
        face = bore * scaled_k(1, bore)
        in_well = scaled_k(0, bore) / face + np.maximum(self.skin, 0)
        from_aquifer = 1 / (p * (1 + math.pi * self.casing_radius**2 * p * in_well / spread))
        if pumped:
            return from_aquifer * (in_well + mirrored) / spread
        beyond = np.where((q * distance).real > bore.real, q * distance, bore)
        return from_aquifer * (scaled_k(0, beyond) * np.exp(bore - beyond) / face + mirrored) / spread
