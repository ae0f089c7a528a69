"""Render coloured sheets to a picture through pyvista. It runs as a script: render.py SCENE.npz VIEW.png."""

import sys

import numpy as np


def render(scene: str, picture: str) -> None:
    """Each array in `scene` is a grid of x, y, z, red, green, blue and opacity."""
    import pyvista

    plotter = pyvista.Plotter(off_screen=True, window_size=[1500, 1100])
    plotter.set_background("white")
    with np.load(scene) as sheets:
        for sheet in sheets.values():
            grid = pyvista.StructuredGrid(*np.moveaxis(sheet[:, :, None, :3], -1, 0).copy())
            grid["colour"] = (255 * sheet[..., 3:6]).astype(np.uint8).reshape(-1, 3, order="F")
            plotter.add_mesh(grid, scalars="colour", rgb=True, opacity=sheet[0, 0, 6], ambient=0.45, diffuse=0.6)
    plotter.view_vector((0.6, -0.8, 0.5), viewup=(0, 0, 1))
    plotter.screenshot(picture)


if __name__ == "__main__":
    render(*sys.argv[1:])
