"""The two kinds of plan that columns of unknowns stand on: triangles for 3-D, and rings for axisymmetry."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from drypit.fem.coarsening import Grid, Level, hierarchy
from drypit.fem.elements import line_shapes, ring_matrices, triangle_matrices, triangle_shapes
from drypit.fem.locate import Locator
from drypit.fem.operator import PlanMatrices
from drypit.fem.regions import Regions
from drypit.meshes.plan import PlanMesh
from drypit.meshes.radial import RadialMesh
from drypit.model.layout import Layout
from drypit.model.shapes import Floats, Ints, norm

_FEW_POINTS = 1000
_EVEN_SHARE = 0.02
"""A quadratic triangle's corners have no area of their own. This share of it is spread evenly, to give them some."""


def along_line(nodes: Floats, at: Floats) -> tuple[Ints, Floats]:
    """Return the three nodes round each place on a rising line of quadratic elements, and their weights."""
    element = np.clip(np.searchsorted(nodes[::2], at) - 1, 0, len(nodes) // 2 - 1)
    start, end = nodes[2 * element], nodes[2 * element + 2]
    return 2 * element[:, None] + np.arange(3), line_shapes(np.clip((at - start) / (end - start), 0, 1))


def _rows(columns: Ints, weights: Floats, count: int) -> sparse.csr_array:
    rows = np.repeat(np.arange(len(columns)), columns.shape[1])
    return sparse.csr_array((weights.ravel(), (rows, columns.ravel())), (len(columns), count))


class _Cells:
    """What rings and triangles have in common."""

    even_shares: Floats
    node_areas: Floats
    matrices: PlanMatrices

    @cached_property
    def shares(self) -> Floats:
        """The area that each node of each cell stands for, which is more than nothing."""
        even = np.outer(self.node_areas.sum(axis=1), self.even_shares)
        return (1 - _EVEN_SHARE) * np.maximum(self.node_areas, 0) + _EVEN_SHARE * even

    def region_of(self, columns: ArrayLike) -> Ints:
        """Return a region that each of these columns touches."""
        starts, _, regions, *_ = self.matrices.arrays
        return regions[starts[np.asarray(columns)]].astype(np.intp)


class Rings(_Cells):
    """Quadratic elements along a radius. `radius_of` says which radius stands for a place on the real site."""

    even_shares = np.array([1, 4, 1]) / 6

    def __init__(self, mesh: RadialMesh, radius_of: Callable[[Floats], Floats] = norm) -> None:
        self.mesh, self.radius_of = mesh, radius_of
        self.xy = mesh.radii[:, None] * [1.0, 0.0]
        self.cells = 2 * np.arange(len(mesh.zones))[:, None] + np.arange(3)
        self.zones, self.regions = mesh.zones, Regions.of_zones(mesh.zones)
        self.boundary, self.held_by = self.cells[-1, -1:], np.array([-1])
        stiffness, mass = ring_matrices(mesh.radii[::2])
        self.node_areas = mass.sum(axis=2)
        self.matrices = PlanMatrices.assemble(self.cells, mesh.zones, stiffness, mass)

    def interpolation(self, xy: Floats) -> sparse.csr_array:
        """Return the matrix that takes values on the columns to these points."""
        return self.along(self.radius_of(xy))

    def along(self, radii: Floats) -> sparse.csr_array:
        """Return the matrix that takes values on the columns to these radii."""
        return _rows(*along_line(self.mesh.radii, radii), len(self.xy))


@dataclass(frozen=True, eq=False)
class WellNode:
    """A well on a single node, which by itself would act as a bore of its apparent radius."""

    well: int
    columns: Ints
    """Those of its fan of triangles."""
    profile: Floats
    """The fan's response to unit drawdown at the node, with none on its rim."""
    difference: Floats
    """The weights that give the node's value less the rim's mean."""
    apparent_radius: float
    correction: float
    """The conductance to add between node and rim, for the well to act with its true radius."""


class Triangles(_Cells):
    """Quadratic, curved triangles."""

    even_shares = np.array([1, 1, 1, 3, 3, 3]) / 12

    def __init__(self, site: Layout, mesh: PlanMesh) -> None:
        self.site, self.mesh = site, mesh
        self.cells, self.zones = mesh.columns[mesh.cells], mesh.zones
        self.regions = Regions.of(site, mesh)
        sides = mesh.cells[:, [[0, 1, 3], [1, 2, 4], [2, 0, 5]]].reshape(-1, 3)
        sides = sides[np.isin(sides[:, 2], mesh.boundary)]
        self.edge, self.edge_sides = mesh.columns[sides], site.domain.edge_at(mesh.xy[sides[:, 2]])
        """The ends and the middle of each side on the edge of the ground, and the boundary that it belongs to."""
        self.boundary, self.held_by = self._held()
        self.xy = np.empty((mesh.columns.max() + 1, 2))
        self.xy[mesh.columns] = mesh.xy
        self.screens = np.array([mesh.columns[nodes[0, 0]] for nodes in mesh.collar_nodes], dtype=np.intp)
        stiffness, mass = triangle_matrices(mesh.xy[mesh.cells])
        self.node_areas = mass.sum(axis=2)
        matrices = PlanMatrices.assemble(self.cells, self.regions.of_cells, stiffness, mass)
        self.well_nodes = [self._well_node(well) for well, collar in enumerate(mesh.collars) if collar.is_node]
        self.matrices = self._corrected(matrices)
        self._asked: dict[bytes, sparse.csr_array] = {}

    def _held(self) -> tuple[Ints, Ints]:
        """Return the columns whose head is held, and the boundary that holds each. A named one has the corners."""
        holds = np.array([*(x.kind == "head" and x.resistance is None for x in self.site.domain.boundaries), True])
        order = np.argsort(-self.edge_sides, kind="stable")
        order = order[holds[self.edge_sides[order]]]
        columns, first = np.unique(self.edge[order], return_index=True)
        return columns, self.edge_sides[order][first // 3]

    @cached_property
    def hierarchy(self) -> tuple[list[Level], Grid]:
        return hierarchy(self.mesh, self.matrices, self.boundary)

    @cached_property
    def _locator(self) -> Locator:
        return Locator(self.mesh)

    def interpolation(self, xy: Floats) -> sparse.csr_array:
        """Return the matrix that takes values on the columns to these points. In a bore, it gives the face's."""
        if len(xy) > _FEW_POINTS:
            return self._interpolation(xy)
        key = xy.astype(float).tobytes()
        # A project's points and the pit's outline come up again and again.
        if (matrix := self._asked.get(key)) is None:
            if len(self._asked) > 8:
                self._asked.clear()
            matrix = self._asked[key] = self._interpolation(xy)
        return matrix

    def _interpolation(self, xy: Floats) -> sparse.csr_array:
        cells, local = self._locator.find(xy, self.site.zones(xy))
        columns, weights = self.cells[cells], triangle_shapes(local)
        for well, bore in enumerate(self.site.bores):
            columns[norm(xy - bore.xy) <= bore.radius] = self.screens[well]
        matrix = _rows(columns, weights, len(self.xy))
        for node in self.well_nodes:  # Within a fan the head is logarithmic, which no polynomial follows.
            bore, rim = self.site.bores[node.well], self.mesh.collars[node.well].radii[-1]
            distance = norm(xy - bore.xy)
            near = np.flatnonzero((distance > bore.radius) & (distance < rim))
            missing = np.log(rim / distance[near]) / math.log(rim / bore.radius)
            missing -= matrix[near][:, node.columns] @ node.profile
            places = np.repeat(near, len(node.columns)), np.tile(node.columns, len(near))
            matrix += sparse.csr_array((np.outer(missing, node.difference).ravel(), places), matrix.shape)
        return matrix

    def _well_node(self, well: int) -> WellNode:
        mesh = self.mesh
        centre, middle, rim = (np.unique(ring) for ring in mesh.collar_nodes[well].T)
        nodes = np.concatenate([centre, middle, rim])
        cells = mesh.cells[mesh.cells[:, 0] == centre]
        local = (cells[..., None] == nodes).astype(float)
        stiffness = np.einsum("eia,eij,ejb->ab", local, triangle_matrices(mesh.xy[cells])[0], local, optimize=True)
        between = slice(1, 1 + len(middle))
        profile = np.eye(len(nodes))[0]
        profile[between] = np.linalg.solve(stiffness[between, between], -stiffness[between, 0])
        flows = stiffness @ profile
        radius = mesh.collars[well].radii[-1]
        wanted = 2 * math.pi / math.log(radius / self.site.bores[well].radius)
        apparent = radius * math.exp(-2 * math.pi / flows[0])
        return WellNode(well, mesh.columns[nodes], profile, flows / flows[0], apparent, wanted - flows[0])

    def _corrected(self, matrices: PlanMatrices) -> PlanMatrices:
        if not self.well_nodes:
            return matrices
        nodes = self.well_nodes
        values = np.concatenate(
            [node.correction * np.outer(node.difference, node.difference).ravel() for node in nodes]
        )
        rows = np.concatenate([np.repeat(node.columns, len(node.columns)) for node in nodes])
        columns = np.concatenate([np.tile(node.columns, len(node.columns)) for node in nodes])
        given = matrices.both.tocoo()  # A sum of matrices would drop the entries that are zero from the pattern.
        places = np.append(given.row, rows).astype(np.int32), np.append(given.col, columns).astype(np.int32)
        return PlanMatrices(sparse.csr_array((np.append(given.data, values), places), given.shape))


Plan = Rings | Triangles
