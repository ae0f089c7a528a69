"""A solved field as a mesh with data."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from drypit.fem.flow import Flow
from drypit.fem.plans import Triangles
from drypit.meshes.export import extruded, write, write_series

if TYPE_CHECKING:
    import meshio


def to_meshio(flow: Flow) -> "meshio.Mesh":
    """Return the mesh in the project's coordinates, with heads on its nodes and materials on its cells."""
    space, plan = flow.space, flow.space.plan
    if space.site.outside is not None:
        from drypit.fem.outside.export import as_given

        return as_given(flow)
    if isinstance(plan, Triangles):
        xy, cells, columns = plan.mesh.xy, plan.mesh.cells, plan.mesh.columns
    else:
        xy, cells, columns = plan.xy, plan.cells, np.arange(len(plan.xy))
    head, regions = flow.head[columns], plan.regions.of_cells
    z = space.elevations[columns]
    on_nodes = {"head": head, "drawdown": flow.drawdown[columns], "pressure_head": head - z}
    on_cells: dict[str, np.ndarray] = {
        "layer": np.broadcast_to(space.layers.astype(np.int32), (len(cells), len(space.layers))),
        "zone": space.materials.patches[regions].astype(np.int32),
        "wall": space.in_wall[regions].astype(np.int32),
        "dug": space.dug[regions].astype(np.int32),
        "k": space.conductivity[0][regions],
        "kv": space.conductivity[1][regions],
    }
    return extruded(xy + space.site.origin, cells, z, on_nodes, on_cells)


def export(flows: Sequence[Flow], path: Path) -> None:
    """Write a steady flow, or those at each report time. VTU holds only the last."""
    times = flows[0].space.site.times
    if times is not None and path.suffix.lower() == ".xdmf":
        write_series(map(to_meshio, flows), times.tolist(), path)
    else:
        write(to_meshio(flows[-1]), path)
