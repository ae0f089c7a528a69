"""Contours of a solution, in plan and in section."""

from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import Colormap, ListedColormap
from matplotlib.contour import ContourSet
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from matplotlib.tri import Triangulation
from scipy.spatial import KDTree

from drypit.design.equivalent import well_ring
from drypit.design.simulation import Simulation
from drypit.fem.elements import line_shapes
from drypit.fem.flow import Flow
from drypit.fem.plans import Triangles
from drypit.fem.space import down_columns
from drypit.language import Language, Text, translate
from drypit.meshes.plan import QUARTERS
from drypit.model.layout import Layout
from drypit.model.project import layout_of
from drypit.model.shapes import Floats
from drypit.report.drawing import BLUE, GREY, HALO, INK, ORANGE
from drypit.report.site.ground import plan, sections, symbols, traces
from drypit.report.site.ground.profiles import Profile, built, planned
from drypit.report.site.results import DRAWDOWN, HEAD
from drypit.report.table import with_unit


def shades(flow: Flow) -> Floats:
    """Return the bands of drawdown that all the figures share."""
    low, high = flow.drawdown.min(), flow.drawdown.max()
    low, high = (low, high) if high - low > 1e-9 else (0, 1)
    return np.asarray(
        MaxNLocator(16).tick_values(0 if low > -0.01 * high else low, max(high, 1e-6) if high > -0.01 * low else 0)
    )


def colour_map(bands: Floats) -> Colormap:
    """Return colours that stay light enough for lines and text, also in a grey print."""
    return ListedColormap(colormaps["YlGnBu"](np.linspace(0, 0.8, 256)[:: -1 if -bands[0] > bands[-1] else 1]))


def _fill(axes: Axes, bands: Floats, *data: Any, cmap: Colormap | None = None) -> ContourSet:
    draw: Any = axes.tricontourf if isinstance(data[0], Triangulation) else axes.contourf
    return draw(*data[:-1], data[-1].clip(bands[0], bands[-1]), levels=bands, cmap=cmap or colour_map(bands))


def _slice(simulation: Simulation) -> tuple[int, float]:
    """Return the layer that holds the plan's level at the main screen, and the share of its thickness above that."""
    strata, z = simulation.flow.space.site.strata_at(simulation.main_screen[0]), simulation.plan_level
    layer = int(strata.at(z))
    return layer, float(np.clip((strata.bounds[layer] - z) / max(strata.thickness[layer], 1e-9), 0, 1))


def plan_place(simulation: Simulation) -> Text:
    """Say where the plans are drawn: at one elevation, or along a layer if the ground slopes."""
    site, z = simulation.flow.space.site, f"z = {simulation.plan_level:z.1f} m"
    if site.terrain.flat:
        return Text(f"at {z}", z)
    layer, share = _slice(simulation)
    name = site.strata.names[layer]
    return Text(
        f'along "{name}", {100 * share:.0f} % of the way down it ({z} at the main screen)',
        f"「{name}」の上面から層厚の {100 * share:.0f} % の面。主なスクリーンの位置で {z}",
    )


def in_plan(simulation: Simulation, field: Floats) -> Floats:
    """Return a field in each column, where `plan_place` says."""
    space = simulation.flow.space
    if space.site.terrain.flat:
        return space.at_level(field, simulation.plan_level)
    layer, share = _slice(simulation)
    levels, weights = down_columns(
        space.elevations, space.elevations[:, space.interfaces[layer : layer + 2]] @ [1 - share, share]
    )
    return np.asarray((np.take_along_axis(field, levels, axis=1) * weights).sum(axis=1))


def flows_at_rest(simulation: Simulation) -> bool:
    """Return whether the head varies in plan before pumping, so that drawdown alone does not show the flow."""
    return bool(np.ptp(in_plan(simulation, simulation.flow.head + simulation.flow.drawdown)) > 0.05)


