"""Drawdown in an unconfined aquifer of saturated thickness H (Miyake and Ikeda), and the paper's charts."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

CHART_THICKNESS = 10.0
CHART_RATE = 0.1 / 60
CHART_POROSITIES = (0.001, 0.01, 0.1)
CHART_CONDUCTIVITIES = (*(k * power for power in (1e-5, 1e-4) for k in (1, 2, 4, 6, 8)), 1e-3)


@dataclass(frozen=True)
class Unconfined:
    """An aquifer pumped at a constant rate. `k` and `porosity` may be columns, to try many at once."""

    k: Any
    porosity: Any
    thickness: float
    rate: float

    def u(self, distance: Any, time: Any) -> Any:
        return self.porosity * distance**2 / (4 * self.k * self.thickness * time)

    def drawdown(self, distance: Any, time: Any) -> Any:
        """Return eq. 8, Q·W(u)/(4πkH)."""
        return self.rate * special.exp1(self.u(distance, time)) / (4 * math.pi * self.k * self.thickness)

    def log_form(self, distance: Any, time: Any) -> Any:
        """Return the drawdown by eq. 13, which holds for small u."""
        well_function = -np.euler_gamma - np.log(self.u(distance, time))
        return self.rate * well_function / (4 * math.pi * self.k * self.thickness)

    def dewatering(self, well_radius: float, time: Any) -> Any:
        """Return 4K/H² (eq. 10). Above 1 the corrected form has no solution."""
        u0 = np.minimum(self.u(well_radius, time), 500)
        return self.rate * np.exp(u0) * special.exp1(u0) / (math.pi * self.k * self.thickness**2)

    def well_level(self, well_radius: float, time: Any) -> Any:
        """Return the height h0 of the water in the pumped well (eq. 11)."""
        return self.thickness * (1 + np.sqrt(np.maximum(1 - self.dewatering(well_radius, time), 0))) / 2

    def corrected(self, distance: Any, time: Any, well_radius: float) -> Any:
        """Return the drawdown by eq. 12, Q·exp(u0)·W(u)/(4πk·h0)."""
        u0 = np.minimum(self.u(well_radius, time), 500)
        thinning = self.thickness / self.well_level(well_radius, time)
        return np.exp(u0) * self.drawdown(distance, time) * thinning


def dupuit(drawdown: Any, thickness: float) -> Any:
    """Return H − √(H² − 2Hs) for the drawdown s of eq. 8. Past s = H/2 it goes on rising, beyond H.

    >>> float(dupuit(1.8, 10))
    2.0
    """
    remaining = thickness**2 - 2 * thickness * drawdown
    return thickness - np.sign(remaining) * np.sqrt(np.abs(remaining))


def chart_porosity(porosity: float) -> float:
    """Return the λ1 of the chart nearest to this porosity."""
    return min(CHART_POROSITIES, key=lambda chart: abs(math.log(porosity / chart)))


def chart_curve(k: Any, porosity: float, time_over_r2: Any) -> Any:
    """Return s/H on the chart for this λ1, against t/r² in s/m²."""
    return Unconfined(k, porosity, CHART_THICKNESS, CHART_RATE).drawdown(1.0, time_over_r2) / CHART_THICKNESS


def chart_scales(*, thickness: float, rate: float, porosity: float) -> tuple[float, float]:
    """Return m/n and m²/l, which put the field's t/r² and s/H on the chart nearest in porosity."""
    m = thickness / CHART_THICKNESS
    return m * chart_porosity(porosity) / porosity, m**2 * CHART_RATE / rate
