"""A closer closed form for the site that the simplified method idealises, from which its likely error follows."""

import math
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property

import numpy as np
import shapely

from drypit.analytical.basin import Basin
from drypit.analytical.leaky_pit import LeakyPit, Modes, under_toe
from drypit.blas import without_blas_threads
from drypit.design.equivalent import WellRing
from drypit.design.reduction import Reduction
from drypit.model.barriers import Barrier
from drypit.model.layout import Layout
from drypit.model.shapes import Circle, Face, Floats, norm, on_circle
from drypit.model.strata import Strata

_PANELS = 120


class Detail(IntEnum):
    """What is taken as it really is. Each includes those before it."""

    LAYERS = 0
    TOE = 1
    OUTLINE = 2
    WELLS = 3
    SCREENS = 4


@dataclass(frozen=True)
class Resistances:
    """Drawdown over discharge: the least in the pit, and that in the wells."""

    pit: float
    wells: float


@dataclass(frozen=True, eq=False)
class Refined:
    site: Layout
    reduction: Reduction
    ring: WellRing
    edge: float
    """The radius at which the method wants the required drawdown."""

    @without_blas_threads
    def resistances(self, detail: Detail) -> Resistances:
        bore, count = self.ring.bore, self.ring.count
        even = on_circle(self.ring.radius, 2 * math.pi * np.arange(count) / count)
        wells = self.site.bore_xy if detail >= Detail.WELLS else even
        apart = np.maximum(norm(wells[:, None] - wells), bore.radius)
        in_pit, in_wells = self._walled(detail, wells, apart) if self.site.walls else self._open(detail, wells, apart)
        if detail >= Detail.SCREENS:
            in_wells += self._modes.extra(apart, self.site.radius)
        in_wells[np.diag_indices(count)] /= bore.well.efficiency
        if detail >= Detail.SCREENS:
            tapped = self.site.strata.between(bore.top, bore.bottom) @ self.site.strata.k
            in_wells[np.diag_indices(count)] += bore.well.skin / (2 * math.pi * tapped)
        rates = np.ones(count) if bore.asked_rate(None) else np.linalg.solve(in_wells, np.ones(count))
        rates /= rates.sum()
        return Resistances(float((in_pit @ rates).min()), float((in_wells @ rates).mean()))

    def _open(self, detail: Detail, wells: Floats, apart: Floats) -> tuple[Floats, Floats]:
        """Return the responses to each well without a wall: Thiem's, with images in the radius of influence."""
        site, places = self.site, wells @ [1, 1j]
        outline = site.pit if site.pit and detail >= Detail.WELLS else Circle(self.edge)
        points = np.vstack([outline.around(_PANELS), self._interior(outline)])

        def thiem(xy: Floats, distances: Floats) -> Floats:
            images = np.abs(site.radius - np.outer(xy @ [1, 1j], places.conj()) / site.radius)
            return np.log(images / distances) / (2 * math.pi * self.reduction.aquifers.total)

        distances = np.maximum(norm(points[:, None] - wells), self.ring.bore.radius)
        in_pit = thiem(points, distances)
        if detail >= Detail.SCREENS:
            in_pit += self._modes.extra(np.maximum(distances, self._depth), site.radius)
        return in_pit, thiem(wells, apart)

    def _walled(self, detail: Detail, wells: Floats, apart: Floats) -> tuple[Floats, Floats]:
        """Return the responses to each well: those of a ring in a round pit, and the departure from that in plan."""
        site, bore, pit = self.site, self.ring.bore, leaky_pit(self.site, self.reduction, detail)
        ring = min(max(self.ring.radius, bore.radius), pit.radius)
        profile, per_turn = pit.profile(ring), 1 / (2 * math.pi * pit.upper)
        if detail < Detail.WELLS:  # As the method has them: in a ring that no wall shields.
            spacing = np.log(max(self.ring.radius, bore.radius) / apart)
            return np.full((1, len(wells)), min(profile.wall, profile.centre)), profile.ring + per_turn * spacing

        def of_ring(radius: float) -> float:
            return per_turn * (math.log(pit.radius / ring) - (1 - profile.share) * (1 - (radius / pit.radius) ** 2) / 2)

        face = site.walls[0].inner
        basin = Basin(face.around(_PANELS), wells, profile.share, pit.give / pit.upper)
        edge = basin.along_outline
        if site.pit is not None and site.pit_face is None and (face.distance(site.pit.corners) < 0).all():
            edge = basin.drawdown(site.pit.around(_PANELS), bore.radius)
        middle = profile.centre - of_ring(0) + basin.drawdown(self._interior(face), bore.radius) / pit.upper
        in_wells = profile.ring - of_ring(ring) + basin.drawdown(wells, bore.radius) / pit.upper
        in_pit = np.vstack([profile.wall + edge / pit.upper, middle])
        return in_pit, in_wells

    @staticmethod
    def _interior(outline: Face) -> Floats:
        """Return the centre, if it is inside."""
        return np.zeros((1, 2))[outline.distance(np.zeros((1, 2))) < 0]

    @property
    def _depth(self) -> float:
        """The distance from a well beyond which the head hardly varies with depth in the layer that it taps."""
        strata, bore = self.site.strata, self.ring.bore
        main = (strata.between(bore.top, bore.bottom) * strata.k).argmax()
        return float(1.5 * strata.thickness[main] * math.sqrt(strata.k[main] / strata.kv[main]))

    @cached_property
    def _modes(self) -> Modes:
        strata, bore = self.site.strata, self.ring.bore
        layers = np.flatnonzero(np.isin(strata.names, self.reduction.upper.names))
        bounds = strata.bounds[layers[0] : layers[-1] + 2]
        steps = np.geomspace(bore.radius / 3, np.ptp(bounds), 14)
        near_ends = np.add.outer([bore.top, bore.bottom], [0, *steps, *-steps])
        z = np.unique(np.concatenate([bounds, near_ends.ravel().clip(bounds[-1], bounds[0])]).round(6))
        middles, layer = (z[1:] + z[:-1]) / 2, strata.at((z[1:] + z[:-1]) / 2)
        return Modes.of(np.diff(z), strata.k[layer], strata.kv[layer], (bore.bottom < middles) & (middles < bore.top))


