"""A solved field as a mesh with data."""

from typing import TYPE_CHECKING

import numpy as np

from drypit.fem.plans import Triangles, regions_of
from drypit.fem.steady import Flow
from drypit.meshes.export import extruded

if TYPE_CHECKING:
    import meshio


def to_meshio(flow: Flow) -> "meshio.Mesh":
    """Return the mesh in the project's coordinates, with heads on its nodes and materials on its cells."""
    space, plan = flow.space, flow.space.plan
    if isinstance(plan, Triangles):
        xy, cells, columns = plan.mesh.xy, plan.mesh.cells, plan.mesh.columns
    else:
        xy, cells, columns = plan.xy, plan.cells, np.arange(len(plan.xy))
    head, regions = flow.head[columns], regions_of(plan.zones)
    on_nodes = {"head": head, "drawdown": flow.drawdown[columns], "pressure_head": head - space.z}
    on_cells: dict[str, np.ndarray] = {
        "layer": np.broadcast_to(space.layers.astype(np.int32), (len(cells), len(space.layers))),
        "wall": space.in_wall[regions].astype(np.int32),
        "k": space.conductivity[0][regions],
        "kv": space.conductivity[1][regions],
    }
    return extruded(xy + space.site.origin, cells, space.z, on_nodes, on_cells)
