"""The site in plan."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from drypit.language import Language, Text, translate
from drypit.model.layout import Layout
from drypit.model.project import Project, layout_of
from drypit.model.shapes import Floats, norm
from drypit.report.drawing import BLUE, GREEN, GREY, HALO, INK, ORANGE, RED
from drypit.report.site.ground import symbols, traces
from drypit.report.site.ground.symbols import fill, keyed, name


def placed(site: Layout, geometry: shapely.Geometry) -> shapely.Geometry:
    """Return a geometry in the project's coordinates."""
    return shapely.transform(geometry, lambda xy: xy + site.origin)


def frame(axes: Axes, site: Layout, reach: float | None = None, ticks: int = 4) -> None:
    """Make the axes a map: of the ground within `reach` of the centre, or of what has been drawn."""
    axes.set(aspect=1, xlabel="x [m]", ylabel="y [m]")
    axes.ticklabel_format(style="plain")
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(MaxNLocator(ticks, steps=[1, 2, 2.5, 5, 10]))
    if np.abs(site.origin).max() > 1e3:  # Survey coordinates are long.
        axes.tick_params("y", labelrotation=90)
        for label in axes.get_yticklabels():
            label.set_verticalalignment("center")
    if reach is not None:
        seen = np.reshape((traces.ground_area(site) & shapely.box(-reach, -reach, reach, reach)).bounds, (2, 2))
        xlim, ylim = ((seen + 0.06 * reach * np.array([[-1], [1]])).clip(-reach, reach) + site.origin).T
        axes.set(xlim=xlim, ylim=ylim)


def draw_outlines(axes: Axes, site: Layout, lang: Language | None = None) -> None:
    """Draw the walls with their defects, the drains and the pit. With a language, they enter the legend."""
    ground = traces.ground_area(site)
    for wall in site.walls:
        fill(axes, placed(site, wall.footprint & ground), symbols.WALL | {"lw": 0.7}, lang)
        if defects := [traces.middle_of(wall, part) for part in wall.stretches if part.span is not None]:
            label = lang and translate(Text("defect", "壁の欠陥"), lang)
            axes.plot(*(defects + site.origin).T, "X", color=ORANGE, mec="white", mew=0.5, ms=7, zorder=4, label=label)
    for trench in site.trenches:
        fill(axes, placed(site, trench.strip.footprint & ground), symbols.DRAIN | {"lw": 1}, lang)
    if site.pit is not None:
        axes.plot(*(np.vstack([site.pit.corners, site.pit.corners[:1]]) + site.origin).T, color=INK, lw=1, ls="--")


def draw_surroundings(axes: Axes, site: Layout, lang: Language, reach: float, *, over_colours: bool = False) -> None:
    """Draw the edge of the ground by its kind, the rivers and the zones. The legend has those within `reach`."""
    ground, view = traces.ground_area(site), shapely.box(*min(reach, 2 * site.radius) * np.array([-1, -1, 1, 1]))

    def if_seen(shape: shapely.Geometry) -> Language | None:
        return lang if view.intersects(shape) else None

    for water in site.waters:
        hatched = {"fc": "none", "hatch": "--"} if over_colours else {}
        fill(axes, placed(site, water.area & ground), symbols.RIVER | hatched, if_seen(water.area))
    for index, patch in enumerate(site.patches):
        style = symbols.zone_style(site, index) | ({"hatch": None, "lw": 1.2, "ls": "--"} if over_colours else {})
        fill(axes, placed(site, patch.area & ground), style, if_seen(patch.area))
    for index, lines in traces.edges(site).items():
        style = keyed(symbols.edge_style(site, index), if_seen(lines))
        for line in shapely.get_parts(placed(site, lines)):
            axes.plot(*shapely.get_coordinates(line).T, **style, zorder=2.4)


def draw_section_lines(axes: Axes, site: Layout) -> None:
    for letter, direction in traces.directions(site).items():
        line = shapely.LineString(np.outer([-1, 1], direction * traces.extent(site))) & traces.ground_area(site)
        along = shapely.get_coordinates(line) @ direction
        ends = site.origin + np.outer(0.94 * np.array([along.min(initial=0), along.max(initial=0)]), direction)
        axes.plot(*ends.T, color=GREY, lw=0.8, ls="-.", zorder=2.5)
        for text, (x, y) in zip((letter, f"{letter}′"), ends, strict=True):
            axes.text(x, y, text, ha="center", va="center", size=10, path_effects=HALO, zorder=6)


