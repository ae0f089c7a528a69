"""The ground of an outside mesh without its wells: its materials, and where water enters it."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from drypit.fem.outside.elements import Elements
from drypit.model.layout import Layout
from drypit.model.outside.edges import NATURAL, UNNAMED
from drypit.model.shapes import Floats, Ints

# An impermeable wall keeps this share of the ground's least conductivity, so that its nodes have a head.
_TIGHTEST = 1e-8


@dataclass(frozen=True, eq=False)
class Inlet:
    """Points of outer faces, each of which lets in `supplied` + conductance × (how far the head is below the water level)."""

    part: str
    """Of the budget."""
    boundary: int | None
    reads: sparse.csr_array
    conductances: Floats
    supplied: Floats

    def inflows(self, lowered: Floats) -> Floats:
        return self.supplied + self.conductances * (self.reads @ lowered)


def materials(site: Layout) -> tuple[Floats, Floats, Floats]:
    """Return k, kv and ss of each cell."""
    outside = site.outside
    assert outside is not None
    rows: list[tuple[float | None, ...]] = [(x.k, x.kv, x.ss) for x in site.layers]
    rows += [(x.k, x.kv or x.k, x.ss) for x in outside.zones]
    rows += [(*[x.k or _TIGHTEST * site.strata.kv.min()] * 2, x.ss) for x in outside.walls]
    table = np.array(rows, dtype=float)
    k, kv, ss = table[outside.regions].T
    return k, kv, np.nan_to_num(np.where(np.isnan(ss), table[outside.layers, 2], ss))


class Ground:
    """For a field of `size` unknowns. `held` are nodes, with their heads over the water level and their boundaries."""

    def __init__(self, site: Layout, elements: Elements, size: int) -> None:
        assert site.outside is not None
        self.site, self.outside, self.elements, self.size = site, site.outside, elements, size
        self.k, self.kv, self.ss = materials(site)
        self.conductance = elements.conductance(self.k, self.kv, np.arange(elements.body.count), size)
        self.inlets = list(self._inlets())
        self.held, self.held_heads, self.held_by = self._held()

    def leaks(self) -> sparse.csr_array:
        """Return the conductance to the water beyond the inlets."""
        each = (x.reads.T @ (sparse.diags_array(x.conductances) @ x.reads) for x in self.inlets)
        return sparse.csr_array(sum(each, sparse.csr_array((self.size, self.size))))

    def _beyond(self, faces: Ints, places: Floats) -> Floats:
        """Return the head over the water level that is held beyond places on these faces."""
        site, body = self.site, self.outside.body
        natural = site.strata.water_levels[self.outside.layers[body.faces.cells[faces]]] + site.rise(
            body.in_plan(places)
        )
        own = np.array([*(x.level for x in site.domain.boundaries), None], dtype=float)[self.outside.edges[faces]]
        return np.asarray(np.where(np.isnan(own), natural, own) - site.water_level)

    def _held(self) -> tuple[Ints, Floats, Ints]:
        """Where faces meet, a named boundary has the node, and then the more pervious ground."""
        edges, boundaries = self.outside.edges, self.site.domain.boundaries
        holding = [NATURAL, *(n for n, x in enumerate(boundaries) if x.kind == "head" and x.resistance is None)]
        faces, nodes = self.elements.of_faces(np.flatnonzero(np.isin(edges, holding)))
        order = np.lexsort((-self.k[self.outside.body.faces.cells[faces]], -edges[faces]))
        nodes, first = np.unique(nodes[order], return_index=True)
        faces = faces[order[first]]
        return nodes, self._beyond(faces, self.elements.places[nodes]), edges[faces]

    def _inlets(self) -> Iterator[Inlet]:
        site, body, edges, ground = self.site, self.outside.body, self.outside.edges, self.site.ground
        for index, boundary in enumerate(site.domain.boundaries):
            if boundary.resistance is not None:
                spots, places, areas, faces = body.over(np.flatnonzero(edges == index), self.elements.order + 1)
                reads, conductances = self.elements.values(spots, self.size), areas / boundary.resistance
                yield Inlet("boundary", index, reads, conductances, conductances * self._beyond(faces, places))
        bare = (body.faces.twins < 0) & (edges == UNNAMED) & ~body.faces.upright
        for part, up, leaky, rain in (
            ("top", 1, ground.leaky_top, ground.rainfall),
            ("bottom", -1, ground.leaky_base, 0),
        ):
            if (leaky or rain) and len(chosen := np.flatnonzero(bare & (up * body.faces.normals[:, -1] > 0))):
                spots, places, areas, faces = body.over(chosen, self.elements.order + 1)
                areas = areas * np.abs(body.faces.normals[faces, -1])  # Both are given for the area in plan.
                conductances = areas / leaky.resistance if leaky else 0 * areas
                beyond = (site.level_beyond(leaky) - site.water_level if leaky else 0) + site.rise(body.in_plan(places))
                yield Inlet(
                    part,
                    None,
                    self.elements.values(spots, self.size),
                    conductances,
                    conductances * beyond + rain * areas,
                )
