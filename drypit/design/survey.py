"""The drawdown in the ground that must be drained, and where it is least."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from drypit.design.columns import HAIR, Columns
from drypit.design.drained import Least, Shortfall, Span, drained_spans, named_layers
from drypit.design.places import Places
from drypit.design.spots import along_the_edge
from drypit.fem.draining.readings import perches
from drypit.fem.plans import Rings
from drypit.fem.space import Space
from drypit.model.project import Project, layout_of
from drypit.model.shapes import Floats

_DAMP = 0.1
"""Metres of water on a tight layer, below which the layer above counts as drained."""


@dataclass(frozen=True, eq=False)
class Standpipe:
    """One at each place where it is `there`: open at the elevation `z`, or without one through the layer."""

    layer: str
    z: Floats | None
    weights: Floats
    there: np.ndarray

    def is_dry(self, dry: np.ndarray) -> np.ndarray:
        """Return where it is open to any of the levels that are `dry`."""
        return np.asarray((dry & (np.abs(self.weights) > 1e-7)).any(axis=1))


class Drained:
    """What must be drained at some places in the pit, on one mesh."""

    def __init__(self, project: Project, places: Places) -> None:
        self.places, space = places, places.space
        # The axisymmetric model has ground of its own, which is the same all over the pit.
        self._site, self._xy = (
            (space.site, np.zeros((1, 2))) if isinstance(space.plan, Rings) else (layout_of(project), places.xy)
        )
        self.spans = drained_spans(self._site, named_layers(project), self._xy)

    def standpipes(self) -> Iterator[Standpipe]:
        """Yield those at the top of each span, and those screened through it."""
        for span in self.spans:
            name = self._site.strata.names[span.layer]
            yield Standpipe(name, span.top, self.places.at_level(span.top), span.there)
            if (span.there & (span.top > span.bottom)).any():
                yield Standpipe(name, None, self.places.mean_between(span.top, span.bottom), span.there)

    def run_dry(self, head: Floats) -> np.ndarray | None:
        """Return the levels at each place that have drained on to a tight layer and can fall no further, if any can."""
        if not self._site.ground.unconfined or self._site.has_soils:
            return None
        matrix, space = self.places.matrix, self.places.space
        heads = matrix @ head
        if space.slopes is not None:
            # An element astride the shore has a kink, which must not lift water above that of its wet nodes.
            wet = np.where(head < perches(space) + _DAMP, -np.inf, head)
            heads = np.minimum(heads, np.maximum.reduceat(wet[matrix.indices], matrix.indptr[:-1]))
        return np.asarray(heads < self._damp_levels)

    @cached_property
    def _damp_levels(self) -> Floats:
        places = self.places
        columns = Columns.at(self._site, self._xy, places.elevations[:, places.space.interfaces])
        perches, lowest = columns.perches(places.elevations), min(x.bottom[x.there].min() for x in self.spans)
        return np.where(perches > lowest + HAIR * (not self._site.terrain.flat), perches + _DAMP, -np.inf)


class Survey:
    """Searches the mesh's nodes in the pit, and its outline more closely, through the depth to be drained."""

    def __init__(self, project: Project, space: Space) -> None:
        plan, site = space.plan, layout_of(project)
        outline, inside = along_the_edge(site, 360), _columns_in_pit(space)
        own = sparse.eye_array(len(plan.xy), format="csr")[inside]
        matrix = sparse.csr_array(sparse.vstack([plan.interpolation(outline), own], format="csr"))
        self._places, self._origin = Places(space, np.vstack([outline, plan.xy[inside]]), matrix), site.origin
        self._drained = Drained(project, self._places)
        self._standpipes = list(self._drained.standpipes())
        self._depths = [(site.strata.names[x.layer], *self._levels(x)) for x in self._drained.spans]

    def __call__(self, drawdown: Floats, head: Floats) -> Shortfall:
        columns, dry = self._places.matrix @ drawdown, self._drained.run_dry(head)
        governing, pointwise = [], []
        for pipe in self._standpipes:
            weights = pipe.weights
            values = columns @ weights[0] if len(weights) == 1 else np.einsum("pl,pl->p", columns, weights)
            values = np.where(pipe.there if dry is None else pipe.there & ~pipe.is_dry(dry), values, np.inf)
            governing.append(self._least(values, pipe.z, pipe.layer))
        for layer, levels, within in self._depths:
            values = np.where(within if dry is None else within & ~dry[:, levels], columns[:, levels], np.inf)
            worst = values.min(axis=0).argmin()
            pointwise.append(self._least(values[:, worst], self._places.elevations[:, levels][:, worst], layer))
        governing_least = min(governing, key=lambda one: one.drawdown)
        tops = [one for one in governing if one.z is not None]
        return Shortfall(governing_least, min([*pointwise, *tops], key=lambda one: one.drawdown))

    def _levels(self, span: Span) -> tuple[slice, np.ndarray]:
        """Return the levels that a span has anywhere, and which of them it has at each place."""
        places = self._places
        top, bottom = places.on_mesh(span.top)[:, None], places.on_mesh(span.bottom, from_above=True)[:, None]
        within = (places.elevations <= top + 1e-9) & (places.elevations >= bottom - 1e-9) & span.there[:, None]
        used = np.flatnonzero(within.any(axis=0))
        levels = slice(used[0], used[-1] + 1) if len(used) else slice(1)
        return levels, within[:, levels]

    def _least(self, values: Floats, z: Floats | None, layer: str) -> Least:
        worst = int(values.argmin())
        x, y = (self._places.xy[worst] + self._origin).tolist()
        return Least(float(values[worst]), x, y, None if z is None else float(z[worst % len(z)]), layer)


def _columns_in_pit(space: Space) -> np.ndarray:
    """Return the columns of ground inside the pit's outline. Those on the faces of an open wall are among them."""
    site, zones = space.site, space.plan.zones
    assert site.pit is not None
    inside = ~space.columns_of(zones[zones % 2 == 1])
    if partitions := [2 * index + 1 for index, wall in enumerate(site.walls) if wall.stands and not wall.closed]:
        inside |= space.columns_of(partitions) & space.columns_of(zones[zones % 2 == 0])
    return np.flatnonzero(inside & (site.pit.distance(space.plan.xy) < 0))
