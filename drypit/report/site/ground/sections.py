"""The site in section, and a wall unrolled."""

from collections.abc import Callable
from typing import Any

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from drypit.language import Language, Text, translate
from drypit.model.barriers import Barrier
from drypit.model.layout import Layout
from drypit.model.project import Project, layout_of
from drypit.model.shapes import Circle, Floats, cross, norm
from drypit.report.drawing import BLUE, GREY, INK, ORANGE, RED, literal
from drypit.report.site.ground import symbols, traces
from drypit.report.site.ground.profiles import Profile, band
from drypit.report.site.ground.symbols import fill, keyed, name
from drypit.report.site.ground.traces import Trace

Cutter = Callable[[Trace], Profile]
_MOST_CORNERS = 12


def panels(count: int) -> tuple[Figure, list[Axes]]:
    """Return a figure with room for this many sections, one under another."""
    figure = Figure(figsize=(7, 3.5 if count == 1 else 0.6 + 2.25 * count))
    return figure, list(figure.subplots(count, squeeze=False, sharey=True)[:, 0])


def label_section(axes: Axes, letter: str, lang: Language) -> None:
    label = Text(f"Distance along {letter}–{letter}′ [m]", f"{letter}–{letter}′ 断面上の距離 [m]")
    axes.set(xlabel=translate(label, lang), ylabel=translate(symbols.ELEVATION, lang))


def draw_interfaces(axes: Axes, profile: Profile, **style: Any) -> None:
    axes.plot(profile.trace.along, np.where(profile.stations[:, None], profile.bounds, np.nan), zorder=2.1, **style)


def draw_works(axes: Axes, site: Layout, profile: Profile, lang: Language | None) -> None:
    """Draw the zones, rivers, walls and drains that a cut passes through, the pit, and the edge of the ground."""
    trace, top = profile.trace, profile.bounds[:, 0]
    for index, area in enumerate(profile.zones):
        fill(axes, area - profile.walls, symbols.zone_style(site, index), lang)
    for water in site.waters:
        bed, own = np.minimum(water.bed, top), water.river.level
        level = site.water_level + site.rise(trace.xy) if own is None else own
        surface = np.maximum(level, bed + 0.01 * np.ptp(profile.bounds[profile.stations]))
        fill(axes, band(trace, surface, bed, trace.within(water.area) & profile.inside), symbols.RIVER, lang)
    if site.pit is not None and site.floor is not None:
        dug = profile.between(np.inf, site.floor, site.pit.distance(trace.middles) < 0)
        fill(axes, dug, {"fc": "white", "ec": INK, "lw": 0.8, "zorder": 2.5})
    for area, style in ((profile.walls, symbols.WALL), (profile.other, symbols.OTHER_K), (profile.gaps, symbols.GAP)):
        fill(axes, area, style, lang)
    for x in site.trenches:
        fill(axes, profile.between(x.top, x.bottom, x.strip.gaps(trace.middles) < 0), symbols.DRAIN, lang)
    for at in np.flatnonzero(np.diff(profile.inside)) + 1:
        style = keyed(symbols.edge_style(site, traces.kind_of_edge(site, trace.xy[at])), lang)
        axes.plot(trace.along[[at, at]], profile.bounds[at, [0, -1]], **style)


def draw_screens(axes: Axes, site: Layout, direction: Floats, reach: float, lang: Language | None) -> None:
    """Draw the screens of the wells that stand on a section."""
    label = lang and translate(Text("well screen", "井戸のスクリーン"), lang)
    for bore in site.bores:
        if abs(cross(direction, bore.xy)) <= max(bore.radius, 0.02 * reach):
            draw_screen(axes, float(bore.xy @ direction), bore.top, bore.bottom, label)


def draw_screen(axes: Axes, position: float, top: float, bottom: float, label: str | None = None) -> None:
    axes.plot([position, position], [top, bottom], color=RED, lw=2.5, solid_capstyle="butt", zorder=4, label=label)


def ground_sections(project: Project, cut: Cutter, lang: Language) -> Figure:
    """Draw each section with its layers in colour, and the logs of the boreholes near it."""
    site = layout_of(project)
    reach, lines = traces.extent(site), traces.directions(site)
    figure, rows = panels(len(lines))
    for axes, (letter, direction) in zip(rows, lines.items(), strict=True):
        profile = cut(traces.straight(site, direction, -reach, reach))
        _draw_layers(axes, site, profile, lang)
        draw_works(axes, site, profile, lang)
        draw_screens(axes, site, direction, reach, lang)
        _draw_levels(axes, site, profile, lang)
        _draw_logs(axes, project, direction, reach)
        label_section(axes, letter, lang)
        axes.set_xlim(-reach, reach)
    _leave_headroom(rows, site, 0.16 if project.boreholes else 0.05)
    symbols.legend(figure)
    return figure


def _leave_headroom(rows: list[Axes], site: Layout, share: float) -> None:
    """Show all of the ground, and what stands above it unless that would squash it."""
    low, high = min(axes.dataLim.y0 for axes in rows), max(axes.dataLim.y1 for axes in rows)
    high = min(high, site.relief[0] + 0.8 * (site.relief[0] - low))
    rows[0].set_ylim(low - 0.03 * (high - low), high + share * (high - low))


