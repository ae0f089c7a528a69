"""Inversion of Laplace transforms on one hyperbola that serves a whole range of times.

The contour is Weideman and Trefethen's. It suits diffusion, whose singularities lie on the negative real
axis. A transform is evaluated at some tens of points, however many times are wanted.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import special

from drypit.model.fieldtests.readings import Array

Complex = NDArray[np.complex128]
Transform = Callable[[Complex], Complex]
_ANGLE = 0.9
_DIGITS = 10
_WIDEST = 1e14


@dataclass(frozen=True)
class Contour:
    """Points `p` in the upper half plane and their quadrature weights."""

    p: Complex
    weights: Complex
    first: float

    @classmethod
    def spanning(cls, first: float, last: float) -> "Contour":
        """Return the contour for all times from `first` to `last`."""
        ratio = min(max(last / first, 10), _WIDEST)
        gap = 4 * _ANGLE - math.pi
        reach = math.acosh(((math.pi - 2 * _ANGLE) * ratio + gap) / (gap * math.sin(_ANGLE)))
        count = math.ceil(_DIGITS * math.log(10) * reach / (math.pi * (math.pi - 2 * _ANGLE)))
        scale = math.pi * gap / reach * count / last
        along = 1j * np.linspace(0, reach, count + 1) - _ANGLE
        weights = np.asarray(scale * np.cos(along) * reach / count / math.pi, complex)
        weights[0] /= 2
        return cls(scale * (1 + np.sin(along)), weights, last / ratio)

    def kernel(self, time: Array) -> Complex:
        """Return K, one column a time, for which f(time) = (F(p) @ K).real. It is 0 until t = 0."""
        kernel = self.weights[:, None] * np.exp(np.outer(self.p, np.maximum(time, self.first)))
        return np.where(time > 0, kernel, 0)


def inverse(transform: Transform, first: float, last: float) -> Callable[[Array], Array]:
    """Return the function of time with this transform, from `first` to `last`, and 0 until t = 0.

    Long records are interpolated from 40 points in each log cycle.

    >>> inverse(lambda p: 1 / (p + 1), 0.1, 10)(np.array([1.0])).round(8)
    array([0.36787944])
    """
    contour = Contour.spanning(first, last)
    values = transform(contour.p)
    grid = np.geomspace(contour.first, last, 2 + math.ceil(40 * math.log10(last / contour.first)))

    def function(time: Array) -> Array:
        if len(time) <= len(grid):
            return (values @ contour.kernel(time)).real
        from scipy.interpolate import CubicSpline

        spline = CubicSpline(np.log(grid), (values @ contour.kernel(grid)).real)
        return np.where(time > 0, spline(np.log(np.maximum(time, contour.first))), 0)

    return function


def scaled_k(order: int, z: Complex) -> Complex:
    """Return exp(z)·K(z), also where z is too large for SciPy's routine."""
    large = np.abs(z) > 1e7
    return np.where(large, np.sqrt(np.pi / (2 * z)), special.kve(order, np.where(large, 1, z)))


def k0(z: Complex) -> Complex:
    """Return K0(z), without the cost of evaluating it where it is below 1e-17."""
    values, felt = np.zeros_like(z), z.real < 40
    values[felt] = special.kv(0, z[felt])
    return values
