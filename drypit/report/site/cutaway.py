"""The 3-D view: a block of ground with one quarter cut away, to show the wall and the wells."""

import subprocess
import sys
import tempfile
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path

import numpy as np
import shapely
from matplotlib import image
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize, to_rgba
from matplotlib.figure import Figure
from mpl_toolkits.mplot3d import Axes3D
from mpl_toolkits.mplot3d.art3d import Poly3DCollection
from numpy.typing import ArrayLike

from drypit.fem.flow import Flow
from drypit.language import Language, Text, translate
from drypit.model.barriers import Barrier
from drypit.model.layout import Layout
from drypit.model.shapes import Floats, on_circle
from drypit.report.drawing import GREY, RED
from drypit.report.site.figures import colour_map, finer, shades
from drypit.report.site.ground.symbols import PURPLE, RIVER
from drypit.report.site.ground.traces import extent, ground_area
from drypit.report.site.results import DRAWDOWN
from drypit.report.table import with_unit

Sheet = tuple[Floats, Floats]
"""A grid of points, and the colour at each."""

_WALL = (0.55, 0.57, 0.6, 0.55)


def cutaway_figure(flow: Flow, lang: Language) -> Figure:
    """Draw the view through pyvista, or through matplotlib where there is no OpenGL."""
    site = flow.space.site
    reach = min(extent(site), site.radius / 2**0.5 if site.round else np.inf)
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


def _onto_ground(site: Layout, xy: Floats) -> Floats:
    """Return the places, with those beyond the edge of the ground moved on to it."""
    ground = ground_area(site).buffer(-1e-4 * site.radius)
    return shapely.get_coordinates(shapely.shortest_line(ground, shapely.points(xy)))[::2].reshape(xy.shape)


def _ground(flow: Flow, reach: float, scale: ScalarMappable) -> list[Sheet]:
    """Return the faces that are seen from the south-east, whose quarter is the one cut away."""
    space, site = flow.space, flow.space.site
    fraction, across = np.linspace(0, 1, 121), np.linspace(0, 1, 151 if site.waters else 61)

    def level(x: float, y: float, which: int) -> Sheet:
        xy = _onto_ground(site, reach * np.dstack(np.meshgrid(x * across, y * across)))
        read = space.plan.interpolation(xy.reshape(-1, 2))
        z, values = ((read @ field[:, which]).reshape(xy.shape[:2]) for field in (space.elevations, flow.drawdown))
        colours = scale.to_rgba(values)
        for water in site.waters if which == 0 else ():
            colours[shapely.contains_xy(water.area, xy[..., 0], xy[..., 1])] = to_rgba(RIVER["fc"])
        return np.dstack([xy, z]), colours

    def side(start: Floats, end: Floats) -> Iterator[Sheet]:
        xy = _onto_ground(site, start + np.outer(fraction, end - start))
        read = space.plan.interpolation(xy)
        levels = read @ space.elevations
        yield _curtain(xy, finer(levels, 5)), scale.to_rgba(finer(read @ flow.drawdown, 5))
        before = xy + 0.002 * reach * np.array([1, -1])
        for z in levels[:, space.interfaces[1:-1]].T:
            yield _plain(before, z[:, None] + 0.003 * np.ptp(site.relief) * np.array([1, -1]), to_rgba(GREY))

    corners = reach * np.array([(-1, -1), (0, -1), (0, 0), (1, 0), (1, 1)])
    tops = (level(x, y, 0) for x, y in ((-1, 1), (1, 1), (-1, -1)))
    return [level(1, -1, -1), *tops, *(sheet for ends in pairwise(corners) for sheet in side(*ends))]


def _curtain(xy: Floats, z: Floats) -> Floats:
    """Return the grid of points that hangs along a line in plan, at some elevations under each place."""
    return np.dstack([np.repeat(xy[:, None], z.shape[1], axis=1), z])


def _plain(xy: Floats, z: Floats, colour: tuple[float, ...]) -> Sheet:
    return _curtain(xy, z), np.broadcast_to(colour, (*z.shape, 4))


def _works(site: Layout, reach: float) -> Iterator[Sheet]:
    """Yield the wells, the drains and the walls: whole in the open quarter, and standing a little proud elsewhere."""
    proud = 0.04 * site.strata.thickness.sum()

    def upright(line: Floats, high: ArrayLike, low: ArrayLike, colour: tuple[float, ...], rise: float) -> Sheet:
        top, base = site.terrain.bounds(line)[:, [0, -1]].T
        in_view = (line[:, 0] >= -0.01 * reach) & (line[:, 1] <= 0.01 * reach)
        z = np.column_stack(np.broadcast_arrays(high, low, top)[:2])
        z[(np.abs(line) > reach).any(axis=1) | (site.domain.clearance(line) < 0)] = (
            np.inf
        )  # Beyond the block: no height.
        return _plain(
            line.clip(-reach, reach), z.clip(np.where(in_view, base, top)[:, None], top[:, None] + rise), colour
        )

    for bore in site.bores:
        pipe = bore.xy + on_circle(0.008 * reach, np.linspace(0, 2 * np.pi, 9))
        yield upright(pipe, np.inf, bore.bottom, to_rgba(RED), 2 * proud)
    for x in site.trenches:
        yield upright(x.strip.inner.at(x.strip.samples), np.inf, x.bottom, to_rgba(PURPLE, 0.7), proud / 2)
    for wall in (wall for wall in site.walls if wall.stands):
        for chainages, high, low in _standing(wall):
            yield upright(wall.inner.at(chainages), high, low, _WALL, proud)


def _standing(wall: Barrier) -> Iterator[tuple[Floats, Floats, Floats]]:
    """Yield the chainages, the top and the bottom of each piece of a wall that its panels and gaps leave."""
    length = wall.inner.length
    ends = np.unique([0, length, *((x.start + share * x.length) % length for x in wall.stretches for share in (0, 1))])
    for start, end in pairwise(ends):
        chainages = np.linspace(start + 1e-6, end - 1e-6, 2 + int(400 * (end - start) / length))
        here = (x for x in wall.stretches if x.k is None and wall.within(x, chainages[:1])[0])
        high, toes = np.inf, wall.toe_at(chainages)
        for top, bottom in [*sorted((x.span for x in here if x.span), reverse=True), (-np.inf, -np.inf)]:
            if top < high:
                yield chainages, np.maximum(high, toes), np.maximum(top, toes)
            high = min(high, bottom)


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
