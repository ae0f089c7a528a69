"""Where the head changes sharply, and the small elements that each such place asks for."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace

import numpy as np
import shapely

from drypit.meshes.resolution import Resolution
from drypit.meshes.seams import windows
from drypit.model import limits
from drypit.model.barriers import Barrier
from drypit.model.layout import Bore, Layout
from drypit.model.shapes import Floats

_STATIONS = 12
"""The places along a wall that stand for all of it, where the ground or the toe slopes."""


@dataclass(frozen=True)
class Tip:
    """An edge along which the gradient is infinite, and the element sizes wanted there."""

    z: float
    height: float
    width: float
    xy: Floats | None = field(default=None, compare=False)
    """Where the column that it was worked out for stands. None is the typical one."""


def narrowest(tips: Iterable[Tip]) -> float:
    """Return the size in plan that serves all these tips."""
    return min((tip.width for tip in tips), default=math.inf)


def wall_tips(site: Layout, wall: Barrier, resolution: Resolution) -> list[Tip]:
    """Return the sizes at a wall's toe and its defects, and where it crosses from an aquifer into tighter ground."""
    on_the_pit = site.pit_face is not None and wall is site.walls[site.pit_face]
    tips = _pit_tips(site, wall, resolution) if on_the_pit else []
    if not wall.stands:
        return tips + _trench_tips(site, wall, resolution)
    if site.terrain.flat and wall.profile is None:
        tips += _column_tips(site, wall, resolution, 0.0)
    else:
        panels = [(x.start + x.length / 2) % wall.inner.length for x in wall.stretches if x.toe is not None]
        along = np.append((np.arange(_STATIONS) + 0.5) * wall.inner.length / _STATIONS, panels)
        for xy, toe in zip(wall.inner.at(along), wall.toe_at(along), strict=True):
            local = site.level_as_at(xy)
            toe = max(local.strata.elevation(toe), local.strata.bounds[-1])
            # A toe that passes through an interface is close to it for a short way only.
            nearest = 0.15 * local.strata.thickness[local.strata.at(toe)] * bool(wall.crossings)
            least = float(max(nearest, 1e-3 * local.strata.thickness.sum()))
            tips += [replace(x, xy=xy) for x in _column_tips(local, replace(wall, toe=toe), resolution, least)]
    return tips + _defect_tips(site, wall, resolution)


def _column_tips(site: Layout, wall: Barrier, resolution: Resolution, nearest: float) -> list[Tip]:
    strata, tips = site.strata, []
    if site.times is not None:  # Early on, a change reaches only a little way into the wall.
        storage = max(layer.ss or 0 for layer in site.layers) if wall.ss is None else wall.ss
        reach = max(_reach(site, wall.k, storage), 30 * resolution.tip * wall.thickness)
        tips.append(Tip(wall.toe, math.inf, reach if reach < wall.thickness else math.inf))
    if wall.toe > strata.bounds[-1]:
        above, below = _either_side(site, wall.toe)
        stretch = min(_stretch(site, above), _stretch(site, below))
        to_interfaces = np.abs(strata.bounds - wall.toe)  # The nearest may leave only a gap.
        across = math.sqrt(wall.inner.area) if wall.closed else wall.inner.length
        scale = min(max(to_interfaces[to_interfaces > 0].min(), nearest), across / stretch)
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
            size = 0.7 * resolution.tip * _leaky_height(site, wall) / share
            tips.append(Tip(z, size, size))
    return tips


def _defect_tips(site: Layout, wall: Barrier, resolution: Resolution) -> list[Tip]:
    """Return the sizes round each opening in a wall."""
    tips = []
    for defect in (x for x in wall.stretches if x.span is not None):
        assert defect.span is not None
        (top, bottom), xy = defect.span, wall.inner.at((defect.start + defect.length / 2) % wall.inner.length)
        size = 5 * resolution.tip * min(defect.length, top - bottom)
        tips.append(Tip(wall.toe, math.inf, size, xy))
        tips += [Tip(z, max(size, resolution.tip * (top - bottom)), size, xy) for z in defect.span if math.isfinite(z)]
    return tips


