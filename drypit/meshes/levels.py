"""The mesh in depth, and the small sizes that toes and screen ends ask for."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from drypit.meshes.grading import divide, with_midpoints
from drypit.meshes.resolution import Resolution
from drypit.model.layout import Barrier, Bore, Layout
from drypit.model.shapes import Floats, Ints


@dataclass(frozen=True)
class Tip:
    """An edge along which the gradient is infinite, and the element sizes wanted there."""

    z: float
    height: float
    width: float


def narrowest(tips: Iterable[Tip]) -> float:
    """Return the size in plan that serves all these tips."""
    return min((tip.width for tip in tips), default=math.inf)


def levels(site: Layout, resolution: Resolution) -> Floats:
    """Return the elevations of the nodes, from the top down: ends and midpoints of elements in turn."""
    joints = _joints(site)
    lengths = -np.diff(joints)
    screens = {(bore.top, bore.bottom): bore for bore in site.bores}
    tips = [tip for wall in site.walls for tip in wall_tips(site, wall, resolution)]
    tips += [tip for bore in screens.values() for tip in screen_tips(site, bore, resolution)]
    tip_z, tip_size = np.array([(tip.z, tip.height) for tip in tips]).reshape(-1, 2).T
    # With one layer and nothing ending inside it, the head does not vary with depth.
    least = 1 if len(joints) == 2 else 1 + math.floor(resolution.step)

    def size(piece: Ints, at: Floats) -> Floats:
        z = joints[piece] - at * lengths[piece]
        to_tips = (tip_size + resolution.grading * np.abs(z[:, None] - tip_z)).min(axis=1, initial=np.inf)
        to_joints = lengths[piece] * (resolution.fineness**-3 + resolution.grading * np.minimum(at, 1 - at))
        return np.minimum(to_tips, to_joints if len(joints) > 2 else 2 * lengths[piece])

    piece, at = divide(lengths, size, least)
    return with_midpoints(np.append(joints[piece] - at * lengths[piece], joints[-1]))


def wall_tips(site: Layout, wall: Barrier, resolution: Resolution) -> list[Tip]:
    """Return the sizes at a wall's toe, and where it crosses from an aquifer into tighter ground."""
    strata, tips = site.strata, []
    if wall.toe > strata.bounds[-1]:
        above, below = _either_side(site, wall.toe)
        stretch = min(_stretch(site, above), _stretch(site, below))
        to_interfaces = np.abs(strata.bounds - wall.toe)  # The nearest may leave only a gap.
        scale = min(to_interfaces[to_interfaces > 0].min(), math.sqrt(wall.inner.area) / stretch)
        contrast = _ease(site, below) / _ease(site, above)
        # On tighter ground, the shortest way under the wall is its own thickness.
        scale = min(scale, 4 * wall.thickness / stretch) if contrast < 1 else scale * min(contrast, 20)
        tips.append(Tip(wall.toe, resolution.tip * scale, resolution.tip * scale * stretch))
    # Water fans out in the wall beside an aquitard, which matters as far as the wall's leakage does.
    leakage = leakage_share(site, wall)
    for z in strata.bounds[1:-1][strata.bounds[1:-1] >= wall.toe]:
        tight, loose = sorted(_ease(site, layer) for layer in _either_side(site, z))
        share = leakage * (wall.k / (wall.k + tight) - wall.k / (wall.k + loose))
        if share > 0:
            tips.append(Tip(z, *2 * [0.7 * resolution.tip * _leaky_height(site, wall) / share]))
    return tips


def leakage_share(site: Layout, wall: Barrier) -> float:
    """Return roughly how much of the inflow comes through the wall, and not from under its toe."""
    strata = site.strata
    if wall.toe == strata.bounds[-1]:
        return 1.0
    under = 3 / min(_ease(site, layer) for layer in _either_side(site, wall.toe))
    screens = max((bore.bottom for bore in site.bores), default=wall.toe)
    upward = 4 * strata.between(screens, wall.toe) @ (1 / strata.kv) / math.sqrt(wall.inner.area)
    through = wall.k * _leaky_height(site, wall) / wall.thickness
    return float(through / (through + 1 / (under + upward)))


def _leaky_height(site: Layout, wall: Barrier) -> float:
    """Return the height of wall that stands in ground more permeable than itself."""
    return float(site.strata.between(math.inf, wall.toe) @ (site.strata.k / (site.strata.k + wall.k)))


def screen_tips(site: Layout, bore: Bore, resolution: Resolution) -> list[Tip]:
    """Return the sizes at those ends of a screen that ground continues beyond."""
    tips = []
    for z, beyond, within, length in _free_ends(site, bore):
        height = resolution.tip * length
        if _ease(site, beyond) > 2 * _ease(site, within):  # A gap as short as the bore is wide.
            height = min(height, resolution.tip * 10 * bore.radius / _stretch(site, within))
        tips.append(Tip(z, height, height * _stretch(site, beyond)))
    return tips


def widest_fan(site: Layout, bore: Bore, resolution: Resolution) -> float:
    """Return how large the triangles round a well node may be, before they blur the ends of its screen."""
    blur = sum(0.05 / (length * _stretch(site, beyond)) for _, beyond, _, length in _free_ends(site, bore))
    return 0.1 * resolution.nominal_error / blur if blur else math.inf


def _free_ends(site: Layout, bore: Bore) -> Iterator[tuple[float, int, int, float]]:
    """Yield each end's elevation, the layers beyond and within it, and the screen's worth in the one beyond."""
    strata = site.strata
    transmissivity = strata.between(bore.top, bore.bottom) @ strata.k
    for z, order in ((bore.top, 1), (bore.bottom, -1)):
        if strata.bounds[-1] < z < strata.bounds[0]:
            beyond, within = _either_side(site, z)[::order]
            yield z, beyond, within, float(transmissivity / strata.k[beyond])


def _joints(site: Layout) -> Floats:
    """Return every elevation that must fall between two elements, from the top down."""
    ends = [wall.toe for wall in site.walls] + [z for bore in site.bores for z in (bore.top, bore.bottom)]
    return np.unique([*site.strata.bounds, *ends])[::-1]


def _either_side(site: Layout, z: float) -> tuple[int, int]:
    return int(site.strata.at(z + 1e-7)), int(site.strata.at(z - 1e-7))


def _stretch(site: Layout, layer: int) -> float:
    """Return the distance in plan that is worth one metre in depth."""
    return math.sqrt(site.strata.k[layer] / site.strata.kv[layer])


def _ease(site: Layout, layer: int) -> float:
    return math.sqrt(site.strata.k[layer] * site.strata.kv[layer])
