"""The faults that make a mesh unfit to solve on. Each is refused, with a place where it occurs."""

import numpy as np

from drypit.errors import InputError
from drypit.model.outside.body import Body
from drypit.model.outside.cells import lagrange
from drypit.model.shapes import Floats, Ints


def check_body(body: Body) -> None:
    """Refuse cells that are flat, inverted or folded over each other, and parts that do not join."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    _check_cells(body)
    faces = body.faces
    shared = np.flatnonzero(faces.twins >= 0)
    folded = (faces.normals[shared] * faces.normals[faces.twins[shared]]).sum(axis=1) > 0
    folded |= faces.twins[faces.twins[shared]] != shared
    _refuse(body, faces.centres[shared[folded]], "cells are inverted or overlap", "Mesh it again there.")
    links = coo_array((np.ones(len(shared)), (faces.cells[shared], faces.beyond[shared])), (body.count, body.count))
    count, parts = connected_components(links, directed=False)
    if count > 1:
        raise InputError(
            f"it falls into {count} parts that share no face; one is at "
            f"{body.shown(body.centres[np.argmax(parts == np.bincount(parts).argmin())])}. {_JOIN}"
        )


_JOIN = "Make neighbouring volumes share their nodes: in gmsh, with BooleanFragments or Coherence."


def _check_cells(body: Body) -> None:
    """A cell may be numbered either way round, but the same way all through."""
    for number, cells, rows in body.among(np.arange(body.count)):
        block = body.blocks[number]
        straight = block.nodes.shape[1] == body.dimension + 1
        slopes = body.mapped(block, rows, block.kind.centre[None] if straight else lagrange(block.kind, 2).nodes)[1]
        sizes = np.linalg.det(slopes) / np.maximum(np.linalg.norm(slopes, axis=-1).prod(axis=-1), 1e-300)
        centres = body.centres[cells]
        inverted = (sizes.min(axis=1) < -1e-9) & (sizes.max(axis=1) > 1e-9)
        _refuse(body, centres[inverted], "a cell is inverted", "Mesh it again there, or check the order of its nodes.")
        flat = np.abs(sizes).min(axis=1) <= 1e-9
        _refuse(body, centres[flat], "a cell is flat, or has a collapsed corner,", "Mesh it again there.")


def check_joints(body: Body, faces: Ints) -> None:
    """Refuse any of these outer faces that has ground beyond it. Such a crack would stop the water, unseen."""
    own = body.faces
    steps = 0.01 * own.depths[faces]
    cracked = body.holding(own.centres[faces] + steps[:, None] * own.normals[faces]).gaps < steps / 100
    remedy = f'{_JOIN} If the slit is meant, name its faces as a boundary with kind = "no-flow".'
    _refuse(body, own.centres[faces[cracked]], "cells touch but do not join", remedy)


def _refuse(body: Body, places: Floats, fault: str, remedy: str) -> None:
    if len(places):
        others = f", and at {len(places) - 1} more places" if len(places) > 1 else ""
        raise InputError(f"{fault} at {body.shown(places[0])}{others}. {remedy}")
