"""A mesh that another program made, as cells and named groups."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from drypit.errors import InputError, naming
from drypit.files.mesh_formats import through_meshio
from drypit.model.outside.cells import FACES, KINDS, Kind, geometry, lagrange
from drypit.model.outside.grid import Block, Grid, Group, labels
from drypit.model.shapes import Floats, Ints

if TYPE_CHECKING:
    import meshio

_MOST_NUMBERS = 1000
"""An array with more values than this numbers cells, and not regions."""


def read_mesh(path: str | PathLike[str]) -> Grid:
    """Read a gmsh, VTU, XDMF or Abaqus mesh, to give as `Mesh(file=...)`. A fault raises `InputError`."""
    with naming(path):
        return _Reading(through_meshio(Path(path))).grid(Path(path))


class _Reading:
    """Turns meshio's blocks into cells that each occur once: gmsh 2.2 writes a cell again for each of its groups."""

    def __init__(self, mesh: "meshio.Mesh") -> None:
        self.mesh, self.dimension = mesh, max((block.dim for block in mesh.cells if len(block)), default=0)
        if self.dimension < 2:
            raise InputError(
                "it holds no cell of an area or a volume. Mesh it, and put the ground in a physical group."
            )
        self.points = _coordinates(np.asarray(mesh.points, dtype=float), self.dimension)
        self.blocks: list[Block] = []
        self.numbers: dict[int, Ints] = {}
        alike = defaultdict(list)
        for index, block in enumerate(mesh.cells):
            if len(block) and not 0 <= block.data.min() <= block.data.max() < len(self.points):
                raise InputError("a cell refers to a node that is not there. Write the mesh again.")
            if len(block) and block.dim == self.dimension:
                alike[block.type].append(index)
        for name, indices in alike.items():
            self._add(_kind(name), indices)

    def _add(self, kind: Kind, indices: list[int]) -> None:
        parts = [self.mesh.cells[index].data for index in indices]
        nodes = np.vstack(parts).astype(np.intp)
        _, first, numbers = np.unique(labels(nodes).sum(axis=1), return_index=True, return_inverse=True)
        numbers = np.argsort(np.argsort(first))[numbers] + sum(len(block.nodes) for block in self.blocks)
        self.numbers |= dict(zip(indices, np.split(numbers, np.cumsum([len(x) for x in parts])), strict=False))
        self.blocks.append(Block(kind, _in_order(kind, nodes[np.sort(first)], self.points)))

    def grid(self, path: Path) -> Grid:
        mesh, named = self.mesh, defaultdict[str, Group](Group)
        arrays = dict(self._whole_numbers())
        for name, members in mesh.cell_sets.items():
            if not name.startswith("gmsh:"):
                named[name.partition("\0")[0]] |= self._group(members)
        for name, (tag, dimension) in mesh.field_data.items() if "gmsh:physical" in arrays else ():
            tags = zip(arrays["gmsh:physical"], mesh.cells, strict=True)
            named[name] |= self._group([np.flatnonzero((own == tag) & (x.dim == dimension)) for own, x in tags])
        for name, nodes in mesh.point_sets.items():
            named[name.partition("\0")[0]] |= Group(nodes=np.asarray(nodes, dtype=np.intp))
        numbered = {
            name: {int(x): self._group([np.flatnonzero(own == x) for own in parts]) for x in values}
            for name, parts in arrays.items()
            if len(values := np.unique(np.concatenate(parts))) <= _MOST_NUMBERS
        }
        return Grid(path.resolve(), self.points, self.blocks, {x: own for x, own in named.items() if x}, numbered)

    def _whole_numbers(self) -> Iterator[tuple[str, list[np.ndarray]]]:
        for name, parts in self.mesh.cell_data.items():
            flat = [np.ravel(part) for part in parts]
            single = [len(part) for part in flat] == [len(block) for block in self.mesh.cells]
            whole = all(x.dtype.kind in "iuf" and np.isfinite(x).all() and (x == x.round()).all() for x in flat)
            if single and whole and name != "gmsh:geometrical":
                yield name, flat

    def _group(self, members: Sequence[Any]) -> Group:
        """Return the group that has these rows of each of meshio's blocks."""
        cells, faces = [np.zeros(0, dtype=np.intp)], [np.zeros(0, dtype=np.uint64)]
        for index, (block, rows) in enumerate(zip(self.mesh.cells, members, strict=False)):
            if rows is None or not len(rows):
                continue
            if index in self.numbers:
                cells.append(self.numbers[index][rows])
            elif block.dim == self.dimension - 1:
                corners = next((count for count, kind in FACES.items() if block.type.startswith(kind.name)), 0)
                faces.append(labels(block.data[rows, :corners]).sum(axis=1))
        return Group(np.unique(np.concatenate(cells)), np.unique(np.concatenate(faces)))


def _kind(name: str) -> Kind:
    family = name.rstrip("0123456789")
    if family not in KINDS or (name != family and geometry(KINDS[family], int(name[len(family) :])) is None):
        raise InputError(
            f'it has cells of the kind "{name}". Use tetrahedra, prisms and hexahedra, or triangles and '
            "quadrilaterals, of the first or the second order."
        )
    return KINDS[family]


def _coordinates(points: Floats, dimension: int) -> Floats:
    """Return x, y and z; or, of a section, x as the radius and whichever of y and z varies."""
    if not np.isfinite(points).all() or points.ndim != 2 or points.shape[1] < dimension:
        raise InputError("a node's coordinates are missing, or are not numbers. Write the mesh again.")
    if dimension == 3:
        return points
    size = np.ptp(points, axis=0)
    axes = np.flatnonzero(size > 1e-9 * size.max()).tolist()
    if axes not in ([0, 1], [0, 2]):
        raise InputError("it has surfaces but no volumes. Mesh it in 3-D, and put each volume in a physical group.")
    if points[:, 0].min() < -1e-9 * size.max():
        raise InputError(
            "a mesh in two dimensions is a section that turns round the axis x = 0, but this one has negative x. "
            "Draw the radius along +x and the elevation along y or z. A mesh in plan cannot be solved."
        )
    return np.column_stack([points[:, 0].clip(min=0), points[:, axes[1]]])


def _in_order(kind: Kind, nodes: Ints, points: Floats) -> Ints:
    """Put the nodes that follow the corners in order by where they lie, since formats and meshio disagree on theirs."""
    basis, corners = geometry(kind, nodes.shape[1]), len(kind.corners)
    assert basis is not None
    if nodes.shape[1] == corners:
        return nodes
    places = points[nodes[:: 1 + len(nodes) // 500]]
    straight = lagrange(kind, 1).values(basis.nodes[corners:]) @ places[:, :corners]
    distances = np.linalg.norm(straight[:, :, None] - places[:, None, corners:], axis=-1)
    order = (distances / (distances.max(axis=(1, 2), keepdims=True) + 1e-300)).mean(axis=0).argmin(axis=1)
    if len(set(order.tolist())) < len(order):
        raise InputError(
            "the middle nodes of its cells are not between their corners. Write a mesh of the first order."
        )
    return nodes[:, [*range(corners), *(corners + order)]]