def plan_figure(simulation: Simulation, lang: Language, *, of_head: bool = False) -> Figure:
    """Draw contours of drawdown, or of head, at the level of the screens."""
    flow, site = simulation.flow, layout_of(simulation.project)
    assert isinstance(flow.space.plan, Triangles)
    mesh, reach = flow.space.plan.mesh, traces.extent(site)
    values = in_plan(simulation, flow.head if of_head else flow.drawdown)[mesh.columns]
    in_view = np.abs(mesh.xy[mesh.cells]).max(axis=2) < reach
    x, y = (mesh.xy + site.origin).T
    figure = Figure(figsize=(7, 5.6))
    axes = figure.subplots()
    whole = Triangulation(x, y, mesh.cells[:, QUARTERS].reshape(-1, 3))
    if of_head:
        near = values[mesh.cells[in_view.any(axis=1)]]
        heads = np.asarray(MaxNLocator(16).tick_values(near.min(), near.max() + 1e-6))
        bands = _fill(axes, heads, whole, values, cmap=colour_map(np.array([-1.0, 0.0])))
    else:
        bands = _fill(axes, shades(flow), whole, values)
    spread = float(np.ptp(list(bands.levels)))
    taken = [np.zeros((0, 2)), site.bore_xy, *(wall.inner.around(200) for wall in flow.space.site.walls)]
    taken += [point[None, :2] for point in site.points.values()]
    for zone in np.unique(mesh.zones[mesh.zones % 2 == 0]):  # Each side of a wall gets intervals to suit it.
        seen = np.sort(values[mesh.cells[(mesh.zones == zone) & in_view.all(axis=1)]], axis=None)
        if len(seen) and seen[-1] - seen[0] > 2e-3 * spread:
            low, high = (int(0.3 * len(seen)), -1) if of_head else (0, int(0.7 * len(seen)))
            count = int(np.clip(150 * (seen[high] - seen[low]) / spread, 2, 8))
            levels = MaxNLocator(count).tick_values(seen[low], seen[high] + 1e-6)
            part = Triangulation(x, y, mesh.cells[mesh.zones == zone][:, QUARTERS].reshape(-1, 3))
            lines = axes.tricontour(part, values, levels=levels, colors=INK, linewidths=0.5, linestyles="-")
            _label_contours(axes, lines, site.origin, reach, taken)
    _draw_site(axes, simulation, lang)
    plan.frame(axes, site, reach, ticks=6)
    figure.colorbar(bands, label=translate(with_unit(HEAD if of_head else DRAWDOWN, "m"), lang), shrink=0.85)
    symbols.legend(figure)
    return figure


def _label_contours(axes: Axes, lines: ContourSet, origin: Floats, reach: float, taken: list[Floats]) -> None:
    """Label each level once, where it is furthest from the places that are `taken`, and add the label to those."""
    for level, path in zip(lines.levels, lines.get_paths(), strict=True):
        spots = np.asarray(path.vertices) - origin
        spots = spots[(np.abs(spots) < 0.88 * reach).all(axis=1)]
        clear = KDTree(np.vstack(taken)).query(spots)[0]
        if len(spots) and clear.max() > 0.05 * reach:
            spot = spots[clear.argmax()]
            taken.append(spot[None])
            x, y = spot + origin
            axes.text(x, y, f"{level:z.6g}", ha="center", va="center", size=7, path_effects=HALO)


def _draw_site(axes: Axes, simulation: Simulation, lang: Language) -> None:
    site = layout_of(simulation.project)
    plan.draw_surroundings(axes, site, lang, traces.extent(site), over_colours=True)
    layer = _slice(simulation)[0]
    absent = plan.placed(site, site.terrain.absence(layer, site.radius) & traces.ground_area(site))
    name = site.strata.names[layer]
    missing = {"label": Text(f'no "{name}"', f"「{name}」なし"), "fc": "white", "ec": GREY, "hatch": "..", "lw": 0}
    symbols.fill(axes, absent, missing | {"zorder": 2.1}, lang)
    plan.draw_outlines(axes, site, None if traces.is_plain(site) else lang)
    plan.draw_section_lines(axes, site)
    plan.draw_wells_and_points(axes, simulation.project, lang)
    if simulation.least is not None:
        least = simulation.least.governing
        label = Text(f"least drawdown, {least.drawdown:z.2f} m", f"最小水位低下量 {least.drawdown:z.2f} m")
        plan.mark(axes, np.array([[least.x, least.y]]), (), translate(label, lang), color=ORANGE, marker="*", s=150)


