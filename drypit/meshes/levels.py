"""The mesh in depth."""

import math
from dataclasses import dataclass

import numpy as np

from drypit.meshes.grading import divide, with_midpoints
from drypit.meshes.resolution import Resolution
from drypit.meshes.stack import Key, Stack, ends, is_level
from drypit.meshes.tips import Tip, patch_tips, screen_tips, storage_tips, wall_tips
from drypit.model.layout import Layout
from drypit.model.shapes import Floats, Ints

_MOST_BORES = 12
"""How many wells of a kind stand for all of them, where the ground slopes."""


@dataclass(frozen=True, eq=False)
class Slopes:
    """Levels that follow the ground: each element's piece of the stack, and the share of the way down that it starts."""

    stack: Stack
    pieces: Ints
    starts: Floats

    @property
    def layers(self) -> Ints:
        return self.stack.layers[self.pieces]

    def above(self, key: Key) -> np.ndarray:
        return self.stack.above[key][self.pieces]

    def elevations(self, xy: Floats, cells: Ints) -> Floats:
        """Return the elevation of each level of each column, on six-node triangles."""
        joints = self.stack.joints(xy)
        middles, first = np.unique(cells[:, 3:], return_index=True)
        straight = (joints[cells[:, :3].ravel()[first]] + joints[cells[:, [1, 2, 0]].ravel()[first]]) / 2
        # A parabola through a kink would dip below no thickness at all.
        kinked = (np.diff(joints[middles]) > np.diff(straight) / 2 + 1e-7).any(axis=1)
        joints[middles[kinked]] = straight[kinked]
        return _nodes(joints.T, self.pieces, self.starts[:, None]).T.copy()


def levels(site: Layout, resolution: Resolution) -> Floats:
    """Return the elevations of the nodes in level ground, from the top down: ends and midpoints of elements in turn."""
    joints, tips = _joints(site), _tips(site, resolution)
    return _nodes(joints, *_divided(site, resolution, joints[None], tips, np.zeros(len(tips), dtype=np.intp)))


def levels_of(site: Layout, resolution: Resolution) -> tuple[Floats, Slopes | None]:
    """Return the elevations of the nodes in a typical column, and how they slope unless they are level."""
    if is_level(site):
        return levels(site, resolution), None
    stack, tips = Stack(site), _tips(site, resolution)
    typical = stack.joints(np.zeros((1, 2)), site.strata.bounds[None])
    placed = np.array([tip.xy is not None for tip in tips], dtype=bool)
    xy, which = np.unique(np.reshape([x.xy for x in tips if x.xy is not None], (-1, 2)), axis=0, return_inverse=True)
    places = np.zeros(len(tips), dtype=np.intp)
    places[placed] = 1 + which.ravel()
    pieces, starts = _divided(site, resolution, np.vstack([typical, stack.joints(xy)]), tips, places)
    joints = typical[0, 0] - np.append(0, np.cumsum(np.maximum(-np.diff(typical[0]), 1e-5)))
    return _nodes(joints, pieces, starts), Slopes(stack, pieces, starts)


def _nodes(joints: Floats, pieces: Ints, starts: Floats) -> Floats:
    return with_midpoints(
        np.concatenate([joints[pieces] - starts * (joints[pieces] - joints[pieces + 1]), joints[-1:]])
    )


def _tips(site: Layout, resolution: Resolution) -> list[Tip]:
    bores = list({(bore.top, bore.bottom): bore for bore in site.bores}.values())
    if not site.terrain.flat:
        kinds = ([bore for bore in site.bores if bore.well is well] for well in {x.well: 0 for x in site.bores})
        bores = [bore for kind in kinds for bore in kind[:: math.ceil(len(kind) / _MOST_BORES)]]
    tips = [tip for wall in site.walls for tip in wall_tips(site, wall, resolution)]
    tips += [tip for bore in bores for tip in screen_tips(site, bore, resolution)]
    return tips + patch_tips(site, resolution) + storage_tips(site, resolution) + _water_tips(site, resolution)


def _divided(
    site: Layout, resolution: Resolution, joints: Floats, tips: list[Tip], places: Ints
) -> tuple[Ints, Floats]:
    """Divide the pieces between the joints finely enough for every place. `places` holds that of each tip."""
    lengths = np.maximum(-np.diff(joints), 1e-9).T
    tip_z, tip_size = np.array([(tip.z, tip.height) for tip in tips]).reshape(-1, 2).T
    # In one confined layer with closed ends and nothing ending inside it, the head does not vary with depth.
    ground = site.ground
    crossed = site.drains or ground.rainfall or ground.leaky_top or ground.leaky_base or site.waters
    uniform = len(lengths) == 1 and site.terrain.flat and not crossed
    lowest, highest = _draining_range(site)

    def share(piece: Ints, at: Floats) -> Floats:
        z, whole = joints.T[piece] - at[:, None] * lengths[piece], lengths[piece]
        drains = z > lowest
        grading = np.where(drains, 1.1 * resolution.second_order**0.75, resolution.grading)
        to_tips = (tip_size + grading[:, places] * np.abs(z[:, places] - tip_z)) / whole[:, places]
        to_joints = resolution.fineness**-3 + resolution.grading * np.minimum(at, 1 - at)
        swept = np.where(drains, _swept_size(site, resolution) + grading * np.maximum(z - highest, 0), np.inf) / whole
        return np.min(
            [to_tips.min(axis=1, initial=np.inf), 2 + 0 * at if uniform else to_joints, swept.min(axis=1)], axis=0
        )

    return divide(np.ones(len(lengths)), share, least=1 if uniform else max(1 + math.floor(resolution.step), 1))


def _draining_range(site: Layout) -> tuple[float, float]:
    """Return the elevations between which the water table may move."""
    if not site.drains:
        return math.inf, math.inf
    (top, base), ground = site.relief, site.ground
    wetted = site.surfaces or ground.rainfall or ground.leaky_top
    highest = max([site.strata.water_levels.max(), *site.open_levels])
    return max(site.lowest_head, base), top if wetted else min(highest, top)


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
    joints = np.unique(np.clip([*site.strata.bounds, *(z for z, _ in ends(site))], *site.strata.bounds[[-1, 0]]))
    lowest = _draining_range(site)[0]
    if lowest < joints[-1] and np.abs(joints - lowest).min() > 0.02 * np.ptp(joints):
        joints = np.sort(np.append(joints, lowest))
    return joints[::-1]
