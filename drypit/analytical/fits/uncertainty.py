"""Confidence intervals that allow for residuals that follow one another, as field residuals do."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from drypit.analytical.fits.estimate import NoEstimate, Quantity
from drypit.model.fieldtests.readings import Array

RESOLUTION = 1e-5
"""No record is taken to be truer than this share of its largest reading, even a computed one."""


def require_readings(count: int, parameters: int) -> None:
    """Refuse a fit that would pass through every reading, whatever they were."""
    if count <= parameters:
        raise NoEstimate(
            f"not identifiable: {count} reading(s) at different times cannot fix {parameters} parameter(s) "
            "and test them. Add readings.",
            f"同定できない。時刻の異なる測定値 {count} 個では {parameters} 個の定数を決められない。"
            "測定値を増やすこと。",
        )


def run_length(residuals: Sequence[Array], parameters: int) -> float:
    """Return how many successive readings are worth one independent reading.

    It is the sum of the autocorrelations while they stay positive, and no less than (1 + ρ)/(1 − ρ),
    with the first one, ρ, raised for what fitting has taken out of it.
    """
    count = sum(map(len, residuals))
    covariance = np.zeros(max(map(len, residuals)) + 1)
    for series in filter(len, residuals):
        spectrum = np.abs(np.fft.rfft(series, 1 << (2 * len(series)).bit_length())) ** 2
        covariance[: len(series)] += np.fft.irfft(spectrum)[: len(series)]
    if covariance[0] <= 0 or covariance[1] <= 0:
        return 1.0
    correlation = covariance / covariance[0]
    first = min(correlation[1] * (1 + (parameters + 2) / count) + parameters / count, 1 - 1 / count)
    summed = 2 * correlation[: np.argmax(correlation <= 0)].sum() - 1
    return float(min(max((1 + first) / (1 - first), summed, 1), max(count / (parameters + 1), 1)))


@dataclass(frozen=True)
class Spread:
    """The covariance of fitted parameters, and the factor from a standard error to a 95 % interval."""

    root: Array | None
    """The covariance is root.T @ root. None if the fit is exact and tells nothing of its error."""
    coverage: float = math.inf

    @classmethod
    def of(cls, jacobian: Array, residuals: Sequence[Array], scale: float) -> "Spread":
        """Return the spread of a least-squares fit with these weighted residuals, one array a record."""
        count, parameters = sum(map(len, residuals)), jacobian.shape[1]
        if count <= parameters:
            return cls(None)
        scatter = math.sqrt(sum(float(series @ series) for series in residuals) / (count - parameters))
        floor = RESOLUTION * scale
        _, singular, axes = np.linalg.svd(jacobian, full_matrices=False)
        root = axes * (max(scatter, floor) / np.maximum(singular, 1e-14 * singular[0] + 1e-60))[:, None]
        run = run_length(residuals, parameters) if scatter > floor else 1.0
        freedom = min(max(count / run - parameters, 3), count - parameters)
        return cls(root, math.sqrt(run) * float(special.stdtrit(freedom, 0.975)))

    def quantity(self, value: float, gradient: Sequence[float] | Array, *, linear: bool = False) -> Quantity:
        """Return `value`, whose logarithm (or, if `linear`, itself) has this gradient in the parameters."""
        if self.root is None:
            return Quantity(float(value), linear=linear)
        error = float(np.linalg.norm(self.root @ np.asarray(gradient)))
        return Quantity(float(value), error, error * self.coverage, linear)
