"""Which cells and faces of a mesh belong to each of the project's layers, zones, walls and boundaries."""

import operator
from collections.abc import Sequence
from functools import reduce

import numpy as np

from drypit.errors import InputError, naming
from drypit.model import units
from drypit.model.complaints import unknown
from drypit.model.meshing import Mesh
from drypit.model.outside.body import Body
from drypit.model.outside.grid import Grid, Group
from drypit.model.shapes import Ints

Item = tuple[str, str]
"""A table of the project, and a name in it."""


def group_of(mesh: Mesh, name: str) -> Group:
    """Return the groups that `[mesh] groups` gives for a name, or else the one of that name."""
    return reduce(operator.or_, (_one(mesh, key) for key in dict(mesh.groups).get(name) or [name]))


def _grid(mesh: Mesh) -> Grid:
    assert mesh.file is not None
    return mesh.file


def _one(mesh: Mesh, key: str) -> Group:
    grid = _grid(mesh)
    # Abaqus writes names in capitals, and takes no spaces in them.
    alike = [name for name in grid.named if _spelt(name) == _spelt(key)]
    if key in grid.named or len(alike) == 1:
        return grid.named[key if key in grid.named else alike[0]]
    if key.removeprefix("-").isdecimal() and grid.numbered:
        data, numbered = _numbered(mesh)
        if int(key) not in numbered:
            raise InputError(f'no cell has {key} in "{data}". Known: {", ".join(map(str, list(numbered)[:20]))}.')
        return numbered[int(key)]
    numbers = "".join(f' "{data}" has {", ".join(map(str, list(own)[:12]))}.' for data, own in grid.numbered.items())
    raise InputError(
        f"{grid.path.name}: {unknown('group', key, list(grid.named))}{numbers[:300]} "
        f'Name it so in the mesh, or say which it is: [mesh] groups = {{ "{key}" = ... }}.'
    )


def _spelt(name: str) -> str:
    return units.plain(name).casefold().replace(" ", "_")


def _numbered(mesh: Mesh) -> tuple[str, dict[int, Group]]:
    arrays = _grid(mesh).numbered
    if mesh.data is None and len(arrays) > 1:
        raise InputError(f"the mesh numbers its cells in {', '.join(arrays)}. Say which is meant with [mesh] data.")
    if (data := mesh.data or next(iter(arrays))) not in arrays:
        raise InputError(f"mesh: data: {unknown('array', data, list(arrays))}")
    return data, dict(arrays[data])


def regions_of(mesh: Mesh, body: Body, items: Sequence[Item]) -> Ints:
    """Return the index in `items` of each cell. A zone takes the place of a layer, and a wall that of either."""
    regions = np.full(body.count, -1)
    for index, (table, name) in enumerate(items):
        with naming(f'{table} "{name}"'):
            if not len(cells := group_of(mesh, name).cells):
                raise InputError(f"its group in {_grid(mesh).path.name} holds no cell of the ground. Name a region.")
            for other in np.unique(regions[cells]):
                if other >= 0 and table == items[other][0] == "layers":
                    raise InputError(f'it shares cells with "{items[other][1]}". Put each cell in one layer.')
        regions[cells] = index
    for index in np.setdiff1d(np.arange(len(items)), regions):
        raise InputError('{} "{}": zones or walls take all its cells. Give it cells of its own.'.format(*items[index]))
    if len(left := np.flatnonzero(regions < 0)):
        grid = _grid(mesh)
        known = [f'"{name}"' for name, group in grid.named.items() if left[0] in group.cells]
        known += [f"{x} = {n}" for x, own in grid.numbered.items() for n, one in own.items() if left[0] in one.cells]
        raise InputError(
            f"mesh: {grid.path.name}: {len(left)} cells belong to no layer, zone or wall, such as the one at "
            f"{body.shown(body.centres[left[0]])} in {', '.join(known) or 'no group'}. Add a [[layers]] table for them."
        )
    return regions


def faces_of(mesh: Mesh, body: Body, name: str) -> np.ndarray:
    """Return which faces make a boundary: those of its group, or else the outer ones whose corners all are in that."""
    group, faces = group_of(mesh, name), body.faces
    if len(group.faces):
        chosen = np.isin(faces.labels, group.faces)
        if len(inner := np.flatnonzero(chosen & (faces.twins >= 0))):
            raise InputError(
                f"its face at {body.shown(faces.centres[inner[0]])} lies within the ground. Name outer faces only."
            )
        if chosen.sum() < len(group.faces):
            raise InputError("some of its faces are not those of any cell. Mesh the surface together with the volume.")
        return chosen
    if not (chosen := np.isin(faces.corners, group.nodes).all(axis=1) & (faces.twins < 0)).any():
        raise InputError("its group holds no outer face of the mesh. Name a surface, or a set of the nodes on one.")
    return chosen
