"""A solved field on the cells of the outside mesh."""

from typing import TYPE_CHECKING

import numpy as np

from drypit.fem.flow import Flow
from drypit.fem.outside.medium import MeshedFlow
from drypit.model.outside.body import Spots

if TYPE_CHECKING:
    import meshio

_MIRRORED = {"tetra": [0, 2, 1, 3], "wedge": [3, 4, 5, 0, 1, 2], "hexahedron": [4, 5, 6, 7, 0, 1, 2, 3]}


def as_given(flow: Flow) -> "meshio.Mesh":
    """Return the cells by their corners, in metres and the project's coordinates. A section stands in the plane y = 0."""
    import meshio

    assert isinstance(flow, MeshedFlow)
    outside, ground = flow.medium.space.outside, flow.medium.ground
    body, count = outside.body, len(flow.space.site.layers)
    cells, local = np.full(len(body.points), -1), np.zeros(body.points.shape)
    for block, start in zip(body.blocks, body.starts, strict=False):
        cells[block.corners], local[block.corners] = start + np.arange(len(block.nodes))[:, None], block.kind.corners
    used = cells >= 0
    own, numbers, blocks = body.points[used], np.cumsum(used) - 1, []
    for block in body.blocks:
        corners = numbers[block.corners]
        if order := _MIRRORED.get(block.kind.name):
            backward = np.linalg.det(body.mapped(block, slice(None), block.kind.centre[None])[1]) < 0
            corners = np.where(backward, corners[:, order], corners)
        blocks.append((block.kind.name, corners))
    head, drawdown = flow.read(own, Spots(cells[used], local[used], np.zeros(len(own))))
    wall = outside.regions >= outside.first_wall
    on_cells: dict[str, np.ndarray] = {
        "layer": outside.layers.astype(np.int32),
        "zone": np.where(wall, -1, (outside.regions - count).clip(min=-1)).astype(np.int32),
        "wall": wall.astype(np.int32),
        "dug": np.zeros(body.count, dtype=np.int32),
        "k": ground.k,
        "kv": ground.kv,
    }
    return meshio.Mesh(
        np.column_stack([body.in_plan(own) + body.origin, own[:, -1]]),
        blocks,
        {"head": head, "drawdown": drawdown, "pressure_head": head - own[:, -1]},
        {name: np.split(values, body.starts[1:-1]) for name, values in on_cells.items()},
    )