def _draw_layers(axes: Axes, site: Layout, profile: Profile, lang: Language) -> None:
    for layer, area, colour in zip(site.layers, profile.layers, symbols.layer_colours(site), strict=True):
        fill(axes, area, {"label": layer.name, "fc": colour, "lw": 0}, lang)
    draw_interfaces(axes, profile, color=GREY, lw=0.5)


def _draw_levels(axes: Axes, site: Layout, profile: Profile, lang: Language) -> None:
    """Draw the natural water level, and the pit: at the level to which it is dug, or else on top of the ground."""
    trace = profile.trace
    water = np.where(profile.stations, site.water_level + site.rise(trace.xy), np.nan)
    label = Text(f"water level, {site.water_level:g} m", f"初期水位 {site.water_level:g} m")
    axes.plot(trace.along, water, color=BLUE, lw=0.9, ls="--", label=translate(label, lang))
    if site.pit is not None:
        level, label = site.formation_level, Text("formation level", "床付け面")
        floor = np.where(site.pit.distance(trace.xy) < 1e-5, profile.bounds[:, 0] if level is None else level, np.nan)
        label = Text("pit", "掘削域") if level is None else label
        axes.plot(trace.along, floor, color=INK, lw=1.2, ls="-.", zorder=2.6, label=translate(label, lang))


def _draw_logs(axes: Axes, project: Project, direction: Floats, reach: float) -> None:
    """Draw the boreholes as they were logged, nearest first, each where there is room for it."""
    site, taken = layout_of(project), [np.inf]
    colours = dict(zip(site.strata.names, symbols.layer_colours(site), strict=True))
    for hole in sorted(project.boreholes, key=lambda hole: abs(cross(direction, hole.at - site.origin))):
        at, offset = float((hole.at - site.origin) @ direction), abs(cross(direction, hole.at - site.origin))
        if offset > reach / 2 or abs(at) > 0.97 * reach or np.abs(np.subtract(taken, at)).min() < 0.14 * reach:
            continue
        taken.append(at)
        log = sorted(hole.tops, key=lambda pair: (-pair[1], site.strata.names.index(pair[0])))
        tops = [z for _, z in log]
        foot = next(z for z in (hole.base, hole.end, tops[-1] - 0.02 * np.ptp(site.relief)) if z is not None)
        for (layer, top), bottom in zip(log, [*tops[1:], foot], strict=True):
            stick = shapely.box(at - 0.011 * reach, bottom, at + 0.011 * reach, top)
            fill(axes, stick, {"fc": colours[layer], "ec": INK, "lw": 0.6, "zorder": 2.8})
        name(axes, [f"{hole.name[:12]}\n({offset:.0f} m)"], [(at, tops[0])], xytext=(0, 2), ha="center", size=6.5)


def wall_elevation(site: Layout, wall: Barrier, cut: Cutter, lang: Language) -> Figure:
    """Draw a wall unrolled against the layers that it stands in."""
    profile = cut(traces.unrolled(wall))
    figure, (axes,) = panels(1)
    _draw_layers(axes, site, profile, lang)
    fill(axes, profile.walls, symbols.WALL | {"fc": (0.11, 0.15, 0.2, 0.3), "lw": 1.2}, lang)
    fill(axes, profile.other, symbols.OTHER_K | {"fc": (0.85, 0.47, 0.04, 0.55)}, lang)
    fill(axes, profile.gaps, symbols.GAP, lang)
    top = profile.bounds[:, 0].max()
    for letter, is_panel in (("P", True), ("D", False)):
        parts = [part for part in wall.stretches if (part.span is None) == is_panel]
        along = np.array([(part.start + part.length / 2) % wall.inner.length for part in parts])
        z = wall.toe_at(along) if is_panel else [min(top, part.span[0]) for part in parts if part.span]
        style = {"va": "top", "xytext": (0, -3)} if is_panel else {"xytext": (0, 3), "color": ORANGE}
        names = [f"{letter}{number}" for number in range(1, len(parts) + 1)]
        name(axes, names, np.column_stack([along, z]), ha="center", size=8.5, **style)
    _mark_corners(axes, site, wall)
    way = Text("anticlockwise", "反時計回り") if wall.closed else Text("from one end", "端部から")
    label = Text(f"Distance along the wall, {way} [m]", f"壁に沿った距離（{way.ja}） [m]")
    axes.set(xlim=(0, wall.inner.length), xlabel=translate(label, lang), ylabel=translate(symbols.ELEVATION, lang))
    _leave_headroom([axes], site, 0.08)
    symbols.legend(figure, 5)
    return figure


def _mark_corners(axes: Axes, site: Layout, wall: Barrier) -> None:
    """Give the coordinates of the wall's start and its corners above the drawing."""
    face, ticks = wall.inner, [0.0]
    quarters = np.arange(5) * face.length / 4
    corners = quarters if isinstance(face, Circle) or len(face.sides) > _MOST_CORNERS else np.cumsum(norm(face.sides))
    for chainage in corners:
        ticks += [chainage] if chainage - ticks[-1] > 0.09 * face.length else []
    labels = [literal(f"({x:z.1f},\n{y:z.1f})") for x, y in face.at(np.array(ticks)) + site.origin]
    axes.secondary_xaxis("top").set_xticks(ticks, labels, size=6.5)
    for chainage in ticks[1:]:
        axes.axvline(chainage, color=GREY, lw=0.5, ls=":")
