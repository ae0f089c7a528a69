"""Field-saturated conductivity from a steady flow into ground above the water table (JGS 1319)."""

import math

SOILS = (1.0, 4.0, 12.0, 36.0)
"""The standard's four values of α, in 1/m."""
_SHAPE = {
    "clay": (-0.0069, 0.2124, 0.5542, -0.2137, 0.0260),
    "loam": (-0.0039, 0.1989, 0.5760, -0.2100, 0.0259),
    "sand": (-0.0055, 0.2550, 0.4735, -0.1447, 0.0150),
}


def disc(*, intercept: float, slope: float, radius: float) -> float:
    """Return kfs from the line log10 Qs = log10 b + a·h, by Wooding's solution (A.1, corrected)."""
    return intercept / (math.pi * radius**2 + 4 * radius / (slope * math.log(10)))


def disc_as_printed(*, intercept: float, slope: float, radius: float) -> float:
    """Return A.1 as it is printed, without the factor 2.3 on πr0². It is too high."""
    return 2.3 * intercept / (math.pi * radius**2 + 4 * radius / slope)


def ring_shape(*, depth: float, radius: float) -> float:
    """Return the shape factor G of a ring driven to this depth."""
    return 0.316 * depth / radius + 0.184


def ring(*, rate: float, head: float, radius: float, shape: float, alpha: float) -> float:
    """Return kfs under a ponded ring (A.2)."""
    return alpha * shape * rate / (radius * alpha * head + radius + shape * alpha * math.pi * radius**2)


def auger_shape(*, head: float, radius: float, soil: str) -> float:
    """Return the shape factor C of an auger hole."""
    return sum(b * math.sqrt(head / radius) ** power for power, b in enumerate(_SHAPE[soil]))


def auger(*, rate: float, head: float, radius: float, shape: float, alpha: float) -> float:
    """Return kfs round an auger hole (A.2)."""
    return shape * rate / (math.pi * (2 * head**2 + shape * radius**2 + 2 * head / alpha))


def packer(*, rate: float, head: float, radius: float, length: float) -> float:
    """Return kfs round a section of this length at the foot of the water column (A.4).

    With `length` equal to `head` it is the formula for a whole hole or a screened pipe (A.3).
    """
    shape = math.asinh(length / radius) - (math.hypot(radius, length) - radius) / head
    return rate * shape / (4 * math.pi * (head * length - length**2 / 2))
