"""The heads that are reported, which in dry ground are not those that the scheme carries."""

import numpy as np

from drypit.fem.space import Space
from drypit.model.shapes import Floats

_THIN = 3e-4
"""The share of the ground's depth below which a sloping element counts as having pinched out."""


def perches(space: Space) -> Floats:
    """Return, for each node, the top of the next much tighter ground at or below it, or else the base."""
    site, materials = space.site, space.materials
    if space.slopes is None and not site.patches:
        return np.broadcast_to(site.strata.perches(space.z), space.shape)
    natural = np.sqrt(site.strata.k * site.strata.kv)[space.layers]
    ease = np.where(materials.in_wall, natural, np.sqrt(materials.k * materials.kv))
    ease, ends = ease[space.plan.matrices.areas.argmax(axis=1)], space.elevations[:, ::2]
    real = np.where(np.diff(ends) < -1e-5, np.arange(ease.shape[1]), 0)
    ease = np.take_along_axis(ease, np.maximum.accumulate(real, axis=1), axis=1)
    tops = np.full(space.shape, -np.inf)
    tops[:, 2:-1:2], tops[:, -1] = np.where(ease[:, 1:] < 0.1 * ease[:, :-1], ends[:, 1:-1], -np.inf), ends[:, -1]
    return np.maximum.accumulate(tops[:, ::-1], axis=1)[:, ::-1]


def under_free_surface(space: Space, field: Floats) -> Floats:
    """Return each node's own head if it is wet or just above a wet one, and else that of the next such node below."""
    z, count = space.elevations, space.shape[1]
    wet = field >= z
    if space.slopes is not None:  # With no height to fall through, a dry node's head is its own elevation.
        wet[:, :-1] &= field[:, :-1] >= z[:, 1:] + _THIN * np.ptp(space.z)
    wet[:, :-1] |= wet[:, 1:]
    wet[:, -1] = True
    source = np.minimum.accumulate(np.where(wet, np.arange(count), count)[:, ::-1], axis=1)[:, ::-1]
    return np.take_along_axis(field, source, axis=1)
