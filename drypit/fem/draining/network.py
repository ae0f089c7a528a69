"""The nodes as cells that hold water and pass it on."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from drypit.fem.draining import linear, physics, readings, soils
from drypit.fem.draining.films import Films
from drypit.fem.draining.lateral import Flat, Tilted, by_half
from drypit.fem.fields import cuts_of
from drypit.fem.space import Space
from drypit.fem.threads import spread
from drypit.model.layout import Layout
from drypit.model.shapes import Floats

FLUSH = 2e-4
"""Metres within which a sloping level counts as lying on the pit's floor."""
_COLLAPSED = 1e-4
"""An element that has thinned to nothing resists like this share of the ground's depth in its loosest soil."""
_THINNEST = 2e-3
"""In tight ground, the share of the depth below which an element's slope fades from account."""


def starts_still(site: Layout) -> bool:
    return not site.ground.rainfall and np.ptp(site.natural_levels) == 0


@dataclass(frozen=True, eq=False)
class Network:
    """The cells of a space, before the pit is dug or after. Their shapes have a row for each column, or one for all."""

    space: Space
    dug: bool

    @cached_property
    def sloping(self) -> bool:
        return self.space.slopes is not None

    @cached_property
    def z(self) -> Floats:
        return self.space.elevations if self.sloping else self.space.z[None]

    @cached_property
    def heights(self) -> Floats:
        return (-np.diff(self.z[:, ::2])).clip(0)

    @cached_property
    def curved(self) -> np.ndarray:
        """Which elements of a column stay saturated, and so stay quadratic. The others are two linear ones."""
        return self.z[:, :-1:2].max(axis=0) <= self.space.site.lowest_head + 1e-9

    @cached_property
    def ground(self) -> physics.Ground:
        space, z = self.space, self.z
        site, sharp = space.site, not space.site.has_soils
        gaps = space.layers.repeat(2)
        layers = np.column_stack([np.append(gaps[0], gaps), np.append(gaps, gaps[-1])])
        # A saturated cell's mean is that at its centroid, which on a slope would not keep its distance from the node.
        halves = above, below = by_half(self.heights * ~(self.curved & self.sloping), self.curved)
        least = (0.05 * (above + below) + 1e-12) * self.sloping  # A layer that pinches out keeps its say.
        upper, lower = (site.strata.k[layers[:, side]] * np.maximum(halves[side], least) for side in (0, 1))
        upper[:, 0] = lower[:, -1] = 0
        meetings = z[:, 1:] if sharp else (z[:, 1:] + z[:, :-1]) / 2
        meetings = np.hstack([z[:, :1], meetings, z[:, -1:]])
        # Ripples at a shore on clay would otherwise be fed through it, as freely as the sand above can draw.
        perched = z <= self._perches + FLUSH if self.sloping else 0 * z
        shapes = z + above, z, z - below, upper / (upper + lower), meetings[:, :-1], meetings[:, 1:], perched
        cells = np.stack(shapes, axis=-1)
        return soils.tables(site.layers, steady=site.times is None), layers, cells, sharp

    @property
    def cells(self) -> Floats:
        """Those of `ground`, for every column."""
        return np.broadcast_to(self.ground[2], (*self.space.shape, 7))

    @cached_property
    def offsets(self) -> Floats:
        """What a saturated cell's head is above its mean potential."""
        tables, layers, cells, _ = self.ground
        top, z, bottom, share = np.moveaxis(cells[..., :4], -1, 0)
        saturated = tables[layers, physics.POTENTIAL, -2]
        return share * ((top + z) / 2 - saturated[:, 0]) + (1 - share) * ((z + bottom) / 2 - saturated[:, 1])

    @cached_property
    def areas(self) -> Floats:
        """The area that each column stands for in each zone."""
        plan = self.space.plan
        shares = plan.shares
        if (
            self.space.site.has_soils
        ):  # Soil on the held boundary could not wet or drain, so its neighbours stand for it.
            free = shares * ~np.isin(plan.cells, plan.boundary)
            shares = free * (shares.sum(axis=1) / free.sum(axis=1))[:, None]
        areas = np.zeros((plan.matrices.count, plan.matrices.regions))
        np.add.at(areas, (plan.cells, plan.regions.of_cells[:, None]), shares)
        return areas

    @cached_property
    def present(self) -> np.ndarray:
        """For each zone, which elements of its column are there."""
        return ~(self.space.dug & self.dug)

    def _over_cells(self, of_elements: Floats | np.ndarray) -> Floats:
        """Integrate a property of each zone's elements over each node's cell."""
        return np.add(*by_half(self.areas @ (of_elements * self.present) * self.heights, self.curved))

    def lateral_within(self, where: np.ndarray | bool) -> Flat | Tilted:
        """Return what gives the flow in plan, through some of each zone's elements or through all."""
        space = self.space
        k = space.conductivity[0] * self.present * where
        if not self.sloping:
            return Flat(space.plan.matrices, np.add(*by_half(k * self.heights, self.curved)))
        assert space.prisms is not None
        thinnest = np.ptp(space.z) * np.minimum(_COLLAPSED * k.max() / space.conductivity[0], _THINNEST)
        return Tilted.of(space.prisms, k, thinnest, self.curved, Films.of(space, k))

    @cached_property
    def lateral(self) -> Flat | Tilted:
        return self.lateral_within(True)

    @cached_property
    def links(self) -> Floats:
        """The conductance from each node to the one below."""
        space, kv = self.space, self.space.conductivity[1]
        if not self.sloping:
            return self.areas @ (kv * self.present * 2 / self.heights).repeat(2, axis=1)
        least, links = _COLLAPSED * np.ptp(space.z) / kv.max(), np.zeros_like(self.heights)
        for region, areas in enumerate(self.areas.T):
            columns = np.flatnonzero(areas)
            # What is dug away elsewhere may lie here, with no height, between two layers below the floor.
            there = self.present[region] | (self.z[columns, 2::2] < (space.site.floor or 0) - FLUSH)
            links[columns] += 2 * areas[columns, None] * there / np.maximum(self.heights[columns] / kv[region], least)
        return links.repeat(2, axis=1)

    @cached_property
    def upright(self) -> Floats:
        """The conductance from each node to those above and below."""
        links = np.pad(self.links, ((0, 0), (1, 1)))
        return links[:, 1:] + links[:, :-1]

    @cached_property
    def curvature(self) -> Floats:
        """What a quadratic element adds to two linear ones: this, times the square of its second difference."""
        return self.links[:, ::2] * self.curved / 6

    @cached_property
    def soil_areas(self) -> Floats:
        """The area of soil that can fill and drain at each node. A wall has none."""
        return self._over_cells(~self.space.in_wall) / np.add(*by_half(self.heights, self.curved)).clip(1e-300)

    @cached_property
    def elastic(self) -> Floats:
        """The storage of each node under pressure."""
        return self._over_cells(self.space.materials.ss)

    @property
    def across(self) -> Floats:
        """The conductance from each node to all its neighbours in plan."""
        return self.lateral.own

    @cached_property
    def absent(self) -> np.ndarray:
        """The nodes that have been dug away."""
        return (self.across == 0) & (self.upright == 0)

    @cached_property
    def fixed(self) -> np.ndarray:
        """The nodes that are held on the edge of the ground, and those that have been dug away."""
        fixed = self.absent.copy()
        fixed[self.space.plan.boundary] = True
        return fixed

    @cached_property
    def cuts(self) -> list[int]:
        return cuts_of(self.space.shape, 5)

    def means(self, row: int, heads: Floats) -> tuple[Floats, Floats]:
        """Return each cell's mean potential or its water, and how that grows with head."""
        values, slopes = np.empty_like(heads), np.empty_like(heads)
        spread(physics.means, self.cuts, self.ground, row, heads, values, slopes)
        return values, slopes

    def pressures(self, heads: Floats) -> Floats:
        """Return the potential at the nodes themselves, and how that grows with head. Only slopes need them."""
        return physics.potential_of(self.ground[0][0], heads - self.z) if self.sloping else np.zeros((2, 0, 0))

    def conduct(self, heads: Floats, potentials: Floats, pressures: Floats) -> tuple[Floats, Floats]:
        """Return the flow from each node into the ground round it, and the derivatives by head down its column."""
        flows, bands = self.lateral.flows(potentials, pressures), np.zeros((len(heads), 3, heads.shape[1]))
        spread(physics.upright, self.cuts, self.ground, self.links, heads, flows, bands)
        spread(linear.bend, self.cuts, self.curvature, potentials + self.offsets, flows)
        return flows, bands

    @cached_property
    def imbalance(self) -> Floats | float:
        """What sloping cells would make of water that starts still. It is an error, so it is taken from every flow."""
        site = self.space.site
        if not (self.sloping and starts_still(site)):
            return 0.0
        heads = self.at_rest(np.array(site.natural_levels[0]))
        return self.conduct(heads, self.means(physics.POTENTIAL, heads)[0], self.pressures(heads)[0])[0]

    @cached_property
    def rounding(self) -> Floats | float:
        """The flow that rounding the heads gives through elements of no height."""
        return 1e-15 * (np.abs(self.z).max() + np.ptp(self.z)) * self.upright if self.sloping else 0.0

    def held(self, heads: Floats) -> Floats:
        """Return the volume of water at each node."""
        return (
            self.soil_areas * self.means(physics.CONTENT, heads)[0]
            + self.elastic * self.means(physics.POTENTIAL, heads)[0]
        )

    @cached_property
    def ceiling(self) -> Floats:
        """A head that no iterate need pass: somewhat above the highest that the water can reach."""
        margin = 0.05 * np.ptp(self.space.z)
        own = self.z + margin * self.sloping if self.ground[3] else self.z - np.inf
        return np.maximum(self.space.site.highest_head + margin, own)

    def at_rest(self, levels: Floats) -> Floats:
        """Return the field in which these heads are carried with no flow through dry ground."""
        heads = np.broadcast_to(levels, self.space.shape).copy()
        return np.maximum(heads, self.cells[..., 5]) if self.ground[3] else heads

    def water_levels(self, field: Floats) -> Floats:
        """Return the head to report. In dry ground it is that of the water below, or the top of a tight layer."""
        z, site = self.space.z, self.space.site
        if site.has_soils:
            # Ahead of a wetting front Φ may dip a shade below zero, which stands for an enormous suction.
            held = [z[0 if x.on == "top" else -1] + (x.pressure_head or 0) for x in site.surfaces]
            drains = any(surface.free_drainage for surface in site.surfaces)
            driest = z[-1] + self.ground[0][:, 0, 0].min() if drains else np.inf
            return np.maximum(field, min(*held, driest, *site.outside_levels))
        return np.maximum(readings.under_free_surface(self.space, field), self._perches)

    @cached_property
    def _perches(self) -> Floats:
        return readings.perches(self.space)