def _trench_tips(site: Layout, strip: Barrier, resolution: Resolution) -> list[Tip]:
    """Return the sizes at those ends of a drain's screen that ground continues beyond."""
    tips = []
    for trench in (x for x in site.trenches if x.strip is strip):
        for xy in strip.inner.at(np.linspace(0.1, 0.9, 1 if site.terrain.flat else 5) * strip.inner.length):
            local = site.level_as_at(xy)
            top, base = local.strata.bounds[[0, -1]]
            size = 2 * resolution.tip * (min(trench.top, top) - max(trench.bottom, base) + strip.thickness)
            free = [z for z in (trench.top, trench.bottom) if base < z < top]
            tips += [Tip(z, size, size * _stretch(local, int(local.strata.at(z))), xy) for z in free]
    return tips


def patch_tips(site: Layout, resolution: Resolution) -> list[Tip]:
    """Return the heights at the top and the bottom of each zone, at each window in an aquitard, and under each river."""
    tips, depth = [], float(site.strata.thickness.sum())
    for patch in site.patches:
        size = 5 * resolution.tip * min(patch.top - patch.bottom, depth) * (1 if patch.fills is None else 4)
        xy = np.array(patch.area.point_on_surface().coords[0])
        tips += [Tip(z, size, math.inf, xy) for z in (patch.top, patch.bottom) if math.isfinite(z)]
    for layer, xy, breadth in windows(site):
        tips.append(Tip(float(site.terrain.bounds(xy)[layer]), 3 * resolution.tip * min(breadth, depth), math.inf, xy))
    for water in site.waters:
        xy = np.array(shapely.shortest_line(water.area, shapely.Point(0, 0)).coords[0])
        strata = site.strata_at(xy)
        z = min(water.bed, strata.bounds[0])
        # The bed resists like this much more ground, which rounds off the flow at the banks.
        as_ground = float(strata.kv[strata.at(z - 1e-7)]) * water.river.resistance
        tips.append(Tip(z, max(3 * resolution.tip * depth, as_ground / resolution.fineness**2), math.inf, xy))
    return tips


def _pit_tips(site: Layout, wall: Barrier, resolution: Resolution) -> list[Tip]:
    """Return the sizes round the rim of a floor, or of a surface, that water crosses."""
    bounds = site.strata.bounds
    rims = [bounds[0 if surface.on == "top" else -1] for surface in site.surfaces if surface.area != "all"]
    tips = []
    for z in rims + ([] if site.floor is None else [site.floor]):
        stretch = _stretch(site, _either_side(site, z)[1])
        others = np.abs(np.append(bounds, min(wall.toe, bounds[0])) - z)
        scale = min(2 * others[others > 0].min(), math.sqrt(wall.inner.area / math.pi) / stretch)
        gapped = any(x.span and x.length > 0.05 * wall.inner.length for x in wall.stretches)
        if wall.toe < z and not gapped:  # Inside a wall the rim is no edge to flow round.
            scale *= 8
        tips.append(Tip(z, resolution.tip * scale, resolution.tip * scale * stretch))
    return tips


def storage_tips(site: Layout, resolution: Resolution) -> list[Tip]:
    """Return the sizes where, early on, a change has reached only a little way into an aquitard."""
    strata, tips = site.strata, []
    for upper, z in enumerate(strata.bounds[1:-1] if site.times is not None else ()):
        tight, loose = sorted((upper, upper + 1), key=lambda layer: strata.kv[layer])
        storage = site.layers[tight].ss
        if storage and strata.kv[loose] > 4 * strata.kv[tight]:
            # An element too thick to follow the change lends its neighbour a share of its storage.
            harmless = 4 * resolution.tip * strata.thickness[loose] * (site.layers[loose].ss or 0) / storage
            tips.append(
                Tip(z, max(_reach(site, strata.kv[tight], storage) / resolution.fineness**2, harmless), math.inf)
            )
    return tips