def leaky_pit(site: Layout, reduction: Reduction, detail: Detail) -> LeakyPit:
    """Return the round pit in two aquifers that stands for a site with a wall."""
    cutoff = reduction.aquifers.wall
    assert cutoff is not None
    wall, strata, aquitard = site.walls[0], site.strata, reduction.aquitard
    length = hull = 2 * math.pi * cutoff.radius
    if detail >= Detail.OUTLINE:
        outline = shapely.Polygon(wall.inner.corners)
        length, hull = outline.length, outline.convex_hull.length
    through = wall.k * cutoff.depth / wall.thickness * (1 + wall.thickness / (2 * cutoff.radius))
    resistance, lower = math.inf, reduction.aquifers.total - reduction.aquifers.upper
    if aquitard is not None:
        unit = np.flatnonzero(np.isin(strata.names, aquitard.names))
        # A poor aquifer at the foot of the unit counts as part of it in the method, but feeds the rest as any other.
        tight = slice(unit[0], unit[strata.kv[unit] < 30 * strata.kv[unit].min()][-1] + 1)
        drained = tight.stop < len(strata.k) and wall.toe > strata.bounds[-1]
        if drained:  # A third of each aquifer's own thickness adds to the aquitard's resistance.
            upright = strata.thickness / strata.kv
            resistance = upright[tight].sum() + (upright[tight.start - 1] + upright[tight.stop]) / 3
            lower = _lower(site, tight.stop, cutoff.radius)
        if detail >= Detail.TOE:
            through += _at_toe(strata, wall, tight, drained=drained)
    # Seen from afar, an outline acts as a circle between that of its area and that of its hull's length.
    outside = min(cutoff.radius**0.25 * (hull / (2 * math.pi)) ** 0.75 + wall.thickness, 0.99 * site.radius)
    return LeakyPit(cutoff.radius, outside, site.radius, reduction.aquifers.upper, lower, resistance, through * length)


def _at_toe(strata: Strata, wall: Barrier, tight: slice, *, drained: bool) -> float:
    """Return the conductance, per length of wall, round the toe and through the part that is keyed in."""
    thickness, key = strata.thickness[tight].sum(), max(strata.bounds[tight.start] - wall.toe, 0)
    k, kv = (
        strata.k[tight] @ strata.thickness[tight] / thickness,
        thickness / (strata.thickness / strata.kv)[tight].sum(),
    )
    ease, keyed = math.sqrt(k * kv), wall.k * key / wall.thickness
    keyed *= 1 - drained * key / thickness * (
        1 - key / thickness / 3
    )  # The fall across the wall fades down to an aquifer.
    shape = under_toe(key=key, layer=thickness, thickness=wall.thickness * kv / ease, drained=drained)
    return float(ease * shape + keyed * ease / (ease + 2 * keyed))


def _lower(site: Layout, first: int, radius: float) -> float:
    """Return the transmissivity from a layer down. Aquifers behind further aquitards help only far out."""
    strata = site.strata
    each, resistances = (strata.k * strata.thickness)[first:], (strata.thickness / strata.kv)[first:]
    reaches = np.sqrt(np.cumsum(resistances)[:-1] * np.minimum(each[1:], np.cumsum(each)[:-1]))
    shares = np.log(site.radius / reaches) / math.log(site.radius / radius)
    return float(each[0] + each[1:] @ shares.clip(0, 1))
