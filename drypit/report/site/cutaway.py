"""The 3-D view: a block of ground with one quarter cut away, to show the wall and the wells."""

import subprocess
import sys
import tempfile
from itertools import pairwise
from pathlib import Path

import numpy as np
from matplotlib import image
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize, to_rgba
from matplotlib.figure import Figure
from mpl_toolkits.mplot3d import Axes3D
from mpl_toolkits.mplot3d.art3d import Poly3DCollection

from drypit.fem.flow import Flow
from drypit.language import Language, Text, translate
from drypit.model.layout import Layout
from drypit.model.shapes import Floats, on_circle
from drypit.report.drawing import RED
from drypit.report.site.figures import colour_map, extent, shades
from drypit.report.site.results import DRAWDOWN
from drypit.report.table import with_unit

Sheet = tuple[Floats, Floats]
"""A grid of points, and the colour at each."""

_WALL = (0.55, 0.57, 0.6, 0.55)


def cutaway_figure(flow: Flow, lang: Language) -> Figure:
    """Draw the view through pyvista, or through matplotlib where there is no OpenGL."""
    site = flow.space.site
    reach = min(extent(site), site.radius / 2**0.5)
    stretch = max(1, round(0.55 * reach / site.strata.thickness.sum()))
    bands = shades(flow)
    scale = ScalarMappable(Normalize(bands[0], bands[-1]), colour_map(bands))
    sheets = [
        (points * [1, 1, stretch], colours) for points, colours in (*_ground(flow, reach, scale), *_works(site, reach))
    ]
    figure = Figure(figsize=(7, 4.3))
    picture = _through_pyvista(sheets)
    if picture is None:
        axes = _through_matplotlib(figure, sheets)
    else:
        axes = figure.subplots()
        axes.imshow(picture)
    axes.set_axis_off()
    title = Text(f"{2 * reach:.0f} m square; heights × {stretch}", f"{2 * reach:.0f} m 四方、鉛直方向 {stretch} 倍")
    axes.set_title(translate(title, lang), fontsize=8)
    figure.colorbar(scale, ax=axes, label=translate(with_unit(DRAWDOWN, "m"), lang), shrink=0.7)
    return figure


def _ground(flow: Flow, reach: float, scale: ScalarMappable) -> list[Sheet]:
    """Return the faces that are seen from the south-east, whose quarter is the one cut away."""
    space = flow.space
    fraction = np.linspace(0, 1, 121)

    def sheet(xy: Floats, z: Floats) -> Sheet:
        points = np.dstack([np.broadcast_to(xy, (*np.broadcast(xy[..., 0], z).shape, 2)), z + 0 * xy[..., 0]])
        return points, scale.to_rgba(space.values(flow.drawdown, points.reshape(-1, 3)).reshape(points.shape[:2]))

    def level(x: float, y: float, z: float) -> Sheet:
        return sheet(reach * np.dstack(np.meshgrid(x * fraction[::2], y * fraction[::2])), np.array(z))

    corners = reach * np.array([(-1, -1), (0, -1), (0, 0), (1, 0), (1, 1)])
    z = np.unique([*space.z, *np.linspace(space.z[-1], space.z[0], 40)])
    sides = [sheet((a + np.outer(fraction, b - a))[:, None], z) for a, b in pairwise(corners)]
    return [
        level(1, -1, space.z[-1]),
        *(level(x, y, space.z[0]) for x, y in ((-1, 1), (1, 1), (-1, -1))),
        *sides,
    ]


def _works(site: Layout, reach: float) -> list[Sheet]:
    """Return the wells and the walls: whole in the open quarter, and standing a little proud elsewhere."""
    top = site.strata.bounds[0]
    proud = top + 0.04 * site.strata.thickness.sum()

    def upright(line: Floats, high: float, low: float, colour: tuple[float, ...]) -> Sheet:
        line = np.vstack([line, line[:1]])
        in_view = (line[:, 0] >= -0.01 * reach) & (line[:, 1] <= 0.01 * reach)
        z = np.column_stack([np.full(len(line), high), np.where(in_view, low, max(low, top)).clip(max=high)])
        return np.dstack([np.repeat(line[:, None], 2, axis=1), z]), np.broadcast_to(colour, (len(line), 2, 4))

    sheets = []
    for bore in site.bores:
        pipe = bore.xy + on_circle(0.008 * reach, np.linspace(0, 2 * np.pi, 8, endpoint=False))
        sheets += [upright(pipe, 2 * proud - top, bore.bottom, to_rgba(RED))]
    return sheets + [upright(wall.inner.around(400), proud, wall.toe, _WALL) for wall in site.walls if wall.toe < top]


def _through_pyvista(sheets: list[Sheet]) -> Floats | None:
    """Render in a process of its own, because VTK brings down one that has no working OpenGL."""
    with tempfile.TemporaryDirectory() as folder:
        scene, picture = Path(folder, "scene.npz"), Path(folder, "view.png")
        np.savez(scene, *(np.dstack(sheet) for sheet in sheets))
        script = Path(__file__).with_name("render.py")
        try:
            subprocess.run([sys.executable, "-P", script, scene, picture], capture_output=True, timeout=120, check=True)
            pixels = image.imread(picture)[..., :3]
        except (OSError, subprocess.SubprocessError):
            return None
    rows, columns = np.nonzero(pixels.min(axis=2) < 0.99)
    if not len(rows) or pixels.max() == 0:
        return None
    return pixels[rows.min() : rows.max() + 1, columns.min() : columns.max() + 1]


def _through_matplotlib(figure: Figure, sheets: list[Sheet]) -> Axes3D:
    axes = figure.add_subplot(projection="3d", computed_zorder=False, proj_type="ortho", elev=27, azim=-53)
    for points, colours in sheets:
        quads = np.stack([points[:-1, :-1], points[1:, :-1], points[1:, 1:], points[:-1, 1:]], axis=2)
        faces = colours[:-1, :-1].reshape(-1, 4)
        axes.add_collection3d(
            Poly3DCollection(quads.reshape(-1, 4, 3), facecolors=faces, linewidths=0, antialiased=False)
        )
    everything = np.vstack([points.reshape(-1, 3) for points, _ in sheets])
    low, high = everything.min(axis=0), everything.max(axis=0)
    axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), zlim=(low[2], high[2]))
    axes.set_box_aspect(high - low, zoom=1.15)
    return axes