def section_figure(simulation: Simulation, lang: Language) -> Figure:
    """Draw drawdown on upright sections through the centre, or along the radius of an axisymmetric model."""
    flow, site = simulation.flow, layout_of(simulation.project)
    if isinstance(flow.space.plan, Triangles):
        reach, lines = traces.extent(site), traces.directions(site)
        figure, rows = sections.panels(len(lines))
        for axes, (letter, direction) in zip(rows, lines.items(), strict=True):
            profile = built(flow.space, traces.straight(site, direction, -reach, reach))
            bands = _draw_section(axes, flow, site, profile, flow.space.plan.interpolation(profile.trace.xy))
            sections.draw_screens(axes, site, direction, reach, None)
            sections.label_section(axes, letter, lang)
    else:
        figure, rows = sections.panels(1)
        rounded = flow.space.site
        trace = traces.straight(rounded, np.array([1.0, 0.0]), 0, traces.extent(rounded), flow.space.plan.mesh.radii)
        bands = _draw_section(rows[0], flow, rounded, planned(rounded, trace), flow.space.plan.along(trace.along))
        for bore in rounded.bores:
            sections.draw_screen(rows[0], well_ring(site).radius, bore.top, bore.bottom)
        rows[0].set(xlabel=translate(Text("Radius [m]", "半径 [m]"), lang), ylabel=translate(symbols.ELEVATION, lang))
    rows[0].set_ylim(min(axes.dataLim.y0 for axes in rows), max(axes.dataLim.y1 for axes in rows))
    figure.colorbar(bands, ax=rows, label=translate(with_unit(DRAWDOWN, "m"), lang), aspect=10 + 10 * len(rows))
    return figure


def finer(columns: Floats, steps: int = 10) -> Floats:
    """Return values at the levels of some columns, at several places down each element."""
    elements = np.stack([columns[:, :-1:2], columns[:, 1::2], columns[:, 2::2]], axis=-1)
    within = elements @ line_shapes(np.linspace(0, 1, steps, endpoint=False)).T
    return np.column_stack([within.reshape(len(columns), -1), columns[:, -1]])


def _draw_section(axes: Axes, flow: Flow, site: Layout, profile: Profile, to_section: Any) -> ContourSet:
    z, drawdown, head = (finer(to_section @ field) for field in (flow.space.elevations, flow.drawdown, flow.head))
    z[~profile.stations] = z[profile.stations].mean(axis=0)
    along, outside = np.broadcast_arrays(profile.trace.along[:, None], ~profile.stations[:, None], z)[:2]
    values = np.ma.masked_where(outside, drawdown)
    bands = _fill(axes, shades(flow), along, z, values)
    if np.ptp(values.compressed()) > 1e-6:
        levels = [level for level in shades(flow) if abs(level) > 1e-9]
        axes.contour(along, z, values, levels=levels, colors=INK, linewidths=0.3, linestyles="-")
    pressure = np.ma.masked_where(outside, head - z)
    if site.drains and pressure.min() < -1e-3 < pressure.max():
        axes.contour(along, z, pressure, levels=[-1e-3], colors=BLUE, linewidths=1.6, linestyles="-", zorder=2.15)
        if not site.has_soils:
            axes.contourf(along, z, pressure, levels=[pressure.min() - 1, -1e-3], colors=["#f4f1ea"], zorder=2.001)
    sections.draw_interfaces(axes, profile, color=GREY, lw=0.7, ls="--")
    sections.draw_works(axes, site, profile, None)
    _name_layers(axes, site, profile)
    axes.set_xlim(*profile.trace.along[[0, -1]])
    return bands


def _name_layers(axes: Axes, site: Layout, profile: Profile) -> None:
    """Name each layer at the right-hand end of the ground, or else where it is thickest."""
    along, bounds = profile.trace.along[profile.stations], profile.bounds[profile.stations]
    width, height = np.ptp(along), np.ptp(bounds)
    taken = np.full((1, 2), np.inf)
    for name, thickness, tops in zip(site.strata.names, -np.diff(bounds).T, bounds.T, strict=False):
        at = np.flatnonzero(thickness >= 0.6 * thickness.max())[-1]
        place = np.array([max(along[at], along[0] + 0.15 * width), tops[at] - thickness[at] / 2])
        if thickness[at] > 1e-4 and (np.abs(taken - place) > [0.2 * width, 0.06 * height]).any(axis=1).all():
            symbols.name(axes, [name], [place], xytext=(-5, 0), ha="right", va="center", size=7.5)
            taken = np.vstack([taken, place])