def beside_bore(site: Layout, bore: Bore, resolution: Resolution) -> float:
    """Return the thickness of the first ring of elements round a bore."""
    widths, site = [narrowest(screen_tips(site, bore, resolution))], site.level_as_at(bore.xy)
    tapped = np.flatnonzero(site.strata.between(bore.top, bore.bottom))
    main = tapped[site.strata.k[tapped].argmax()]
    if site.times is not None:
        reach = _reach(site, site.strata.k[main], site.layers[main].ss or 0)
        widths.append(max(reach, 0.01 * bore.radius) / resolution.fineness)
    if site.drains and bore.top > site.lowest_head:  # The free surface meets a seepage face at a tangent.
        widths.append(resolution.tip * (bore.top - bore.bottom) * _stretch(site, main))
    return min(widths)


def _reach(site: Layout, k: float, storage: float) -> float:
    """Return half the distance that a change spreads in the shortest time between an event and a report."""
    assert site.times is not None
    soonest = (site.times - site.events[np.searchsorted(site.events, site.times) - 1]).min()
    return 0.5 * math.sqrt(k * soonest / storage) if storage else math.inf


def leakage_share(site: Layout, wall: Barrier) -> float:
    """Return roughly how much of the inflow comes through the wall, and not from under its toe."""
    strata = site.strata
    if not wall.stands or not wall.closed:
        return 0.0
    if wall.toe <= strata.bounds[-1]:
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
    tips, site = [], site.level_as_at(bore.xy)
    for z, beyond, within, length in _free_ends(site, bore):
        height = resolution.tip * length
        if _ease(site, beyond) > 2 * _ease(site, within):  # A gap as short as the bore is wide.
            height = min(height, resolution.tip * 10 * bore.radius / _stretch(site, within))
        tips.append(Tip(z, height, height * _stretch(site, beyond), bore.xy))
    return tips


def widest_fan(site: Layout, bore: Bore, resolution: Resolution) -> float:
    """Return how large the triangles round a well node may be, before they blur the ends of its screen."""
    if site.drains or site.times is not None:
        return 0.0
    site = site.level_as_at(bore.xy)
    blur = sum(0.05 / (length * _stretch(site, beyond)) for _, beyond, _, length in _free_ends(site, bore))
    return 0.1 * resolution.nominal_error / blur if blur else math.inf


def _free_ends(site: Layout, bore: Bore) -> Iterator[tuple[float, int, int, float]]:
    """Yield each end's elevation, the layers beyond and within it, and the screen's worth in the one beyond."""
    strata = site.strata
    for z, order in ((bore.top, 1), (bore.bottom, -1)):
        if strata.bounds[-1] + limits.TOLERANCE < z < strata.bounds[0] - limits.TOLERANCE:
            beyond, within = _either_side(site, z)[::order]
            top = bore.top if order > 0 else _fed_from(site, bore, within)
            yield z, beyond, within, float(strata.between(top, bore.bottom) @ strata.k / strata.k[beyond])


def _fed_from(site: Layout, bore: Bore, lowest: int) -> float:
    """Return the top of the part of a screen that counts beside its foot.

    Above an aquitard that a wall round the well reaches, the ground may give next to nothing, however loose it is.
    """
    strata = site.strata
    toes = [x.lowest_toe for x in site.walls if x.stands and x.closed and x.inner.distance(bore.xy) < 0]
    tight = (strata.kv < 0.1 * strata.kv[lowest]) & (strata.between(bore.top, bore.bottom) > 0)
    seals = strata.bounds[:-1][tight & (strata.bounds[:-1] >= min(toes, default=math.inf))]
    return float(max(seals.min(initial=bore.top), bore.bottom + bore.radius))


def _either_side(site: Layout, z: float) -> tuple[int, int]:
    return int(site.strata.at(z + 1e-7)), int(site.strata.at(z - 1e-7))


def _stretch(site: Layout, layer: int) -> float:
    """Return the distance in plan that is worth one metre in depth."""
    return math.sqrt(site.strata.k[layer] / site.strata.kv[layer])


def _ease(site: Layout, layer: int) -> float:
    return math.sqrt(site.strata.k[layer] * site.strata.kv[layer])