def mark(axes: Axes, xy: Floats, names: Sequence[str], label: str, **style: Any) -> None:
    """Draw things that stand at points of the project's plan."""
    if len(xy):
        usual: symbols.Style = {"label": label, "zorder": 5, "edgecolors": "white", "linewidths": 0.7}
        axes.scatter(xy[:, 0], xy[:, 1], **usual | style)
    name(axes, names, xy)


def draw_wells_and_points(axes: Axes, project: Project, lang: Language) -> None:
    site = layout_of(project)
    names = [bore.name for bore in site.bores]
    mark(axes, site.bore_xy + site.origin, names, translate(symbols.WELL, lang), color=RED, s=26)
    points = np.array([point.at[:2] for point in project.points])
    mark(axes, points, list(site.points), translate(Text("point", "観測点"), lang), color=GREEN, marker="s", s=22)


def site_plan(project: Project, lang: Language) -> Figure:
    """Draw the works and what is round them, beside the whole ground if there is more to see of that."""
    site = layout_of(project)
    reach, holes = traces.extent(site), np.array([hole.at for hole in project.boreholes]).reshape(-1, 2)
    near = np.abs(holes - site.origin).max(axis=1) < reach
    beyond = site.waters or not site.round or not near.all() or any(site.ground.gradient)
    beyond = beyond or any(np.abs(x.bounds).max() > reach for x in traces.areas(site))
    count = 2 if beyond and reach < 0.8 * site.radius else 1
    figure = Figure(figsize=(7, 4.6))
    *whole, close = figure.subplots(1, count, squeeze=False, width_ratios=(2, 3)[:count])[0]
    for axes, named in zip((close, *whole), (near, ~near), strict=False):
        fill(axes, placed(site, traces.ground_area(site)), {"fc": "#faf7ee", "lw": 0, "zorder": 0})
        draw_surroundings(axes, site, lang, reach=reach if axes is close else np.inf)
        draw_outlines(axes, site, lang)
        label = translate(Text("borehole", "ボーリング"), lang)
        mark(axes, holes, (), label, facecolors="white", edgecolors=INK, linewidths=1, s=22 if axes is close else 9)
        name(axes, [hole.name for hole, shown in zip(project.boreholes, named, strict=True) if shown], holes[named])
    draw_section_lines(close, site)
    draw_wells_and_points(close, project, lang)
    frame(close, site, reach, ticks=5)
    for axes in whole:
        _finish_whole(axes, site, reach, lang)
    symbols.legend(figure, 5 if lang == "en" else 4)
    return figure


def _finish_whole(axes: Axes, site: Layout, reach: float, lang: Language) -> None:
    """Name the waters and the boundaries, show the regional flow, and frame the part that is enlarged."""
    ground = traces.ground_area(site)
    named = [(x.river.name, (x.area & ground).point_on_surface()) for x in site.waters]
    for index, lines in traces.edges(site).items():
        if index >= 0:
            named.append((site.domain.boundaries[index].name, lines.interpolate(0.25, normalized=True)))
    places = shapely.get_coordinates([point for _, point in named]) + site.origin
    name(axes, [text for text, _ in named], places, xytext=(0, 0), ha="center", va="center")
    window = placed(site, shapely.box(-reach, -reach, reach, reach) & ground)
    fill(axes, window, {"fc": "none", "ec": GREY, "lw": 0.6, "zorder": 2.5})
    if any(site.ground.gradient):
        downhill = -np.array(site.ground.gradient) / norm(np.array(site.ground.gradient))
        arrow = (3, 0, np.degrees(np.arctan2(-downhill[0], downhill[1])))
        ends = (
            shapely.get_coordinates((ground - shapely.box(-reach, -reach, reach, reach) or ground).point_on_surface())[
                0
            ]
            + site.origin
        )
        ends = ends + np.outer([-0.1, 0.1], downhill * site.radius)
        axes.plot(*ends.T, color=BLUE, lw=1, label=translate(Text("regional flow", "広域の地下水流"), lang))
        axes.plot(*ends[1], color=BLUE, marker=arrow, ms=7)
    frame(axes, site, ticks=4)
    axes.set(xlabel="", ylabel="")
