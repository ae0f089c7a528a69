"""The mesh in depth."""

import math

import numpy as np

from drypit.meshes.grading import divide, with_midpoints
from drypit.meshes.resolution import Resolution
from drypit.meshes.tips import Tip, screen_tips, storage_tips, wall_tips
from drypit.model.layout import Layout
from drypit.model.shapes import Floats, Ints


def levels(site: Layout, resolution: Resolution) -> Floats:
    """Return the elevations of the nodes, from the top down: ends and midpoints of elements in turn."""
    joints = _joints(site)
    lengths = -np.diff(joints)
    screens = {(bore.top, bore.bottom): bore for bore in site.bores}
    tips = [tip for wall in site.walls for tip in wall_tips(site, wall, resolution)]
    tips += [tip for bore in screens.values() for tip in screen_tips(site, bore, resolution)]
    tips += storage_tips(site, resolution) + _water_tips(site, resolution)
    tip_z, tip_size = np.array([(tip.z, tip.height) for tip in tips]).reshape(-1, 2).T
    # In one confined layer with closed ends and nothing ending inside it, the head does not vary with depth.
    ground = site.ground
    uniform = len(joints) == 2 and not (site.drains or ground.rainfall or ground.leaky_top or ground.leaky_base)
    lowest, highest = _draining_range(site)

    def size(piece: Ints, at: Floats) -> Floats:
        z = joints[piece] - at * lengths[piece]
        drains = z > lowest
        grading = np.where(drains, 1.1 * resolution.second_order**0.75, resolution.grading)
        to_tips = (tip_size + grading[:, None] * np.abs(z[:, None] - tip_z)).min(axis=1, initial=np.inf)
        to_joints = lengths[piece] * (resolution.fineness**-3 + resolution.grading * np.minimum(at, 1 - at))
        swept = _swept_size(site, resolution) + grading * np.maximum(z - highest, 0)
        return np.min([to_tips, 2 * lengths[piece] if uniform else to_joints, np.where(drains, swept, np.inf)], axis=0)

    piece, at = divide(lengths, size, least=1 if uniform else 1 + math.floor(resolution.step))
    return with_midpoints(np.append(joints[piece] - at * lengths[piece], joints[-1]))


def _draining_range(site: Layout) -> tuple[float, float]:
    """Return the elevations between which the water table may move."""
    if not site.drains:
        return math.inf, math.inf
    top, base = site.strata.bounds[[0, -1]]
    wetted = site.surfaces or site.ground.rainfall or site.ground.leaky_top
    return max(site.lowest_head, base), top if wetted else min(site.strata.water_levels.max(), top)


def _swept_size(site: Layout, resolution: Resolution) -> float:
    """Return the height of the elements that the water table passes through."""
    if not site.drains:
        return math.inf
    lowest, highest = _draining_range(site)
    return max(highest - lowest, 0.1 * site.strata.thickness.sum()) * resolution.second_order / 5


def _water_tips(site: Layout, resolution: Resolution) -> list[Tip]:
    """Return the sizes at the resting water table, and at surfaces that water crosses."""
    if not site.drains:
        return []
    strata, usual = site.strata, _swept_size(site, resolution)
    places = [strata.bounds[0 if surface.on == "top" else -1] for surface in site.surfaces if not surface.free_drainage]
    tips = [Tip(site.water_level, usual / 6, math.inf)] if site.times is not None else []
    for z in [*places, site.water_level] if site.has_soils else ():
        soil = site.layers[strata.at(z)].soil
        if soil and strata.bounds[-1] <= z <= strata.bounds[0]:
            capillary = 0.5 * resolution.second_order / soil.alpha
            tips.append(Tip(z, min(capillary, usual / 6) if z in places else max(capillary, usual / 6), math.inf))
    return tips


def _joints(site: Layout) -> Floats:
    """Return every elevation that must fall between two elements, from the top down."""
    ends = [wall.toe for wall in site.walls] + [z for bore in site.bores for z in (bore.top, bore.bottom)]
    joints = np.unique([*site.strata.bounds, *ends, *([] if site.floor is None else [site.floor])])
    lowest = _draining_range(site)[0]
    if lowest < joints[-1] and np.abs(joints - lowest).min() > 0.02 * np.ptp(joints):
        joints = np.sort(np.append(joints, lowest))
    return joints[::-1]
