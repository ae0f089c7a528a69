"""Drawdowns and recoveries computed without drypit: by SciPy's special functions, quadrature and Stehfest."""

import math
import os
from pathlib import Path

import numpy as np
import pytest
from scipy import integrate, special


def field_data(name):
    """Return the path of a published record, or skip the test where there is none."""
    folder = os.environ.get("DRYPIT_FIELD_DATA")
    if not folder:
        pytest.skip("DRYPIT_FIELD_DATA is not set")
    return Path(folder) / name


def theis(t, r, *, T, S, Q=0.01):
    t = np.asarray(t, float)
    return np.where(t > 0, Q / (4 * math.pi * T) * special.exp1(r * r * S / (4 * T * np.maximum(t, 1e-30))), 0)


def hantush(t, r, *, T, S, c, Q=0.01):
    def well_function(u):
        def integrand(y):
            return math.exp(-math.exp(y) - r * r / (4 * T * c) * math.exp(-y))

        return integrate.quad(integrand, math.log(u), 5, limit=200)[0] if u < 100 else 0

    values = [well_function(r * r * S / (4 * T * time)) if time > 0 else 0 for time in t]
    return Q / (4 * math.pi * T) * np.array(values)


def superpose(unit, t, steps):
    """Return the drawdown under (start, rate) steps, from the function for a unit rate."""
    rates = np.diff([0, *(rate for _, rate in steps)])
    return sum(change * unit(t - start) for (start, _), change in zip(steps, rates, strict=True))


def stehfest(transform, t, half=7):
    f = math.factorial
    weights = [
        (-1) ** (k + half)
        * sum(
            j**half * f(2 * j) / (f(half - j) * f(j) * f(j - 1) * f(k - j) * f(2 * j - k))
            for j in range((k + 1) // 2, min(k, half) + 1)
        )
        for k in range(1, 2 * half + 1)
    ]
    step = math.log(2) / np.asarray(t, float)
    return step * sum(weight * transform(k * step) for k, weight in enumerate(weights, 1))


def large_well(t, r=None, *, T, S, rw, rc, skin=0.0, c=math.inf, Q=0.01):
    """Return the drawdown of Papadopulos and Cooper with Agarwal's skin, in the well if `r` is None."""

    def transform(p):
        q = np.sqrt((S * p + 1 / c) / T)
        face = q * rw * special.k1(q * rw)
        inside = special.k0(q * rw) + skin * face
        return (
            Q
            * (inside if r is None else special.k0(q * r))
            / (p * (2 * math.pi * T * face + math.pi * rc**2 * p * inside))
        )

    return stehfest(transform, t)


def slug_ratio(t, *, T, S, rw, rc):
    """Return H/H0 of Cooper, Bredehoeft and Papadopulos, from the transform as their paper gives it."""

    def transform(p):
        q, alpha = np.sqrt(p * S / T), rw**2 * S / rc**2
        k0, k1 = special.k0e(rw * q), special.k1e(rw * q)
        return rw * S * k0 / (T * q * (rw * q * k0 + 2 * alpha * k1))

    return stehfest(transform, t)
