"""The nodes as cells that hold water and pass it on."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from drypit.fem.draining import physics, soils
from drypit.fem.fields import cuts_of
from drypit.fem.space import Space
from drypit.fem.threads import spread
from drypit.model.shapes import Floats


@dataclass(frozen=True, eq=False)
class Network:
    """The cells of a space, before the pit is dug or after."""

    space: Space
    dug: bool

    @cached_property
    def curved(self) -> np.ndarray:
        """Which elements of a column stay saturated, and so stay quadratic. The others are two linear ones."""
        return self.space.z[:-1:2] <= self.space.site.lowest_head + 1e-9

    @cached_property
    def halves(self) -> Floats:
        """The height of each level's cell above its node and below it. They add up to Simpson's weights if curved."""
        outer = self.space.heights * np.where(self.curved, 1 / 6, 1 / 4)
        inner = self.space.heights / 2 - outer
        below = np.append(np.column_stack([outer, inner]), 0)
        return np.column_stack([np.append(0, np.column_stack([inner, outer])), below])

    @cached_property
    def ground(self) -> physics.Ground:
        space, z = self.space, self.space.z
        site, sharp = space.site, not space.site.has_soils
        gaps = space.layers.repeat(2)
        layers = np.column_stack([np.append(gaps[0], gaps), np.append(gaps, gaps[-1])])
        conductances = site.strata.k[layers] * self.halves
        meetings = z[1:] if sharp else (z[1:] + z[:-1]) / 2
        top, bottom = z + self.halves[:, 0], z - self.halves[:, 1]
        share = conductances[:, 0] / conductances.sum(axis=1)
        cells = np.column_stack([top, z, bottom, share, np.append(z[0], meetings), np.append(meetings, z[-1])])
        return soils.tables(site.layers, steady=site.times is None), layers, cells, sharp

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

    def over_cells(self, of_elements: Floats | np.ndarray) -> Floats:
        """Integrate a property of each zone's elements over each level's cell."""
        gaps = (of_elements * self.present).repeat(2, axis=1)
        return np.pad(gaps, ((0, 0), (1, 0))) * self.halves[:, 0] + np.pad(gaps, ((0, 0), (0, 1))) * self.halves[:, 1]

    @cached_property
    def transmissivity(self) -> Floats:
        """Of each level, in each zone."""
        return self.over_cells(self.space.conductivity[0])

    @cached_property
    def links(self) -> Floats:
        """The conductance from each node to the one below."""
        return self.areas @ (self.space.conductivity[1] * self.present * 2 / self.space.heights).repeat(2, axis=1)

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
        return self.areas @ (self.over_cells(~self.space.in_wall) / self.halves.sum(axis=1))

    @cached_property
    def elastic(self) -> Floats:
        """The storage of each node under pressure."""
        return self.areas @ self.over_cells(self.space.materials.ss)

    @cached_property
    def across(self) -> Floats:
        """The conductance from each node to all its neighbours in plan."""
        plan = self.space.plan.matrices
        columns = np.arange(plan.count)[:, None]
        return np.asarray(
            plan.both[columns, columns + plan.count * np.arange(plan.regions)].toarray().real @ self.transmissivity
        )

    @cached_property
    def fixed(self) -> np.ndarray:
        """The nodes on the outer boundary, and those that have been dug away."""
        fixed = self.across == 0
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

    def held(self, heads: Floats) -> Floats:
        """Return the volume of water at each node."""
        return (
            self.soil_areas * self.means(physics.CONTENT, heads)[0]
            + self.elastic * self.means(physics.POTENTIAL, heads)[0]
        )

    @cached_property
    def ceiling(self) -> Floats:
        """A head that no iterate need pass: somewhat above the highest that the water can reach."""
        z = self.space.z
        return np.maximum(self.space.site.highest_head + 0.05 * (z[0] - z[-1]), z if self.ground[3] else z - np.inf)

    def at_rest(self, levels: Floats) -> Floats:
        """Return the field in which these heads are carried with no flow through dry ground."""
        heads = np.broadcast_to(levels, self.space.shape).copy()
        return np.maximum(heads, self.ground[2][:, 5]) if self.ground[3] else heads

    def water_levels(self, field: Floats) -> Floats:
        """Return the head to report. In dry ground it is that of the water below, or the top of a tight layer."""
        z, site = self.space.z, self.space.site
        if site.has_soils:
            # Ahead of a wetting front Φ may dip a shade below zero, which stands for an enormous suction.
            held = [z[0 if x.on == "top" else -1] + (x.pressure_head or 0) for x in site.surfaces]
            drains = any(surface.free_drainage for surface in site.surfaces)
            driest = z[-1] + self.ground[0][:, 0, 0].min() if drains else np.inf
            return np.maximum(field, min(*held, driest, *site.outside_levels))
        wet = field >= z
        wet[:, :-1] |= wet[:, 1:]
        wet[:, -1] = True
        source = np.minimum.accumulate(np.where(wet, np.arange(len(z)), len(z))[:, ::-1], axis=1)[:, ::-1]
        return np.maximum(np.take_along_axis(field, source, axis=1), site.strata.perches(z))
