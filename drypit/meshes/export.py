"""Results as meshes that ParaView and other programs read, through meshio."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from drypit.model.shapes import Floats, Ints

if TYPE_CHECKING:
    import meshio

# Quadratic cells are written as linear ones, which every reader knows. A triangle becomes three quadrilaterals
# round its centre, because VTK's releases disagree on the order of a wedge's nodes.
_THIRDS = np.array([[0, 3, 6, 5], [1, 4, 6, 3], [2, 5, 6, 4]])
_CENTRE = np.array([-1, -1, -1, 4, 4, 4]) / 9
_HALVES = np.array([[0, 1], [1, 2]])


def extruded(
    xy: Floats, cells: Ints, z: Floats, on_nodes: Mapping[str, Floats], on_cells: Mapping[str, np.ndarray]
) -> "meshio.Mesh":
    """Return quadratic triangles as hexahedra, or quadratic lines as an upright section of quadrilaterals.

    `z` and data on nodes are by plan node and level, and data on cells by plan cell and element of the column.
    """
    import meshio

    solid = cells.shape[1] == 6
    if solid:
        on_nodes = {name: np.vstack([values, _CENTRE @ values[cells]]) for name, values in on_nodes.items()}
        z = np.vstack([z, _CENTRE @ z[cells]])
        xy, cells = (
            np.vstack([xy, _CENTRE @ xy[cells]]),
            np.column_stack([cells, len(xy) + np.arange(len(cells))]),
        )
    parts, levels = _THIRDS if solid else _HALVES, z.shape[1]
    upper = ((cells[:, parts] * levels)[:, :, None, :] + np.arange(levels - 1)[:, None]).astype(np.int32)
    kind, other = ("hexahedron", upper) if solid else ("quad", upper[..., ::-1])
    corners = np.concatenate([upper + 1, other], axis=-1)
    points = np.column_stack([np.repeat(xy, levels, axis=0), z.ravel()])
    cell_data = {
        name: [values[:, None].repeat(len(parts), 1).repeat(2, 2).ravel()] for name, values in on_cells.items()
    }
    point_data = {name: values.ravel() for name, values in on_nodes.items()}
    return meshio.Mesh(points, [(kind, corners.reshape(-1, corners.shape[-1]))], point_data, cell_data)


def write(mesh: "meshio.Mesh", path: Path) -> None:
    """Write VTU, or XDMF with its HDF5 file beside it."""
    options = {"compression_opts": 1} if path.suffix.lower() == ".xdmf" else {}
    mesh.write(path, **options)


def write_series(meshes: Iterable["meshio.Mesh"], times: Iterable[float], path: Path) -> None:
    """Write one mesh's fields at several times as XDMF, with its HDF5 file beside it."""
    import h5py
    from meshio.xdmf import TimeSeriesWriter

    class Beside(TimeSeriesWriter):
        def __enter__(self) -> "Beside":  # meshio's own puts the HDF5 file in the working directory.
            self.h5_filename = path.with_suffix(".h5").name
            self.h5_file = h5py.File(path.with_suffix(".h5"), "w")
            return self

    with Beside(path) as writer:
        for number, (mesh, time) in enumerate(zip(meshes, times, strict=True)):
            if number == 0:
                writer.write_points_cells(mesh.points, mesh.cells)
            writer.write_data(
                time, point_data={name: values.astype(np.float32) for name, values in mesh.point_data.items()}
            )
